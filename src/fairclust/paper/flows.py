"""Guessing the optimum, and whole flows between the rows and the columns of a table of costs (inf forbids a pair)."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import maximum_flow

from fairclust.assignment.kinds import NoAssignment
from fairclust.lp.highs import HighsModel
from fairclust.problem.arrays import Array

T = TypeVar("T")
Degree: TypeAlias = tuple[Any, Any]  # the least and the most flow at a node: two numbers, or two arrays

ONCE: Degree = (1, 1)
MOST_FLOW = 2**30  # SciPy's capacities are 32-bit
_NEAREST = 10  # pairs of each row and column to begin with; an optimum uses few others
_FEW_COLUMNS = 16  # up to here the LP is quicker than a matching between copies, which is full of ties


def thresholds(costs: Array) -> Array:
    """The sorted values that a radius can take, given that every row needs some column."""
    return np.unique(costs[(costs >= costs.min(1).max()) & np.isfinite(costs)])


def bisect_threshold(values: Array, attempt: Callable[[float], T | None]) -> tuple[float, T]:
    """A value at which `attempt` succeeds, while it fails at the one before, and what it returned.

    If success is certain from the optimum upward, the value is at most the optimum, even where success is not monotone.
    """
    failed, succeeded, found = -1, len(values), None
    while succeeded - failed > 1:
        middle = (failed + succeeded) // 2
        if (outcome := attempt(float(values[middle]))) is None:
            failed = middle
        else:
            succeeded, found = middle, outcome
    if found is None:
        raise NoAssignment
    return float(values[succeeded]), found


def feasible_flow(allowed: Array, rows: Degree, columns: Degree) -> sp.coo_array | None:
    """Any flow on the allowed pairs with these degrees, by the usual reduction of lower bounds to a maximum flow."""
    height, width = allowed.shape
    (row_low, row_high), (column_low, column_high) = _spread(rows, height), _spread(columns, width)
    # Nodes: rows, columns, a hub that trades what is optional, the source and the sink.
    left, right, (hub, source, sink) = np.arange(height), height + np.arange(width), height + width + np.arange(3)
    row, column = np.nonzero(allowed)
    edges = [
        (row, height + column, MOST_FLOW),
        (right, hub, column_high - column_low),
        (right, sink, column_low),
        (hub, left, row_high - row_low),
        (hub, sink, row_low.sum()),
        (source, left, row_low),
        (source, hub, column_low.sum()),
    ]
    parts = zip(*(np.broadcast_arrays(*map(np.atleast_1d, edge)) for edge in edges), strict=True)
    tails, heads, capacities = (np.concatenate(part, dtype=np.int32) for part in parts)
    found = maximum_flow(sp.csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1)), source, sink)
    if found.flow_value < row_low.sum() + column_low.sum():
        return None
    flow = found.flow[:height, height:hub]
    flow.eliminate_zeros()
    return flow.tocoo()


def cheapest_flow(costs: Array, allowed: Array, rows: Degree, columns: Degree) -> sp.coo_array:
    """The flow of least total cost. The matrix is a network's, so the LP's vertices are whole."""
    row, column = np.nonzero(allowed)
    degrees = sp.vstack([incidence(row, len(costs)), incidence(column, costs.shape[1])])
    low, high = np.hstack([_spread(rows, len(costs)), _spread(columns, costs.shape[1])])
    paid = costs[row, column]
    model = HighsModel(paid / (paid.mean() or 1), degrees, low, high, 0, np.inf)
    solution = model.configure(solver="ipm").solve()  # with crossover, and far quicker here than the simplex method
    if solution is None:
        raise NoAssignment
    flow = np.rint(solution.values).astype(np.int64)
    return sp.coo_array((flow[flow > 0], (row[flow > 0], column[flow > 0])), shape=costs.shape)


def narrowest_flow(costs: Array, rows: Degree, columns: Degree) -> sp.coo_array:
    """A flow whose dearest pair is as cheap as can be. Every row must need some flow.

    The paper takes any such flow. We take a short one, so that one outlier does not send everyone far.
    """
    radius, flow = bisect_threshold(thresholds(costs), lambda radius: feasible_flow(costs <= radius, rows, columns))
    if np.all(np.equal(rows, 1)) and np.array_equal(*columns):
        return as_flow(cheapest_matching(np.where(costs <= radius, costs, np.inf), columns[0]), costs.shape[1])
    allowed = np.zeros(costs.shape, dtype=bool)  # an LP on all pairs would be too large
    for axis, length in enumerate(costs.shape):
        nearest = np.argpartition(costs, min(_NEAREST, length) - 1, axis).take(range(min(_NEAREST, length)), axis)
        np.put_along_axis(allowed, nearest, True, axis)
    allowed[flow.row, flow.col] = True
    return cheapest_flow(costs, allowed & (costs <= radius), rows, columns)


def cheapest_matching(costs: Array, copies: int | Array) -> Array:
    """Each row's column in the cheapest perfect matching with `copies` copies of every column."""
    if len(costs) > _FEW_COLUMNS >= costs.shape[1]:
        return columns_of(cheapest_flow(costs, np.isfinite(costs), ONCE, (copies, copies)))
    original = np.repeat(np.arange(costs.shape[1]), copies)
    try:
        return original[linear_sum_assignment(costs[:, original])[1]]
    except ValueError:  # every matching uses a forbidden pair
        raise NoAssignment from None


def columns_of(flow: sp.coo_array) -> Array:
    """Each row's column, in a flow of one unit from every row."""
    return flow.col[np.argsort(flow.row)]


def as_flow(columns: Array, width: int) -> sp.coo_array:
    """The flow of one unit from every row to its column."""
    return sp.coo_array(incidence(columns, width).T, dtype=np.int64)


def incidence(node: Array, nodes: int, values: Any = 1.0) -> sp.csr_array:
    """(nodes, arcs): sums the arcs by their `node`."""
    return sp.csr_array((values * np.ones(len(node)), (node, np.arange(len(node)))), shape=(nodes, len(node)))


def _spread(degree: Degree, nodes: int) -> Array:
    return np.array([np.broadcast_to(bound, nodes) for bound in degree], dtype=np.int64)
