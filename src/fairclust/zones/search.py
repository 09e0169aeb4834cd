"""Zones for given sites: the LP, annealing, exact solves along the boundaries, and a proof or a bound."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.evaluation import evaluate
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import Effort
from fairclust.units.relaxation import relax
from fairclust.zones.annealing import tidied
from fairclust.zones.bound import pairs_near, tightened
from fairclust.zones.chains import Chains
from fairclust.zones.exact import ZoneProof
from fairclust.zones.graph import NONE, SMALL_NODES, ZoneGraph
from fairclust.zones.incumbent import BestZones
from fairclust.zones.model import SearchModel
from fairclust.zones.reach import reachable_travel
from fairclust.zones.resolving import Resolver
from fairclust.zones.start import made_contiguous, with_empty_nodes_filled

TINY_PAIRS = 120  # so few are solved sooner than the annealer is loaded
SMALL_PAIRS = 12_000  # a proof is tried up to so many, and `SMALL_NODES`
_FEW_TIES = 30  # units; HiGHS settles so many sooner than the annealer is loaded
_CUT_PAIRS = 2_000_000  # on more, the LP with cuts takes longer than the whole search
_FIRST_SHARE, _PERSISTENCE = 0.2, 3  # of the annealer's usual steps: before a proof, and at most
# What each pair of the border must save, in typical moves. Without it, zones grow tentacles for next to nothing.
_BORDER_CHARGE = {Aim.TRAVEL: 0.05, Aim.MOVED: 0.01, Aim.IMBALANCE: 0.01}
# HiGHS's effort is in weighed simplex steps, of which about 4,000 take a second.
PROOF, _BOUNDARIES, _BOUND = 8e4, 2e4, 4e4
_GLANCE, _BEFORE_PROOF, _FIRST_PROOF = 2e3, 8e3, 2.4e4  # before the annealer is loaded: less than compiling it takes
PROOF_TURNS, _STEPS_FOR_WORK = 20, 400  # the annealer takes so many steps in the time of one of those
_PROMISING = 0.02  # with a wider gap, the proof waits for the annealer's plans
_USUAL_SITES = 30  # with more, the boundaries get more work in proportion


class ZoneSearch:
    def __init__(self, form: Formulation, graph: ZoneGraph, effort: Effort) -> None:
        self.form, self.graph, self.effort = form, graph, effort
        self.best, self.rng = BestZones(form, graph, effort), np.random.default_rng(effort.seed)
        self.travel = reachable_travel(form, graph)
        self.allowed = np.isfinite(self.travel)
        self.proof = ZoneProof(self.best, self.allowed)
        self.tiny = self.allowed.sum() <= TINY_PAIRS
        self.small = self.tiny or (graph.nodes <= SMALL_NODES and self.allowed.sum() <= SMALL_PAIRS)
        self.border_charge = 0.0 if self.small or graph.max_border < np.inf else _BORDER_CHARGE[form.aim]

    def run(self) -> None:
        best, quick = self.best, self.effort.quick
        best.offer(self.effort.start)
        best.relaxation = relax(self.form, self.effort.budget) if self.allowed.any(1).all() else None
        best.prove(np.inf if best.relaxation is None else best.relaxation.bound)
        proves = self.tiny or (self.small and not quick)
        if proves and not best.done:
            self._try_without_annealing()
        if best.done:
            return
        chains = Chains(best, self.model, self.border_charge, self.rng)
        before = best.cost
        chains.anneal(_FIRST_SHARE if proves else 1.0)
        if proves:
            self.resolver.improve([best.labels] if best.cost < before else [], self.work(_BEFORE_PROOF))
            self._prove(chains)
        if quick or best.done:
            return
        if best.labels is None:
            if chains.nearest_miss is not None:
                self.resolver.mend(self.graph.unit_labels(chains.nearest_miss.search.labels), self.work(_BOUNDARIES))
            chains.anneal(_PERSISTENCE, until_found=True)
        if self.small and best.labels is not None:  # the proof has failed, so better plans are what is left to gain
            chains.anneal(1.0)
            self.resolver.improve([best.labels, *chains.best_plans()], self.work(2 * _BOUNDARIES))
        elif not chains.satisfied:
            self.resolver.improve([best.labels], self.work(_BOUNDARIES * max(self.form.sites / _USUAL_SITES, 1)))
        if best.labels is not None and not (best.done or self.small) and self.allowed.size <= _CUT_PAIRS:
            self._raise_bound(best.labels)

    def tidy(self) -> None:
        """Settles ties: by travel as far as single moves can, and by the border."""
        best = self.best
        if best.labels is None or self.effort.any_plan:
            return
        if self.small and best.proven and self.form.aim is Aim.TRAVEL and self._settle_ties(best.labels):
            return
        if not self.effort.budget.late:
            seed = int(self.rng.integers(2**62))
            best.offer(self.graph.unit_labels(tidied(self.model, best.labels[self.graph.unit], seed)))

    def work(self, amount: float) -> Budget:
        return Budget(amount * self.effort.scale, self.effort.budget.seconds_left())

    @cached_property
    def model(self) -> SearchModel:
        form, start = self.form, self.effort.start
        if form.most_imbalance < np.inf and start is not None:  # the annealer has no row for the sum
            most = form.limits.most + evaluate(form, start).excess
            form = replace(form, limits=replace(form.limits, most=most, soft=np.zeros_like(form.limits.soft)))
        return SearchModel(form, self.graph, self.travel)

    @cached_property
    def resolver(self) -> Resolver:
        return Resolver(self.best, self.model, self.border_charge, self.rng)

    def _try_without_annealing(self) -> None:
        """An easy map is settled sooner than the annealer is compiled. Branch and cut needs a plan to prune by."""
        best, graph, model = self.best, self.graph, self.model
        assert best.relaxation is not None
        if self.tiny:
            self.proof.advance(self.work(_GLANCE))
        if best.labels is None and not best.done:
            from_lp = with_empty_nodes_filled(graph, best.relaxation.labels[graph.unit], model.people)
            start = made_contiguous(graph, model, from_lp, model.prices(best.relaxation.duals))
            if start is not None:
                self.resolver.mend(graph.unit_labels(start[0]), self.work(_BEFORE_PROOF))
        self.resolver.improve([best.labels], self.work(_BEFORE_PROOF))
        if best.within(_PROMISING):
            self.proof.advance(self.work(_FIRST_PROOF))

    def _settle_ties(self, labels: Array) -> bool:
        """Exactly, if few units are as near to another site. Says whether it succeeded."""
        as_near = self.travel == self.travel[np.arange(len(labels)), labels][:, None]
        undecided = int((as_near.sum(1) > 1).sum())
        if self.tiny:
            return self.proof.shorten_border(self.work(_BOUNDARIES), self.allowed)
        return not undecided or (undecided <= _FEW_TIES and self.proof.shorten_border(self.work(_GLANCE), as_near))

    def _prove(self, chains: Chains) -> None:
        """Branch and cut, with the annealer beside it: a better plan shortens the proof."""
        budget = self.work(PROOF)
        turn = budget.work / PROOF_TURNS
        self.proof.start(budget.part(0.3))
        for number in range(PROOF_TURNS):
            if self.best.done or budget.exhausted or self.proof.is_hopeless(number / PROOF_TURNS):
                return
            advance = partial(self.proof.advance, budget.part(1.0, turn))
            if chains.steps > _PERSISTENCE * chains.usual_steps:
                advance()
            else:
                chains.anneal_beside(advance, _STEPS_FOR_WORK * turn)

    def _raise_bound(self, labels: Array) -> None:
        assert self.best.relaxation is not None
        from_lp = np.where(self.form.people > 0, self.best.relaxation.labels, NONE)
        wanted = pairs_near(self.graph, self.allowed, [labels, from_lp])
        self.best.prove(tightened(self.form, self.graph, self.allowed, wanted, self.best.cost, self.work(_BOUND)).bound)
