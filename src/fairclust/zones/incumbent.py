"""The best contiguous plan that a search has so far."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.units.evaluation import evaluate
from fairclust.units.formulation import Formulation
from fairclust.units.incumbent import Incumbent
from fairclust.units.outcome import Effort
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.start import attached_nodes


class BestZones(Incumbent):
    """Ties go to the least travel, and then to the shortest border."""

    def __init__(self, form: Formulation, graph: ZoneGraph, effort: Effort) -> None:
        super().__init__(form, effort)
        self.graph = graph
        self._rank = np.inf, np.inf, np.inf

    def offer(self, labels: Array | None, vouched: bool = False) -> bool:
        """Each plan is checked, whoever vouches for it."""
        if labels is None or (labels < 0).any() or not self.is_contiguous(labels):
            return False
        evaluation, border = evaluate(self.form, labels), self.graph.border(labels)
        rank = evaluation.rank[0], float(f"{evaluation.travel:.11g}"), border
        if not evaluation.valid or border > self.graph.max_border or rank >= self._rank:
            return False
        self.labels, self.evaluation, self._rank = labels, evaluation, rank
        self.effort.improved(self.outcome())
        return True

    def is_contiguous(self, labels: Array) -> bool:
        graph, at_node = self.graph, labels[self.graph.unit]
        sites = np.arange(self.form.sites) if self.form.opening is None else np.unique(labels)
        rooted = sites[graph.roots[sites] != NONE]
        attached = attached_nodes(graph, at_node, np.ones(graph.nodes))
        return bool((at_node[graph.roots[rooted]] == rooted).all() and (attached | (graph.excused == at_node)).all())
