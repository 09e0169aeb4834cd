"""Compiled loops over tables of units by sites."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel_with
from fairclust.units import twins

_TILE = 128  # rows whose sums stay in the fastest cache


@kernel_with(twins.euclidean_twin)
def euclidean_table(points: Array, sites: Array) -> Array:
    """The inner loops run along a tile of rows, so that they vectorise however few the features are."""
    table, columns, squares = np.empty((len(points), len(sites))), np.empty((points.shape[1], _TILE)), np.empty(_TILE)
    for first in range(0, len(points), _TILE):
        count = min(_TILE, len(points) - first)
        for row in range(count):
            for feature in range(points.shape[1]):
                columns[feature, row] = points[first + row, feature]
        for site in range(len(sites)):
            for row in range(count):
                squares[row] = 0.0
            for feature in range(points.shape[1]):
                along, center = columns[feature], sites[site, feature]
                for row in range(count):
                    squares[row] += (along[row] - center) * (along[row] - center)
            for row in range(count):
                squares[row] = np.sqrt(squares[row])
            for row in range(count):
                table[first + row, site] = squares[row]
    return table


@kernel_with(twins.site_sums_twin)
def site_sums(amounts: Array, labels: Array, sites: int) -> Array:
    """(sites, amounts), without the units whose label is negative."""
    sums = np.zeros((sites, amounts.shape[1]))
    for unit in range(len(labels)):
        if labels[unit] >= 0:
            for amount in range(amounts.shape[1]):
                sums[labels[unit], amount] += amounts[unit, amount]
    return sums


@kernel_with(twins.weigh_twin)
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


@kernel_with(twins.reduce_rows_twin)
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


@kernel_with(twins.near_ties_twin)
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
