"""The chart of cost against the bound."""

import math

import numpy as np
from matplotlib.figure import Figure

from fairclust.analysis.comparison import rise
from fairclust.analysis.tradeoff import Tradeoff, bound_name, prices_fairness, slack, steps_met
from fairclust.charts.style import BAND, GREY, INK, PALETTE, literal, plain_axes
from fairclust.problem.bounds import Margin
from fairclust.runtime.text import format_number, signed

_PERCENT = "{x:g}%"


def draw_tradeoff(figure: Figure, curve: Tradeoff, base: float, base_name: str) -> None:
    """Cost against the bound, in percent over `base`; in the cost's own units where there is no such base."""
    base = base if prices_fairness(curve) else 0
    figure.set_size_inches(8.6, 3.6)
    axes = figure.subplots()
    widths = [slack(bound) for bound in curve.bounds]
    kinds = {isinstance(bound, Margin) for bound in curve.bounds if not isinstance(bound, str)}
    if curve.max_moved is not None:
        places = 100 * np.array(curve.max_moved)
        axes.set_xlabel("The most people who may move")
        axes.xaxis.set_major_formatter(_PERCENT)
    elif None in widths or len(kinds) > 1:
        places = np.arange(len(widths), dtype=float)
        axes.set_xticks(places, [literal(bound_name(bound)) for bound in curve.bounds])
    else:
        places = np.array(widths, dtype=float) * (100 if True in kinds else 1)
        axes.set_xlabel(f"{'Margin, in percentage points' if True in kinds else 'Tolerance'} (stricter to the left)")
    costs = np.array(curve.costs)
    order = [at for at in np.argsort(places) if costs[at] < math.inf]
    heights = 100 * (costs / base - 1) if base > 0 else costs
    axes.plot(places[order], heights[order], "-o", color=PALETTE[0], linewidth=2, clip_on=False)
    for at in order:
        label = signed(rise(costs[at], base)) if base > 0 else format_number(costs[at])
        axes.annotate(label, (places[at], heights[at]), (5, 6), textcoords="offset points", fontsize=9, color=INK)
    if len(failed := places[costs == math.inf]):
        along_top = axes.get_xaxis_transform()
        axes.plot(failed, [0.97] * len(failed), "x", color=PALETTE[1], transform=along_top, label="no fair answer")
        figure.legend(frameon=False, loc="outside upper right", fontsize=9)
    if base > 0:
        axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    axes.margins(0.07, 0.14)
    measure = next((result._terms.objective.measure for _, result in steps_met(curve)), "cost")
    axes.set_ylabel(f"Cost over {base_name}" if base > 0 else measure.capitalize())
    if base > 0:
        axes.yaxis.set_major_formatter(_PERCENT)
    axes.grid(axis="y", color=BAND)
    plain_axes(axes)
