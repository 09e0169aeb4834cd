"""The people and the sites, laid out for the kernels."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from fairclust.certify.boxes import enclose, halve
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import HAVERSINE, Metric, on_sphere
from fairclust.problem.problem import Problem
from fairclust.runtime.budget import Budget

TILE_ROWS = 256  # enough to vectorise, and few enough for a tight box
MOST_GROUPS = 32  # the ranges of smaller groups are ignored, which can only lower the bound
LOOSEST = -1  # the rule that allows whatever any site allows


class TiledRows(NamedTuple):
    """The rows that hold people, in tiles: runs of nearby rows of one colour, which a far site skips whole."""

    rows: Array  # (rows,) their positions in the input
    axes: Array  # (features, rows) coordinates, or (sites, rows) if precomputed
    weights: Array  # (rows,)
    edges: Array  # (tiles + 1,) the first row of each tile
    colours: Array  # (tiles,)
    low: Array  # (features, tiles) a box around each tile
    high: Array
    members: Array  # (groups, colours)
    ranges: Array  # (rules + 1, groups, 2) least and greatest shares; the last rule is LOOSEST
    metric: int
    squared: bool
    free: bool  # whether each center is the mean or median of its cluster, not a candidate
    reach: float  # if finite, a pair nearer than this costs nothing and every other pair costs 1


@dataclass(frozen=True, eq=False)
class ParallelArrays:
    """Arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, chosen: Array | slice) -> Self:
        return type(self)(*(getattr(self, item.name)[chosen] for item in fields(self)))

    def join(self, *others: Self) -> Self:
        parts = (self, *others)
        return type(self)(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(self)))


@dataclass(frozen=True, eq=False)
class SiteBoxes(ParallelArrays):
    """Places for centers: single sites, or boxes that are at least as good as every site inside."""

    low: Array  # (boxes, features) the corners; equal for a single site
    high: Array
    runs: Array  # (boxes, 2) which candidates lie inside, as a run of their order
    copies: Array  # how many centers may lie inside
    rule: Array
    sizes: Array  # (boxes, 2) the least and the most people of a cluster
    opening: Array
    duals: Array  # (boxes, 2 * groups + 2) multipliers of the ranges and sizes; any that are >= 0 give a valid gain
    gain: Array  # at least the profit of the best cluster here; inf until it is appraised


def embed(metric: Metric, points: Array) -> Array:
    """The coordinates that the kernels measure in."""
    return on_sphere(points) if metric == HAVERSINE else np.ascontiguousarray(points, dtype=float)


def gather(problem: Problem, points: Array, budget: Budget, free: bool = False) -> TiledRows:
    """The rows of `problem`, which lie at the embedded `points`."""
    table, limits, metric = problem.data.table, problem.limits, problem.data.metric
    rows = np.flatnonzero(table.head_counts)
    rows = rows[np.argsort(table.colours[rows], kind="stable")]
    edges = np.unique(np.r_[0, np.bincount(table.colours[rows]).cumsum()])
    if metric.has_coordinates:
        edges = _tile(points, rows, edges, budget)
    low, high = enclose(points, rows, np.column_stack([edges[:-1], edges[1:]]))
    groups = binding_groups(problem)
    ranges = limits.ranges[:, groups].astype(float)
    loosest = np.column_stack([ranges[:, :, 0].min(0), ranges[:, :, 1].max(0)])
    return TiledRows(
        rows,
        np.ascontiguousarray(points[rows].T),
        table.head_counts[rows].astype(float),
        edges.astype(np.uint64),
        table.colours[rows[edges[:-1]]].astype(np.int64),
        np.ascontiguousarray(low.T),
        np.ascontiguousarray(high.T),
        np.ascontiguousarray(limits.bounded.members[groups]),
        np.ascontiguousarray(np.concatenate([ranges, loosest[None]])),
        metric.code,
        problem.objective.squared,
        free,
        np.inf,
    )


def _tile(points: Array, rows: Array, edges: Array, budget: Budget) -> Array:
    """Reorders `rows` as the leaves of a k-d tree, and returns the edges with the new cuts among them."""
    runs = np.column_stack([edges[:-1], edges[1:]])
    while len(runs := runs[runs[:, 1] - runs[:, 0] > TILE_ROWS]) and not budget.late:
        runs = halve(points, rows, runs, *enclose(points, rows, runs))
        edges = np.union1d(edges, runs)
    return edges


def binding_groups(problem: Problem) -> Array:
    """The largest groups that have a range somewhere."""
    ranges = problem.limits.ranges.astype(float)
    bounded = np.flatnonzero(((ranges[:, :, 0] > 0) | (ranges[:, :, 1] < 1)).any(0))
    people = problem.limits.bounded.members[bounded] @ problem.people.totals
    return bounded[np.argsort(-people, kind="stable")[:MOST_GROUPS]]
