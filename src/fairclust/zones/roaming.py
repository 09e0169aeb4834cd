"""Annealing in which sites move too: every few stages, each zone takes the candidate within it that suits it best."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Formulation
from fairclust.units.pricing import Multipliers
from fairclust.zones.annealing import STAGES, Chain, Course
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.model import SearchModel
from fairclust.zones.start import with_empty_nodes_filled

_STAGES_BETWEEN_MOVES = 8


class Roaming:
    """Plans and sites are positions among all candidates."""

    def __init__(self, form: Formulation, graph: ZoneGraph, travel: Array) -> None:
        assert form.opening is not None
        self.form, self.graph, self.opening, self.travel = form, graph, form.opening, travel

    def anneal(self, budget: Budget, sites: Array, course: Course, seed: int) -> tuple[list[Array], int]:
        """From the zones nearest to these sites. Returns the valid plans that it met, and its steps."""
        model = self._model(sites)
        nearest = with_empty_nodes_filled(model.graph, model.travel.argmin(1), model.people)
        chain = Chain.near(model, nearest, Multipliers.zero(model.form), seed)
        plans: list[Array] = []
        if chain is None:
            return [], 0
        for _ in range(0, STAGES, _STAGES_BETWEEN_MOVES):
            chain.anneal(course, budget, min(_STAGES_BETWEEN_MOVES, STAGES - chain.stage))
            better = self.best_sites(sites, chain.search.labels, chain.search.attached)
            if not np.array_equal(better, sites):
                plans += self._found(chain, sites)
                chain, sites = chain.on(self._model(better)), better
        chain.anneal(course, budget)
        return [*plans, *self._found(chain, sites)], chain.steps

    def best_sites(self, sites: Array, labels: Array, attached: Array) -> Array:
        """For each zone of these labels of nodes, among the candidates in it whose limits it meets no worse."""
        form, graph, sites = self.form, self.graph, sites.copy()
        members = sp.csr_array((graph.share, (labels, graph.unit)), shape=(len(sites), form.units))
        costs, held = members @ self.travel + self.opening.costs, members @ form.amounts
        zone_of_candidate = np.where(graph.roots == NONE, NONE, labels[graph.roots])
        in_pieces = np.bincount(labels[~attached], minlength=len(sites)) > 0  # they are excused for this site alone
        for zone in np.flatnonzero(~in_pieces & ~self.opening.kept[sites]):
            excess = np.maximum(form.limits.excess(np.tile(held[zone], (form.sites, 1))), 0)
            fits = (excess <= excess[sites[zone]]).all(1) & np.isin(zone_of_candidate, [int(zone), NONE])
            fits[sites] = False
            best = np.where(fits, costs[zone], np.inf).argmin()
            if fits[best] and costs[zone, best] < costs[zone, sites[zone]]:
                sites[zone] = best
        return sites

    def _model(self, sites: Array) -> SearchModel:
        return SearchModel(self.form.with_sites(sites), self.graph.with_sites(sites), self.travel[:, sites])

    def _found(self, chain: Chain, sites: Array) -> Iterator[Array]:
        if chain.found:
            yield sites[self.graph.unit_labels(chain.best)]
