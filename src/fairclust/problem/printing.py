"""A result in words and as a short table."""

import math
from typing import Any

from fairclust.problem.groups import EVERYONE
from fairclust.problem.limits import Limits
from fairclust.problem.objectives import Objective
from fairclust.runtime.columns import aligned
from fairclust.runtime.text import format_number, printable

_MOST_CLUSTERS, _MOST_GROUPS = 20, 8


def certificate(cost: float, lower_bound: float) -> str:
    """What a lower bound on every strictly fair clustering says about a result of this cost."""
    if cost < lower_bound * (1 - 1e-9):
        return (
            f"cheaper than every strictly fair clustering (they cost at least {format_number(lower_bound)}), "
            "which rounding to whole people makes possible"
        )
    if cost <= lower_bound * (1 + 1e-9):
        return "no strictly fair clustering is cheaper"
    if lower_bound <= 0:
        return "no useful bound on the best possible cost was proved"
    dearer = math.ceil(1000 * (cost / lower_bound - 1)) / 10
    return f"at most {dearer:g}% dearer than the best possible strictly fair clustering"


def summary_text(result: Any, objective: Objective, limits: Limits) -> str:
    sizes = result.counts.sum(1)
    bounded = limits.bounded
    shown = range(0 if bounded.names == (EVERYONE,) else min(len(bounded.names), _MOST_GROUPS))
    table = [["cluster", "size", *(printable(bounded.label(group)) for group in shown)]]
    names = limits.site_names
    for cluster, held in enumerate(result.counts[:_MOST_CLUSTERS] @ bounded.members.T):
        size = sizes[cluster]
        label = str(cluster) if names is None else f"{printable(names[cluster])} ({cluster})"
        table.append([label, f"{size:,}", *(f"{held[group] / size:.1%}" if size else "-" for group in shown)])
    if shown:
        table.append(["range", "", *("{:.1%}-{:.1%}".format(*map(float, limits.ranges[0, group])) for group in shown)])
    lines = [f"Clustering of {sizes.sum():,} people in {len(sizes):,} clusters"]
    lines.append(aligned(table, left=0))
    if len(sizes) > _MOST_CLUSTERS or len(bounded.names) > _MOST_GROUPS:
        lines.append("(the table is cut short: see `counts`)")
    if limits.has_site_ranges:
        lines.append("(some sites have ranges of their own)")
    cost = f"{objective.measure}: {format_number(result.cost)}"
    if result.unfair_cost > 0:
        cost += f", {result.cost / result.unfair_cost - 1:+.1%} against everyone at the nearest colour-blind center"
    lines += [cost, f"worst violation: {result.max_violation:.3g} people"]
    if result.cost > result.lp_cost * (1 + 1e-7) > 0:
        lines.append(f"gap to the LP for these centers: {result.cost / result.lp_cost - 1:.3%}")
    if result.lower_bound is not None:
        lines.append(f"proven: {certificate(result.cost, result.lower_bound)}")
    return "\n".join(lines)
