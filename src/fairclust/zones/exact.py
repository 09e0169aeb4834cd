"""The proven optimum of a small map: branch and bound, a cut for each detached piece, and again."""

from dataclasses import replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.program import pairs_of
from fairclust.zones.bound import tightened
from fairclust.zones.cuts import Cuts, violated_cuts
from fairclust.zones.graph import NONE
from fairclust.zones.incumbent import BestZones
from fairclust.zones.program import ZoneProgram, ZoneSolutions

_STEPS_A_NODE, _STEPS_A_PAIR = 20, 0.05  # a first guess at what a node of branch and bound spends
_TELLING_NODES = 50  # from so many, the guess gives way to what was measured
_LP_SHARE = 0.5  # of the work, at most
_ROUNDING = 1e-6  # of the cost: a pair is dropped only if it is worse by more than the LP's tolerances


class CuttingPlanes:
    """Keeps its cuts from one call to the next."""

    def __init__(self, best: BestZones, allowed: Array) -> None:
        self.best, self.form, self.graph, self.allowed = best, best.form, best.graph, allowed
        self.cuts = Cuts.none(allowed.size)
        self._floor: Array | None = None
        self._steps_a_node: float | None = None

    def prove(self, budget: Budget) -> None:
        """Offers `best` the plans and bounds that it finds, until they meet or the budget is spent."""
        best = self.best
        if self._floor is None and not best.done:
            lp = tightened(self.form, self.graph, self.allowed, self._useful(), best.cost, budget.part(_LP_SHARE))
            self.cuts, self._floor = lp.cuts, lp.floor
            best.prove(min(lp.bound, best.cost))
        while not (best.done or budget.exhausted):
            program = self._program(self.form)
            if self.graph.max_border < np.inf:
                program.add_border()
            before = best.cost
            found = self._branch(program, budget)
            best.prove(min(found.bound, before))
            if not self._learn(found) and (found.finished or self._nodes(program, budget) < 2 * max(found.nodes, 1)):
                return

    def shorten_border(self, budget: Budget) -> None:
        """Among the plans that are as good as the best, and travel no more."""
        best = self.best
        assert best.evaluation is not None
        form = tied(self.form, best.cost)
        while not budget.exhausted:
            program = self._program(form)
            parted, lengths = program.add_border()
            travel, costs = program.builder.costs() / program.scale, np.zeros(program.builder.width)
            no_further = program.builder.add_rows(-np.inf, best.evaluation.travel / program.scale * (1 + 1e-12))
            program.builder.add(no_further, np.flatnonzero(travel), travel[travel != 0])
            costs[parted] = lengths
            if not self._learn(self._branch(program, budget, costs)):
                return

    def _nodes(self, program: ZoneProgram, budget: Budget) -> int:
        """That the budget would pay for. HiGHS takes no limit on its steps, and one on time would vary by machine."""
        return int(budget.work_left / (self._steps_a_node or _STEPS_A_NODE + _STEPS_A_PAIR * len(program.pairs)))

    def _branch(self, program: ZoneProgram, budget: Budget, costs: Array | None = None) -> ZoneSolutions:
        before = budget.spent
        found = program.branch(budget, self._nodes(program, budget), self.best.labels, costs)
        if found.nodes >= _TELLING_NODES:
            self._steps_a_node = (budget.spent - before) / found.nodes
        return found

    def _useful(self) -> Array:
        """The pairs that a plan as good as the best could have."""
        if self._floor is None or self.best.labels is None:
            return self.allowed
        useful = self.allowed & (self._floor <= self.best.cost * (1 + _ROUNDING) + _ROUNDING)
        useful[np.arange(len(useful)), self.best.labels] = True
        return useful

    def _program(self, form: Formulation) -> ZoneProgram:
        program = ZoneProgram(form, self.graph, pairs_of(form, wanted=self._useful()))
        program.add_cuts(self.cuts)
        return program

    def _learn(self, found: ZoneSolutions) -> bool:
        """Takes the contiguous plans and cuts off the others. Says whether the best of them was cut off."""
        useful = self._useful()
        for labels in found.plans:
            if self.best.is_contiguous(labels):
                self.best.offer(labels)
            else:
                self.cuts += violated_cuts(self.graph, self._shares(labels), useful, self.form.people)
        return bool(found.plans) and not self.best.is_contiguous(found.plans[0])

    def _shares(self, labels: Array) -> Array:
        """(units, sites). Where sites are chosen, a zone is also cut off for each other candidate within it."""
        zones, roots = np.arange(self.form.sites), self.graph.roots
        if self.form.opening is not None:
            zones = np.where(roots == NONE, zones, labels[self.graph.unit[roots]])
        return (labels[:, None] == zones).astype(float)


def tied(form: Formulation, cost: float) -> Formulation:
    """The problem of least travel among the plans whose aim is at most `cost`."""
    if form.aim is Aim.MOVED:
        return replace(form, aim=Aim.TRAVEL, most_moved=cost)
    return replace(form, aim=Aim.TRAVEL, most_imbalance=cost) if form.aim is Aim.IMBALANCE else form
