"""Bounds for k-center and k-supplier: the largest radius that can be proved too small."""

from collections.abc import Callable, Iterator

import numpy as np

from fairclust.certify import relaxation
from fairclust.certify.covering import Covering
from fairclust.certify.lagrangian import EPSILON, Lagrangian
from fairclust.certify.snapping import snap
from fairclust.certify.spaces import Candidates
from fairclust.certify.tiles import binding_groups, embed, gather
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget

_COVERING_TOLERANCE, _FAIR_TOLERANCE = 2e-3, 1e-2  # of the radius; a probe of the fair LP is far dearer
_CHEAPER_SHARE = 0.7  # of the budget, for the cheaper of two arguments, which mostly proves the most
_PROBE_SHARE = 0.3  # of what is left, so that one undecided probe leaves work for the next


def radius_lower_bounds(problem: Problem, result: Clustering, budget: Budget) -> Iterator[float]:
    safe = 1 - max(1e-12, 4 * EPSILON * problem.people.features)  # for the rounding of a distance
    chosen, low = np.asarray(result.center_indices), 0.0
    if (small := snap(problem, result.cost)) is not None:
        for radius in _refuted(
            small.problem, np.unique(small.square_of[chosen]), 0, result.cost, budget.part(_CHEAPER_SHARE)
        ):
            yield (low := max(radius * safe - 2 * small.shift, 0))
    for radius in _refuted(problem, chosen, low, result.cost, budget):
        yield radius * safe


def _refuted(problem: Problem, chosen: Array, low: float, high: float, budget: Budget) -> Iterator[float]:
    """Ever larger radii, from `low` up to `high`, below which no clustering is fair."""
    metric, covering_budget = problem.data.metric, budget.part(_CHEAPER_SHARE)
    covering = Covering(problem, chosen, covering_budget)
    yield (low := max(low, min(covering.far_apart(), high)))
    for radius in _bisect(covering.probe, low, high, _COVERING_TOLERANCE, covering_budget):
        yield (low := radius)
    if budget.exhausted or not (len(binding_groups(problem)) or problem.limits.has_sizes):
        return

    tiled = gather(problem, embed(metric, problem.data.table.points), budget)
    space, people = Candidates(problem, embed(metric, problem.sites)), tiled.weights.sum()

    def probe(radius: float) -> float:
        """Only people beyond the radius cost anything, so any positive bound on that cost refutes it."""
        lagrangian = Lagrangian(tiled._replace(reach=radius), problem.n_clusters)
        scale = people / len(tiled.rows)
        paid = np.full(len(tiled.rows), scale / people)
        found = relaxation.lagrangian_lower_bounds(
            lagrangian, space, space.at(chosen), paid, scale, budget.part(_PROBE_SHARE)
        )
        return np.inf if any(bound > 0 for bound in found) else radius

    yield from _bisect(probe, low, high, _FAIR_TOLERANCE, budget)


def _bisect(
    probe: Callable[[float], float | None], low: float, high: float, tolerance: float, budget: Budget
) -> Iterator[float]:
    """Ever larger refuted radii. `probe` gives inf for those, else a radius that it will not refute, or None."""
    failed = np.inf
    while not budget.exhausted and low < high:
        last = high - low <= tolerance * high
        radius = high if last else (low + high) / 2
        if radius >= failed:
            return
        answer = probe(radius)
        if answer == np.inf:
            yield (low := radius)
        else:
            failed, high = radius, radius if answer is None else answer
            if last:
                return
