"""The search for the cheapest assignment with every share inside its range. It is NP-hard (Theorem 4)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.feasibility import AllowedPairs, is_feasible
from fairclust.assignment.kinds import Kinds
from fairclust.assignment.optimum import Fractional, fair_optimum, solve_lp
from fairclust.assignment.passes import SiteCosts, around, respond
from fairclust.assignment.radius import least_distance, with_ties
from fairclust.assignment.rounding import cheapest_whole_flow, exactly
from fairclust.assignment.strict.counts import NoStrictAssignment, WholeLimits
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.sampling import sample
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import say

_WHOLE_ARCS = 1500  # up to here the MILP takes in everyone
_MOVES = (12, 60)  # the cheapest ways into and out of each cell that a MILP may use
_CROWD = 50_000  # rows near one cell's boundaries that are too many for a band
_MANY_CELLS = 80  # beyond this a second MILP takes too long to be worth it
_COARSE_ARCS = 4000
_NODES, _SMALL_NODES = 100, 2000
_GAP = 1e-5  # of the cost: close enough to stop a MILP on a band
_WIDEN_ABOVE, _RETHINK_ABOVE = 1e-3, 1e-2  # gaps to the LP at which a wider band, or large moves, may pay
_POLISH_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class WholeFlow:
    band: Band
    flow: Array  # whole

    @property
    def cost(self) -> float:
        return self.band.cost_of(self.flow)

    @property
    def counts(self) -> Array:
        return self.band.fixed + self.band.kinds.masses(self.flow, self.band.fixed.shape)


def strict_flow(problem: Problem, relaxed: Fractional, deadline: Budget) -> WholeFlow:
    """Raises NoStrictAssignment if there is none, and Undecided if time ran out first."""
    whole = WholeLimits.of(problem.limits, int(problem.people.totals.sum()))
    known = None
    deadline.seconds_left()
    if problem.objective.radius:
        radius, known = _least_radius(problem, relaxed, whole, deadline)
        if radius > relaxed.reach:
            relaxed = fair_optimum(problem, reach=with_ties(problem, radius))
    return _Search(problem, relaxed, whole, deadline).run(known)


def _least_radius(problem: Problem, relaxed: Fractional, whole: WholeLimits, deadline: Budget) -> tuple[float, Array]:
    found: dict[float, Array] = {}

    def works(radius: float) -> bool:
        say(f"trying a radius of {radius:.6g} with no violation")
        with suppress(Undecided):
            reach = AllowedPairs.of(problem, SiteCosts.of(problem, radius))
            if deadline.seconds_left() and (counts := whole.any_counts(reach, deadline, _SMALL_NODES)) is not None:
                found[radius] = counts
        return radius in found

    radius = least_distance(problem, works, relaxed.reach)
    if radius in found:
        return radius, found[radius]
    return radius, _surely(problem, AllowedPairs.of(problem, SiteCosts.of(problem)), whole, deadline)


def _surely(problem: Problem, reach: AllowedPairs, whole: WholeLimits, deadline: Budget) -> Array:
    """Any strictly fair counts at all. This takes in every arc, so here a failure is a proof."""
    totals, limits = problem.people.totals, problem.limits
    if reach.unrestricted and not limits.has_site_ranges and not limits.has_sizes:
        return np.outer(np.arange(len(limits)) == _most_central(problem), totals)
    if not is_feasible(reach, limits) or (counts := whole.any_counts(reach, deadline, None)) is None:
        raise NoStrictAssignment
    return counts


def _most_central(problem: Problem) -> int:
    few = sample(problem, 1000, np.random.default_rng(0))
    return int((few.data.table.head_counts @ problem.objective.costs(few.distances())).argmin())


class _Search:
    """Small moves on a band around the LP's optimum first; large ones only if those fail or prove dear."""

    def __init__(self, problem: Problem, relaxed: Fractional, whole: WholeLimits, deadline: Budget) -> None:
        self.problem, self.relaxed, self.whole, self.deadline = problem, relaxed, whole, deadline
        self.travel = relaxed.band.window.travel
        self.best: WholeFlow | None = None

    def run(self, known: Array | None) -> WholeFlow:
        people = self.problem.people
        if people.rows * len(self.travel.sites) <= _WHOLE_ARCS:
            band = Band.find(people, PriceBox.whole(self.travel, len(people.totals), self.relaxed.grain))
            with suppress(Undecided):
                if self._try(band, _WHOLE_ARCS, _SMALL_NODES, gap=0) is None:
                    raise NoStrictAssignment
        else:
            self._small_moves()
            if self._gap() > _RETHINK_ABOVE and (counts := self._coarse_counts()) is not None:
                self._polish(counts)
        if self.best is None:
            reach = AllowedPairs.of(self.problem, self.travel)
            self._polish(_surely(self.problem, reach, self.whole, self.deadline) if known is None else known)
        assert self.best is not None
        return self.best

    def _gap(self) -> float:
        return np.inf if self.best is None else self.best.cost / max(self.relaxed.cost, 1e-300) - 1

    def _offer(self, band: Band, counts: Array) -> WholeFlow:
        plan = WholeFlow(band, cheapest_whole_flow(band.kinds, exactly(counts), band.fixed))
        if self.best is None or plan.cost < self.best.cost:
            self.best = plan
        return plan

    def _small_moves(self) -> None:
        for moves in _MOVES:  # failing on a band proves nothing, so widen it
            with suppress(Undecided):
                band = self._band_around(self.relaxed, moves)
                if (plan := self._try(band, moves, _NODES)) is not None:
                    roomy = not plan.flow[~band.kinds.cheapest_moves(moves // 2)].any()
                    if roomy or self._gap() < _WIDEN_ABOVE or self.relaxed.prices.size > _MANY_CELLS:
                        return

    def _try(
        self, band: Band, moves: int, nodes: int, gap: float = _GAP, start: Array | None = None
    ) -> WholeFlow | None:
        """The best plan with about so many `moves` at each cell, or None if there is none. May be Undecided."""
        say("searching for whole counts with no violation")
        arcs = band.kinds.cheapest_moves(moves)
        kinds, plan = band.unpriced.only(arcs), None
        if start is None and (start := self.whole.rounded(kinds, band.fixed)) is not None:
            plan = self._offer(band, start)
        program = self.whole.program(kinds, band.fixed)
        at_home = np.zeros(len(arcs))
        at_home[np.flatnonzero(arcs)[kinds.home]] = kinds.people
        program.add_constant(band.cost_of(at_home) - self.relaxed.cost)
        counts = self.whole.solve(program, self.deadline, nodes, gap * self.relaxed.cost, start)
        return plan if counts is None else self._offer(band, counts)

    def _band_around(self, found: Fractional, moves: int) -> Band:
        """Enough rows for so many `moves` at each cell, and all who are split in `found`."""
        if self.best is not None and not self.deadline.seconds_left():
            raise Undecided
        people, prices, rows = self.problem.people, found.prices, 4 * moves
        span = around(people, self.travel, np.inf)[0] + np.ptp(prices) or 1.0
        widths = np.full(prices.shape, span * 1e-4) if found.quote is None else found.quote.widths
        enough = np.full(prices.shape, np.inf)
        for damping in (1, 1, 1, 0.7, 0.7, 0.5, 0.5):
            near = people.sum(respond, self.travel, prices, widths, False).band
            enough = np.where((near >= moves) & (near <= _CROWD), np.minimum(enough, widths), enough)
            widths = np.clip(widths * np.clip(rows / np.maximum(near, 0.1), 0.1, 10) ** damping, span * 1e-8, span)
        # At a remote site the count leaps from nobody to a crowd, so the last step may have fallen short.
        widths = np.where(np.isfinite(enough), np.maximum(widths, enough), widths)
        return Band.find(people, PriceBox(self.travel, prices, widths, self.relaxed.grain))

    def _coarse_counts(self) -> Array | None:
        """Counts that may be far from the LP's, as when some sites must stay empty."""
        reach, counts = AllowedPairs.of(self.problem, self.travel), None
        nodes = _NODES if self.best is None else 1
        with suppress(Undecided):
            if reach.unrestricted:  # any counts that suit a sample can then be met by everyone
                few = sample(self.problem, max(_COARSE_ARCS // len(self.travel.sites), 100), np.random.default_rng(0))
                table, costs = few.data.table, few.objective.costs(few.distances())
                kinds = Kinds.from_matrix(costs, table.colours, table.head_counts)
                program = self.whole.program(kinds, np.zeros(reach.fixed.shape))
                counts = self.whole.solve(program, self.deadline, nodes, _WIDEN_ABOVE * self.relaxed.cost)
            elif self.best is None:
                counts = self.whole.any_counts(reach, self.deadline, nodes, near=self.relaxed.masses)
        if counts is not None and self.best is not None and (counts.any(1) == self.best.counts.any(1)).all():
            return None  # with the same sites in use, small moves do better
        return counts

    def _polish(self, counts: Array) -> None:
        """Place everyone as cheaply as these counts allow, then let the counts shift on a band, while that pays."""
        for _ in range(_POLISH_ROUNDS):
            carried = solve_lp(self.problem, self.travel, exactly(counts))
            plan, better = self._offer(carried.band, counts), None
            with suppress(Undecided):
                better = self._try(self._band_around(carried, _MOVES[-1]), _MOVES[-1], 1, start=counts)
            if better is None or better.cost > plan.cost * (1 - _WIDEN_ABOVE / 5):
                return
            counts = better.counts
