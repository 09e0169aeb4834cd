"""The smallest widening of the bounds that is seen to work, in the form in which the user gave them."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count

import numpy as np

from fairclust.problem.bounds import Margin, read_bounds
from fairclust.problem.limits import Limits
from fairclust.problem.problem import RawLimits
from fairclust.runtime.messages import Argument

_STEPS = 1000  # suggestions are in thousandths
_LEAN = 0.35  # where a trial lies between the ends: low, since only a failure tells how far there is to go
_MOST_AIMED = 8  # trials; the secant method needs about five, and after these the interval is cut


@dataclass(frozen=True)
class Verdict:
    """Whether some limits can be met, and for which others the same proof holds."""

    works: bool
    holds_for: Callable[[Limits], bool] = lambda other: False
    missed: float | None = None  # people by which the worst range must be missed, where that is known


def wider_bounds(limits: Limits, rules: RawLimits, attempt: Callable[[Limits], Verdict], failure: Verdict) -> str:
    """A sentence, or nothing if no widening is seen to work. `failure` is the verdict on `limits`."""

    def with_bounds(bounds: object) -> Limits:
        ranges = limits.ranges.copy()
        ranges[0] = read_bounds(bounds, limits.bounded)
        return replace(limits, ranges=ranges)

    def widened(step: int) -> Limits:
        wider = limits.ranges + np.array([-1, 1]) * Fraction(step, _STEPS)
        return replace(limits, ranges=np.clip(wider, np.array(Fraction(0)), np.array(Fraction(1))))

    if not isinstance(rules.bounds, Mapping):
        tolerance = not isinstance(rules.bounds, Margin | str)
        if tolerance and (step := _least(lambda step: with_bounds(step / _STEPS), _STEPS - 1, attempt, failure)):
            return "It is feasible from " + Argument("bounds", step / _STEPS) + "."
        if step := _least(lambda step: with_bounds(Margin(step / _STEPS)), _STEPS, attempt, failure):
            return "It is feasible from " + Argument("bounds", Margin(step / _STEPS), named=False) + "."
    if step := _least(widened, _STEPS, attempt, failure):
        own = ", the sites' own included," if limits.has_site_ranges else ""
        return f"It is feasible if every range{own} is widened by {step / _STEPS:g} at each end."
    return ""


def _least(
    limits_at: Callable[[int], Limits], most: int, attempt: Callable[[Limits], Verdict], verdict: Verdict
) -> int | None:
    """The least step that works. Each verdict also settles the steps that its proof holds for."""
    first, working = 1, most + 1  # every step before `first` fails, and `working` works or is past the end
    misses: list[tuple[int, float]] = []
    for trials in count():
        turn = bisect_left(
            range(working), True, first, key=lambda step: verdict.holds_for(limits_at(step)) == verdict.works
        )
        first, working = (first, turn) if verdict.works else (turn, working)
        if first == working:
            break
        step = first + int(_LEAN * (working - first))
        if trials < _MOST_AIMED and (zero := _secant(misses)) is not None:
            step = min(max(zero, first), working - 1)
        elif trials and not misses and working > most:  # with nothing to go by, see whether any step works
            step = most
        verdict = attempt(limits_at(step))
        first, working = (first, step) if verdict.works else (step + 1, working)
        if verdict.missed is not None:
            misses.append((step, verdict.missed))
    return working if working <= most else None


def _secant(misses: list[tuple[int, float]]) -> int | None:
    """Where the line through the last two misses reaches zero. The miss is nearly linear in the widening."""
    if len(misses) < 2:
        return None
    (before, more), (last, less) = misses[-2:]
    return math.ceil(last + less * (last - before) / (more - less)) if more > less else None
