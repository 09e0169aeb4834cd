"""A whole assignment, recounted against its promise and turned into the result."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.rounding import whole_neighbours
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, Placed
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering, Terms
from fairclust.problem.sparse import dense

COST_TOLERANCE = 1e-7  # relative; the LP is solved this closely
MASS_TOLERANCE = 1e-5  # people; a hundred times the solver's tolerance, as a row sums many masses
_SUM_ERROR = 1e-13  # relative; what rounding adds to a share of everyone


@dataclass(frozen=True, eq=False)
class Assignment:
    """Whole people at the sites of an assignment problem. The costs leave out opening costs."""

    labels: Any
    allocation: sp.csr_array | None  # None where each row is one person
    counts: Array
    cost: float
    lp_cost: float
    fractional_counts: Array
    prices: Array
    max_cost: float = np.inf  # the prices hold among the sites within this distance

    def only(self, kept: Array) -> "Assignment":
        """Renumbered, without the other sites, which must be empty."""
        position = np.zeros(len(self.counts), dtype=np.int32)
        position[kept] = np.arange(len(kept))
        lazy = not isinstance(self.labels, np.ndarray)
        return replace(
            self,
            labels=self.labels.map_blocks(position.take, dtype=position.dtype) if lazy else position[self.labels],
            allocation=None if self.allocation is None else self.allocation[:, kept],
            counts=self.counts[kept],
            fractional_counts=self.fractional_counts[kept],
            prices=self.prices[kept],
        )


@dataclass(frozen=True, eq=False)
class Tally:
    """What a placement amounts to, counted from the rows themselves."""

    counts: Array
    total: float  # the sum of everyone's costs
    largest: float  # the largest of them

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.counts + other.counts, self.total + other.total, max(self.largest, other.largest))


def tally(block: Block, rows: Array, sites: Array, people: Array, costs: Array, shape: tuple[int, ...]) -> Tally:
    """`people` of `rows` go to `sites`, at `costs` each."""
    if (people < 0).any() or not np.array_equal(np.bincount(rows, people, len(block)), block.head_counts):
        raise RuntimeError("fairclust lost track of some people. This is a bug: please report it.")
    counts = np.bincount(sites * shape[1] + block.colours[rows], people, shape[0] * shape[1]).reshape(shape)
    costs = np.where(people > 0, costs, 0)
    return Tally(counts.astype(np.int64), float((costs * people).sum()), float(costs.max(initial=0)))


def from_allocation(
    problem: Problem, allocation: Any, fractional_counts: Array, lp_cost: float, prices: Array | None = None
) -> Assignment:
    """The assignment that a sparse rows x sites matrix of whole people describes. For small inputs."""
    table, shape = problem.data.table, fractional_counts.shape
    entries = sp.coo_array(allocation)
    distances = problem.distances()
    costs = problem.objective.costs(distances[entries.row, entries.col])
    counted = tally(table, entries.row, entries.col, np.rint(entries.data), costs, shape)
    where = placed(table, distances.argmin(1), entries.row, entries.col, np.rint(entries.data), shape[0])
    cost = counted.largest if problem.objective.radius else counted.total
    prices = np.zeros(shape) if prices is None else prices
    return Assignment(where.labels, where.allocation, counted.counts, cost, lp_cost, fractional_counts, prices)


def placed(block: Block, labels: Array, rows: Array, sites: Array, people: Array, site_count: int) -> Placed:
    """Label each row by where most of its people go. A row of nobody keeps its entry in `labels`."""
    rows, sites, people = (values[people > 0] for values in (rows, sites, people))
    labels = labels.astype(np.int32)
    if block.weights is None:
        labels[rows] = sites
        return Placed(labels, None)
    order = np.lexsort((sites, -people, rows))
    most = order[np.diff(rows[order], prepend=-1) > 0]
    labels[rows[most]] = sites[most]
    return Placed(labels, sp.csr_array((people.astype(np.int64), (rows, sites)), shape=(len(block), site_count)))


def checked_result(
    problem: Problem,
    assignment: Assignment,
    *,
    unfair_cost: float,
    center_indices: Array | None = None,
    strict: bool = False,
    lower_bound: float | None = None,
    drop_empty: bool = False,
    needed: Array | None = None,
) -> Clustering:
    """The result, once it is seen to keep its promise.

    With `drop_empty`, only the sites in use are open, and those that are marked as `needed`.
    """
    counts, limits = assignment.counts, problem.limits
    in_use = counts.any(1) if needed is None else counts.any(1) | needed
    kept = np.flatnonzero(in_use) if drop_empty else np.arange(len(counts))
    violation = limits.violation(counts)
    _check(problem, assignment, violation, strict)
    if len(kept) < len(counts):
        assignment = assignment.only(kept)
    opening = float(problem.opening[kept].sum())
    data = problem.data
    return Clustering(
        labels=assignment.labels,
        centers=dense(problem.sites[kept]).astype(float) if data.metric.has_coordinates else None,
        center_indices=None if center_indices is None else np.asarray(center_indices, dtype=np.int64)[kept],
        cost=assignment.cost + opening,
        unfair_cost=float(unfair_cost),
        lp_cost=float(assignment.lp_cost + opening),
        group_names=data.groups.names,
        counts=assignment.counts,
        fractional_counts=assignment.fractional_counts.astype(float),
        prices=assignment.prices,
        max_violation=violation,
        lower_bound=lower_bound,
        _terms=Terms(
            problem.objective,
            data.metric,
            data.groups,
            limits.at(kept),
            strict,
            data.features,
            assignment.max_cost,
            opening,
        ),
        _allocation=assignment.allocation,
    )


def _check(problem: Problem, assignment: Assignment, violation: float, strict: bool) -> None:
    counts, witness, limits = assignment.counts, assignment.fractional_counts, problem.limits
    least, most = whole_neighbours(witness)
    whole = np.column_stack([counts, counts.sum(1)])
    promises = {
        "everyone is placed": np.array_equal(counts.sum(0), problem.people.totals),
        "no forbidden pair is used": np.isfinite(assignment.cost),
        "sizes are within their limits": limits.size_excess(counts) == 0,
        "the witness is fair": limits.excess(witness).max() <= MASS_TOLERANCE + _SUM_ERROR * counts.sum(),
        "the counts round the witness": ((least <= whole) & (whole <= most)).all(),
        "every share is in range": not strict or violation == 0,
        "the cost is at most the LP's": strict or assignment.cost <= assignment.lp_cost * (1 + COST_TOLERANCE),
    }
    for promise, kept in promises.items():
        if not kept:
            raise RuntimeError(f"The result failed the check that {promise}. This is a bug: please report it.")
