"""Bounds for k-means, whose centers lie anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fairclust.certify import relaxation
from fairclust.certify.lagrangian import EPSILON, Lagrangian
from fairclust.certify.spaces import MOST_AXES, Anywhere, Candidates
from fairclust.certify.sums import first_multipliers
from fairclust.certify.tiles import embed, gather
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget
from fairclust.runtime.threads import one_blas_thread

_MOST_SPECTRAL_AXES = 1024  # the eigenvectors take cubic time
_CHUNK = 1 << 20  # numbers held at once
_WORTH_PROJECTING = 0.4  # of the cost: Lemma 21 proves about this much without the main axes
_PROJECTED_SHARE = 0.7  # of the budget; the rest is kept for Lemma 21


def kmeans_lower_bounds(problem: Problem, result: Clustering, budget: Budget) -> Iterator[float]:
    table, clusters = problem.data.table, problem.n_clusters
    points, centers = embed(problem.data.metric, table.points), np.asarray(result.centers, dtype=float)
    paid = first_multipliers(problem, result, centers)

    def anywhere(points: Array, centers: Array, paid: Array, cost: float, budget: Budget) -> Iterator[float]:
        tiled, space = gather(problem, points, budget, free=True), Anywhere(problem, points)
        lagrangian = Lagrangian(tiled, clusters)
        return relaxation.lagrangian_lower_bounds(lagrangian, space, space.at(centers), paid[tiled.rows], cost, budget)

    best, weights = 0.0, table.head_counts
    if (scatter := _scatter(points, weights, budget)) is not None:
        yield (best := scatter.beyond(clusters - 1))
    if points.shape[1] <= MOST_AXES:
        yield from anywhere(points, centers, paid, result.cost, budget)
        return

    if scatter is not None:
        # A cost is the sum of its parts along the main axes and across them, and each part has a bound of its own.
        projected, projected_centers = scatter.project(points), scatter.project(centers)
        along = ((projected - projected_centers[result.labels]) ** 2).sum(1)
        cost, across = (weights * along).sum(), scatter.beyond(MOST_AXES + clusters - 1) - scatter.error
        if cost > scatter.error and cost + across > max(best, _WORTH_PROJECTING * result.cost):
            for bound in anywhere(projected, projected_centers, along, cost, budget.part(_PROJECTED_SHARE)):
                yield (best := max(best, bound + across))

    if best < result.cost / 2 and not budget.exhausted:
        # Lemma 21: some member of a cluster serves it at no more than twice the cost of its mean.
        tiled = gather(problem, points, budget)
        members = Candidates(problem, points, copies=1 if table.weights is None else clusters)
        sites = members.draw(clusters, np.random.default_rng(0))
        lagrangian = Lagrangian(tiled, clusters)
        for bound in relaxation.lagrangian_lower_bounds(
            lagrangian, members, sites, 2 * paid[tiled.rows], 2 * result.cost, budget
        ):
            yield bound / 2


@dataclass(frozen=True, eq=False)
class _Scatter:
    """The principal axes of the people."""

    mean: Array
    spread: Array  # the sum of squares along each axis, falling
    axes: Array  # as columns
    error: float  # at least what rounding does to a sum of `spread`, or to a cost among the projected points

    def beyond(self, dimensions: int) -> float:
        """The least sum of squared distances to a flat of this many dimensions. k means lie in one of k - 1."""
        return float(self.spread[dimensions:].sum() - self.error)

    def project(self, points: Array) -> Array:
        return np.einsum("ij,jk->ik", points - self.mean, np.ascontiguousarray(self.axes[:, :MOST_AXES]))


def _scatter(points: Array, weights: Array, budget: Budget) -> _Scatter | None:
    """None if there are too many features, or too little time."""
    rows, features = points.shape
    if features > _MOST_SPECTRAL_AXES:
        return None
    mean = np.einsum("i,ij->j", weights, points) / weights.sum()
    products, drift, size = np.zeros((features, features)), np.zeros(features), _CHUNK // features
    with one_blas_thread():
        for at in range(0, rows, size):
            if budget.late:
                return None
            centred = points[at : at + size] - mean
            weighted = weights[at : at + size, None] * centred
            products, drift = products + weighted.T @ centred, drift + weighted.sum(0)
        # Far from the origin the rounded mean is off by drift / people, which would pass for scatter.
        spread, axes = np.linalg.eigh(products - np.outer(drift, drift / weights.sum()))
    error = 16 * EPSILON * features * (rows + features) * products.trace()
    return _Scatter(mean, spread[::-1], axes[:, ::-1], float(error))
