"""Raises the LP's bound by separator cuts."""

from dataclasses import dataclass

import numpy as np

from fairclust.lp.highs import HighsModel, Solution, Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.pricing import Multipliers
from fairclust.units.program import pairs_of
from fairclust.zones.cuts import Cuts, violated_cuts
from fairclust.zones.graph import ZoneGraph
from fairclust.zones.program import ZoneProgram, spend_steps
from fairclust.zones.reach import path_costs

_MOST_ROUNDS = 60
_PATIENCE, _LEAST_RISE = 6, 0.02  # rounds end when so many raise the bound by less than this share of the gap
_HOPS = 3  # on a large map, the LP has the pairs within so many steps of a zone
_WORK_OF_A_CUT = 0.3  # in simplex steps, to find it


@dataclass(frozen=True, eq=False)
class Tightened:
    bound: float  # no contiguous plan costs less; inf if there is none
    floor: Array | None = None  # (units, sites) no plan with that pair costs less


def tightened(
    form: Formulation, graph: ZoneGraph, allowed: Array, wanted: Array, cost: float, budget: Budget
) -> Tightened:
    """The LP has the pairs in `wanted`; the bound holds for all that are `allowed`. `cost` is the best plan's.

    If some are left out, sites must be given, and `wanted` must hold a contiguous plan.
    """
    complete, cuts = np.array_equal(allowed, wanted), Cuts.none(allowed.size)
    program = ZoneProgram(form, graph, pairs_of(form, wanted=wanted))
    if complete and graph.max_border < np.inf:
        program.add_border()
    model, first_cut, best, history = program.relaxed(), program.builder.height, Tightened(0.0), []
    costs, left_out = None if complete else np.where(allowed, form.costs(), np.inf), (allowed & ~wanted).ravel()
    for _ in range(_MOST_ROUNDS):
        try:
            solution = model.configure(time_limit=model.highs.getRunTime() + budget.seconds_left()).solve()
        except Undecided:
            break
        spend_steps(budget, model)
        if solution is None:
            return Tightened(np.inf) if complete else best
        prices = np.maximum(-solution.duals[first_cut:], 0) * program.scale
        if costs is None:
            bound, floor = solution.cost * program.scale, _floor(program, model, solution)
        else:
            bound, floor = _priced_bound(program, solution, costs, cuts, prices), None
        if bound >= best.bound:
            best = Tightened(bound, floor)
        history.append(solution.cost * program.scale)
        gap = cost - history[-1] if cost < np.inf else 0.01 * history[-1]
        stalled = len(history) > _PATIENCE and history[-1] - history[-_PATIENCE - 1] <= _LEAST_RISE * gap
        if stalled or budget.exhausted or bound >= cost * (1 - 1e-7):
            break
        shares = np.zeros(allowed.size)
        shares[program.keys] = solution.values[program.placed.columns]
        more = violated_cuts(graph, shares.reshape(allowed.shape), allowed, form.people)
        budget.spend(_WORK_OF_A_CUT * len(more))
        more = more.take(abs(more.matrix) @ left_out == 0)
        if not len(more):
            break
        _add_rows(model, program, more)
        cuts += more
    return best


def pairs_near(graph: ZoneGraph, allowed: Array, plans: list[Array]) -> Array:
    """(units, sites) mask of the allowed pairs a few steps from those of the plans."""
    near = np.zeros((graph.nodes, allowed.shape[1]), dtype=np.float32)
    for labels in plans:
        near[np.flatnonzero(labels[graph.unit] >= 0), labels[graph.unit][labels[graph.unit] >= 0]] = 1
    for _ in range(_HOPS):
        near += graph.borders @ near
    wanted, (nodes, sites) = np.zeros(allowed.shape, dtype=bool), np.nonzero(near)
    wanted[graph.unit[nodes], sites] = True
    return wanted & allowed


def _add_rows(model: HighsModel, program: ZoneProgram, cuts: Cuts) -> None:
    """To the live model, which keeps its basis. Pairs come first among its columns."""
    matrix = cuts.matrix[:, program.keys]
    starts, columns = matrix.indptr[:-1].astype(np.int32), program.placed.columns[matrix.indices].astype(np.int32)
    model.highs.addRows(len(cuts), np.full(len(cuts), -np.inf), cuts.most, matrix.nnz, starts, columns, matrix.data)


def _floor(program: ZoneProgram, model: HighsModel, solution: Solution) -> Array:
    form, placed = program.form, program.placed
    reduced = np.maximum(np.array(model.highs.getSolution().col_dual), 0)
    tolls = np.full((form.units, form.sites), np.inf)
    tolls.flat[program.keys] = reduced[placed.columns]
    opening = 0 if form.opening is None else reduced[placed.open_columns]
    return (solution.cost + path_costs(program.graph, tolls) + opening) * program.scale


def _priced_bound(program: ZoneProgram, solution: Solution, costs: Array, cuts: Cuts, cut_prices: Array) -> float:
    """The Lagrangian bound over all pairs. It holds for any prices, so it does not rest on the LP solver."""
    form, placed = program.form, program.placed
    prices = np.maximum(-solution.duals, 0) * program.scale * program.row_scale
    limits = np.where(placed.limit_rows >= 0, prices[placed.limit_rows], 0)
    duals = Multipliers(limits, prices[placed.moved_row].sum(), prices[placed.imbalance_row].sum())
    duals = duals.capped(form, float(form.aim is Aim.IMBALANCE))
    paid = costs + form.amounts @ duals.prices(form).T + (cuts.matrix.T @ cut_prices).reshape(costs.shape)
    if duals.moved:
        paid += duals.moved * form.moves()
    return float(paid.min(1).sum() - duals.credit(form) - cut_prices @ cuts.most)
