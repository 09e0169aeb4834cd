"""The chart of each group's distances."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from fairclust.analysis.comparison import Burden
from fairclust.charts.style import GREY, PALETTE, literal, plain_axes

STAGE_NAMES = {"nearest": "Nearest", "sizes_only": "Size limits only", "fair": "Fair"}


def draw_distances(figure: Figure, names: Sequence[str], nearest: Sequence[Burden], fair: Sequence[Burden]) -> None:
    """Each group's mean and worst distance, at the nearest center and in the plan."""
    groups = np.arange(len(names))
    figure.set_size_inches(8, 1.4 + 0.5 * len(groups))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, measure in zip(panels, ("mean", "worst"), strict=True):
        for offset, stage, burdens, colour in ((-0.2, "nearest", nearest, GREY), (0.2, "fair", fair, PALETTE[0])):
            values = [getattr(burden, measure) for burden in burdens]
            axes.barh(groups + offset, values, height=0.38, color=colour, label=STAGE_NAMES[stage])
        axes.set_xlabel(f"{measure} distance")
        plain_axes(axes)
    panels[0].set_yticks(groups, list(map(literal, names)))
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
