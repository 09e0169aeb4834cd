"""Nearly right prices for everyone, by way of ever larger samples. The exact step is right from any prices."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from operator import add
from typing import cast

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.passes import Demand, SiteCosts, block_demand, demand
from fairclust.assignment.pricing import FEW_SITES, PriceEstimate, SmoothedDual
from fairclust.assignment.screening import MOST_LISTED, REACH, Screen, may_screen
from fairclust.problem.arrays import Array
from fairclust.problem.people import BLOCK_ROWS, Block, People, PeopleInMemory
from fairclust.problem.problem import Problem
from fairclust.problem.sampling import Favour, drawing, from_draws, sample
from fairclust.problem.sparse_distances import SparseDistances

GROWTH = 8  # from one sample to the next
MOST_SAMPLE_ROWS, MOST_SAMPLE_CELLS = 1 << 19, 1 << 23  # a sample is held in memory: 64 MB of coordinates
_FIRST_SAMPLE, _FIRST_SAMPLE_PER_CELL = 1500, 20  # rows; fewer leave cells empty, and their prices unknown
_BLOCK_PAIRS, _LEAST_BLOCK_ROWS = 1_500_000, 2000  # a few milliseconds of work, beside which a task costs little
_ROUGHER = 3  # times the band that covers a sample's error; among many sites, narrowing to that takes many steps
_THINNED = 0.4  # of the most pairs that may be listed, which leaves room for a box that must move
_HOPEFUL_SCREENINGS = 2  # after which steps may stray without a pass; with many sites in memory they stray too far
_MOST_THINNINGS = 3  # each is a pass, and suits about a hundred times the rows of the one before


def samples(problem: Problem, least: int, rng: np.random.Generator, favour: Favour | None = None) -> list[People]:
    """Nested samples, from about `least` rows up, and last everyone."""
    levels = [problem]
    while (rows := levels[-1].people.rows) > 3 * least or not isinstance(levels[-1].people, PeopleInMemory):
        smaller = sample(levels[-1], _next_rows(levels[-1].people, least), rng, favour)
        if smaller.people.rows > 0.8 * rows and len(levels) > 1:
            break
        levels.append(smaller)
    return [level.people for level in reversed(levels)]


def _next_rows(people: People, least: int) -> int:
    return max(min(people.rows // GROWTH, MOST_SAMPLE_ROWS, MOST_SAMPLE_CELLS // people.width), least)


class Levels:
    """Everyone, their `nearest` sites, and samples of them. On Dask, one pass finds both."""

    def __init__(self, problem: Problem, travel: SiteCosts) -> None:
        self.people, self.travel, self._largest = problem.people, travel, problem
        shape, self._rng = (len(travel.sites), len(self.people.totals)), np.random.default_rng(0)
        self._least = max(_FIRST_SAMPLE, _FIRST_SAMPLE_PER_CELL * shape[0] * shape[1])
        if isinstance(self.people, PeopleInMemory):
            self.nearest = demand(self.people, travel)
            return
        draw = drawing(self.people, _next_rows(self.people, self._least), self._rng, None)
        demands, draws = zip(*self.people.map(_demand_and_draw, travel, np.zeros(shape), draw), strict=True)
        self.nearest, self._largest = reduce(add, demands), from_draws(problem, draws)

    def samples(self) -> list[PeopleInMemory]:
        drawn = [
            cast(PeopleInMemory, own)
            for own in samples(self._largest, self._least, self._rng)
            if own is not self.people
        ]
        return [self._for_threads(level) for level in drawn]

    def _for_threads(self, level: PeopleInMemory) -> PeopleInMemory:
        """Among many sites a small sample is much work, so it is cut into more blocks."""
        rows = max(_BLOCK_PAIRS // len(self.travel.sites), _LEAST_BLOCK_ROWS)
        if rows >= BLOCK_ROWS or isinstance(level.table.points, SparseDistances):
            return level
        return PeopleInMemory(level.table, len(level.totals), rows)


def _demand_and_draw(block: Block, travel: SiteCosts, zeros: Array, draw: Callable) -> tuple[Demand, Block]:
    return block_demand(block, travel, zeros), draw(block)


def find_prices(
    levels: Levels, coupling: Coupling, band: float, warm: PriceEstimate | None = None
) -> tuple[PriceEstimate, Screen]:
    """Prices with about `band` rows near each cell's boundaries, among whom the exact answer likely lies.

    The screen that comes with them answers for everyone at nearby prices.
    """
    people, travel, estimate = levels.people, levels.travel, warm
    screening = may_screen(people, travel)
    smaller = levels.samples() if screening or not warm else []
    for level in [] if warm else smaller:
        dual = SmoothedDual.of(level, travel, coupling)
        estimate, _ = dual.settle(estimate, dual.noise_band() * (_ROUGHER if len(travel.sites) > FEW_SITES else 1))
    dual, screen = SmoothedDual.of(people, travel, coupling), Screen(people, travel)
    if not (screening and smaller and estimate is not None):
        return dual.settle(estimate, band)[0], screen
    quick = [level for level in smaller if level.rows * GROWTH**2 <= people.rows and isinstance(people, PeopleInMemory)]
    screen = Screen(people, travel, (quick or smaller)[-1])
    estimate = _until_listable(dual, estimate, screen)
    for _ in range(_HOPEFUL_SCREENINGS * (len(travel.sites) <= FEW_SITES or not isinstance(people, PeopleInMemory))):
        screen.holding(dual.prices(estimate), estimate.widths)
        estimate, _ = replace(dual, shortcut=screen.estimate_nearby).settle(estimate, band)
        if screen.is_exact(dual.prices(estimate), estimate.widths):
            return estimate, screen
    return replace(dual, shortcut=screen.respond).settle(estimate, band)[0], screen


def _until_listable(dual: SmoothedDual, estimate: PriceEstimate, screen: Screen) -> PriceEstimate:
    """Where too many rows waver to keep them all, narrow the widths on a sample of just those rows."""
    before, every_colour = np.inf, np.ones(len(dual.rows), bool)
    for _ in range(_MOST_THINNINGS if dual.people.rows > _THINNED * MOST_LISTED else 0):
        pairs = screen.listed_pairs(dual.prices(estimate), REACH * estimate.widths, every_colour).sum(0)
        if not MOST_LISTED < pairs.sum() < before / 2:  # tied rows waver at any width
            break
        parts = np.sqrt(pairs + 1)  # rare colours keep more of their rows
        shares = np.minimum(_THINNED * MOST_LISTED * parts / parts.sum() / (pairs + 1), 1)
        thinned = replace(
            dual,
            rows=dual.rows * shares,
            shortcut=Screen(dual.people, dual.travel, screen.sample, shares).estimate_nearby,
        )
        estimate, before = thinned.settle(estimate, thinned.noise_band())[0], pairs.sum()
    return estimate
