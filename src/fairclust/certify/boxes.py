"""Boxes around runs of points, and how to halve them. A run is order[start:stop]."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel


def enclose(points: Array, order: Array, runs: Array) -> tuple[Array, Array]:
    """The least and greatest corner of each of the (runs, 2) runs."""
    low, high = (np.full((len(runs), points.shape[1]), far) for far in (np.inf, -np.inf))
    _enclose(points, order, runs, low, high)
    return low, high


def halve(points: Array, order: Array, runs: Array, low: Array, high: Array) -> Array:
    """Cut each run across the widest side of its box, reordering it in place. Its halves follow each other."""
    each, axis = np.arange(len(runs)), (high - low).argmax(1)
    cuts = _partition(points, order, runs, axis, (low[each, axis] + high[each, axis]) / 2)
    start, stop = runs.T
    cuts = np.where((start < cuts) & (cuts < stop), cuts, (start + stop) // 2)  # equal points have no side
    return np.column_stack([start, cuts, cuts, stop]).reshape(-1, 2)


@kernel
def _enclose(points: Array, order: Array, runs: Array, low: Array, high: Array) -> None:
    for run in range(len(runs)):
        for at in range(runs[run, 0], runs[run, 1]):
            for axis in range(points.shape[1]):
                low[run, axis] = min(low[run, axis], points[order[at], axis])
                high[run, axis] = max(high[run, axis], points[order[at], axis])


@kernel
def _partition(points: Array, order: Array, runs: Array, axis: Array, middle: Array) -> Array:
    cuts = np.empty(len(runs), np.int64)
    for run in range(len(runs)):
        cut = runs[run, 0]
        for at in range(runs[run, 0], runs[run, 1]):
            if points[order[at], axis[run]] < middle[run]:
                order[at], order[cut] = order[cut], order[at]
                cut += 1
        cuts[run] = cut
    return cuts
