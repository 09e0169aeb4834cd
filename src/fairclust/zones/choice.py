"""Zones whose sites are chosen among candidates."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import cycle

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.runtime.threads import in_threads
from fairclust.units.choice import choose_open_sites
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import Effort, Outcome
from fairclust.units.radius import narrow, within
from fairclust.zones.annealing import COOLINGS, SMALL_COOLINGS, Course
from fairclust.zones.chains import CHAINS
from fairclust.zones.exact import ZoneProof
from fairclust.zones.graph import NONE, SMALL_NODES, ZoneGraph
from fairclust.zones.incumbent import BestZones
from fairclust.zones.reach import reachable_travel
from fairclust.zones.roaming import Roaming
from fairclust.zones.search import PROOF, PROOF_TURNS, SMALL_PAIRS, TINY_PAIRS
from fairclust.zones.solve import solve_zones

_TABLE_PAIRS = 20_000_000  # of units and candidates, that may be held at once
_FEW_PAIRS = 1000  # a proof is tried first, as it may find zones that no start leads to
_FIRST_PROOF, _LAST_PROOF = 0.15, 0.7  # shares of the usual work
_CANDIDATES_A_ZONE = 2  # with fewer, swaps judged by the LP have covered the choice
_STEPS, _LEAST_RUN, _SWEEPS = 7e6, 30_000, 12  # a run's set-up takes as long as `_LEAST_RUN` steps
_MOST_SWAPS = 3  # of sites, before a run
_FINALISTS, _NEARLY = 3, 1.01  # sets that are solved as given sites, if their plans are nearly the best
_BEST_SHARE, _OTHER_SHARE = 0.3, 0.05  # of the effort for given sites


def choose_zones(form: Formulation, effort: Effort, starts: Sequence[Array] = (), search: bool = True) -> Outcome:
    """`starts` are sets of candidates, and without `search` only they are tried."""
    if not search:
        return choose_open_sites(form, effort, solve_zones, starts, search)
    if form.aim is Aim.RADIUS:
        return _choose_for_radius(form, effort, starts)
    choice = _ZoneChoice(form, effort)
    with suppress(Undecided):
        choice.run(starts)
    return choice.best.outcome()


def _choose_for_radius(form: Formulation, effort: Effort, starts: Sequence[Array]) -> Outcome:
    """Swaps are judged by an LP that knows no map. So on a small one, the whole search tries each radius."""
    if form.units * form.sites > _FEW_PAIRS:
        return choose_open_sites(form, effort, solve_zones, starts)
    best = BestZones(form, ZoneGraph.of(form, *form.extras), effort)
    narrow(best, partial(choose_zones, starts=starts), 0.0)
    if best.labels is not None and not effort.any_plan:
        best.offer(choose_zones(within(form, best.cost), effort.aside(best.labels, _BEST_SHARE)).labels)
    return best.outcome()


class _ZoneChoice:
    def __init__(self, form: Formulation, effort: Effort) -> None:
        assert form.opening is not None
        self.form, self.opening, self.effort = form, form.opening, effort
        self.graph, self.rng = ZoneGraph.of(form, *form.extras), np.random.default_rng(effort.seed)
        self.best = BestZones(form, self.graph, effort)
        self.travel = reachable_travel(form, self.graph) if form.units * form.sites <= _TABLE_PAIRS else None
        self.pairs = np.inf if self.travel is None else int(np.isfinite(self.travel).sum())
        self.plans: dict[frozenset[int], tuple[float, Array]] = {}  # the best that annealing found for each set

    def run(self, starts: Sequence[Array]) -> None:
        best, effort = self.best, self.effort
        best.offer(effort.start)
        if self.pairs <= _FEW_PAIRS:
            self._prove(1.0 if self.pairs <= TINY_PAIRS else _FIRST_PROOF)
        if best.done:
            return
        roams = self._may_roam()
        first = replace(effort.aside(effort.start, any_plan=effort.any_plan), quick=roams or effort.quick)
        first = replace(first, improved=self._take)
        found = choose_open_sites(self.form, first, solve_zones, starts)
        self._take(found)
        if roams:
            self._roam(starts)
            self._solve_finalists()
        if self.graph.nodes <= SMALL_NODES and self.pairs <= SMALL_PAIRS and not (effort.quick or best.done):
            self._prove(1.0 if self.pairs <= _FEW_PAIRS else _LAST_PROOF)

    def _take(self, found: Outcome) -> None:
        self.best.offer(found.labels)
        self.best.prove(found.lower_bound)

    def _may_roam(self) -> bool:
        """Where moves are counted, a zone that takes another site moves all its people."""
        form = self.form
        counts_moves = form.aim is Aim.MOVED or form.most_moved < np.inf
        return self.travel is not None and not counts_moves and form.sites >= _CANDIDATES_A_ZONE * self._zones()

    def _zones(self) -> int:
        return self.opening.count if not self.opening.costs.any() else 1

    def _roam(self, starts: Sequence[Array]) -> None:
        assert self.travel is not None
        best, roaming = self.best, Roaming(self.form, self.graph, self.travel)
        coolings = cycle(SMALL_COOLINGS if self.graph.nodes <= SMALL_NODES else COOLINGS)
        steps, swaps = _STEPS * self.effort.scale, cycle(range(_MOST_SWAPS + 1))
        while steps > 0 and not best.done:
            sites = np.unique(best.labels) if best.labels is not None else self._any_sites(starts)
            runs = [
                (self._shaken(sites, next(swaps)), Course(_SWEEPS, next(coolings)), int(self.rng.integers(2**62)))
                for _ in range(CHAINS)
            ]
            for plans, taken in in_threads(lambda run: roaming.anneal(self.effort.budget, *run), runs):
                steps -= taken + _LEAST_RUN
                for labels in plans:
                    self._note(labels)

    def _any_sites(self, starts: Sequence[Array]) -> Array:
        kept = np.flatnonzero(self.opening.kept)
        count = len(starts[0]) if starts and self.opening.costs.any() else self.opening.count
        others = self.rng.permutation(np.flatnonzero(~self.opening.kept))
        return np.r_[kept, others[: max(count - len(kept), 0)]]

    def _shaken(self, sites: Array, swaps: int) -> Array:
        """With some sites replaced at random, by candidates in units that have no site yet."""
        sites, roots = sites.copy(), self.graph.roots
        for at in self.rng.permutation(np.flatnonzero(~self.opening.kept[sites]))[:swaps]:
            free = (roots == NONE) | ~np.isin(roots, roots[np.delete(sites, at)])
            free[sites] = False
            sites[at] = self.rng.choice(np.flatnonzero(free)) if free.any() else sites[at]
        return sites

    def _note(self, labels: Array) -> None:
        assert self.travel is not None
        key, travel = frozenset(labels.tolist()), float(self.travel[np.arange(len(labels)), labels].sum())
        if travel < self.plans.get(key, (np.inf,))[0]:
            self.plans[key] = travel, labels
        if self.form.aim is not Aim.TRAVEL or travel < self.best.cost:
            self.best.offer(labels)

    def _solve_finalists(self) -> None:
        """The best set gets the whole search for given sites, and on a small map so do the next few."""
        best = self.best
        solved: set[frozenset[int]] = set()
        others = sorted(self.plans.values(), key=lambda plan: plan[0])[: _FINALISTS * (self.graph.nodes <= SMALL_NODES)]
        for labels in [best.labels, *(labels for travel, labels in others if travel <= _NEARLY * others[0][0])]:
            if labels is None or best.done or (key := frozenset(labels.tolist())) in solved:
                continue
            sites, start = np.unique(labels, return_inverse=True)
            found = solve_zones(
                self.form.with_sites(sites), self.effort.aside(start, _OTHER_SHARE if solved else _BEST_SHARE)
            )
            best.offer(None if found.labels is None else sites[found.labels])
            solved.add(key)

    def _prove(self, share: float) -> None:
        """The whole program; and if it has few pairs, its ties."""
        best, proof, few = self.best, self.proof, self.pairs <= _FEW_PAIRS
        if not proof.allowed.any(1).all():
            return best.prove(np.inf)
        proof.start(self._work(share / 2))
        for turn in range(PROOF_TURNS):
            if not proof.is_hopeless(turn / PROOF_TURNS):
                proof.advance(self._work(share / PROOF_TURNS))
        if not few or best.labels is None or not best.proven or self.effort.any_plan:
            return
        if self.form.aim is not Aim.TRAVEL:
            proof = ZoneProof(BestZones(self.form.tied_at(best.cost), self.graph, self.effort.aside()), proof.allowed)
            proof.best.offer(best.labels)
            proof.advance(self._work(_FIRST_PROOF))
        proof.shorten_border(self._work(_FIRST_PROOF), proof.allowed)
        best.offer(proof.best.labels)

    @cached_property
    def proof(self) -> ZoneProof:
        assert self.travel is not None
        return ZoneProof(self.best, np.isfinite(self.travel))

    def _work(self, share: float) -> Budget:
        return Budget(share * PROOF * self.effort.scale, self.effort.budget.seconds_left())
