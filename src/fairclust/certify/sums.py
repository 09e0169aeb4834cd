"""Bounds for k-median and facility location, and the multipliers that a result suggests."""

from collections.abc import Iterator

import numpy as np

from fairclust.certify import relaxation
from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.spaces import MOST_AXES, Anywhere, Candidates
from fairclust.certify.tiles import embed, gather
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EUCLIDEAN, MANHATTAN
from fairclust.problem.people import Block
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget

MOST_CANDIDATES = 150_000  # with more, the work ends before the boxes are down to single sites
_CELLS = 1 << 20  # rows x centers held at once


def sum_lower_bounds(problem: Problem, result: Clustering, budget: Budget) -> Iterator[float]:
    metric, chosen, free = problem.data.metric, np.asarray(result.center_indices), _better_anywhere(problem)
    points = embed(metric, problem.data.table.points)
    tiled = gather(problem, points, budget, free)
    paid = first_multipliers(problem, result, problem.sites[chosen])[tiled.rows]
    space = Anywhere(problem, points) if free else Candidates(problem, embed(metric, problem.sites))
    sites = space.at(points[chosen] if free else chosen)
    return relaxation.lagrangian_lower_bounds(
        Lagrangian(tiled, problem.n_clusters), space, sites, paid, result.cost, budget
    )


def _better_anywhere(problem: Problem) -> bool:
    """Whether the rows are so many, and so alike as candidates, that a bound for free centers is tighter in the end."""
    limits = problem.limits
    return (
        problem.people.rows > MOST_CANDIDATES
        and problem.sites is problem.data.table.points
        and problem.data.metric in (EUCLIDEAN, MANHATTAN)
        and problem.people.features <= MOST_AXES
        and not limits.has_site_ranges
        and not any(np.ptp(values) for values in (problem.opening, limits.min_size, np.nan_to_num(limits.capacity)))
    )


def first_multipliers(problem: Problem, result: Clustering, centers: Array) -> Array:
    """The duals of the result's assignment, each row's least cost plus price, with the opening costs shared out."""

    def least(block: Block) -> Array:
        size = max(_CELLS // len(centers), 1)
        parts = [block.take(slice(at, at + size)) for at in range(0, len(block), size)]
        costs = (problem.objective.costs(problem.data.metric.distances(part.points, centers)) for part in parts)
        return np.concatenate([(own + prices[part.colours]).min(1) for own, part in zip(costs, parts, strict=True)])

    prices = np.nan_to_num(result.prices.T, posinf=0, neginf=0)
    opening = problem.opening[result.center_indices].sum() if problem.objective.opens else 0.0
    return np.concatenate(problem.people.map(least)) + opening / problem.people.totals.sum()
