"""The charts of shares, distances and costs, drawn on a given figure."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fairclust.analysis.comparison import Comparison, group_shares
from fairclust.analysis.tradeoff import Tradeoff, slack
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Margin
from fairclust.problem.limits import Limits
from fairclust.reporting.text import bound_name, rise, signed
from fairclust.runtime.text import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
INK, GREY, BAND = "#1c2530", "#8a94a0", "#dfe7ef"
MOST_GROUPS = 20
STAGE_NAMES = {"nearest": "Nearest", "sizes_only": "Size limits only", "fair": "Fair"}


def colour_of(group: int) -> str:
    return PALETTE[group % len(PALETTE)]


def literal(text: object, most: int = 28) -> str:
    """A user's name as a chart label: short, and never read as mathematics."""
    name = printable(text)
    return (name if len(name) <= most else f"{name[: most - 1]}…").replace("$", r"\$")


def _plain(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    axes.set_axisbelow(True)


def draw_shares(figure: Figure, counts: Array, limits: Limits, names: Sequence[object], before: Array | None) -> None:
    """A panel for each group: its share of each cluster, on the allowed band."""
    groups, rows = min(len(limits.bounded.names), MOST_GROUPS), np.arange(len(counts))
    figure.set_size_inches(1.5 + 2.2 * groups, 1.3 + 0.24 * len(rows))
    panels = figure.subplots(1, groups, sharey=True, squeeze=False)[0]
    for group, axes in enumerate(panels):
        low, high, after = limits.low[:, group], limits.high[:, group], group_shares(counts, limits)[:, group]
        axes.barh(rows, high - low, left=low, height=1, color=BAND, label="allowed")
        if before is not None:
            earlier = group_shares(before, limits)[:, group]
            axes.hlines(rows, earlier, after, color=GREY, linewidth=0.8)
            axes.plot(earlier, rows, "o", color=GREY, markerfacecolor="white", label="nearest")
        axes.plot(after, rows, "o", color=colour_of(group), label="share")
        axes.use_sticky_edges = False
        axes.set_title(literal(limits.bounded.label(group)), fontsize=10)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        _plain(axes)
    panels[0].set_yticks(rows, list(map(literal, names)))
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)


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
        _plain(axes)
    panels[0].set_yticks(groups, [literal(plan.limits.bounded.label(int(group))) for group in groups])
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)


def draw_tradeoff(figure: Figure, curve: Tradeoff, base: float, base_name: str) -> None:
    """Cost against the bound, in percent over `base`; in the cost's own units if that is zero."""
    figure.set_size_inches(8.6, 3.6)
    axes = figure.subplots()
    widths = [slack(bound) for bound in curve.bounds]
    kinds = {isinstance(bound, Margin) for bound in curve.bounds if not isinstance(bound, str)}
    if None in widths or len(kinds) > 1:
        places = np.arange(len(widths), dtype=float)
        axes.set_xticks(places, [literal(bound_name(bound)) for bound in curve.bounds])
    else:
        places = np.array(widths, dtype=float) * (100 if True in kinds else 1)
        axes.set_xlabel(f"{'Margin, in percentage points' if True in kinds else 'Tolerance'} (stricter to the left)")
    costs = np.array(curve.costs)
    order = [at for at in np.argsort(places) if costs[at] < math.inf]
    heights = 100 * (costs / base - 1) if base > 0 else costs
    axes.plot(places[order], heights[order], "-o", color=PALETTE[0], linewidth=2, clip_on=False)
    for at in order if base > 0 else ():
        label = signed(rise(costs[at], base))
        axes.annotate(label, (places[at], heights[at]), (5, 6), textcoords="offset points", fontsize=9, color=INK)
    if len(failed := places[costs == math.inf]):
        along_top = axes.get_xaxis_transform()
        axes.plot(failed, [0.97] * len(failed), "x", color=PALETTE[1], transform=along_top, label="no fair answer")
        figure.legend(frameon=False, loc="outside upper right", fontsize=9)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    axes.margins(0.07, 0.14)
    axes.set_ylabel(f"Cost over {base_name}" if base > 0 else "Cost")
    if base > 0:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda height, _: f"{height:g}%"))
    axes.grid(axis="y", color=BAND)
    _plain(axes)
