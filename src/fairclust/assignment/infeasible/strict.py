"""What stands in the way of strict fairness. A group is named as the cause only where it is seen to be one."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fairclust.assignment.strict.counts import WholeLimits
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.runtime.budget import Budget
from fairclust.runtime.errors import warn
from fairclust.runtime.messages import Argument
from fairclust.runtime.text import listing, percent

_MOST_SUSPECTS = 6  # the smallest groups; each costs a MILP
_LEAVE_OFF = "leave " + Argument("strict") + " off."


def why_undecided(deadline: Budget) -> str:
    if deadline.missed:
        return (
            f"No strictly fair assignment was found within the time limit of {deadline.seconds:g} s, but one may "
            "exist. Allow more time with " + Argument("time_limit") + ", widen the ranges, or " + _LEAVE_OFF
        )
    return (
        "No strictly fair assignment was found, but one may exist: with these head counts, the ranges are finer than "
        "the solver's precision. Widen the ranges, or " + _LEAVE_OFF
    )


def warn_of_strict(limits: Limits, totals: Array, emptied: int, deadline: Budget) -> None:
    """Say if a strictly fair answer was cut short, or leaves clusters empty that the LP would use."""
    leaves = f"leaves {emptied} of the {len(limits)} clusters empty"
    if deadline.missed:
        warn(
            f"The strict search stopped at its time limit of {deadline.seconds:g} s. The result is strictly fair, but "
            f"more time may find a cheaper one: compare its cost with the LP's.{f' It {leaves}.' if emptied else ''}"
        )
    elif emptied and (cause := _too_few_for_all(limits, totals)):
        warn(
            f"Strict fairness {leaves}: "
            + cause
            + ". To use them all, widen the ranges (a small group may need a least "
            "share of 0), merge small groups, or " + _LEAVE_OFF
        )
    elif emptied:
        sizes = _size_step(limits, totals) or "a cluster of very few people cannot keep every share in range"
        warn(
            f"Strict fairness {leaves}: " + sizes + ", and the cheapest assignment that was found does without them. "
            "To use them all, ask for " + Argument("min_size", 1) + ", widen the ranges, or " + _LEAVE_OFF
        )


def strict_obstacle(limits: Limits, totals: Array, impossible: Callable[[Limits], bool]) -> str:
    """A clause on why whole people cannot meet `limits`, or nothing if no one cause is found."""
    if step := _size_step(limits, totals):
        return step
    people = limits.bounded.members @ totals
    bounded = np.flatnonzero(((limits.low > 0) | (limits.high < 1)).any(0))
    for group in bounded[np.argsort(people[bounded], kind="stable")][:_MOST_SUSPECTS]:
        alone = limits.without_ranges().ranges
        alone[:, group] = limits.ranges[:, group]
        if impossible(replace(limits, ranges=alone)):
            return _demand_on(group, limits, people[group])
    return ""


def _too_few_for_all(limits: Limits, totals: Array) -> str:
    """A clause on why the clusters cannot all be used, or nothing if counting does not show that."""
    if WholeLimits.of(limits, int(totals.sum())).size_step.sum() > totals.sum() and (
        step := _size_step(limits, totals)
    ):
        return step
    people = limits.bounded.members @ totals
    for group in np.argsort(people, kind="stable"):
        if people[group] < (limits.low[:, group] > 0).sum():
            return _demand_on(group, limits, people[group])
    return ""


def _demand_on(group: int, limits: Limits, people: float) -> str:
    needed = limits.low[:, group] > 0
    site = int(limits.low[:, group].argmax() if needed.any() else limits.high[:, group].argmin())
    low, high = limits.low[site, group], limits.high[site, group]
    where = "a cluster" if np.ptp(limits.rule) == 0 else "one of the clusters"
    words = (
        limits.bounded.term(group) + f" has {people:,.0f} {'person' if people == 1 else 'people'}, "
        f"and must be {percent(low)} to {percent(high)} of {where}"
    )
    if people < needed.sum():
        return words + f", so each needs one of them and at least {math.ceil(1 / high - 1e-9):,} in all"
    return words


def _size_step(limits: Limits, totals: Array) -> str:
    """A clause on the sizes that all clusters are held to, where a range leaves whole people one share only."""
    whole = WholeLimits.of(limits, int(totals.sum()))
    if whole.size_step.min() == 1 or np.ptp(whole.size_step):
        return ""
    tight, given = whole.ranges[limits.rule[0]], limits.ranges[limits.rule[0]]
    fixed = [group for group, (low, high) in enumerate(tight) if low == high and low.denominator > 1]
    names = listing(limits.bounded.term(group) for group in fixed)
    sizes = f"only where the size is a multiple of {whole.size_step[0]:,}"
    if all(given[group, 0] == given[group, 1] for group in fixed):
        return "the exact shares of " + names + f" hold {sizes}"
    return "the range is so narrow for " + names + f" that it holds {sizes}"
