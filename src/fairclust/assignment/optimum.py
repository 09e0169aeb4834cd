"""The fair assignment LP, solved to optimality over all rows."""

from dataclasses import dataclass

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.boxstep import solve_in_boxes, solve_unboxed
from fairclust.assignment.coupling import Coupling
from fairclust.assignment.direct import whole_lp_is_quicker
from fairclust.assignment.feasibility import require_feasible, shares_fit, sizes_fit
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.levels import Levels, find_prices
from fairclust.assignment.passes import Demand, SiteCosts
from fairclust.assignment.pricing import PriceEstimate
from fairclust.assignment.refuting import LateFeasibility
from fairclust.assignment.widths import band_rows
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.threads import one_blas_thread

_GRAIN, _LEAST_GRAIN = 1e-11, 1e-150  # of a person's mean cost, far below the gap; and one that can be divided by
_NO_EXCESS = 1e-9  # people; the rounding error of a share times a size
_CHECKED_FIRST = 1 << 22  # pairs; with more, proving that a plan exists takes longer than finding the best one


@dataclass(frozen=True, eq=False)
class Fractional:
    """An optimal fractional assignment, and the prices that prove it."""

    cost: float
    prices: Array  # (sites, colours)
    masses: Array  # (sites, colours)
    band: Band
    flow: Array  # on the band's arcs
    estimate: PriceEstimate | None  # a warm start for nearby sites
    grain: float  # costs this close count as equal
    nearest: Demand  # with no limits

    @property
    def max_cost(self) -> float:
        return self.band.box.travel.max_cost


def fair_optimum(problem: Problem, warm: Fractional | None = None, max_cost: float = np.inf) -> Fractional:
    """The least total cost under the problem's limits, with nobody farther than `max_cost`."""
    travel, estimate = SiteCosts.of(problem, max_cost), None if warm is None else warm.estimate
    if not travel.may_forbid or problem.people.rows * len(problem.sites) < _CHECKED_FIRST:
        require_feasible(problem, travel)
        return solve_lp(problem, travel, Coupling.of(problem.limits), estimate)
    if not (shares_fit(problem.limits) and sizes_fit(problem.limits, round(problem.people.totals.sum()))):
        raise NoAssignment
    return solve_lp(problem, travel, Coupling.of(problem.limits), estimate, known_feasible=False)


def solve_lp(
    problem: Problem,
    travel: SiteCosts,
    coupling: Coupling,
    warm: PriceEstimate | None = None,
    known_feasible: bool = True,
) -> Fractional:
    """The least total cost under any coupling rows."""
    people, coupling, levels = problem.people, coupling.trimmed(), Levels(problem, travel)
    nearest, zeros = levels.nearest, np.zeros(coupling.shape)
    if np.isfinite(nearest.stranded):
        raise NoAssignment
    grain = max(_GRAIN * nearest.total / people.totals.sum(), _LEAST_GRAIN)
    if coupling.excess(nearest.masses).max(initial=0) <= _NO_EXCESS:
        band = Band.find(people, PriceBox(travel, zeros, zeros, np.inf))
        return Fractional(nearest.total, zeros, nearest.masses, band, np.zeros(0), warm, grain, nearest)
    whole, estimate, solved = PriceBox.whole(travel, coupling.shape[1], grain), None, None
    with one_blas_thread():
        if not whole_lp_is_quicker(people, whole):
            rows = band_rows(people.rows, zeros.size)
            fits = warm is not None and warm.multipliers.shape == coupling.active.shape
            estimate, screen = find_prices(levels, coupling, rows, warm if fits else None)
            doubt = None if known_feasible else LateFeasibility(people, travel, coupling)
            solved = solve_in_boxes(screen, coupling, estimate, grain, doubt)
        band, found = solved or solve_unboxed(people, whole, coupling)
    cost, prices = max(band.cost_of(found.flow), nearest.total), coupling.prices(found.multipliers)
    return Fractional(cost, prices, found.masses, band, found.flow, estimate, grain, nearest)
