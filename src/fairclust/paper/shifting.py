"""Algorithm 1: the full LP, its mass shifted to the given centers (Lemma 7), and rounded (Lemma 8)."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.kinds import Kinds
from fairclust.assignment.outcome import checked_result, from_allocation
from fairclust.assignment.rounding import round_flow
from fairclust.assignment.solve import assign_fairly
from fairclust.paper.canonical import GAP, LP_POINTS, as_lower_bound, solve_canonical_lp
from fairclust.paper.detours import shortest_detours
from fairclust.paper.instance import Instance, not_a_metric, read_instance
from fairclust.paper.results import SLACK, unfair_cost_of
from fairclust.problem.arrays import Array, as_numbers
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds
from fairclust.problem.objectives import KCENTER, KMEANS, Objective, read_objective
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError, warn


def lemma_7_factors(objective: Objective) -> tuple[int, int]:
    """On c^LP and on c-bar. The paper doubles those of k-means, which only its free centers need."""
    return {KCENTER: (1, 1), KMEANS: (6, 4)}.get(objective, (2, 1))


def black_box(
    X: Any,
    groups: Any,
    *,
    center_indices: Any,
    n_clusters: int | None = None,
    objective: str = "kmedian",
    bounds: Bounds = DEFAULT_TOLERANCE,
    metric: str = "euclidean",
    candidates: Any = None,
    opening_cost: Any = None,
) -> Clustering:
    """Algorithm 1: an essentially fair assignment to the candidates `center_indices`, at the cost of Theorem 9.

    The LP may open `n_clusters` centers: by default as many as are given or, for "facility", any number. The given
    centers all stay open, in their order, even if one ends up empty. `lp_cost` is the cost after Lemma 7's shift,
    `unfair_cost` is c-bar, and `lower_bound` is c^LP (for "kmeans", half of it). At most 400 points and candidates.
    """
    goal = read_objective(objective)
    given = {"bounds": bounds, "metric": metric, "candidates": candidates, "opening_cost": opening_cost}
    instance = read_instance(X, groups, goal, 1 if n_clusters is None else n_clusters, LP_POINTS, **given)
    instance, opened = read_start(instance, center_indices, n_clusters)

    problem, costs = instance.problem.with_sites(opened), goal.costs(instance.distances[:, opened])
    if np.isinf(stranded := costs.min(1)).any():
        raise InputError(f"Row {stranded.argmax()} can reach none of the centers in center_indices.")
    relaxed = solve_canonical_lp(instance)
    shifted = relaxed.x @ np.eye(len(opened))[nearest_open(instance, opened)]
    if np.isinf(costs[shifted > 0]).any():
        raise InputError(not_a_metric("Lemma 7 shifts a point to a forbidden pair") + " Use fairclust.assign.")

    kinds = Kinds.from_matrix(np.where(shifted > 0, costs, np.inf), instance.colours, np.ones(len(costs)))
    flow = shifted[kinds.kind, kinds.site]
    allocation = sp.coo_array((round_flow(kinds, flow, problem.limits), (kinds.kind, kinds.site)), shape=costs.shape)
    masses = kinds.masses(flow, (len(opened), len(instance.recipe)))
    best = assign_fairly(problem)  # only for its prices, which place newcomers
    found = from_allocation(
        problem, allocation, masses, float(kinds.cost.max() if goal.radius else kinds.cost @ flow), best.prices
    )
    result = checked_result(
        problem,
        replace(found, max_cost=best.max_cost),
        unfair_cost=unfair_cost_of(problem),
        center_indices=opened,
        lower_bound=as_lower_bound(instance, relaxed.cost * (1 if goal.radius else 1 - GAP)),
    )
    on_lp, on_blind = lemma_7_factors(goal)
    if result.lp_cost > (promised := on_lp * relaxed.cost + on_blind * result.unfair_cost) * SLACK:
        warn(not_a_metric(f"Theorem 9 promises a cost of {promised:g}, and it is {result.lp_cost:g}"))
    return result


def nearest_open(instance: Instance, opened: Array) -> Array:
    """phi-bar: for each candidate, the position of the open center nearest to it."""
    problem = instance.problem
    if problem.data.metric.has_coordinates:
        between = problem.data.metric.distances(problem.sites, problem.sites[opened])
    else:  # the shortest way through a point serves the proof as well
        between = shortest_detours(instance.distances.T, instance.distances.T[opened])
    nearest = between.argmin(1)
    nearest[opened] = np.arange(len(opened))
    return nearest


def read_start(instance: Instance, center_indices: Any, n_clusters: int | None) -> tuple[Instance, Array]:
    """The instance with the number of centers that these imply if `n_clusters` is None, and their positions."""
    goal, wanted = instance.problem.objective, _read_indices(center_indices)
    sites = len(instance.problem.sites)
    if wanted.max() >= sites:
        raise InputError(f"center_indices has {wanted.max():.0f}, but the candidates go from 0 to {sites - 1}.")
    opened = wanted.astype(np.intp)
    if n_clusters is None:
        instance = Instance(replace(instance.problem, n_clusters=sites if goal.opens else len(opened)))
    elif len(opened) > n_clusters:
        raise InputError(f"center_indices names {len(opened)} centers, which is more than n_clusters={n_clusters}.")
    return instance, opened


def _read_indices(given: Any) -> Array:
    indices = as_numbers(given, "center_indices")
    whole = np.isfinite(indices) & (indices >= 0) & (indices == np.floor(indices))
    if indices.ndim != 1 or not indices.size or not whole.all() or np.asarray(given).dtype == bool:
        raise InputError("center_indices must list the positions of one or more candidates, such as [0, 7, 12].")
    values, counts = np.unique(indices, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"center_indices has {values[counts.argmax()]:.0f} more than once.")
    return indices
