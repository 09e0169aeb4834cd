"""Section 3: exactly fair k-center within 5 of the optimum, and k-supplier within 7."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.kinds import NoAssignment
from fairclust.lp.highs import HighsModel
from fairclust.paper.flows import MOST_FLOW, bisect_threshold, incidence, narrowest_flow, thresholds
from fairclust.paper.instance import Instance, not_a_metric, read_instance
from fairclust.paper.monarchs import Monarchs, ThresholdGraph, choose_monarchs
from fairclust.paper.results import SLACK, no_fair_clustering, strict_result
from fairclust.problem.arrays import Array
from fairclust.problem.objectives import KCENTER, KSUPPLIER, read_objective
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError, warn

MOST_POINTS = 6000  # all distances are held: 290 MB


def exact(
    X: Any,
    groups: Any,
    *,
    n_clusters: int,
    objective: str = "kcenter",
    metric: str = "euclidean",
    candidates: Any = None,
) -> Clustering:
    """Theorem 1: every cluster has exactly the shares of the whole, for any number of groups.

    `lower_bound` is the threshold that the search ends on, and `cost` is at most 5 times that for "kcenter" and 7
    times for "ksupplier". Fewer than `n_clusters` centers may open. Takes at most 6,000 points and candidates.
    """
    goal = read_objective(objective, (KCENTER, KSUPPLIER))
    instance = read_instance(X, groups, goal, n_clusters, MOST_POINTS, metric=metric, candidates=candidates)
    if instance.problem.n_clusters > 1:
        instance.warn_if_indivisible()
    try:
        result = _solve(instance, suppliers=goal == KSUPPLIER)
    except NoAssignment:
        raise no_fair_clustering(instance.problem) from None
    if result is None:
        raise InputError(not_a_metric("the rounding needs a forbidden pair") + " Use fairclust.cluster.")
    if not _within_factor(result, suppliers=goal == KSUPPLIER):
        warn(not_a_metric(f"the radius is {result.cost:g}, at a threshold of {result.lower_bound:g}"))
    return result


def start(problem: Problem) -> Clustering | None:
    """Section 3's result for a checked problem with exact bounds, or None where Theorem 1 does not apply."""
    limits = problem.limits
    if (
        not problem.objective.radius
        or max(problem.people.rows, len(problem.sites)) > MOST_POINTS
        or problem.people.totals.sum() >= MOST_FLOW
        or limits.has_sizes
        or limits.has_site_ranges
        or limits.bounded.overlap
        or (limits.bounded.shares != limits.ranges[0].T).any()
    ):
        return None
    instance = Instance(problem)
    # A row of nobody is a site but not a point.
    suppliers = not (instance.sites_are_points and problem.data.table.head_counts.all())
    try:
        result = _solve(instance, suppliers)
    except NoAssignment:
        return None
    return result if result is not None and _within_factor(result, suppliers) else None


def _within_factor(result: Clustering, suppliers: bool) -> bool:
    return result.cost <= (7 if suppliers else 5) * (result.lower_bound or 0) * SLACK


def _solve(instance: Instance, suppliers: bool) -> Clustering | None:
    """None if the flows need a forbidden pair, which cannot happen in a metric."""
    people = instance.problem.data.table.head_counts.astype(np.int64)
    rows = np.flatnonzero(people)
    distances = instance.distances if people.all() else instance.distances[rows]
    colours, people, recipe = instance.colours[rows], people[rows], instance.recipe

    def attempt(threshold: float) -> tuple[Array, Array] | None:
        monarchs = choose_monarchs(ThresholdGraph(distances <= threshold, suppliers), instance.problem.n_clusters)
        if monarchs is None:
            return None
        # Section 3.2 moves each monarch to a neighbouring site. No two monarchs have one in common.
        sites = distances[monarchs.points].argmin(1) if suppliers else monarchs.points
        amounts = _adjusted_lp(monarchs, colours, people, recipe, distances[:, sites])
        return None if amounts is None else (sites, monarchs.pass_remainders(amounts))

    threshold, (sites, units) = bisect_threshold(thresholds(distances), attempt)
    # Lemmas 12 to 14: each colour has a whole flow with these counts within 5 (or 7) hops. Take the narrowest.
    entries = []
    for colour in np.flatnonzero(recipe):
        own, counts = np.flatnonzero(colours == colour), units * recipe[colour]
        try:
            flow = narrowest_flow(distances[np.ix_(own, sites)], (people[own], people[own]), (counts, counts))
        except NoAssignment:
            return None
        entries.append([flow.data, rows[own[flow.row]], flow.col])
    sent, row, column = np.hstack(entries)
    allocation = sp.coo_array((sent, (row, column)), shape=(len(instance.colours), len(sites)))
    return strict_result(instance.problem.with_sites(sites), allocation, sites, threshold)


def _adjusted_lp(monarchs: Monarchs, colours: Array, people: Array, recipe: Array, distances: Array) -> Array | None:
    """LP (13)-(17): each monarch's mass, in units of the smallest fair cluster. None if it is infeasible.

    Points of one colour with the same hops to every monarch share their variables. The paper's LP has no objective;
    ours prefers short distances.
    """
    count = len(monarchs.points)
    hops = np.packbits(np.hstack([monarchs.close, monarchs.reach]), axis=1)
    traits = np.column_stack([*np.divmod(colours, 256), hops])  # as bytes, so that a row sorts as one value
    traits = np.ascontiguousarray(traits, dtype=np.uint8)
    _, first, kind_of = np.unique(traits.view(f"V{traits.shape[1]}").ravel(), return_index=True, return_inverse=True)
    supply = np.bincount(kind_of, people)
    kind, monarch = np.nonzero(monarchs.reach[first])  # (16)
    cell, cells = monarch * len(recipe) + colours[first][kind], count * len(recipe)
    matrix = sp.block_array(
        [
            [incidence(kind, len(first)), None],  # (13)
            [incidence(cell, cells), -sp.kron(sp.eye(count), recipe[:, None])],  # (14)
            [incidence(cell, cells, monarchs.close[first[kind], monarch]), None],  # (15), over two hops only
        ]
    )
    low = np.r_[supply, np.zeros(cells), np.tile(recipe, count)]
    high = np.r_[supply, np.zeros(cells), np.full(cells, np.inf)]
    mean = (incidence(kind_of, len(first), people) @ distances)[kind, monarch] / supply[kind]
    longest = mean.max(initial=0, where=np.isfinite(mean)) or 1
    solution = HighsModel(np.r_[np.minimum(mean / longest, 2), np.zeros(count)], matrix, low, high, 0, np.inf).solve()
    return None if solution is None else solution.values[-count:]
