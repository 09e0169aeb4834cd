"""Compiled loops over tables of units by sites."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel


@kernel
def weigh(distances: Array, people: Array, squared: bool, radius: float) -> Array:
    """What each row's people travel in all; inf beyond the radius. A row of nobody travels nothing."""
    table = np.zeros(distances.shape)
    for row in range(len(people)):
        if people[row] > 0:
            for site in range(distances.shape[1]):
                distance = distances[row, site]
                cost = people[row] * (distance * distance if squared else distance)
                table[row, site] = cost if distance <= radius else np.inf
    return table


@kernel
def reduce_rows(priced: Array, costs: Array, labels: Array) -> tuple[float, float]:
    """Adds the costs, and takes each row's least from it. Returns the sum of the least, and of the costs there."""
    least_sum = cost_sum = 0.0
    for row in range(len(priced)):
        least, best = np.inf, 0
        for site in range(priced.shape[1]):
            value = priced[row, site] + costs[row, site]
            priced[row, site] = value
            if value < least:
                least, best = value, site
        for site in range(priced.shape[1]):
            priced[row, site] -= least
        labels[row] = best
        least_sum += least
        cost_sum += costs[row, best]
    return least_sum, cost_sum


@kernel
def near_ties(reduced: Array, cutoffs: Array) -> tuple[Array, Array]:
    """The rows and sites whose reduced cost is at most the row's cutoff, in rows that have two such or more."""
    rows, sites = np.empty(reduced.size, np.int64), np.empty(reduced.size, np.int64)
    count = 0
    for row in range(len(reduced)):
        first = count
        for site in range(reduced.shape[1]):
            if reduced[row, site] <= cutoffs[row] and reduced[row, site] < np.inf:
                rows[count], sites[count] = row, site
                count += 1
        if count == first + 1 and cutoffs[row] < np.inf:
            count = first
    return rows[:count].copy(), sites[:count].copy()
