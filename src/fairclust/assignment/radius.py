"""The smallest radius at which the fair assignment LP is feasible."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import AllowedPairs, is_feasible
from fairclust.assignment.passes import SiteCosts, around, demand
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.progress import say

# Distances that are equal on paper differ in floats, the more so far from the origin. This is half the LP's own gap.
TIE = 5e-8
# Where a trial lies between the ends. Leaning low keeps the LPs small: the answer is seldom far above the least.
_LEAN = 0.4
_NO_SHORTFALL = 1e-6  # people; the solver's noise


def with_ties(problem: Problem, radius: float) -> float:
    """The largest distance that equals `radius` but for rounding error."""
    return max(radius, around(problem.people, SiteCosts.of(problem), radius * (1 + TIE))[0])


def smallest_radius(problem: Problem, below: float = np.inf) -> float:
    """One of the distances, exactly; inf if no radius under `below` is feasible."""

    def feasible(radius: float) -> bool:
        say(f"trying a radius of {radius:.6g}")
        return is_feasible(AllowedPairs.of(problem, SiteCosts.of(problem, radius)), problem.limits)

    least = demand(problem.people, SiteCosts.of(problem)).largest
    return least_distance(problem, feasible, least, below) if least < below else np.inf


def least_distance(problem: Problem, works: Callable[[float], bool], least: float, below: float = np.inf) -> float:
    """The least distance from `least`, itself a distance, up to `below` that `works`; or inf.

    Each trial is moved onto a distance that occurs, so the search ends exactly without listing them all.
    """
    if works(least):
        return least
    people, travel = problem.people, SiteCosts.of(problem)
    most = around(people, travel, np.nextafter(below, 0))[0]
    if most <= least or not works(most):
        return np.inf
    least = around(people, travel, least)[1]
    while least < most:
        aim = min(least + _LEAN * (most - least), 2 * least or np.inf)
        trial, above = around(people, travel, aim)
        least, most = (least, trial) if works(trial) else (above, most)
    return most


@dataclass(frozen=True, eq=False)
class Shortfall:
    people: float  # how many are missing from the limits, summed over them; 0 if the radius is feasible
    prices: Array  # (sites, colours) what one more person in the cell would add to that


def shortfall(problem: Problem, radius: float) -> Shortfall:
    """How far a radius is from feasible. Someone with no site in reach counts as one."""
    coupling = Coupling.of(problem.limits)
    travel, colours = SiteCosts.of(problem, radius), coupling.shape[1]
    band = Band.find(problem.people, PriceBox.whole(travel, colours, np.inf))
    missing, found = AllowedPairs(band.kinds, band.fixed).shortfall(coupling)
    missing += problem.people.totals.sum() - band.fixed.sum() - band.kinds.people.sum()
    return Shortfall(missing if missing > _NO_SHORTFALL else 0.0, coupling.prices(found.multipliers))
