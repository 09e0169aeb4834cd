"""The map: where people and centers are, and who goes past the nearest one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from fairclust.analysis.comparison import Comparison, Trips
from fairclust.charts.labels import free_sides, label_shift
from fairclust.charts.projection import Projection
from fairclust.charts.style import INK, PALETTE, literal
from fairclust.problem.arrays import Array

MOST_DOTS, MOST_LINES = 3000, 1500  # a picture is no clearer with more, and its file stays small
_MOST_NAMES = 300
_STAYED = "#c3cad3"


@dataclass(frozen=True, eq=False)
class Moves:
    trips: Trips
    moved: Array  # which trips go past a nearer center
    group: Array  # each trip's entry in the legend
    legend: Sequence[str] = ("Moved",)


def draw_map(figure: Figure, moves: Moves, projection: Projection, names: Sequence[object]) -> None:
    """It shows single people, so it is not for the report."""
    trips, on_map = moves.trips, projection.kind == "map"
    order = np.random.default_rng(0).permutation(len(trips.rows))
    dots = order[:MOST_DOTS]
    lines = order[moves.moved[order]][:MOST_LINES] if on_map else order[:0]
    axes = figure.subplots()
    frame_map(figure, axes, projection, projection.rows[trips.rows[np.concatenate([dots, lines])]])
    group, legend = moves.group, moves.legend
    stayed = np.unique(projection.rows[trips.rows[dots]], axis=0)
    axes.plot(*stayed.T, ".", color=_STAYED, markersize=5 if len(stayed) < 1000 else 4, markeredgewidth=0)
    movers = lines if on_map else dots[moves.moved[dots]]
    for at in range(len(legend)):
        own = projection.rows[trips.rows[movers[group[movers] == at]]]
        axes.plot(*own.T, ".", color=PALETTE[at], markersize=5.5, markeredgewidth=0, zorder=3)
    if len(lines):
        lines = lines[np.argsort(-trips.people[lines], kind="stable")]
        _arcs(
            axes,
            projection.rows[trips.rows[lines]],
            projection.centers[trips.centers[lines]],
            group[lines],
            trips.people[lines],
        )
    size = 7 if len(names) <= 50 else 4.5
    axes.plot(*projection.centers.T, "s", color=INK, markeredgecolor="white", markersize=size, zorder=4)
    name_centers(figure, axes, projection.centers, names)
    keys = [("s", INK, "Site" if on_map else "Center"), ("o", _STAYED, "At the nearest")]
    keys += [("o", PALETTE[at], label) for at, label in enumerate(legend)]
    handles = [Line2D([], [], marker=marker, color=colour, linestyle="", label=label) for marker, colour, label in keys]
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=min(len(keys), 6 if len(keys) < 7 else 4),
        frameon=False,
        fontsize=9,
        handletextpad=0.1,
        columnspacing=1.2,
    )


def moves_of(plan: Comparison) -> Moves:
    """Coloured by the first group column."""
    bounded = plan.limits.bounded
    groups = bounded.columns.count(bounded.columns[0])
    if not 1 < groups < len(PALETTE):
        return Moves(plan.trips, plan.moved, np.zeros(len(plan.moved), dtype=int))
    legend = [f"Moved: {literal(bounded.label(group), 18)}" for group in range(groups)]
    return Moves(plan.trips, plan.moved, bounded.members[:groups].argmax(0)[plan.colours_of(plan.trips)], legend)


def frame_map(figure: Figure, axes: Axes, projection: Projection, drawn: Array) -> None:
    if projection.kind == "projection":  # a few outliers would squeeze everyone else into a corner
        drawn = np.quantile(drawn, [0.002, 0.998], axis=0)
    everything = np.vstack([drawn, projection.centers])
    low, high = everything.min(0), everything.max(0)
    span = np.where(high > low, high - low, 1.0)
    axes.set(xlim=(low[0] - 0.05 * span[0], high[0] + 0.08 * span[0]))
    axes.set(ylim=(low[1] - 0.05 * span[1], high[1] + 0.05 * span[1]))
    axes.set_axis_off()
    if projection.kind != "map":
        figure.set_size_inches(8.6, 5.6)
        return
    figure.set_size_inches(8.6, float(np.clip(8.6 * span[1] / span[0], 3, 8)))
    axes.set_aspect("equal")
    power = 10 ** np.floor(np.log10(span[0] / 5))
    bar = max(step * power for step in (1, 2, 5) if step * power <= span[0] / 5 * 1.001)
    axes.plot([low[0], low[0] + bar], [low[1]] * 2, color=INK, linewidth=1.5, solid_capstyle="butt")
    axes.annotate(f"{bar:g} km", (low[0], low[1]), (0, 4), textcoords="offset points", fontsize=8, color=INK)


def _arcs(axes: Axes, homes: Array, sites: Array, group: Array, people: Array) -> None:
    """Each group's line bends by its own amount, so that those from one place do not hide each other."""
    bend = (0.06 + 0.07 * (group // 2)) * np.where(group % 2, -1, 1)
    middles = (homes + sites) / 2 + bend[:, None] * (sites - homes)[:, ::-1] * [-1, 1]
    curve = [Path.MOVETO, Path.CURVE3, Path.CURVE3]
    arcs = PathCollection(
        [Path(corners, curve) for corners in np.stack([homes, middles, sites], axis=1)],
        facecolors="none",
        edgecolors=[PALETTE[at] for at in group],
        linewidths=0.3 + (1.6 if people.max() > 1 else 0.3) * people / people.max(),
        alpha=0.75,
        zorder=2,
    )
    axes.add_collection(arcs, autolim=False)


def name_centers(
    figure: Figure, axes: Axes, centers: Array, names: Sequence[object], marked: Array | None = None
) -> None:
    """Name each center on whichever side has room, or on the spot if it is not `marked`. A crowd hides some."""
    size, centers = 8.5 if len(names) <= 50 else 6.5, centers[:_MOST_NAMES]
    texts = [literal(name, 22) for name in names[:_MOST_NAMES]]
    marked = np.ones(len(centers), dtype=bool) if marked is None else marked[:_MOST_NAMES]
    axes.apply_aspect()
    places = axes.transData.transform(centers) * 72 / figure.dpi
    backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    for center, text, side in zip(centers, texts, free_sides(places, texts, size, marked), strict=True):
        if side is not None:
            axes.annotate(
                text, center, tuple(label_shift(text, side, size)), textcoords="offset points", ha="center",
                va="center", fontsize=size, color=INK, bbox=backing, zorder=5, in_layout=False,
            )  # fmt: skip
