"""The smallest widening of the bounds that is seen to work, in the form in which the user gave them."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fairclust.problem.bounds import Margin, read_bounds
from fairclust.problem.limits import Limits
from fairclust.problem.problem import RawLimits
from fairclust.runtime.messages import Argument

_STEPS = 1000  # suggestions are in thousandths


def wider_bounds(limits: Limits, rules: RawLimits, works: Callable[[Limits], bool]) -> str:
    """A sentence, or nothing if no widening is seen to work."""

    def with_bounds(bounds: object) -> Limits:
        ranges = limits.ranges.copy()
        ranges[0] = read_bounds(bounds, limits.bounded)
        return replace(limits, ranges=ranges)

    def widened(step: int) -> Limits:
        wider = limits.ranges + np.array([-1, 1]) * Fraction(step, _STEPS)
        return replace(limits, ranges=np.clip(wider, np.array(Fraction(0)), np.array(Fraction(1))))

    if not isinstance(rules.bounds, Mapping):
        tolerance = not isinstance(rules.bounds, Margin | str)
        if tolerance and (step := _least(lambda step: works(with_bounds(step / _STEPS)), _STEPS - 1)):
            return "It is feasible from " + Argument("bounds", step / _STEPS) + "."
        if step := _least(lambda step: works(with_bounds(Margin(step / _STEPS))), _STEPS):
            return "It is feasible from " + Argument("bounds", Margin(step / _STEPS), named=False) + "."
    if step := _least(lambda step: works(widened(step)), _STEPS):
        own = ", the sites' own included," if limits.has_site_ranges else ""
        return f"It is feasible if every range{own} is widened by {step / _STEPS:g} at each end."
    return ""


def _least(works: Callable[[int], bool], most: int) -> int | None:
    return bisect_left(range(most), True, 1, key=works) if works(most) else None
