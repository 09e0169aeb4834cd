"""A formulation on a map as a mixed-integer program: the sites' own units, the border, and cuts."""

import numpy as np

from fairclust.lp.builder import ProgramBuilder
from fairclust.lp.highs import HighsModel, Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.exact import MIP_GAP
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.program import Pairs, add_formulation
from fairclust.zones.cuts import Cuts
from fairclust.zones.graph import NONE, ZoneGraph

_WORK_OF_A_CALL = 300  # in simplex steps: presolve and set-up, which HiGHS does not count
_ROWS_THAT_DOUBLE = 5000  # the time of a step
# The annealer supplies a plan to start from. These settings take a third of the time.
_LEAN = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class ZoneProgram:
    """Units with `pairs` choose among them, and the others keep their site in `fixed`."""

    def __init__(
        self,
        form: Formulation,
        graph: ZoneGraph,
        pairs: Pairs,
        fixed: Array | None = None,
        penalty: float | None = None,
    ) -> None:
        self.form, self.graph, self.pairs, self.builder = form, graph, pairs, ProgramBuilder()
        self.placed = placed = add_formulation(self.builder, form, pairs, fixed, penalty)
        self.keys = pairs.units * form.sites + pairs.sites
        self._order = np.argsort(self.keys)
        if form.opening is not None:
            sites = np.flatnonzero(graph.roots != NONE)
            holds_root = self.builder.add_rows(np.zeros(len(sites)), np.inf)
            self.builder.add(holds_root, placed.open_columns[sites], -1)
            self.add_terms(holds_root, graph.unit[graph.roots[sites]], sites, 1)
        # HiGHS's tolerances are absolute. Whole costs stay whole, as it then prunes by them.
        size, costs = min(float(form.row_people.mean()), 1.0), pairs.costs[pairs.costs > 0]
        self.scale = size if form.aim is not Aim.TRAVEL or not len(costs) else float(np.quantile(costs, 0.25))
        self.row_scale = 1 / size
        rows = np.r_[placed.limit_rows[placed.limit_rows >= 0], placed.moved_row, placed.imbalance_row]
        self.builder.scale_rows(rows, np.full(len(rows), self.row_scale))

    def columns(self, units: Array, sites: Array) -> Array:
        """Of these pairs; NONE where there is none."""
        keys = units * self.form.sites + sites
        at = self._order[np.searchsorted(self.keys, keys, sorter=self._order).clip(max=len(self.keys) - 1)]
        return np.where(self.keys[at] == keys, self.placed.columns[at], NONE)

    def add_terms(self, rows: Array, units: Array, sites: Array, values: Array | float) -> None:
        """Adds value * x[unit, site] to each row. That is 1 for a fixed unit at its site, and 0 for a missing pair."""
        columns, values = self.columns(units, sites), np.broadcast_to(values, len(rows))
        if (settled := self.placed.fixed[units] == sites).any():
            columns[settled] = self.builder.add_columns(0, 1, 1)[0]
        self.builder.add(rows[columns != NONE], columns[columns != NONE], values[columns != NONE])

    def add_cuts(self, cuts: Cuts) -> None:
        entries, rows = cuts.matrix.tocoo(), self.builder.add_rows(-np.inf, cuts.most)
        units, sites = np.divmod(entries.col.astype(np.int64), self.form.sites)
        self.add_terms(rows[entries.row], units, sites, entries.data)

    def add_border(self, charge: float = 0.0) -> tuple[Array, Array]:
        """Keeps the border within its limit, at a charge a pair. Returns its columns, and their pairs of rows."""
        one, other, lengths = self.graph.edges
        one, other, fixed = self.graph.unit[one], self.graph.unit[other], self.placed.fixed
        one, other = np.where(fixed[one] < 0, (one, other), (other, one))  # a free unit first, if there is one
        settled = lengths[(fixed[one] >= 0) & (fixed[one] != fixed[other])].sum()
        by_unit = np.argsort(self.pairs.units, kind="stable")
        starts = np.searchsorted(self.pairs.units[by_unit], np.arange(self.form.units + 1))
        counts = starts[one + 1] - starts[one]
        edge = np.repeat(np.arange(len(one)), counts)
        sites = self.pairs.sites[by_unit[np.repeat(starts[one + 1] - counts.cumsum(), counts) + np.arange(len(edge))]]
        # For each edge and site: 1 if the first unit is there and the other is not.
        parted = self.builder.add_columns(charge * lengths[edge], 0, 1)
        rows = self.builder.add_rows(np.zeros(len(edge)), np.inf)
        self.builder.add(rows, parted, 1)
        self.add_terms(rows, one[edge], sites, -1)
        self.add_terms(rows, other[edge], sites, 1)
        self.builder.add(self.builder.add_rows(-np.inf, self.graph.max_border - settled), parted, lengths[edge])
        return parted, lengths[edge]

    def relaxed(self) -> HighsModel:
        return self.builder.build(self.builder.costs() / self.scale, whole=False)

    def branch(self, budget: Budget, nodes: int, start: Array | None, costs: Array | None = None) -> Array | None:
        """The best plan that HiGHS finds, which need not be contiguous. `costs` replace the columns' own."""
        model = self.builder.build(self.builder.costs() / self.scale if costs is None else costs)
        model.configure(mip_rel_gap=MIP_GAP, mip_feasibility_tolerance=1e-7, mip_max_nodes=max(int(nodes), 1))
        model.configure(time_limit=max(budget.seconds_left(), 1e-3), **_LEAN)
        if start is not None:
            model.start_from(self.placed.columns, self.placed.values(start))
        try:
            solution = model.solve()
        except Undecided:
            return None
        finally:
            spend_steps(budget, model)
        return None if solution is None else self.placed.labels(solution.values)


def spend_steps(budget: Budget, model: HighsModel) -> None:
    """Simplex steps, weighed by the size of the program. HiGHS takes some 4,000 a second in branch and bound."""
    steps = max(model.highs.getInfo().simplex_iteration_count, 0) + _WORK_OF_A_CALL
    budget.spend(steps * (1 + model.highs.getNumRow() / _ROWS_THAT_DOUBLE))
