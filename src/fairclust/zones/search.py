"""Zones for given sites: the LP, annealing, exact solves along the boundaries, and a proof or a bound."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.evaluation import evaluate
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import Effort
from fairclust.units.relaxation import relax
from fairclust.zones.annealing import Chain, tidied, typical_move
from fairclust.zones.bound import pairs_near, tightened
from fairclust.zones.boundaries import BoundarySolver, neighbourhoods
from fairclust.zones.chains import SMALL_NODES, Chains
from fairclust.zones.exact import ZoneProof
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.incumbent import BestZones
from fairclust.zones.model import SearchModel
from fairclust.zones.reach import reachable_travel

TINY_PAIRS = 120  # so few are solved sooner than the annealer is loaded
SMALL_PAIRS = 12_000  # a proof is tried up to so many, and `SMALL_NODES`
_FEW_TIES = 30  # units; HiGHS settles so many sooner than the annealer is loaded
_CUT_PAIRS = 2_000_000  # on more, the LP with cuts takes longer than the whole search
_FIRST_SHARE, _PERSISTENCE = 0.2, 3  # of the annealer's usual steps: before a proof, and at most
# What each pair of the border must save, in typical moves. Without it, zones grow tentacles for next to nothing.
_BORDER_CHARGE = {Aim.TRAVEL: 0.05, Aim.MOVED: 0.01, Aim.IMBALANCE: 0.01}
# HiGHS's effort is in weighed simplex steps, of which about 4,000 take a second.
PROOF, _BOUNDARIES, _BOUND = 8e4, 2e4, 4e4
_FIRST_PROOF = 4e3  # settles an easy map before the annealer is loaded, or compiled
PROOF_TURNS, _STEPS_FOR_WORK = 20, 400  # the annealer takes so many steps in the time of one of those
_BEFORE_PROOF, _AFTER_PROOF = 0.4, 2.0  # times `_BOUNDARIES`, on a small map
_MENDING_PENALTY = 1e3  # for a person too many, in typical moves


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
        if proves:
            self.proof.advance(self.work(_FIRST_PROOF))
        if best.done:
            return
        chains = Chains(best, self.model, self.border_charge, self.rng)
        chains.anneal(_FIRST_SHARE if proves else 1.0)
        if proves:
            self._resolve_boundaries([best.labels], _BEFORE_PROOF)
            self._prove(chains)
        if quick:
            return
        if best.labels is None and not best.done:
            self._mend(chains.nearest_miss)
            chains.anneal(_PERSISTENCE, until_found=True)
        if self.small and best.labels is not None:  # the proof has failed, so better plans are what is left to gain
            chains.anneal(1.0)
            self._resolve_boundaries([best.labels, *chains.best_plans()], _AFTER_PROOF)
        elif not chains.satisfied:
            self._resolve_boundaries([best.labels], max(self.form.sites / 30, 1))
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

    def _settle_ties(self, labels: Array) -> bool:
        """Exactly, if few units are as near to another site. Says whether it succeeded."""
        as_near = self.travel == self.travel[np.arange(len(labels)), labels][:, None]
        undecided = int((as_near.sum(1) > 1).sum())
        if self.tiny:
            return self.proof.shorten_border(self.work(_BOUNDARIES), self.allowed)
        return not undecided or (undecided <= _FEW_TIES and self.proof.shorten_border(self.work(_FIRST_PROOF), as_near))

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

    def _mend(self, chain: Chain | None) -> None:
        """Exact solves around the zones that break a limit in the plan that came nearest."""
        if chain is None:
            return
        budget = self.work(_BOUNDARIES)
        solver = BoundarySolver(self.form, self.graph, budget, self.rng, penalty=_MENDING_PENALTY * chain.scale)
        labels = self.graph.unit_labels(chain.search.labels)
        while not budget.exhausted and self.best.is_contiguous(labels) and not self.best.offer(labels):
            broken = (evaluate(self.form, labels).excess[:, ~self.form.limits.soft] > self.form.tolerance).any(1)
            first = self.rng.permutation(np.flatnonzero(broken) if broken.any() else self.form.sites)
            sites = next(neighbourhoods(self.graph, labels, first, self.rng), None)
            mended = None if sites is None else solver.solve(labels, sites)
            if mended is None:
                return
            labels = mended

    def _resolve_boundaries(self, plans: Sequence[Array | None], share: float) -> None:
        """Each plan in turn, zone by zone, until a round gains nothing."""
        budget = self.work(share * _BOUNDARIES)
        for labels in plans:
            own, before = BestZones(self.form, self.graph, self.effort.aside()), np.inf
            own.offer(labels)
            while own.labels is not None and own.cost < before:
                charge = self.border_charge * typical_move(self.model, own.labels[self.graph.unit])
                solver, before = BoundarySolver(self.form, self.graph, budget, self.rng, charge), own.cost
                for sites in neighbourhoods(self.graph, own.labels, self.rng.permutation(self.form.sites), self.rng):
                    if self.best.done or budget.exhausted:
                        return
                    if own.offer(solver.solve(own.labels, sites)):
                        self.best.offer(own.labels)

    def _raise_bound(self, labels: Array) -> None:
        assert self.best.relaxation is not None
        from_lp = np.where(self.form.people > 0, self.best.relaxation.labels, NONE)
        wanted = pairs_near(self.graph, self.allowed, [labels, from_lp])
        self.best.prove(tightened(self.form, self.graph, self.allowed, wanted, self.best.cost, self.work(_BOUND)).bound)
