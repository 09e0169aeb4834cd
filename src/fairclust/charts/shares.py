"""The chart of each group's share of each cluster."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fairclust.charts.style import BAND, GREY, MOST_GROUPS, colour_of, literal, plain_axes
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits


def draw_shares(figure: Figure, shares: Array, limits: Limits, names: Sequence[object], before: Array | None) -> None:
    """A panel for each group: its share of each cluster, on the allowed band. `before` has those at the nearest."""
    groups, rows = min(len(limits.bounded.names), MOST_GROUPS), np.arange(len(shares))
    figure.set_size_inches(1.5 + 2.2 * groups, 1.3 + 0.24 * len(rows))
    panels = figure.subplots(1, groups, sharey=True, squeeze=False)[0]
    for group, axes in enumerate(panels):
        low, high, after = limits.low[:, group], limits.high[:, group], shares[:, group]
        axes.barh(rows, high - low, left=low, height=1, color=BAND, label="allowed")
        if before is not None:
            earlier = before[:, group]
            axes.hlines(rows, earlier, after, color=GREY, linewidth=0.8)
            axes.plot(earlier, rows, "o", color=GREY, markerfacecolor="white", label="nearest")
        axes.plot(after, rows, "o", color=colour_of(group), label="share")
        axes.use_sticky_edges = False
        axes.set_title(literal(limits.bounded.label(group)), fontsize=10)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        plain_axes(axes)
    panels[0].set_yticks(rows, list(map(literal, names)))
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
