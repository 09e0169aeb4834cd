"""NumPy forms of the kernels, the same to the last bit, which run until compiled code is at hand."""

import numpy as np

from fairclust.problem.arrays import Array


def euclidean_twin(points: Array, sites: Array) -> Array:
    squares = np.zeros((len(points), len(sites)))
    for along, centers in zip(points.T, sites.T, strict=True):
        squares += (along[:, None] - centers) ** 2
    return np.sqrt(squares)


def weigh_twin(distances: Array, people: Array, squared: bool, radius: float) -> Array:
    costs = people[:, None] * (distances * distances if squared else distances)
    return np.where(people[:, None] > 0, np.where(distances <= radius, costs, np.inf), 0.0)


def site_sums_twin(amounts: Array, labels: Array, sites: int) -> Array:
    bins = np.where(labels < 0, sites, labels)
    return np.column_stack([np.bincount(bins, amount, sites + 1)[:-1] for amount in amounts.T]).astype(float)


def reduce_rows_twin(priced: Array, costs: Array, labels: Array) -> tuple[float, float]:
    priced += costs
    labels[:] = priced.argmin(1)
    rows = np.arange(len(priced))
    least = priced[rows, labels]
    priced -= least[:, None]
    least_sum, cost_sum = (float(np.cumsum(np.r_[0, values])[-1]) for values in (least, costs[rows, labels]))
    return least_sum, cost_sum


def near_ties_twin(reduced: Array, cutoffs: Array) -> tuple[Array, Array]:
    near = (reduced <= cutoffs[:, None]) & (reduced < np.inf)
    near[(near.sum(1) == 1) & (cutoffs < np.inf)] = False
    rows, sites = np.nonzero(near)
    return rows, sites
