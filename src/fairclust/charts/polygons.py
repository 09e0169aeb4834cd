"""Outlines on a grid of whole numbers, where the edge that two units share is the same for both, and cancels."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairclust.geometry.outlines import Outlines
from fairclust.problem.arrays import Array

CELLS_PER_UNIT = 96  # across a unit of average size, so that small ones keep their shape
CELLS = 8192, 2048  # across the map: at first no fewer than this, and never fewer than that
MOST_POINTS = 250_000  # about 1.5 MB of text; the grid is coarsened to come near it
MARGIN = 0.03  # of the map's longer side
ASPECTS = 0.85, 1.9  # width over height: a narrower or flatter map gets more margin
_STRIDE = 1 << 24  # beyond any coordinate, so that a point fits in one number


@dataclass(frozen=True, eq=False)
class GridOutlines:
    """y runs downward, as on a page."""

    points: Array  # (points, 2) ring after ring, without the point that closes each
    ring_starts: Array  # (rings + 1,)
    ring_rows: Array  # (rings,)
    size: tuple[int, int]
    corner: Array  # the top left, in the outlines' own coordinates
    step: float  # the side of a cell, likewise

    def place(self, points: Array) -> Array:
        """Where points in the outlines' own coordinates lie on the grid."""
        return (points - self.corner) * [1, -1] / self.step

    @cached_property
    def point_rows(self) -> Array:
        return np.repeat(self.ring_rows, np.diff(self.ring_starts))

    @cached_property
    def middles(self) -> Array:
        """(rows, 2) the middle of the box around each unit."""
        firsts = np.searchsorted(self.point_rows, np.arange(self.ring_rows[-1] + 1))
        return (np.minimum.reduceat(self.points, firsts) + np.maximum.reduceat(self.points, firsts)) / 2

    @cached_property
    def following(self) -> Array:
        """(points,) the next on each one's ring."""
        following = np.arange(1, len(self.points) + 1)
        following[self.ring_starts[1:] - 1] = self.ring_starts[:-1]
        return following

    @cached_property
    def unit_areas(self) -> Array:
        (x, y), (next_x, next_y) = self.points.T, self.points[self.following].T
        return abs(np.bincount(self.point_rows, x * next_y - next_x * y)) / 2

    def inside(self, row: int) -> Array:
        """A point in the unit: the middle of its longest stretch along the line through its own middle."""
        own = np.arange(*np.searchsorted(self.point_rows, [row, row + 1]))
        tails, heads, height = self.points[own], self.points[self.following[own]], self.middles[row, 1] + 0.25
        crossing = (tails[:, 1] > height) != (heads[:, 1] > height)
        if not crossing.any():
            return self.middles[row]
        (x, y), (across, down) = tails[crossing].T, (heads - tails)[crossing].T
        stretches = np.sort(x + across * (height - y) / down).reshape(-1, 2)
        return np.array([stretches[np.diff(stretches).argmax()].mean(), height])

    def unit_steps(self) -> list[list[list[int]]]:
        """Each unit's rings, each as its first point and then the steps to the next."""
        steps = np.diff(self.points, axis=0, prepend=0)
        steps[self.ring_starts[:-1]] = self.points[self.ring_starts[:-1]]
        flat, starts = steps.ravel().tolist(), (2 * self.ring_starts).tolist()
        units: list[list[list[int]]] = [[] for _ in range(self.ring_rows[-1] + 1)]
        for ring, row in enumerate(self.ring_rows.tolist()):
            units[row].append(flat[starts[ring] : starts[ring + 1]])
        return units

    def areas(self, labels: Array) -> dict[int, list[Array]]:
        """For each label from 0, the rings around its units together. They fill by the nonzero rule."""
        point_labels, tails = labels[self.point_rows], self.points @ [_STRIDE, 1]
        heads = tails[self.following]
        drawn = (point_labels >= 0) & (tails != heads)
        edges = np.c_[point_labels, np.minimum(tails, heads), np.maximum(tails, heads), np.sign(heads - tails)][drawn]
        edges = edges[np.lexsort(edges[:, :3].T)]
        firsts = np.flatnonzero(np.diff(edges[:, :3], axis=0, prepend=-1).any(1))
        net = np.add.reduceat(edges[:, 3], firsts) if len(edges) else firsts
        onward: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for (label, low, high), count in zip(edges[firsts[net != 0], :3].tolist(), net[net != 0].tolist(), strict=True):
            tail, head = (low, high) if count > 0 else (high, low)
            onward[label][tail] += [head] * abs(count)
        return {label: _rings(own) for label, own in onward.items()}


def on_grid(outlines: Outlines) -> GridOutlines:
    low, high = outlines.points.min(0), outlines.points.max(0)
    span = high - low + 2 * MARGIN * (high - low).max()
    span = np.maximum(span, [span[1] * ASPECTS[0], span[0] / ASPECTS[1]])
    corner = (low + high) / 2 + span / 2 * [-1, 1]
    cells = max(CELLS[0], CELLS_PER_UNIT * len(outlines) ** 0.5)
    while True:
        step = float(span.max() / cells)
        points = np.rint((outlines.points - corner) * [1, -1] / step).astype(np.int64)
        kept = np.diff(points, axis=0, prepend=-1).any(1)
        kept[outlines.ring_starts[1:] - 1] = False
        kept[outlines.ring_starts[:-1]] = True
        cells /= 2
        if kept.sum() <= MOST_POINTS or cells < max(CELLS[1], CELLS_PER_UNIT * len(outlines) ** 0.5 / 4):
            break
    starts = np.r_[0, np.cumsum(kept)][outlines.ring_starts]
    width, height = np.ceil(span / step).astype(int).tolist()
    return GridOutlines(points[kept], starts, outlines.ring_rows, (width, height), corner, step)


def svg_path(rings: Iterable[Array]) -> str:
    parts = []
    for ring in rings:
        steps = " ".join(map(str, np.diff(ring, axis=0).ravel().tolist())).replace(" -", "-")
        parts.append(f"M{ring[0, 0]} {ring[0, 1]}l{steps}z")
    return "".join(parts)


def _rings(onward: dict[int, list[int]]) -> list[Array]:
    """As many edges leave each point as reach it, so every walk comes back to its start."""
    rings = []
    for start, unused in onward.items():
        while unused:
            ring, point = [start], unused.pop()
            while point != start:
                ring.append(point)
                point = onward[point].pop()
            rings.append(np.column_stack(np.divmod(ring, _STRIDE)))
    return rings
