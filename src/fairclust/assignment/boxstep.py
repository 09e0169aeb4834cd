"""The exact step: the band's LP with the prices in a box that moves until it no longer binds (Marsten's boxstep)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.coupling import Coupling
from fairclust.assignment.direct import MANY_CELLS
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.listed_band import ListedBand
from fairclust.assignment.outcome import MASS_TOLERANCE
from fairclust.assignment.passes import demand
from fairclust.assignment.pricing import PriceEstimate
from fairclust.assignment.program import Flow, Program
from fairclust.assignment.refuting import LateFeasibility
from fairclust.assignment.screening import Screen
from fairclust.assignment.widths import band_rows, grown, short_of_crowds
from fairclust.lp.highs import FINE_DUALS
from fairclust.problem.arrays import Array
from fairclust.problem.people import People
from fairclust.runtime.progress import say

GAP = 1e-7  # of the cost: how close to the optimum the answer is proven to be
_MOST_ROUNDS = 60  # by then no crowd limits a width, and one that binds has grown by a factor of 1e10
_MOST_STALLS, _AFTER_STALL = 8, 4  # rounds that gain nothing, and how much each of them widens every cell
_MOST_WHOLE_PAIRS = 1 << 22  # the whole LP then takes some gigabytes
_ARCS_PER_ROW, _ARCS_GROWTH = 4, 1.5  # a cell may have so many arcs for each row of its band, and more each round
_TIED = 100  # grains; the last round's split people are indifferent to within its rounding error
_DEVEX = 1  # HiGHS's exact edge weights cost a solve for each row of a given basis
_NO_LOAN = MASS_TOLERANCE / 100  # so that a site's loans together stay within the tolerance
_PRICE_ERROR = 1e-13  # relative; what rounding adds to a sum of prices over everyone
_UNSOLVED = "The LP could not be solved to 1e-7: its costs span too many orders of magnitude."


class _Round(NamedTuple):
    found: Flow
    pressed: Array  # (sites, colours) whether the price lies on a side of its box
    bound: float  # on the whole LP: the best that prices in the box give


def solve_in_boxes(
    screen: Screen, coupling: Coupling, estimate: PriceEstimate, grain: float, doubt: LateFeasibility | None
) -> tuple[Band, Flow] | None:
    """The optimum, proven over all pairs. None if the rounds stop gaining, and the whole LP must decide."""
    people, travel = screen.people, screen.travel
    box = PriceBox(travel, coupling.prices(estimate.multipliers * coupling.active), estimate.widths, grain)
    rows, best, stalls = band_rows(people.rows, box.prices.size), -np.inf, 0
    last: _Round | None = None
    for rounds in range(_MOST_ROUNDS):
        if doubt is not None:
            doubt.before_round(estimate.multipliers if last is None else last.found.multipliers, estimate.span)
        screened = screen.holding(box.prices, box.widths)
        band = Band.find(people, box) if screened is None else ListedBand.among(screened, people, box)
        found, pressed, bound = last = _solve_band(band, coupling, last)
        if not pressed.any() and _proven(band, found, coupling):
            return band, found
        arcs = band.kinds.masses(np.ones(len(band.kinds.kind)), pressed.shape)
        allowed, prices = _ARCS_PER_ROW * rows * _ARCS_GROWTH**rounds, coupling.prices(found.multipliers)
        if bound > best:
            widths = grown(box.widths, arcs, pressed, allowed)
            widths = short_of_crowds(screen, prices, widths, np.maximum(allowed, 2 * arcs))
        elif (stalls := stalls + 1) <= _MOST_STALLS:
            widths = _AFTER_STALL * box.widths
        else:
            break
        box, best = replace(box, prices=prices, widths=widths), max(best, bound)
    if people.rows * len(travel.sites) > _MOST_WHOLE_PAIRS:
        raise RuntimeError(_UNSOLVED)
    return None


def solve_unboxed(people: People, whole: PriceBox, coupling: Coupling) -> tuple[Band, Flow]:
    """The whole LP, over kinds. A second try counts costs from the first one's prices, which keeps more digits."""
    for _ in range(2):
        band = Band.find(people, whole)
        _announce(band)
        program = Program(band.kinds, coupling, band.fixed)
        model = program.model(prices=whole.prices).configure(dual_feasibility_tolerance=FINE_DUALS)
        if (solution := (model.by_interior_point() if band.fixed.size >= MANY_CELLS else model).solve()) is None:
            raise NoAssignment
        if _proven(band, found := program.read(solution), coupling):
            return band, found
        whole = replace(whole, prices=coupling.prices(found.multipliers))
    raise RuntimeError(_UNSOLVED)


def _announce(band: Band) -> None:
    say(f"solving exactly for {band.kinds.people.sum():,.0f} people near a boundary")


def _solve_band(band: Band, coupling: Coupling, last: _Round | None) -> _Round:
    """The LP with each price kept within its width, where the band describes everyone exactly.

    The box's sides appear as people whom a cell may borrow or lend. If none does, the box does not bind, and the
    answer is optimal for the whole LP.
    """
    _announce(band)
    box, program = band.box, Program(band.kinds, coupling, band.fixed)
    loans = [program.add_columns(box.widths, 0, np.inf) for _ in range(2)]
    # Loans cancel within a colour. That frees its prices to move together by any amount, which changes no choice.
    settled = program.add_rows(0, np.zeros(coupling.shape[1]))
    for sign, columns in zip((1, -1), loans, strict=True):
        program.add(program.mass_rows.ravel(), columns, sign)
        program.add(np.resize(settled, len(columns)), columns, sign)
    model = program.model(prices=box.prices).configure(dual_feasibility_tolerance=FINE_DUALS)
    model.configure(simplex_dual_edge_weight_strategy=_DEVEX)
    if last is not None:
        model.start_near(*_basis_at(program, last.found.multipliers, box.grain))
    if (solution := model.solve()) is None:
        raise NoAssignment
    borrowed = solution.values[np.array(loans)].sum(0).reshape(band.fixed.shape)
    bound = band.least - float((box.prices * program.start).sum()) + solution.cost * program.unit
    return _Round(program.read(solution), borrowed > _NO_LOAN, bound)


def _basis_at(program: Program, multipliers: Array, grain: float) -> tuple[Array, Array]:
    """Marks the basic columns and rows of the vertex whose `multipliers` gave the box's prices.

    Only the surroundings of a few cells change from round to round, so this saves nine steps in ten.
    """
    columns, rows = np.zeros(program.width, bool), np.arange(program.height) < program.mass_rows.min()
    columns[program.moves] = program.extra_cost <= _TIED * grain
    columns[program.changes] = columns[program.sizes] = True
    rows[program.limit_rows] = multipliers[program.coupling.active] <= 0
    return columns, rows


def _proven(band: Band, found: Flow, coupling: Coupling) -> bool:
    """Weak duality, over all rows: any multipliers give a lower bound, and these must meet the cost."""
    prices = coupling.prices(found.multipliers)
    priced = demand(band.people, band.box.travel, prices)
    bound = priced.total + (prices * priced.masses).sum() - coupling.credit(found.multipliers)
    cost = band.cost_of(found.flow)
    noise = _PRICE_ERROR * (abs(prices) + abs(band.box.prices)).max(0) @ band.people.totals
    return bool(cost - bound <= GAP / 2 * cost + noise)
