"""The proven optimum of a small map: the LP with cuts rules out most pairs, and branch and cut settles the rest."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim
from fairclust.units.program import pairs_of
from fairclust.zones.bound import tightened
from fairclust.zones.cuts import Cuts, violated_cuts
from fairclust.zones.incumbent import BestZones
from fairclust.zones.program import ZoneProgram
from fairclust.zones.tree import BranchAndCut

_ROUNDING = 1e-6  # of the cost: a pair is dropped only if it is worse by more than the LP's tolerances
_FEWER_PAIRS = 0.6  # a tree starts over when a better plan leaves only this share of its pairs
# The bound rises ever more slowly, so a proof that ends in time is well ahead of an even pace.
_FAIR_TRIAL, _LEAST_PACE = 0.2, 0.7
_BORDER_NODES = 2000


class ZoneProof:
    """Goes on where it left off, and offers `best` the plans and bounds that it finds."""

    def __init__(self, best: BestZones, allowed: Array) -> None:
        self.best, self.form, self.graph, self.allowed = best, best.form, best.graph, allowed
        self._floor: Array | None = None
        self._started, self._first_bound = False, 0.0
        self._tree: BranchAndCut | None = None

    def start(self, budget: Budget) -> None:
        """The LP over all pairs, unless it has had all the rounds of cuts that it wanted."""
        best = self.best
        if not (self._started or best.done):
            found = tightened(self.form, self.graph, self.allowed, self.allowed, best.cost, budget)
            self._floor = np.zeros(self.allowed.shape) if found.floor is None else found.floor
            best.prove(min(found.bound, best.cost))
            self._started, self._first_bound = not budget.exhausted, best.bound

    def is_hopeless(self, spent: float) -> bool:
        """Whether, with this share of the effort spent, branching has closed too little of the gap to close it all."""
        best = self.best
        if best.labels is None or spent < _FAIR_TRIAL:
            return False
        return best.bound - self._first_bound < _LEAST_PACE * spent * (best.cost - self._first_bound)

    def advance(self, budget: Budget) -> None:
        if self._floor is None:
            self.start(budget)
        if self.best.done or budget.exhausted:
            return
        useful = self._useful()
        if self._tree is None or useful.sum() < _FEWER_PAIRS * len(self._tree.pairs):
            program = ZoneProgram(self.form, self.graph, pairs_of(self.form, wanted=useful))
            if self.graph.max_border < np.inf:
                program.add_border()
            self._tree = BranchAndCut(self.best, program)
        self._tree.prove(budget)

    def shorten_border(self, budget: Budget, among: Array) -> bool:
        """Among the plans of these pairs that are as good as the best, and travel no more. False if it gave up."""
        best, useful, cuts = self.best, self._useful() & among, Cuts.none(self.allowed.size)
        assert best.evaluation is not None
        form = self.form if self.form.aim is Aim.TRAVEL else self.form.tied_at(best.cost)
        while not budget.exhausted:
            program = ZoneProgram(form, self.graph, pairs_of(form, wanted=useful))
            program.add_cuts(cuts)
            parted, lengths = program.add_border()
            travel, costs = program.builder.costs() / program.scale, np.zeros(program.builder.width)
            no_further = program.builder.add_rows(-np.inf, best.evaluation.travel / program.scale * (1 + 1e-12))
            program.builder.add(no_further, np.flatnonzero(travel), travel[travel != 0])
            costs[parted] = lengths
            labels = program.branch(budget, _BORDER_NODES, best.labels, costs)
            if labels is None or best.is_contiguous(labels):
                best.offer(labels)
                return labels is not None
            cuts += violated_cuts(self.graph, np.eye(form.sites)[labels], useful, form.people)
        return False

    def _useful(self) -> Array:
        """The pairs that a plan as good as the best could have."""
        if self._floor is None or self.best.labels is None:
            return self.allowed
        useful = self.allowed & (self._floor <= self.best.cost * (1 + _ROUNDING) + _ROUNDING)
        useful[np.arange(len(useful)), self.best.labels] = True
        return useful
