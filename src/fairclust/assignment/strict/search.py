"""The search for the cheapest assignment with every share inside its range. It is NP-hard (Theorem 4)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fairclust.assignment.band import Band, PriceBox
from fairclust.assignment.boxstep import GAP
from fairclust.assignment.feasibility import AllowedPairs, is_feasible
from fairclust.assignment.kinds import Kinds
from fairclust.assignment.optimum import Fractional, fair_optimum, solve_lp
from fairclust.assignment.passes import SiteCosts, around
from fairclust.assignment.radius import least_distance, with_ties
from fairclust.assignment.rounding import cheapest_whole_flow, exactly
from fairclust.assignment.strict.counts import NoStrictAssignment, WholeLimits
from fairclust.assignment.strict.scarce import PRECISION, pin_scarce, scarce_counts
from fairclust.assignment.widths import for_moves
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.sampling import sample
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import say

_WHOLE_ARCS = 1500  # up to here the MILP takes in everyone
_MOVES = (12, 60)  # the cheapest ways into and out of each cell that a MILP may use
_MANY_CELLS = 80  # beyond this a second MILP takes too long to be worth it
_COARSE_ARCS, _COARSE_ROWS = 4000, 100  # a sample whose MILP takes about a second, but has at least so many rows
_CENTRAL_ROWS = 1000  # enough to tell which site is the most central
_NODES, _SMALL_NODES = 100, 2000  # on a band nearly all the gain comes at the root; a small MILP's nodes are cheap
_NOTICEABLE = 0.05  # people; where the tightened limits cut off more, their own LP is the better guide
_GAP = 1e-5  # of the cost: close enough to stop a MILP on a band
_WIDEN_ABOVE, _RETHINK_ABOVE = 1e-3, 1e-2  # gaps to the LP at which a wider band, or large moves, may pay
_POLISH_ROUNDS, _POLISH_GAIN = 4, 2e-4  # each is an LP and a MILP, so it must gain this share of the cost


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
    deadline.seconds_left()  # starts its clock
    if problem.objective.radius:
        radius, known = _least_radius(problem, relaxed, whole, deadline)
        if radius > relaxed.max_cost:
            relaxed = fair_optimum(problem, max_cost=with_ties(problem, radius))
    if whole.coupling.excess(relaxed.masses).max() > _NOTICEABLE:
        if (tighter := _optimum_within(problem, relaxed, whole)) is None:
            raise NoStrictAssignment
        relaxed = tighter
    return _Search(problem, relaxed, whole, deadline).run(known)


def _optimum_within(problem: Problem, relaxed: Fractional, whole: WholeLimits) -> Fractional | None:
    travel = relaxed.band.box.travel
    if not AllowedPairs.of(problem, travel).allows(whole.coupling):
        return None
    return solve_lp(problem, travel, whole.coupling)


def _least_radius(problem: Problem, relaxed: Fractional, whole: WholeLimits, deadline: Budget) -> tuple[float, Array]:
    found: dict[float, Array] = {}

    def works(radius: float) -> bool:
        say(f"trying a radius of {radius:.6g} with no violation")
        with suppress(Undecided):
            allowed = AllowedPairs.of(problem, SiteCosts.of(problem, radius))
            if not deadline.late and (counts := whole.any_counts(allowed, deadline, _SMALL_NODES)) is not None:
                found[radius] = counts
        return radius in found

    radius = least_distance(problem, works, relaxed.max_cost)
    if radius in found:
        return radius, found[radius]
    return radius, _any_strict_counts(problem, AllowedPairs.of(problem, SiteCosts.of(problem)), whole, deadline)


def _any_strict_counts(problem: Problem, allowed: AllowedPairs, whole: WholeLimits, deadline: Budget) -> Array:
    """Any strictly fair counts at all. This takes in every arc, so here a failure is a proof."""
    totals, limits = problem.people.totals, problem.limits
    if allowed.unrestricted and not limits.has_site_ranges and not limits.has_sizes:
        return np.outer(np.arange(len(limits)) == _most_central(problem), totals)
    if not is_feasible(allowed, limits) or (counts := whole.any_counts(allowed, deadline, None)) is None:
        raise NoStrictAssignment
    return counts


def _most_central(problem: Problem) -> int:
    few = sample(problem, _CENTRAL_ROWS, np.random.default_rng(0))
    return int((few.data.table.head_counts @ problem.objective.costs(few.distances())).argmin())


class _Search:
    """Small moves on a band around the LP's optimum first; large ones only if those fail or prove dear."""

    def __init__(self, problem: Problem, relaxed: Fractional, whole: WholeLimits, deadline: Budget) -> None:
        self.problem, self.relaxed, self.whole, self.deadline = problem, relaxed, whole, deadline
        self.travel = relaxed.band.box.travel
        self.best: WholeFlow | None = None

    def run(self, known: Array | None) -> WholeFlow:
        people = self.problem.people
        if people.rows * len(self.travel.sites) <= _WHOLE_ARCS:
            band = Band.find(people, PriceBox.whole(self.travel, len(people.totals), self.relaxed.grain))
            with suppress(Undecided):
                if self._try(band, _WHOLE_ARCS, _SMALL_NODES, gap=0) is None:
                    raise NoStrictAssignment
        elif not self._scarce_first():
            self._small_moves()
            if self._gap() > _RETHINK_ABOVE and (counts := self._coarse_counts()) is not None:
                self._polish(counts)
        if self.best is None:
            allowed = AllowedPairs.of(self.problem, self.travel)
            self._polish(
                _any_strict_counts(self.problem, allowed, self.whole, self.deadline) if known is None else known
            )
        assert self.best is not None
        return self.best

    def _gap(self) -> float:
        return np.inf if self.best is None else self.best.cost / max(self.relaxed.cost, 1e-300) - 1

    def _offer(self, band: Band, counts: Array) -> WholeFlow:
        plan = WholeFlow(band, cheapest_whole_flow(band.kinds, exactly(counts), band.fixed))
        if self.best is None or plan.cost < self.best.cost:
            self.best = plan
        return plan

    def _scarce_first(self) -> bool:
        """Whether there are scarce groups, and small moves gave a plan once their counts were chosen."""
        scarce = scarce_counts(self.problem.limits, self.relaxed.masses)
        if not scarce.any() or self.whole.size_step.max() > 1 or self.deadline.late:
            return False
        say("choosing the counts of the smallest groups")
        with suppress(Undecided):
            whole = pin_scarce(self.problem, self.relaxed, self.whole, scarce, self.deadline)
            if whole is not None and (pinned := _optimum_within(self.problem, self.relaxed, whole)) is not None:
                search = _Search(self.problem, pinned, whole, self.deadline)
                search._small_moves(PRECISION)
                self.best = search.best
        return self.best is not None

    def _small_moves(self, gap: float = _GAP) -> None:
        for moves in _MOVES:  # failing on a band proves nothing, so widen it
            with suppress(Undecided):
                band = self._band_around(self.relaxed, moves)
                if (plan := self._try(band, moves, _NODES, gap)) is not None:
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
            if plan.cost <= (1 + max(gap, GAP)) * self.relaxed.cost:
                return plan
        program = self.whole.program(kinds, band.fixed)
        at_home = np.zeros(len(arcs))
        at_home[np.flatnonzero(arcs)[kinds.home]] = kinds.people
        program.add_constant(band.cost_of(at_home) - self.relaxed.cost)
        counts = self.whole.solve(program, self.deadline, nodes, gap * self.relaxed.cost, start)
        return plan if counts is None else self._offer(band, counts)

    def _band_around(self, found: Fractional, moves: int) -> Band:
        """Enough rows for so many `moves` at each cell, and all who are split in `found`."""
        if self.best is not None and self.deadline.late:
            raise Undecided
        people, prices = self.problem.people, found.prices
        span = around(people, self.travel, np.inf)[0] + np.ptp(prices) or 1.0
        start = None if found.estimate is None else found.estimate.widths
        widths = for_moves(people, self.travel, prices, start, moves, span)
        return Band.find(people, PriceBox(self.travel, prices, widths, self.relaxed.grain))

    def _coarse_counts(self) -> Array | None:
        """Counts that may be far from the LP's, as when some sites must stay empty."""
        allowed, counts = AllowedPairs.of(self.problem, self.travel), None
        nodes = _NODES if self.best is None else 1
        with suppress(Undecided):
            if allowed.unrestricted:  # any counts that suit a sample can then be met by everyone
                few = sample(
                    self.problem, max(_COARSE_ARCS // len(self.travel.sites), _COARSE_ROWS), np.random.default_rng(0)
                )
                table, costs = few.data.table, few.objective.costs(few.distances())
                kinds = Kinds.from_matrix(costs, table.colours, table.head_counts)
                program = self.whole.program(kinds, np.zeros(allowed.fixed.shape))
                counts = self.whole.solve(program, self.deadline, nodes, _WIDEN_ABOVE * self.relaxed.cost)
            elif self.best is None:
                counts = self.whole.any_counts(allowed, self.deadline, nodes, near=self.relaxed.masses)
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
            if better is None or better.cost > plan.cost * (1 - _POLISH_GAIN):
                return
            counts = better.counts
