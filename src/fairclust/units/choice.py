"""Choosing which candidates open: exactly if there are few pairs, and otherwise by swaps and branching on the LP."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.units.choice_bounds import MATRIX_PAIRS, bound_with_all_open, bound_without_limits
from fairclust.units.counting import plainly_impossible
from fairclust.units.exact import solve_pairs
from fairclust.units.formulation import Aim, Formulation, Opening
from fairclust.units.incumbent import Incumbent
from fairclust.units.local_proofs import lists_contradict
from fairclust.units.opening_tree import OpeningTree
from fairclust.units.outcome import NONE_EXISTS, Effort, Outcome, Solver
from fairclust.units.pricing import Multipliers
from fairclust.units.program import pairs_of
from fairclust.units.radius import least_radius, narrow
from fairclust.units.relaxation import relax
from fairclust.units.sampling import draw, subproblem
from fairclust.units.solve import SMALL_PAIRS, solve_units
from fairclust.units.swaps import SiteSet, SwapSearch

_EXACT_PAIRS, _NODES, _SMALL_NODES = 1000, 300, 50_000
_LAST_RESORT_PAIRS = 10_000
_SAMPLE_UNITS, _SAMPLE_PER_SITE, _POOL = 1500, 10, 1000  # what the swaps are judged on, and drawn from
_STRANDED = 100  # units that the start leaves with nowhere to go, which a sample must not miss
_SOLVES, _SOLVE_PAIRS = 150, 2e6  # LPs in a search: so many, or as many as have these pairs in all
_CONTENDERS, _MOST_CONTENDERS = 3, 8  # sets that are solved for whole units; more while none has a plan
_RADIUS_GAP = 0.01
_TREE_WORK = 4e8  # pairs that the dual visits, in about two seconds


def choose_open_sites(
    form: Formulation, effort: Effort, solver: Solver = solve_units, starts: Sequence[Array] = (), search: bool = True
) -> Outcome:
    """`solver` is for given sites. `starts` are sets of candidates, and without `search` only they are tried."""
    if plainly_impossible(form) or lists_contradict(form):
        return NONE_EXISTS
    choice = _Choice(form, effort, solver)
    if not form.extras:
        choice.best.offer(effort.start)
    starts = [*starts, *([] if effort.start is None else [np.unique(effort.start)])]
    starts = [choice.completed(start) for start in starts or [np.zeros(0, dtype=int)]]
    with suppress(Undecided):
        choice.best.prove(bound_with_all_open(form, effort.budget))
        if not search or effort.any_plan or form.aim is Aim.RADIUS:
            choice.solve_best_of(starts)
        if search and form.aim is Aim.RADIUS and not effort.any_plan:
            choice.shrink(starts)
        elif search and not choice.best.done:
            choice.solve_best_of(choice.branched([*choice.swapped(starts), *starts]))
            choice.branch()
    best = choice.best
    if best.labels is not None and not best.done:
        best.prove(bound_without_limits(form, best.cost))
    if search and form.aim is not Aim.TRAVEL and not effort.any_plan:
        choice.break_ties()
    return best.outcome()


class _Choice:
    def __init__(self, form: Formulation, effort: Effort, solver: Solver) -> None:
        assert form.opening is not None
        self.form, self.opening, self.effort, self.solver = form, form.opening, effort, solver
        self.best, self.rng = Incumbent(form, effort), np.random.default_rng(effort.seed)
        self.pairs = form.units * form.sites
        self.judged: dict[bytes, SiteSet] = {}

    def completed(self, start: Array) -> Array:
        """With the sites that must open, each in place of the start's site that is most like it."""
        kept = np.flatnonzero(self.opening.kept)
        others = np.setdiff1d(start, kept)
        if len(others) and len(kept) + len(others) > self.opening.count:
            some = draw(self.form, _SAMPLE_UNITS, self.rng)
            trips = np.nan_to_num(self.form.with_sites(np.r_[kept, others]).travel(some), posinf=1e100)
            while len(kept) + len(others) > self.opening.count:
                nearest, second = np.sort(trips, axis=1)[:, :2].T
                missed = np.bincount(trips.argmin(1), second - nearest, trips.shape[1])[len(kept) :]
                others, trips = np.delete(others, missed.argmin()), np.delete(trips, len(kept) + missed.argmin(), 1)
        sites = np.sort(np.r_[kept, others]).astype(np.int64)
        return sites if len(sites) else self.rng.choice(self.form.sites, self.opening.count, replace=False)

    def swapped(self, starts: list[Array]) -> list[Array]:
        """The best sets that swaps reach, on a sample of the units and a pool of the candidates if there are many."""
        form, size = self.form, max(_SAMPLE_UNITS, _SAMPLE_PER_SITE * len(starts[0]))
        drawn = self.rng.choice(form.sites, min(_POOL, form.sites), replace=False)
        if form.units > size:
            given = form.with_sites(starts[0])
            stranded = np.concatenate([units[np.isinf(given.travel(units)).all(1)] for units in given.blocks()])
            stranded = self.rng.permutation(stranded)[:_STRANDED]
            form = subproblem(form, np.union1d(draw(form, size, self.rng), stranded))
        pool = np.unique(np.concatenate([drawn, *starts]))
        assert form.opening is not None
        opening = Opening(form.opening.count, form.opening.costs[pool], form.opening.kept[pool])
        search = SwapSearch(form.with_sites(pool, opening), self.effort.budget.part(0.5))
        solves = min(_SOLVES, max(_SOLVE_PAIRS / (form.units * len(starts[0])), 20)) * self.effort.scale
        with suppress(Undecided):
            for start in starts:
                search.descend(np.searchsorted(pool, start), max(solves / len(starts), 10), self.effort.any_plan)
        return [pool[trial.sites] for trial in search.ranked()[:_MOST_CONTENDERS] if trial.feasible]

    def branched(self, sets: list[Array]) -> list[Array]:
        """With the best sets that branching on the candidates finds, which also proves a bound."""
        form, effort = self.form, self.effort
        has_costs = form.aim in (Aim.TRAVEL, Aim.MOVED) and form.most_imbalance == np.inf
        if not has_costs or not SMALL_PAIRS < self.pairs <= MATRIX_PAIRS:
            return sets
        work = effort.budget.part(0.5, _TREE_WORK * effort.scale)
        tree = OpeningTree(form, sets[0], self._judge, effort.any_plan)
        with suppress(Undecided):  # the sets so far may still give a plan
            tree.search(work)
            self.best.prove(tree.bound)
        found = tree.ranked()[:_MOST_CONTENDERS]
        if found and not tree.finished and self._bound(found[0]) < tree.first.cost:
            found += self.swapped(found[:1])
        return [*found, *sets]

    def solve_best_of(self, sets: list[Array]) -> None:
        """In the order of their LPs, for as long as one could beat the best plan."""
        distinct = list({frozenset(sites.tolist()): np.sort(sites) for sites in sets}.values())
        bounds = [self._bound(sites) if len(distinct) > 1 else 0.0 for sites in distinct]
        small = self.form.units * len(distinct[0]) <= SMALL_PAIRS
        for turn, at in enumerate(np.argsort(bounds, kind="stable")):
            enough = self.best.labels is not None and turn >= _CONTENDERS and not small
            if self.best.done or enough or bounds[at] >= self.best.cost * (1 - 1e-4 * (not small)):
                return
            self._solve(distinct[at], 1.0 if turn == 0 else 0.3)

    def shrink(self, starts: list[Array]) -> None:
        """Other sites that bring everyone within a smaller radius; then the least radius and travel for those."""
        before = self.best.cost
        self.best.prove(bound_without_limits(self.form, before))
        any_sites = partial(choose_open_sites, solver=self.solver, starts=[] if before < np.inf else starts)
        narrow(self.best, any_sites, 0.0 if self.pairs <= _EXACT_PAIRS else _RADIUS_GAP)
        if self.best.labels is not None and self.best.cost < before:
            self._solve(np.unique(self.best.labels), 1.0)

    def branch(self) -> None:
        """The whole program, for strictly fair plans. It knows nothing of `extras`."""
        best, scale = self.best, self.effort.scale
        most = _EXACT_PAIRS if best.labels is not None else max(_LAST_RESORT_PAIRS * min(scale, 1), _EXACT_PAIRS)
        if best.done or self.pairs > most or self.form.extras:
            return
        nodes = _SMALL_NODES if self.pairs <= SMALL_PAIRS else _NODES * scale
        pairs = pairs_of(self.form)
        found = solve_pairs(self.form, pairs, None, self.effort.budget, nodes, best.labels, self.effort.any_plan)
        best.offer(found.labels)
        if best.labels is not None or self.solver is solve_units:  # another may round where nothing is strictly fair
            best.prove(found.bound)

    def break_ties(self) -> None:
        """Other sites that do as well, with less travel. A radius has had its own search, unless the input is small."""
        best, form = self.best, self.form
        is_dear = form.extras or (form.aim is Aim.RADIUS and self.pairs > _EXACT_PAIRS)
        if best.labels is None or is_dear or self.effort.budget.late:
            return
        tied = form.tied_at(best.cost)
        best.offer(choose_open_sites(tied, self.effort.aside(best.labels, 0.5), self.solver).labels, vouched=True)

    def _bound(self, sites: Array) -> float:
        return 0.0 if self.form.aim is Aim.RADIUS else self._judge(sites).cost

    def _judge(self, sites: Array) -> SiteSet:
        """By the LP on all units. The cost is its proven bound, or inf."""
        sites = np.sort(sites).astype(np.int64)
        if (key := sites.tobytes()) not in self.judged:
            given = self.form.with_sites(sites)
            opening = self.opening.costs[sites].sum() if self.form.aim is Aim.TRAVEL else 0.0
            if (found := relax(given, self.effort.budget)) is None:
                self.judged[key] = SiteSet(sites, np.inf, False, Multipliers.zero(given))
            else:
                self.judged[key] = SiteSet(sites, found.bound + opening, True, found.duals)
        return self.judged[key]

    def _solve(self, sites: Array, share: float) -> None:
        given, labels = self.form.with_sites(sites), self.best.labels
        start = np.searchsorted(sites, labels) if labels is not None and np.isin(labels, sites).all() else None

        def improved(found: Outcome) -> None:
            if found.labels is not None:
                self.best.offer(sites[found.labels], vouched=True)

        effort = replace(self.effort.aside(start, share, self.effort.any_plan), improved=improved)
        improved(least_radius(given, effort, self.solver) if given.aim is Aim.RADIUS else self.solver(given, effort))
