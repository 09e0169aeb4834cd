"""A result in words and as a short table."""

import math
from html import escape
from typing import Any

from fairclust.problem.groups import EVERYONE
from fairclust.problem.limits import Limits
from fairclust.problem.objectives import BESIDE_TRAVEL, IMBALANCE, MOVED, Objective
from fairclust.runtime.columns import aligned
from fairclust.runtime.text import format_number, percent, printable

_MOST_CLUSTERS, _MOST_GROUPS = 20, 8
_SAME_COST = 3e-6  # the gap at which branch and bound stops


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


def people_text(people: Any) -> str:
    return format_number(people) if people % 1 else f"{int(people):,}"


def gap_text(cost: float, lower_bound: float, rounded: bool = False) -> str:
    """How far a plan of whole rows may be from the best. If it is `rounded`, the bound is for strictly fair plans."""
    plan = "strictly fair plan" if rounded else "plan"
    if cost - lower_bound <= _SAME_COST * cost:
        return f"no {plan} that keeps the rules is better"
    if lower_bound <= 0:
        return "no useful bound on the best possible cost was proved"
    dearer = math.ceil(1e4 * (cost / lower_bound - 1)) / 100
    return f"at most {dearer:g}% above the best possible {plan} (lower bound {format_number(lower_bound)})"


def whole_row_lines(result: Any) -> list[str]:
    terms, lines = result._terms, []
    objective, whole = terms.objective, terms.whole
    by_travel = objective not in BESIDE_TRAVEL
    if not by_travel or not whole.placeless:
        lines.append(f"{objective.measure}: {format_number(result.cost)}")
    if by_travel and result.unfair_cost > 0:
        lines[-1] += (
            f", {result.cost / result.unfair_cost - 1:+.1%} against everyone at the nearest colour-blind center"
        )
    if not by_travel and not whole.placeless:
        lines.append(f"total distance: {format_number(whole.travel)}")
    if result.moved is not None and objective != MOVED:
        lines.append(f"people moved: {people_text(result.moved)} ({percent(result.moved / result.sizes.sum())})")
    if result.max_violation:
        lines.append(f"worst violation: {result.max_violation:.3g} people")
    held = "every limit and rule holds" if result.max_violation else "every range, limit and rule holds"
    lines.append(f"no row is split, and {held}")
    if not by_travel or not whole.placeless:
        lines.append(
            f"proven: {gap_text(result.cost, result.lower_bound, not terms.strict and objective != IMBALANCE)}"
        )
    return lines


def summary_text(result: Any, objective: Objective, limits: Limits) -> str:
    table = aligned(_table(result, limits), left=0)
    return "\n".join([_caption(result), table, *_closing_lines(result, objective, limits)])


def summary_html(result: Any, objective: Objective, limits: Limits) -> str:
    """The same for a notebook."""
    head, *body = _table(result, limits)
    rows = "".join(_html_row(row, "td") for row in body)
    table = f"<table><caption>{_caption(result)}</caption><thead>{_html_row(head, 'th')}</thead>{rows}</table>"
    return f"{table}<p>{'<br>'.join(map(_as_html, _closing_lines(result, objective, limits)))}</p>"


def _html_row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{_as_html(cell)}</{tag}>" for cell in cells) + "</tr>"


def _as_html(text: str) -> str:
    """A notebook reads what lies between two dollar signs in one element as mathematics."""
    return escape(text).replace("$", "<span>$</span>")


def _caption(result: Any) -> str:
    return f"Clustering of {people_text(result.sizes.sum())} people in {len(result.sizes):,} clusters"


def _table(result: Any, limits: Limits) -> list[list[str]]:
    sizes = result.sizes
    bounded = limits.bounded
    shown = range(0 if bounded.names == (EVERYONE,) else min(len(bounded.names), _MOST_GROUPS))
    table = [["cluster", "size", *(printable(bounded.label(group)) for group in shown)]]
    names = limits.site_names
    for cluster, held in enumerate(result.counts[:_MOST_CLUSTERS] @ bounded.members.T):
        size = sizes[cluster]
        label = str(cluster) if names is None else f"{printable(names[cluster])} ({cluster})"
        table.append([label, people_text(size), *(f"{held[group] / size:.1%}" if size else "-" for group in shown)])
    if shown:
        table.append(["range", "", *("{:.1%}-{:.1%}".format(*map(float, limits.ranges[0, group])) for group in shown)])
    return table


def _closing_lines(result: Any, objective: Objective, limits: Limits) -> list[str]:
    sizes, bounded, lines = result.sizes, limits.bounded, []
    if len(sizes) > _MOST_CLUSTERS or len(bounded.names) > _MOST_GROUPS:
        lines.append("(the table is cut short: see `counts`)")
    if limits.has_site_ranges:
        lines.append("(some sites have ranges of their own)")
    if result._terms.whole is not None:
        return lines + whole_row_lines(result)
    cost = f"{objective.measure}: {format_number(result.cost)}"
    if result.unfair_cost > 0:
        cost += f", {result.cost / result.unfair_cost - 1:+.1%} against everyone at the nearest colour-blind center"
    lines += [cost, f"worst violation: {result.max_violation:.3g} people"]
    if result.cost > result.lp_cost * (1 + 1e-7) > 0:
        lines.append(f"gap to the LP for these centers: {result.cost / result.lp_cost - 1:.3%}")
    if result.lower_bound is not None:
        lines.append(f"proven: {certificate(result.cost, result.lower_bound)}")
    return lines
