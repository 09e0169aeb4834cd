"""Who goes from which center to which, over how thickly people lie. It shows no single row, so it may be published."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from fairclust.analysis.privacy import FEWEST_PEOPLE
from fairclust.charts.points import frame_map, name_centers
from fairclust.charts.projection import Projection
from fairclust.charts.style import INK, PALETTE
from fairclust.problem.arrays import Array

SQUARES_ACROSS = 24
MOST_ARROWS = 300  # a picture is no clearer with more
_SHADES = ("#edf0f4", "#dde3ea", "#c8d0da")
_OUTLIERS = 0.002  # at each end: they would squeeze everyone else into a corner


def draw_flows(
    figure: Figure, places: Projection, people: Array, flows: Mapping[tuple[int, int], float], names: Sequence[object]
) -> None:
    """`people` are those at each of `places.rows`. `flows` come the largest first."""
    axes, ends = figure.subplots(), np.quantile(places.rows, [_OUTLIERS, 1 - _OUTLIERS], axis=0)
    span = np.ptp(ends, axis=0)
    span = np.full(2, span.max()) if places.kind == "map" else span
    side = np.where(span > 0, span, 1) / SQUARES_ACROSS
    side = 2 ** (np.round(2 * np.log2(side)) / 2)  # rounded, since the ends are people's places
    squares, square_of_row = np.unique(np.floor(places.rows / side), axis=0, return_inverse=True)
    counts = np.bincount(square_of_row, people)
    squares, counts = squares[counts >= FEWEST_PEOPLE], counts[counts >= FEWEST_PEOPLE]
    corners = (squares[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]]) * side
    frame_map(figure, axes, places, np.vstack([*corners, places.centers]))
    if len(counts):
        shades = np.searchsorted(np.quantile(counts, [1 / 3, 2 / 3]), counts)
        axes.add_collection(PolyCollection(list(corners), facecolors=[_SHADES[at] for at in shades]), autolim=False)
    _arrows(axes, places.centers, list(flows.items())[:MOST_ARROWS])
    axes.plot(*places.centers.T, "s", color=INK, markeredgecolor="white", markersize=7 if len(names) <= 50 else 4.5)
    name_centers(figure, axes, places.centers, names)


def _arrows(axes: Axes, centers: Array, flows: list[tuple[tuple[int, int], float]]) -> None:
    for (source, target), people in flows:
        width = 0.5 + 4.5 * people / flows[0][1]
        arrow = FancyArrowPatch(
            centers[source],
            centers[target],
            arrowstyle=f"simple,tail_width={width},head_width={1.7 * width + 3},head_length={width + 5}",
            connectionstyle="arc3,rad=0.18",  # so that the flows each way do not hide each other
            shrinkA=4,
            shrinkB=4,
            facecolor=PALETTE[0],
            edgecolor="none",
            alpha=0.75,
        )
        axes.add_artist(arrow)
