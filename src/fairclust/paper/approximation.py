"""Algorithm 2 and Corollary 3: centers are tried until one set is within the paper's factor of a proven bound."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.assignment.infeasible.diagnosis import share_conflict
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.outcome import checked_result
from fairclust.assignment.solve import assign_fairly
from fairclust.centers.finish import best_of
from fairclust.centers.kmeans.search import choose_centers
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.choose import choose_sites, colour_blind
from fairclust.certify.proof import lower_bound
from fairclust.paper.canonical import as_lower_bound
from fairclust.paper.colour_blind import colour_blind_optimum
from fairclust.paper.instance import Instance, not_a_metric, read_instance
from fairclust.paper.results import SLACK, no_fair_clustering, unfair_cost_of
from fairclust.paper.shifting import lemma_7_factors, nearest_open, read_start
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds
from fairclust.problem.objectives import FACILITY, KCENTER, KMEANS, KMEDIAN, KSUPPLIER, read_objective
from fairclust.problem.problem import Problem, RawLimits
from fairclust.problem.reading import kmeans_problem
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.threads import one_blas_thread

FACTORS = {KCENTER: 3, KSUPPLIER: 5, FACILITY: 3.488, KMEDIAN: 4.675, KMEANS: 62.856}
MOST_POINTS = 2000  # the last resort is a MILP with a variable for each point and candidate


def approximate(
    X: Any,
    groups: Any,
    *,
    center_indices: Any = None,
    n_clusters: int | None = None,
    objective: str = "kmedian",
    bounds: Bounds = DEFAULT_TOLERANCE,
    metric: str = "euclidean",
    candidates: Any = None,
    opening_cost: Any = None,
) -> Clustering:
    """Corollary 3: an essentially fair clustering whose `cost` is at most the paper's factor times `lower_bound`.

    The factor is 3 for "kcenter", 5 for "ksupplier", 3.488 for "facility", 4.675 for "kmedian" and 62.856 for "kmeans".
    It holds on every run, but the time is not polynomial. At most 2,000 points and candidates.

    The arguments are those of `black_box`. The candidates `center_indices` are tried in place of the usual search,
    and are kept only if they are proved to meet the factor, or nothing cheaper is found.

    Raises:
        InputError: the input cannot be used, or breaks the triangle inequality so that the factor cannot be proved.
    """
    goal = read_objective(objective)
    given = {"bounds": bounds, "metric": metric, "candidates": candidates, "opening_cost": opening_cost}
    count = 1 if n_clusters is None and center_indices is not None else n_clusters
    instance, start = read_instance(X, groups, goal, count, MOST_POINTS, **given), None
    if center_indices is not None:
        instance, start = read_start(instance, center_indices, n_clusters)
    problem = instance.problem
    if conflict := share_conflict(problem.limits):
        raise InfeasibleError(conflict)
    if goal == KMEANS:
        problem = kmeans_problem(problem.data, RawLimits(bounds), problem.n_clusters)

    best, bound = None, 0.0
    with one_blas_thread():
        for result in _attempts(instance, problem, start):
            best = result if best is None or result.cost < best.cost else best
            bound = max(bound, result.lower_bound or 0.0)
            if best.cost <= FACTORS[goal] * bound:
                return replace(best, lower_bound=bound)
    if best is None:
        raise InputError(not_a_metric("no centers that were tried can serve everyone") + " Use fairclust.cluster.")
    symptom = f"the best cost found is {best.cost:g}, more than {FACTORS[goal]} times the proven bound of {bound:g}"
    raise InputError(not_a_metric(symptom) + " Use fairclust.cluster.")


def _attempts(instance: Instance, problem: Problem, start: Array | None) -> Iterator[Clustering]:
    """Clusterings with their lower bounds, by ever slower means. On a metric the last one meets the factor.

    `problem` is the instance's, but with free centers for k-means. Forbidden pairs can rule an attempt out.
    """
    rng = np.random.default_rng(0)
    with suppress(NoAssignment):
        first = _searched(problem, SearchOptions(rng)) if start is None else _assigned(instance, start)
        yield replace(first, lower_bound=max(first.lower_bound or 0.0, lower_bound(problem, first)))
    with suppress(NoAssignment):
        yield _assigned(instance, colour_blind(instance.problem, rng))
    try:
        opened, optimum = colour_blind_optimum(instance)
    except NoAssignment:
        raise no_fair_clustering(problem) from None
    with suppress(NoAssignment):
        last = _assigned(instance, opened)
        yield replace(last, lower_bound=max(last.lower_bound or 0.0, as_lower_bound(instance, optimum / SLACK)))


def _searched(problem: Problem, search: SearchOptions) -> Clustering:
    """The search of `fairclust.cluster`."""
    choice = (choose_centers if problem.objective == KMEANS else choose_sites)(problem, search)
    solved = best_of(problem, choice.contenders, search, None)
    return checked_result(
        solved.problem,
        solved.assignment,
        unfair_cost=choice.unfair_cost,
        center_indices=solved.indices,
        drop_empty=True,
    )


def _assigned(instance: Instance, opened: Array) -> Clustering:
    """The fair assignment to these candidates, with the lower bound that Theorem 9 draws from its cost."""
    problem = instance.problem.with_sites(opened)
    if np.isinf(unfair := unfair_cost_of(problem)):
        raise NoAssignment
    result = checked_result(problem, assign_fairly(problem), unfair_cost=unfair, center_indices=opened)
    if not _lemma_7_applies(instance, opened):
        return result
    # lp_cost <= on_lp * OPT + on_blind * c-bar, solved for OPT.
    on_lp, on_blind = lemma_7_factors(problem.objective)
    bound = (result.lp_cost / SLACK**2 - on_blind * unfair) / on_lp
    return replace(result, lower_bound=as_lower_bound(instance, max(float(bound), 0.0)))


def _lemma_7_applies(instance: Instance, opened: Array) -> bool:
    """Whether a point that is shifted from any candidate pays no more than the lemma says, as on every metric."""
    objective = instance.problem.objective
    costs, (on_lp, on_blind) = objective.costs(instance.distances), lemma_7_factors(objective)
    blind = costs[:, opened].min(1, keepdims=True)
    allowed = on_lp * costs + on_blind * (blind.max() if objective.radius else blind)
    return bool((costs[:, opened[nearest_open(instance, opened)]] <= allowed * SLACK).all())
