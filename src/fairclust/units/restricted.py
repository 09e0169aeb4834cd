"""The LP over some pairs, written as changes from where each unit would go at given prices.

A unit with two sites is then one bounded column and no row, so the dual simplex flips thousands of them in a step, and
it starts at the given prices.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fairclust.lp.builder import ProgramBuilder
from fairclust.lp.highs import HighsModel
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.pricing import Multipliers
from fairclust.units.program import Pairs, add_formulation

_NO_FAULT = 1e-7  # in mean rows: HiGHS's own tolerance


@dataclass(frozen=True, eq=False)
class Restricted:
    shares: Array  # (pairs,) of each unit at each site
    cost: float  # of the pairs, the imbalance and any penalty
    multipliers: Multipliers
    confined: bool  # some limit is broken, as its price could rise no further


def solve_restricted(
    form: Formulation,
    pairs: Pairs,
    fixed: Array,
    start: Multipliers,
    budget: Budget,
    reach: float = np.inf,
    penalty: float | None = None,
) -> Restricted | None:
    """No multiplier moves further than `reach` from `start`. None if there is no solution. Sites are given."""
    builder = ProgramBuilder()
    placed = add_formulation(builder, form, pairs, fixed, penalty)
    costs, matrix, _, room, *_ = builder.arrays()
    owners = np.unique(pairs.units, return_inverse=True)[1]
    first = int(owners.max(initial=-1)) + 1  # the rows before this give each unit one site
    matrix, room = sp.csc_array(matrix[first:]), room[first:]
    applies = placed.limit_rows >= 0
    priced = np.r_[placed.limit_rows[applies], placed.moved_row, placed.imbalance_row] - first
    caps = [start.moved] * len(placed.moved_row) + [start.imbalance] * len(placed.imbalance_row)
    prices = np.zeros(len(room))
    prices[priced] = np.r_[start.limits[applies], caps]
    shifted = costs + prices @ matrix

    order = np.lexsort((shifted[: len(pairs)], owners))
    is_best = np.diff(owners[order], prepend=-1) > 0
    best, others = order[is_best], order[~is_best]
    own_best, rest = best[owners[others]], np.arange(len(pairs), len(costs))
    room = room - matrix[:, best].sum(1)
    unit = sp.eye_array(len(room), format="csc")[:, priced]
    size = float(form.people.mean())  # rows are in mean units, and so are the columns that count people
    blocks = [(matrix[:, others] - matrix[:, own_best]) / size, matrix[:, rest], unit, -unit]
    steps = shifted[others] - shifted[own_best]
    rising = np.full(len(priced), min(reach, 1e300) if reach < np.inf else 0.0)
    all_costs = np.r_[steps, size * shifted[rest], size * np.minimum(prices[priced], reach), size * rising]
    high = np.r_[np.ones(len(others)), np.full(len(rest) + len(priced), np.inf), np.where(rising, np.inf, 0)]
    several = np.flatnonzero(np.bincount(owners[others], minlength=first) > 1)
    entries = np.ones(len(others)), (owners[others], np.arange(len(others)))
    one_change = sp.csr_array(entries, shape=(first, len(high)))[several]
    row_low = np.full(len(room) + len(several), -np.inf)
    row_low[priced] = room[priced] / size
    scale = _cost_scale(form, steps, size)
    whole = sp.vstack([sp.hstack(blocks, format="csc"), one_change])
    if not len(high):
        return None if (room < 0).any() else Restricted(np.ones(len(pairs)), float(costs.sum()), start, False)
    model = HighsModel(all_costs / scale, whole, row_low, np.r_[room / size, np.ones(len(several))], 0, high)
    solution = model.configure(presolve="off", time_limit=max(budget.seconds_left(), 1e-3)).solve()
    if solution is None:
        return None

    values, shares = solution.values, np.zeros(len(pairs))
    shares[others] = values[: len(others)]
    shares[best] = 1 - np.bincount(owners[others], shares[others], first)
    cost = shares @ pairs.costs + size * values[len(others) : len(others) + len(rest)] @ costs[rest]
    found = np.maximum(prices - solution.duals[: len(room)] * scale / size, 0)
    limits = np.zeros(applies.shape)
    limits[applies] = found[placed.limit_rows[applies] - first]
    moved, imbalance = (float(found[rows - first].sum()) for rows in (placed.moved_row, placed.imbalance_row))
    multipliers = Multipliers(limits, moved, imbalance).capped(form, float(form.aim is Aim.IMBALANCE))
    confined = values[len(high) - len(priced) :].max(initial=0) > _NO_FAULT
    return Restricted(shares, float(cost), multipliers, bool(confined))


def _cost_scale(form: Formulation, steps: Array, size: float) -> float:
    """HiGHS's tolerances are absolute, so a typical cost must be about one."""
    if form.aim in (Aim.MOVED, Aim.IMBALANCE) or not (steps > 0).any():
        return size
    return max(float(np.quantile(steps[steps > 0], 0.25)), 1e-6 * float(steps.max()))
