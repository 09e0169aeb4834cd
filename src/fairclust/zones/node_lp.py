"""The LP at a node of branch and cut. One model lives through the whole tree, so that each solve starts warm."""

import numpy as np

from fairclust.lp.highs import Status, Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.zones.cuts import Cuts, violated_cuts
from fairclust.zones.program import ZoneProgram

_DEVEX = 1  # steepest edge would compute its weights afresh after each new cut
_SPARE_CUTS = 60  # idle cuts that may stay in the model; they are found again if they are needed
_SLACK = 1e-6
_MOST_STEPS = 20_000
# A unit of work is about a quarter of a millisecond, as in `spend_steps`.
_WORK_OF_A_CALL, _WORK_OF_A_STEP, _WORK_OF_A_SEPARATION = 2.5, 0.09, 3.0
_ENTRIES_THAT_DOUBLE = 10_000


class NodeLP:
    """Costs are in the formulation's own units. The whole columns are the pairs, and then the sites that may open."""

    def __init__(self, program: ZoneProgram) -> None:
        self.program, placed, form = program, program.placed, program.form
        self.columns = np.r_[placed.columns, placed.open_columns].astype(np.int32)
        self.highs = program.relaxed().configure(simplex_dual_edge_weight_strategy=_DEVEX, presolve="off").highs
        self.low, self.high = (ends[self.columns].astype(np.int8) for ends in program.builder.arrays()[4:6])
        self.column_of_key = np.full(form.units * form.sites, -1, dtype=np.int32)
        self.column_of_key[program.keys] = placed.columns
        self.allowed = (self.column_of_key >= 0).reshape(form.units, form.sites)
        self.first_cut, self.most = program.builder.height, np.zeros(0)

    def restrict(self, low: Array, high: Array) -> None:
        changed = np.flatnonzero((low != self.low) | (high != self.high))
        self.highs.changeColsBounds(len(changed), self.columns[changed], low[changed] * 1.0, high[changed] * 1.0)
        self.low, self.high = low, high

    def solve(self, cutoff: float, budget: Budget, steps: int = _MOST_STEPS) -> float:
        """The optimum, or inf if that is above `cutoff`. With fewer `steps`, an estimate of it."""
        highs, scale = self.highs, self.program.scale
        highs.setOptionValue("objective_bound", cutoff / scale)
        highs.setOptionValue("simplex_iteration_limit", steps)
        for _ in range(2):
            highs.run()
            taken = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            budget.spend((_WORK_OF_A_CALL + _WORK_OF_A_STEP * taken) * (1 + highs.getNumNz() / _ENTRIES_THAT_DOUBLE))
            status = highs.getModelStatus()
            if status in (Status.kInfeasible, Status.kObjectiveBound):
                return np.inf
            if status == Status.kOptimal or (status == Status.kIterationLimit and steps < _MOST_STEPS):
                cost = highs.getObjectiveValue() * scale
                return np.inf if cost > cutoff and status == Status.kOptimal else cost
            highs.clearSolver()
        raise Undecided(highs.modelStatusToString(status))

    def values(self) -> Array:
        return np.array(self.highs.getSolution().col_value)[self.columns]

    def reduced_costs(self) -> Array:
        return np.array(self.highs.getSolution().col_dual)[self.columns] * self.program.scale

    def table(self, values: Array, missing: float) -> Array:
        """(units, sites) from a value for each whole column."""
        table = np.full(self.allowed.size, missing)
        table[self.program.keys] = values[: len(self.program.keys)]
        return table.reshape(self.allowed.shape)

    def cut_off(self, values: Array, budget: Budget) -> bool:
        """Adds the cuts that this solution violates, and says whether there were any."""
        budget.spend(_WORK_OF_A_SEPARATION)
        cuts = violated_cuts(self.program.graph, self.table(values, 0.0), self.allowed, self.program.form.people)
        if len(cuts):
            self._add(cuts)
        return len(cuts) > 0

    def drop_idle_cuts(self) -> None:
        """After a solve."""
        idle = np.array(self.highs.getSolution().row_value)[self.first_cut :] < self.most - _SLACK
        if idle.sum() > _SPARE_CUTS:
            self.highs.deleteRows(int(idle.sum()), (self.first_cut + np.flatnonzero(idle)).astype(np.int32))
            self.most = self.most[~idle]

    def _add(self, cuts: Cuts) -> None:
        matrix, no_least = cuts.matrix, np.full(len(cuts), -np.inf)
        starts, columns = matrix.indptr[:-1].astype(np.int32), self.column_of_key[matrix.indices]
        self.highs.addRows(len(cuts), no_least, cuts.most, matrix.nnz, starts, columns, matrix.data)
        self.most = np.r_[self.most, cuts.most]
