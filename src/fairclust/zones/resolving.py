"""Mends and improves whole plans by exact solves along their boundaries. It needs no compiled code."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.evaluation import evaluate
from fairclust.zones.annealing import typical_move
from fairclust.zones.boundaries import BoundarySolver, neighbourhoods
from fairclust.zones.incumbent import BestZones
from fairclust.zones.model import SearchModel

_MENDING_PENALTY = 1e3  # for a person too many, in typical moves


@dataclass(frozen=True, eq=False)
class Resolver:
    """Offers `best` what it finds. Labels have a site for each unit."""

    best: BestZones
    model: SearchModel
    border_charge: float  # in typical moves
    rng: np.random.Generator

    def mend(self, labels: Array, budget: Budget) -> None:
        """Solves around the zones that break a limit, until none does."""
        best, form, graph = self.best, self.best.form, self.best.graph
        penalty = _MENDING_PENALTY * typical_move(self.model, labels[graph.unit])
        solver = BoundarySolver(form, graph, budget, self.rng, penalty=penalty)
        while best.is_contiguous(labels) and not best.offer(labels) and not budget.exhausted:
            broken = (evaluate(form, labels).excess[:, ~form.limits.soft] > form.tolerance).any(1)
            first = self.rng.permutation(np.flatnonzero(broken) if broken.any() else form.sites)
            sites = next(neighbourhoods(graph, labels, first, self.rng), None)
            mended = None if sites is None else solver.solve(labels, sites)
            if mended is None:
                return
            labels = mended

    def improve(self, plans: Sequence[Array | None], budget: Budget) -> None:
        """Each plan in turn, zone by zone, until a round gains nothing."""
        best, form, graph = self.best, self.best.form, self.best.graph
        for labels in plans:
            own, before = BestZones(form, graph, best.effort.aside()), np.inf
            own.offer(labels)
            while own.labels is not None and own.cost < before:
                charge = self.border_charge * typical_move(self.model, own.labels[graph.unit])
                solver, before = BoundarySolver(form, graph, budget, self.rng, charge), own.cost
                for sites in neighbourhoods(graph, own.labels, self.rng.permutation(form.sites), self.rng):
                    if best.done or budget.exhausted:
                        return
                    if own.offer(solver.solve(own.labels, sites)):
                        best.offer(own.labels)
