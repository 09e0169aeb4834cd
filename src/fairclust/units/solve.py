"""Whole units at given sites: the LP, annealing near its optimum, and branch and bound on what reduced costs leave."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.units.annealing import Core, Schedule, anneal
from fairclust.units.core import near_core, temperatures
from fairclust.units.counting import counting_bound, plainly_impossible
from fairclust.units.dealing import Breakout, dealt
from fairclust.units.evaluation import evaluate
from fairclust.units.exact import solve_pairs
from fairclust.units.formulation import Aim, Formulation, UnitLists
from fairclust.units.incumbent import Incumbent
from fairclust.units.local_proofs import hardest_lists_fail, lists_contradict
from fairclust.units.outcome import NONE_EXISTS, Effort, Outcome
from fairclust.units.pricing import Multipliers, survey_units
from fairclust.units.program import Pairs, pairs_of
from fairclust.units.relaxation import relax

SMALL_PAIRS = 300  # so few are worth a long proof
_FIRST_NODES, _SMALL_NODES, _NODES = 300, 200_000, 1000
_EXACT_PAIRS = 700  # on a larger core HiGHS spends seconds at the root, and seldom improves on the annealer
_EXACT_PAIRS_OF_ONE = 3000  # with one person a row the LP is nearly whole, and it does
_LAST_RESORT_PAIRS = 20_000
_LAST_RESORT_LISTS = 2000  # with no costs to guide it, HiGHS spends a minute on more, and finds nothing
_NEAR_ENOUGH = 2e-5  # of the bound: on more than `_LARGE_PAIRS`, not worth another pass over the rows
_LARGE_PAIRS = 50_000
_HUGE_PAIRS = 2_000_000  # from here the LP's labels cost what it does, so the annealer can tell when it is near enough
_CORE_PER_LIMIT, _LEAST_CORE = 8, 500
_STEPS_PER_PAIR, _MOST_WORK = 15_000, 5e8  # a step's work is its limits, and 3 besides; about 3 s in all
_GLANCE, _LONG_RUN, _REHEAT, _REHEATS = 0.03, 0.6, 0.12, 2  # shares of the steps
_WIDE_GAP = 0.005  # beyond it, long runs end far apart, and the better of two gains more than reheating does
_REHEAT_TO = 0.4  # of the first temperature
_EXCHANGES_PER_UNIT, _GLANCE_AT_LISTS = 10, 0.1  # most class lists take less than one step for each unit
_PLACELESS_LP_PAIRS, _PLACELESS_RUNS = 20_000, 2
_PLACELESS_HEAT = 0.1, 0.02  # with no costs, only their ratio to the least weights matters
_PLACELESS_WEIGHTS = 0.1, (0.01, 0.005)  # with nothing to save, what is broken should soon outweigh all else


def solve_units(form: Formulation, effort: Effort) -> Outcome:
    """For any aim but a radius. Among plans that move as few, or are as balanced, the one of least travel."""
    first = _solve(form, effort)
    if form.aim is Aim.TRAVEL or first.labels is None or form.placeless or effort.any_plan or effort.budget.late:
        return first
    labels = _solve(form.tied_at(first.cost), effort.aside(first.labels, 0.5)).labels
    labels = first.labels if labels is None else labels
    return replace(first, labels=labels, cost=evaluate(form, labels).cost)


def _solve(form: Formulation, effort: Effort) -> Outcome:
    if plainly_impossible(form) or lists_contradict(form):
        return NONE_EXISTS
    search = _Search(form, effort)
    search.best.offer(effort.start)
    if form.today is not None and (form.today.current >= 0).all():
        search.best.offer(form.today.current)
    with suppress(Undecided):
        search.deal() if form.placeless and form.aim is Aim.TRAVEL else search.improve()
    return search.best.outcome()


def _unlisted(form: Formulation) -> Formulation:
    """With no costs the LP is slow, most of all with lists, which an even split of each unit meets anyway."""
    return replace(form, apart=UnitLists.of([]), one_of=UnitLists.of([]))


class _Search:
    def __init__(self, form: Formulation, effort: Effort) -> None:
        self.form, self.effort, self.budget = form, effort, effort.budget
        self.best, self.rng = Incumbent(form, effort), np.random.default_rng(effort.seed)
        self.pairs = form.units * form.sites
        self.core_size = max(_CORE_PER_LIMIT * int(np.isfinite(form.limits.most).sum()), _LEAST_CORE)

    @property
    def done(self) -> bool:
        return self.best.done or (self.pairs > _LARGE_PAIRS and self.best.within(_NEAR_ENOUGH))

    def deal(self) -> None:
        """Class lists: any valid plan is optimal."""
        form, allowed = self.form, np.isfinite(self.form.costs())
        if not allowed.any(1).all():
            return self.best.prove(np.inf)
        if self.effort.any_plan:  # as when a conflict is tried without the sizes
            self.best.offer(np.zeros(form.units, dtype=np.int64))
        labels = dealt(form, allowed, self.rng)
        breakout = Breakout(form, allowed, labels, self.rng)
        for share in (_GLANCE_AT_LISTS, 1.0):
            if not self.done and form.most_moved == np.inf:
                steps = _EXCHANGES_PER_UNIT * form.units * share * self.effort.scale
                self.best.offer(breakout.mend(int(steps), self.budget))
            if not self.done and share < 1:
                self._refute(breakout.lists.weights)
        for _ in range(_PLACELESS_RUNS):
            self._anneal_lists(labels)
        self._last_resort()

    def _refute(self, hardness: Array) -> None:
        """Ever dearer ways to show that no class lists exist."""
        form = self.form
        worth_an_lp = self.pairs <= _PLACELESS_LP_PAIRS or form.bans or form.most_moved < np.inf
        if counting_bound(form) == np.inf or hardest_lists_fail(form, hardness, self.budget):
            return self.best.prove(np.inf)
        if worth_an_lp and relax(_unlisted(form), self.budget) is None:
            return self.best.prove(np.inf)
        self._branch_whole(SMALL_PAIRS, _FIRST_NODES)

    def _anneal_lists(self, labels: Array) -> None:
        if self.done:
            return
        pairs = pairs_of(self.form)
        core = Core(pairs, self.rng.random(len(pairs)), labels)
        schedule = Schedule(self._steps(core, _LONG_RUN), *_PLACELESS_HEAT, np.inf, *_PLACELESS_WEIGHTS)
        for found, _ in anneal(self.form, core, Multipliers.zero(self.form), schedule, self.budget, self.rng):
            self.best.offer(found)

    def improve(self) -> None:
        if self.form.aim is Aim.IMBALANCE:
            self.best.prove(counting_bound(self.form))
        self._relax()
        self._branch_whole(SMALL_PAIRS, _FIRST_NODES)
        self._anneal(self.core_size, _GLANCE)
        if self.best.labels is None and not self.done:
            alike = np.ones(len(self.form.apart) + len(self.form.one_of))
            self.best.prove(np.inf if hardest_lists_fail(self.form, alike, self.budget) else counting_bound(self.form))
        self._branch_core(_FIRST_NODES // 10)
        self._anneal(self.core_size, _LONG_RUN)
        for width in (4, 16):
            if self.best.labels is None:
                self._anneal(width * self.core_size, _LONG_RUN / 2)
        if self.best.labels is None:
            self._last_resort()
        elif not self.best.within(_WIDE_GAP):
            self._anneal(self.core_size, _LONG_RUN)
        for _ in range(_REHEATS):
            if self.best.labels is not None:
                self._anneal(self.core_size, _REHEAT, self.best.labels)
        self._branch_core(_SMALL_NODES if self.pairs <= SMALL_PAIRS else _NODES)

    def _relax(self) -> None:
        form = self.form
        if form.placeless and not form.bans and form.today is None and form.sites_alike:
            form = _unlisted(form)
        relaxation = self.best.relaxation = relax(form, self.budget)
        self.best.prove(np.inf if relaxation is None else relaxation.bound)
        self.best.offer(None if relaxation is None else relaxation.labels)

    def _steps(self, core: Core, share: float) -> int:
        steps = min(_STEPS_PER_PAIR * len(core.pairs), _MOST_WORK / (len(self.form.limits) + 3))
        return int(steps * share * self.effort.scale)

    def _anneal(self, wanted: float, share: float, start: Array | None = None) -> None:
        relaxation = self.best.relaxation
        if self.done or relaxation is None:
            return
        core = near_core(self.form, relaxation, wanted, relaxation.labels if start is None else start)
        hot, cold = temperatures(self.form, relaxation, core)
        enough = _NEAR_ENOUGH * relaxation.bound / 10 if self.pairs > _HUGE_PAIRS and start is None else -np.inf
        enough = np.inf if self.effort.any_plan else enough
        schedule = Schedule(self._steps(core, share), hot if start is None else _REHEAT_TO * hot, cold, enough)
        last = None
        for last, _ in anneal(self.form, core, relaxation.duals, schedule, self.budget, self.rng):
            if self.pairs <= _LARGE_PAIRS and self.best.offer(last) and self.done:  # on more, a pass is too dear
                return
        self.best.offer(last)

    def _branch_whole(self, most_pairs: float, nodes: int) -> None:
        if not self.done and self.pairs <= most_pairs:
            self._branch(pairs_of(self.form), None, 0.0, np.inf, nodes)

    def _last_resort(self) -> None:
        small = self.pairs <= SMALL_PAIRS
        most = _LAST_RESORT_PAIRS * min(self.effort.scale, 1)
        most = min(most, max(_LAST_RESORT_LISTS * self.effort.scale, SMALL_PAIRS)) if self.form.placeless else most
        self._branch_whole(most, _SMALL_NODES if small else _FIRST_NODES)

    def _branch_core(self, nodes: int) -> None:
        """A pair whose reduced cost is more than the gap is in no better plan."""
        relaxation, form = self.best.relaxation, self.form
        if self.done or relaxation is None or self.best.labels is None:
            return
        most = _EXACT_PAIRS_OF_ONE if (form.row_people == 1).all() else _EXACT_PAIRS
        gap = self.best.cost - relaxation.bound + 1e-7 * self.best.cost
        seen = survey_units(form, relaxation.duals, 2 * most, cutoff=gap)
        if seen.cutoff >= gap and len(seen.pairs) <= most:
            self._branch(seen.pairs, seen.labels, seen.settled_cost, self.best.cost, nodes)

    def _branch(self, pairs: Pairs, fixed: Array | None, settled: float, others: float, nodes: int) -> None:
        """`settled` is the cost of the fixed units, and `others` the least that a plan outside these pairs costs."""
        best, effort = self.best, self.effort
        found = solve_pairs(self.form, pairs, fixed, self.budget, nodes * effort.scale, best.labels, effort.any_plan)
        best.offer(found.labels)
        best.prove(min(settled + found.bound, others))
