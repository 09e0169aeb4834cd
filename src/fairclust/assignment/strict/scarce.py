"""Scarce groups: one member more or fewer changes the size that a cluster may have by dozens of people or more.

No band around the LP's optimum holds that many moves. So their counts are chosen first, by a MILP in which everyone
else is fractional and moves in lots. Its costs are estimates, and only steer the exact steps that follow.
"""

import math

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.kinds import Kinds
from fairclust.assignment.optimum import Fractional
from fairclust.assignment.strict.counts import WholeLimits
from fairclust.assignment.strict.lots import Lots
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.problem.problem import Problem
from fairclust.problem.sampling import sample
from fairclust.runtime.budget import Budget

SCARCE_SHARE = 1 / 50  # of a cluster, at most; a larger group's steps fit into a band
_FEW_VALUES = 2  # a count with more to choose from can follow its cluster's size
_SAMPLE_PAIRS = 500_000  # of a row and a site: a few hundredths of a second
_STEPS_IN_REACH = 2  # a cluster may grow or shrink by the people who go with so many scarce members
_NODES = 200
PRECISION = 2e-4  # of the LP's cost: about the error of the estimates


def scarce_counts(limits: Limits, masses: Array) -> Array:
    """(sites, groups) marks the counts of small groups that have few whole values in range, if some may have none."""
    sizes = masses.sum(1, keepdims=True)
    small, width = (limits.high > 0) & (limits.high <= SCARCE_SHARE), (limits.high - limits.low) * sizes
    return small & (width < _FEW_VALUES) & (small & (sizes > 0) & (width < 1)).any(0)


def pin_scarce(
    problem: Problem, relaxed: Fractional, whole: WholeLimits, scarce: Array, deadline: Budget
) -> WholeLimits | None:
    """`whole` with the `scarce` counts fixed, or None if none were found. May be Undecided."""
    prices, totals = relaxed.prices, problem.people.totals
    few = sample(problem, _SAMPLE_PAIRS // len(prices), np.random.default_rng(0))
    table, costs = few.data.table, few.objective.costs(few.distances())
    colours = table.colours.astype(np.int64)
    priced = np.where(costs <= relaxed.max_cost, costs, np.inf) + prices.T[colours]
    members = whole.limits.bounded.members
    is_rare = members[scarce.any(0)].sum(0)[colours] > 0
    rare, common = (
        Kinds.from_matrix(priced[rows], colours[rows], table.head_counts[rows])
        for rows in (table.head_counts > 0) & np.array([is_rare, ~is_rare])
    )
    step = 1 / whole.limits.high[scarce].min()
    lots = Lots.of(common, prices.shape, _STEPS_IN_REACH * step * totals / totals.sum())
    program = whole.program(lots.after(rare), lots.fixed)
    lots.limit_leavers(program)
    site, group = np.nonzero(scarce)
    at_start = (program.start @ members.T)[scarce]
    counts, rows = program.add_columns(0 * at_start, 0, np.inf, whole=True), program.add_rows(at_start, at_start)
    program.add(rows, counts, 1)
    program.add(rows[:, None], program.changes[site], -members[group])
    model = program.model(prices=prices).configure_search(_NODES, deadline.seconds_left(), quick=True)
    solution = model.configure(mip_abs_gap=PRECISION * relaxed.cost / program.unit, mip_rel_gap=0.0).solve()
    return None if solution is None else whole.joined(_pins(whole.limits, site, group, solution.values[counts]))


def _pins(limits: Limits, sites: Array, groups: Array, counts: Array) -> Coupling:
    """Rows that hold these counts, and keep the sizes between the whole numbers that suit them."""
    members = limits.bounded.members
    least, most = np.full((2, len(limits), len(members) + 1), [[[-np.inf]], [[np.inf]]])
    for site, group, count in zip(sites, groups, map(round, counts.tolist()), strict=True):
        low, high = limits.ranges[limits.rule[site], group]
        least[site, group] = most[site, group] = count
        least[site, -1] = max(least[site, -1], math.ceil(count / high))
        most[site, -1] = min(most[site, -1], math.floor(count / low) if low else np.inf)
    return Coupling.between(least, most, members).trimmed()
