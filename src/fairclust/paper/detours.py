"""The best meeting place for every pair: matrix products in which the least term replaces the sum."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel

_PLACES_AT_ONCE = 16  # their rows stay in the cache


def shortest_detours(first: Array, second: Array) -> Array:
    """For distances (a, places) and (b, places): the (a, b) least sum of two distances to one place."""
    return _product(first, second, largest=False)


def meeting_radii(first: Array, second: Array) -> Array:
    """Likewise the least radius around one place that holds both: c(r, b) of Appendix D.4.1."""
    return _product(first, second, largest=True)


def _product(first: Array, second: Array, largest: bool) -> Array:
    best = np.full((len(first), len(second)), np.inf)
    _improve(np.array(first, dtype=float, order="C"), np.array(second.T, dtype=float, order="C"), largest, best)
    return best


@kernel
def _improve(first: Array, second: Array, largest: bool, best: Array) -> None:
    for start in range(0, len(second), _PLACES_AT_ONCE):
        for a in range(len(first)):
            row = best[a]
            for place in range(start, min(start + _PLACES_AT_ONCE, len(second))):
                own, others = first[a, place], second[place]
                for b in range(len(row)):
                    row[b] = min(row[b], max(own, others[b]) if largest else own + others[b])
