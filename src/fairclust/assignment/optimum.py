"""The fair assignment LP, solved to optimality over all rows."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import require_feasible
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.outcome import MASS_TOLERANCE
from fairclust.assignment.passes import Demand, SiteCosts, demand, respond
from fairclust.assignment.pricing import PriceEstimate, find_prices
from fairclust.assignment.program import Flow, Program
from fairclust.problem.arrays import Array
from fairclust.problem.people import People
from fairclust.problem.problem import Problem
from fairclust.runtime.progress import say
from fairclust.runtime.threads import one_blas_thread

GAP = 1e-7
WHOLE_LP_ARCS = 1500  # up to here the whole LP is quicker than finding a band
_GRAIN = 1e-11  # of a person's mean cost
_MOST_ROUNDS = 200
_BISECTIONS = 5


@dataclass(frozen=True, eq=False)
class Fractional:
    """An optimal fractional assignment, and the prices that prove it."""

    cost: float
    prices: Array  # (sites, colours)
    masses: Array  # (sites, colours)
    band: Band
    flow: Array  # on the band's arcs
    quote: PriceEstimate | None  # a warm start for nearby sites
    grain: float  # costs this close count as equal
    nearest: Demand  # with no limits

    @property
    def reach(self) -> float:
        return self.band.window.travel.reach


def fair_optimum(problem: Problem, warm: Fractional | None = None, reach: float = np.inf) -> Fractional:
    """The least total cost under the problem's limits, with nobody farther than `reach`."""
    travel = SiteCosts.of(problem, reach)
    require_feasible(problem, travel)
    return solve_lp(problem, travel, Coupling.of(problem.limits), None if warm is None else warm.quote)


def solve_lp(problem: Problem, travel: SiteCosts, coupling: Coupling, warm: PriceEstimate | None = None) -> Fractional:
    """The least total cost under any coupling rows that can be met."""
    people, coupling = problem.people, coupling.trimmed()
    nearest = demand(people, travel)
    if np.isfinite(nearest.stranded):
        raise NoAssignment
    zeros, grain = np.zeros(coupling.shape), max(_GRAIN * nearest.total / people.totals.sum(), 1e-150)
    if coupling.excess(nearest.masses).max(initial=0) <= 1e-9:
        band = Band.find(people, PriceBox(travel, zeros, zeros, np.inf))
        return Fractional(nearest.total, zeros, nearest.masses, band, np.zeros(0), warm, grain, nearest)
    window, quote = PriceBox.whole(travel, coupling.shape[1], grain), None
    rows = _band_rows(people.rows, zeros.size)
    with one_blas_thread():
        if people.rows * len(zeros) > WHOLE_LP_ARCS:
            fits = warm is not None and warm.multipliers.shape == coupling.active.shape
            quote = find_prices(problem, travel, coupling, rows, warm if fits else None)
            window = PriceBox(travel, coupling.prices(quote.multipliers * coupling.active), quote.widths, grain)
        for rounds in range(_MOST_ROUNDS):
            band = Band.find(people, window)
            say(f"solving exactly for {band.kinds.people.sum():,.0f} people near a boundary")
            found, pressed = _solve_band(band, coupling, boxed=quote is not None)
            prices = coupling.prices(found.multipliers)
            if not pressed.any() and _proven(band, found, coupling):
                cost = max(band.cost_of(found.flow), nearest.total)
                return Fractional(cost, prices, found.masses, band, found.flow, quote, grain, nearest)
            if quote is None and rounds:
                break
            arcs, allowed = band.kinds.masses(np.ones(len(band.kinds.kind)), pressed.shape), 4 * rows * 1.5**rounds
            window = replace(window, prices=prices, widths=window.widths * _growth(arcs, pressed, allowed))
            if quote is not None:
                window = _short_of_crowds(people, window, np.maximum(allowed, 2 * arcs))
    raise RuntimeError("The LP could not be solved to 1e-7: its costs span too many orders of magnitude.")


def _band_rows(rows: int, cells: int) -> float:
    """For each cell. A larger band spares passes, so it grows until its LP takes about as long as a few of them."""
    return float(np.clip(min(rows / 50, 50_000) / cells, 30, 1000))


def _growth(arcs: Array, pressed: Array, allowed: float) -> Array:
    """Moving the box always gains, and widening it gains sooner; but a crowded cell makes a slow LP."""
    beside, remote = pressed.any(1, keepdims=True), ~arcs.any(1, keepdims=True)
    return np.select(
        [beside & remote, pressed & (arcs > allowed), arcs > allowed, pressed, beside], [8, 1.5, 1, 4, 2], 1.1
    )


def _short_of_crowds(people: People, window: PriceBox, allowed: Array) -> PriceBox:
    """Beside a remote site, a little more width takes in a whole group. Bisect for widths that stop short of it."""

    def crowded(widths: Array) -> Array:
        return people.sum(respond, window.travel, window.prices, widths, False).band > allowed

    narrowed = crowded(window.widths)
    if not narrowed.any():
        return window
    share = np.where(narrowed, 0.5, 1)
    for halvings in range(2, _BISECTIONS + 2):
        share += narrowed * np.where(crowded(window.widths * share), -1, 1) / 2**halvings
    return replace(window, widths=window.widths * share)


def _solve_band(band: Band, coupling: Coupling, boxed: bool) -> tuple[Flow, Array]:
    """The LP with each price kept within its width, where the band describes everyone exactly (Marsten's boxstep).

    The box's sides appear as people whom a cell may borrow or lend. Also returns the cells that did: if none, the
    box does not bind, and the answer is optimal for the whole LP.
    """
    window = band.window
    program = Program(band.kinds, coupling, band.fixed)
    loans = [program.add_columns(window.widths, 0, np.inf) for _ in range(2 * boxed)]
    # Loans cancel within a colour. That frees its prices to move together by any amount, which changes no choice.
    settled = program.add_rows(0, np.zeros(coupling.shape[1] * boxed))
    for sign, columns in zip((1, -1), loans, strict=False):
        program.add(program.mass_rows.ravel(), columns, sign)
        program.add(np.resize(settled, len(columns)), columns, sign)
    model = program.model(prices=window.prices).configure(dual_feasibility_tolerance=1e-9)
    if (solution := model.solve()) is None:
        raise NoAssignment
    borrowed = sum((solution.values[columns] for columns in loans), np.zeros(band.fixed.size))
    return program.read(solution), borrowed.reshape(band.fixed.shape) > MASS_TOLERANCE / 100


def _proven(band: Band, found: Flow, coupling: Coupling) -> bool:
    """Weak duality, over all rows: any multipliers give a lower bound, and these must meet the cost."""
    prices = coupling.prices(found.multipliers)
    priced = demand(band.people, band.window.travel, prices)
    bound = priced.total + (prices * priced.masses).sum() - coupling.credit(found.multipliers)
    cost = band.cost_of(found.flow)
    noise = 1e-13 * (abs(prices) + abs(band.window.prices)).max(0) @ band.people.totals
    return bool(cost - bound <= GAP / 2 * cost + noise)
