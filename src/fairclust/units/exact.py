"""Branch and bound in HiGHS, on all pairs or on some."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.lp.builder import ProgramBuilder
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.program import Pairs, ProgramColumns, add_formulation

MIP_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Branched:
    labels: Array | None  # of all units; the caller still has to evaluate them
    bound: float  # on what the program's own columns cost; inf if there is no solution
    finished: bool


def solve_pairs(
    form: Formulation,
    pairs: Pairs,
    fixed: Array | None,
    budget: Budget,
    nodes: float,
    start: Array | None = None,
    any_plan: bool = False,
) -> Branched:
    """With `any_plan` nothing costs anything, so the only bound that is proved is inf."""
    if any_plan:
        free = None if form.opening is None else replace(form.opening, costs=np.zeros(form.sites))
        form, pairs = replace(form, aim=Aim.TRAVEL, opening=free), replace(pairs, costs=np.zeros(len(pairs)))
    builder = ProgramBuilder()
    found = solve_program(builder, form, add_formulation(builder, form, pairs, fixed), budget, nodes, start)
    return replace(found, bound=-np.inf) if any_plan and found.bound < np.inf else found


def solve_program(
    builder: ProgramBuilder,
    form: Formulation,
    placed: ProgramColumns,
    budget: Budget,
    nodes: float,
    start: Array | None = None,
) -> Branched:
    """`builder` may hold cuts too. `start` is a plan of all units."""
    if budget.late:
        return Branched(None, -np.inf, False)
    if not builder.width:
        builder.add_constant(0)
    costs, size = builder.costs(), min(float(form.row_people.mean()), 1.0)
    # HiGHS's tolerances are absolute. Whole costs stay whole, as it then prunes by them.
    counts_people = form.aim in (Aim.MOVED, Aim.IMBALANCE)
    scale = size if counts_people or not (costs > 0).any() else float(np.quantile(costs[costs > 0], 0.25))
    rows = np.r_[placed.limit_rows[placed.limit_rows >= 0], placed.moved_row, placed.imbalance_row]
    builder.scale_rows(rows, np.full(len(rows), 1 / size))
    model = builder.build(costs / scale)
    model.configure(mip_rel_gap=MIP_GAP, mip_feasibility_tolerance=1e-7, mip_max_nodes=max(int(nodes), 1))
    model.configure(time_limit=max(budget.seconds_left(), 1e-3))
    if start is not None and len(placed.columns):
        model.start_from(placed.columns, placed.values(start))
    try:
        solution = model.solve()
    except Undecided:
        return Branched(None, -np.inf, False)
    if solution is None:
        return Branched(None, np.inf, True)
    return Branched(placed.labels(solution.values), solution.bound * scale, solution.optimal)
