"""The fair assignment LP, solved to optimality over all rows."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.coupling import Coupling
from fairclust.assignment.direct import MANY_CELLS, whole_lp_is_quicker
from fairclust.assignment.feasibility import require_feasible
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.outcome import MASS_TOLERANCE
from fairclust.assignment.passes import Demand, SiteCosts, demand
from fairclust.assignment.pricing import PriceEstimate, find_prices
from fairclust.assignment.program import Flow, Program
from fairclust.assignment.widths import band_rows, grown, short_of_crowds
from fairclust.lp.highs import FINE_DUALS
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.progress import say
from fairclust.runtime.threads import one_blas_thread

GAP = 1e-7  # of the cost: how close to the optimum the answer is proven to be
_GRAIN, _LEAST_GRAIN = 1e-11, 1e-150  # of a person's mean cost, far below the gap; and one that can be divided by
_MOST_ROUNDS = 200  # by then the slowest-growing width has grown by a factor of 1e8
_ARCS_PER_ROW, _ARCS_GROWTH = 4, 1.5  # a cell may have so many arcs for each row of its band, and more each round
_NO_EXCESS = 1e-9  # people; the rounding error of a share times a size
_NO_LOAN = MASS_TOLERANCE / 100  # so that a site's loans together stay within the tolerance
_PRICE_ERROR = 1e-13  # relative; what rounding adds to a sum of prices over everyone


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
    travel = SiteCosts.of(problem, max_cost)
    require_feasible(problem, travel)
    return solve_lp(problem, travel, Coupling.of(problem.limits), None if warm is None else warm.estimate)


def solve_lp(problem: Problem, travel: SiteCosts, coupling: Coupling, warm: PriceEstimate | None = None) -> Fractional:
    """The least total cost under any coupling rows that can be met."""
    people, coupling = problem.people, coupling.trimmed()
    nearest = demand(people, travel)
    if np.isfinite(nearest.stranded):
        raise NoAssignment
    zeros = np.zeros(coupling.shape)
    grain = max(_GRAIN * nearest.total / people.totals.sum(), _LEAST_GRAIN)
    if coupling.excess(nearest.masses).max(initial=0) <= _NO_EXCESS:
        band = Band.find(people, PriceBox(travel, zeros, zeros, np.inf))
        return Fractional(nearest.total, zeros, nearest.masses, band, np.zeros(0), warm, grain, nearest)
    box, estimate = PriceBox.whole(travel, coupling.shape[1], grain), None
    rows = band_rows(people.rows, zeros.size)
    with one_blas_thread():
        if not whole_lp_is_quicker(people, box):
            fits = warm is not None and warm.multipliers.shape == coupling.active.shape
            estimate = find_prices(problem, travel, coupling, rows, warm if fits else None)
            box = PriceBox(travel, coupling.prices(estimate.multipliers * coupling.active), estimate.widths, grain)
        for rounds in range(_MOST_ROUNDS):
            band = Band.find(people, box)
            say(f"solving exactly for {band.kinds.people.sum():,.0f} people near a boundary")
            found, pressed = _solve_band(band, coupling, boxed=estimate is not None)
            prices = coupling.prices(found.multipliers)
            if not pressed.any() and _proven(band, found, coupling):
                cost = max(band.cost_of(found.flow), nearest.total)
                return Fractional(cost, prices, found.masses, band, found.flow, estimate, grain, nearest)
            if estimate is None and rounds:
                break
            arcs = band.kinds.masses(np.ones(len(band.kinds.kind)), pressed.shape)
            allowed = _ARCS_PER_ROW * rows * _ARCS_GROWTH**rounds
            widths = grown(box.widths, arcs, pressed, allowed)
            if estimate is not None:
                widths = short_of_crowds(people, travel, prices, widths, np.maximum(allowed, 2 * arcs))
            box = replace(box, prices=prices, widths=widths)
    raise RuntimeError("The LP could not be solved to 1e-7: its costs span too many orders of magnitude.")


def _solve_band(band: Band, coupling: Coupling, boxed: bool) -> tuple[Flow, Array]:
    """The LP with each price kept within its width, where the band describes everyone exactly (Marsten's boxstep).

    The box's sides appear as people whom a cell may borrow or lend. Also returns the cells that did: if none, the
    box does not bind, and the answer is optimal for the whole LP.
    """
    box = band.box
    program = Program(band.kinds, coupling, band.fixed)
    loans = [program.add_columns(box.widths, 0, np.inf) for _ in range(2 * boxed)]
    # Loans cancel within a colour. That frees its prices to move together by any amount, which changes no choice.
    settled = program.add_rows(0, np.zeros(coupling.shape[1] * boxed))
    for sign, columns in zip((1, -1), loans, strict=False):
        program.add(program.mass_rows.ravel(), columns, sign)
        program.add(np.resize(settled, len(columns)), columns, sign)
    model = program.model(prices=box.prices).configure(dual_feasibility_tolerance=FINE_DUALS)
    if not boxed and band.fixed.size >= MANY_CELLS:
        model.by_interior_point()
    if (solution := model.solve()) is None:
        raise NoAssignment
    borrowed = sum((solution.values[columns] for columns in loans), np.zeros(band.fixed.size))
    return program.read(solution), borrowed.reshape(band.fixed.shape) > _NO_LOAN


def _proven(band: Band, found: Flow, coupling: Coupling) -> bool:
    """Weak duality, over all rows: any multipliers give a lower bound, and these must meet the cost."""
    prices = coupling.prices(found.multipliers)
    priced = demand(band.people, band.box.travel, prices)
    bound = priced.total + (prices * priced.masses).sum() - coupling.credit(found.multipliers)
    cost = band.cost_of(found.flow)
    noise = _PRICE_ERROR * (abs(prices) + abs(band.box.prices)).max(0) @ band.people.totals
    return bool(cost - bound <= GAP / 2 * cost + noise)
