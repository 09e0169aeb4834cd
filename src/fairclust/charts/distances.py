"""The chart of each group's distances."""

import numpy as np
from matplotlib.figure import Figure

from fairclust.analysis.comparison import Comparison
from fairclust.charts.style import GREY, MOST_GROUPS, PALETTE, literal, plain_axes

STAGE_NAMES = {"nearest": "Nearest", "sizes_only": "Size limits only", "fair": "Fair"}


def draw_distances(figure: Figure, plan: Comparison) -> None:
    """Each group's mean and worst distance, at the nearest center and in the plan."""
    groups = np.arange(min(len(plan.limits.bounded.names), MOST_GROUPS))
    figure.set_size_inches(8, 1.4 + 0.5 * len(groups))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, measure in zip(panels, ("mean", "worst"), strict=True):
        for offset, stage, colour in ((-0.2, "nearest", GREY), (0.2, "fair", PALETTE[0])):
            values = [getattr(plan.burden(plan.stages[stage], int(group)), measure) for group in groups]
            axes.barh(groups + offset, values, height=0.38, color=colour, label=STAGE_NAMES[stage])
        axes.set_xlabel(f"{measure} distance")
        plain_axes(axes)
    panels[0].set_yticks(groups, [literal(plan.limits.bounded.label(int(group))) for group in groups])
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
