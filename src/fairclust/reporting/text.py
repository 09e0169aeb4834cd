"""A plan in plain words: what was asked, whether it was met, and what it cost."""

import math
from dataclasses import dataclass

from fairclust.analysis.comparison import Comparison, rise
from fairclust.analysis.tradeoff import slack
from fairclust.problem.bounds import FREE, Bounds, Margin, read_bounds
from fairclust.problem.limits import Limits
from fairclust.problem.printing import certificate
from fairclust.problem.result import Clustering
from fairclust.reporting.numbers import length
from fairclust.runtime.text import format_number, listing, percent, signed


@dataclass(frozen=True)
class DisplayNames:
    """The user's names for things."""

    clusters: list[str]  # one name for each cluster of the result
    noun: str = "cluster"
    unit: str = ""  # of distance
    chosen: bool = False  # the centers were chosen, not given


@dataclass(frozen=True)
class Step:
    """One line of the bill."""

    name: str
    cost: float
    rise: float | None  # over the step before


def people(number: int) -> str:
    return "1 person" if number == 1 else f"{number:,} people"


def bounds_of(limits: Limits) -> Bounds:
    """The plainest `bounds` that give these ranges. A mapping stands for ranges that were given one by one."""
    ranges, shares = list(map(tuple, limits.ranges[0])), limits.bounded.shares
    width = max(max(share - low, high - share) for share, (low, high) in zip(shares, ranges, strict=True))
    tolerance = max(1 - low / share for share, (low, _) in zip(shares, ranges, strict=True) if share)
    if width == 0 or FREE in ranges:
        return "exact" if width == 0 else {}
    forms: list[Bounds] = [float(tolerance)] if 0 < tolerance < 1 else []
    forms.append(Margin(float(width)))
    fitting = [form for form in forms if read_bounds(form, limits.bounded) == ranges]
    # Where both fit, the rounder number is the one that was given.
    return min(fitting, key=lambda form: len(str(slack(form))), default={})


def goal(bounds: Bounds, limits: Limits, noun: str) -> str:
    """The bounds, as the object of 'keep'."""
    if isinstance(bounds, Margin):
        points = f"{100 * bounds.width:g} percentage point{'' if bounds.width == 0.01 else 's'}"
        words = f"each group's share of every {noun} within {points} of its share of everyone"
    elif isinstance(bounds, str) or bounds == 0:
        words = f"each group's share of every {noun} equal to its share of everyone"
    elif isinstance(bounds, int | float):
        words = f"each group's share of every {noun} between {percent(1 - bounds, least_decimals=2)} and "
        words += f"{percent(1 / (1 - bounds), least_decimals=2)} of its share of everyone"
    else:
        ranges = [
            f"{limits.bounded.label(group)} at {percent(low, least_decimals=2)} to {percent(high, least_decimals=2)}"
            for group, (low, high) in enumerate(limits.ranges[0])
            if (low, high) != FREE
        ]
        words = f"{listing(ranges)} of every {noun}" if ranges else "no general range"
    return words + (f", except where a {noun} has a range of its own" if limits.has_site_ranges else "")


def verdict(violation: float) -> str:
    if violation == 0:
        return "met in full"
    return f"met to within {people(math.ceil(violation))}"


def sizes_name(limits: Limits) -> str:
    return "size limits" if limits.min_size.any() else "seats"


def steps(result: Clustering, seated: Clustering | None, words: DisplayNames) -> list[Step]:
    """The cost without any rule, with the size limits alone, and with fairness too."""
    place = "colour-blind " * words.chosen + ("center" if words.noun == "cluster" else words.noun)
    bill = [Step(f"Everyone at the nearest {place}", result.unfair_cost, None)]
    if seated is not None:
        name = f"Within the {sizes_name(result._terms.limits)}, ignoring groups"
        bill.append(Step(name, seated.cost, rise(seated.cost, result.unfair_cost)))
    name = "Fair" if seated is None else "Fair as well"
    return [*bill, Step(f"{name} (this plan)", result.cost, rise(result.cost, bill[-1].cost))]


def cost_unit(result: Clustering, unit: str) -> str:
    objective = result._terms.objective
    return "" if not unit or objective.opens else f"{unit}²" if objective.squared else unit


def price(result: Clustering, seated: Clustering | None, words: DisplayNames) -> str:
    """'adds 3.3% to the total distance'."""
    change, measure = steps(result, seated, words)[-1].rise, result._terms.objective.measure
    if change is None:
        return f"raises the {measure} from 0 to {format_number(result.cost)}"
    return f"adds {signed(change)[1:]} to the {measure}" if change > 5e-5 else f"adds nothing to the {measure}"


def headline(result: Clustering, seated: Clustering | None, bounds: Bounds, words: DisplayNames) -> str:
    if len(result.group_names) == 1:
        return f"Everyone is in one group, so the only goal was the least {result._terms.objective.measure}."
    limits = result._terms.limits
    cause = f"fairness within the {sizes_name(limits)}" if limits.has_sizes and seated is None else "fairness"
    return (
        f"The goal was to keep {goal(bounds, result._terms.limits, words.noun)}. "
        f"It is {verdict(result.max_violation)}, and {cause} {price(result, seated, words)}."
    )


def details(plan: Comparison, words: DisplayNames) -> list[str]:
    """What a reader asks next."""
    result, limits = plan.result, plan.limits
    lines = []
    if result._terms.objective.name in ("kmedian", "facility") and words.noun != "cluster":
        before, after = (plan.burden(trips).mean for trips in list(plan.stages.values())[-2:])
        if length(before) != length(after):
            lines.append(f"The average trip goes from {length(before, words.unit)} to {length(after, words.unit)}.")
            lines += _hardest_hit(plan)
    if plan.seated is not None:
        change = steps(result, plan.seated, words)[1].rise
        overfull = int((plan.counts_before.sum(1) > limits.capacity).sum())
        line = f"Every {words.noun} is within its {sizes_name(limits)}"
        if change is not None and change > 5e-5:
            line += f", which costs {signed(change)[1:]} by itself"
        if overfull:
            line += f": sending everyone to the nearest would overfill {overfull:,} of the {len(limits):,}"
        lines.append(f"{line}.")
    if empty := [name for name, counts in zip(words.clusters, result.counts, strict=True) if not counts.any()]:
        lines.append(f"Nobody goes to {listing(empty)}.")
    if result.lower_bound is not None:
        lines.append(f"Proven: {certificate(result.cost, result.lower_bound)}.")
    return lines


def _hardest_hit(plan: Comparison) -> list[str]:
    bounded, (before, after) = plan.limits.bounded, list(plan.stages.values())[-2:]
    groups = range(len(bounded.names) if 1 < len(bounded.names) <= 20 else 0)
    rises = [rise(plan.burden(after, group).mean, plan.burden(before, group).mean) or 0 for group in groups]
    if max(rises, default=0) < 0.005:
        return []
    return [f"It grows most for the group {bounded.label(rises.index(max(rises)))!r}, by {max(rises):.1%}."]
