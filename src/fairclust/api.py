"""The two functions that users call."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from fairclust.assignment.infeasible.diagnosis import infeasible, warn_of_strict
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.outcome import checked_result
from fairclust.assignment.solve import make_whole, solve_relaxation
from fairclust.assignment.strict.counts import strict_deadline
from fairclust.distributed import is_dask
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import as_count, as_flag, as_seconds
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds
from fairclust.problem.degrees import latitude_first
from fairclust.problem.metrics import HAVERSINE, read_metric
from fairclust.problem.names import row_labels
from fairclust.problem.objectives import KCENTER, KMEANS, KMEDIAN, read_objective
from fairclust.problem.problem import Data, RawLimits
from fairclust.problem.reading import assignment_problem, kmeans_problem, read_data, selection_problem
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.progress import listening, print_line
from fairclust.runtime.threads import one_blas_thread


def assign(
    X: Any,
    centers: Any,
    groups: Any,
    *,
    objective: str = "kmedian",
    bounds: Bounds = DEFAULT_TOLERANCE,
    site_bounds: Any = None,
    metric: str = "euclidean",
    weights: Any = None,
    capacity: Any = None,
    min_size: Any = None,
    strict: bool = False,
    intersect: bool = False,
    time_limit: float | None = None,
    verbose: bool = False,
) -> Clustering:
    """Assign people to given centers at the least cost, with each group's share of every cluster in range.

    The fair assignment LP is solved to a relative gap of 1e-7 and rounded, so the result costs no more than the LP
    and is essentially fair: each count is within one person of a fair fractional one.

    Columns and sites go by name where both sides have names; a site's name is its label in the index of `centers`, or
    its column of precomputed distances. Rows go by position.

    Args:
        X: (rows, features) coordinates, or (rows, sites) distances if precomputed. May be sparse, or on Dask.
        centers: (sites, features) coordinates, or None if precomputed.
        groups: each row's group, in one column or several. With None, only sizes are limited.
        objective: "kmedian" (total distance), "kmeans" (total squared distance) or "kcenter" (largest distance).
        bounds: the range of each group's share, where r is its share of everyone. A number d: r(1-d) to r/(1-d).
            Margin(m): r-m to r+m. "exact": r. {"Female": (0.4, 0.6)}: as given, with other groups free. With several
            columns, {"sex": {...}, "race": 0.2}, where a column that is left out gets 0.2.
        site_bounds: bounds that replace `bounds` at some sites, by name or position: {"North": {"Female": (1, 1)}}.
        metric: "euclidean", "manhattan", "cosine", "haversine" (latitude, longitude in degrees; km) or
            "precomputed", where inf forbids a pair.
        weights: whole head counts. The people of one row may go to different centers.
        capacity: the most people in a cluster: one number, one per center, or a mapping by name. Held exactly.
        min_size: the fewest, likewise.
        strict: keep every share inside its range, with no allowance for rounding.
        intersect: with several group columns, bound each combination rather than each column's groups.
        time_limit: seconds allowed for the strict search; 60 if None.
        verbose: print progress on standard error.

    Raises:
        InputError: the input cannot be used.
        InfeasibleError: no fair answer exists, or no strict one was found in time. The message says what would work.
    """
    goal = read_objective(objective, (KMEDIAN, KMEANS, KCENTER))
    rules, deadline = RawLimits(bounds, site_bounds, capacity, min_size, intersect), _deadline(strict, time_limit)
    with listening(print_line if as_flag(verbose, "verbose") else None), one_blas_thread():
        problem = assignment_problem(_read(X, groups, metric, weights), goal, rules, centers)
        try:
            relaxed = solve_relaxation(problem)
            found = make_whole(problem, relaxed, deadline)
        except (NoAssignment, Undecided) as failure:
            raise InfeasibleError(infeasible(failure, problem, rules, deadline)) from None
        if deadline is not None:
            emptied = int((~found.counts.any(1) & (relaxed.masses.sum(1) >= 1)).sum())
            warn_of_strict(problem.limits, problem.people.totals, emptied, deadline)
        indices = np.arange(len(problem.sites))
        unfair = relaxed.nearest.largest if goal.radius else relaxed.nearest.total
        return checked_result(problem, found, unfair_cost=unfair, center_indices=indices, strict=bool(strict))


def cluster(
    X: Any,
    groups: Any,
    *,
    n_clusters: int | None = None,
    objective: str = "kmeans",
    bounds: Bounds = DEFAULT_TOLERANCE,
    site_bounds: Any = None,
    metric: str = "euclidean",
    weights: Any = None,
    capacity: Any = None,
    min_size: Any = None,
    strict: bool = False,
    intersect: bool = False,
    init: Any = None,
    n_init: int | None = None,
    max_iter: int | None = None,
    candidates: Any = None,
    opening_cost: Any = None,
    certify: bool = False,
    time_limit: float | None = None,
    random_state: Any = None,
    verbose: bool = False,
) -> Clustering:
    """Choose centers and assign people to them fairly. The arguments not listed here are those of `assign`.

    The search starts from colour-blind centers and moves them against the fair cost. The result is never dearer than
    the fair assignment to the start. Its labels are consecutive, and no cluster is empty.

    Args:
        n_clusters: the most clusters. If None, as many as `init` has, or 8; for "facility", no limit.
        objective: "kmeans", "kmedian", "kcenter", "ksupplier" or "facility". Only "kmeans" takes Dask input.
        site_bounds: as in `assign`, by candidate.
        capacity: one number, or one per candidate (for k-means, per cluster).
        min_size: likewise. It binds the open centers alone.
        init: your own start: centers, or an estimator that yields `cluster_centers_`; columns of X if precomputed.
            Where centers are candidates, each goes to the nearest candidate. "k-means++" is the usual start, and
            "random" draws one.
        n_init: how many starts to try; None leaves it to the objective.
        max_iter: the most rounds of moving the centers; 0 keeps those of the start (the paper's Algorithm 2).
        candidates: (sites, features) where centers may open; by default the rows. Not for k-means.
        opening_cost: for "facility", the cost of opening a candidate: one number, or one each.
        certify: also prove `lower_bound`, below the cost of every strictly fair clustering.
        time_limit: seconds allowed for the strict search, and again for `certify`.
        random_state: a seed or a NumPy generator. The same seed gives the same result on any number of threads.
    """
    # scikit-learn takes a second to import, which `assign` need not wait for.
    from fairclust.centers.init import as_start, drawn_start, read_init
    from fairclust.centers.options import SearchOptions
    from fairclust.pipeline.chosen import find_clustering

    goal = read_objective(objective)
    if is_dask(X) and (goal != KMEANS or certify):
        refused = "certify=True" if goal == KMEANS else f"objective={objective!r}"
        raise InputError(f"cluster does not take {refused} with Dask input. It needs the rows in memory.")
    rules, deadline = RawLimits(bounds, site_bounds, capacity, min_size, intersect), _deadline(strict, time_limit)
    search = SearchOptions(
        _generator(random_state),
        None if n_init is None or n_init == "auto" else as_count(n_init, "n_init", 1),
        None if max_iter is None else as_count(max_iter, "max_iter", 0),
    )
    certify = as_flag(certify, "certify")
    with listening(print_line if as_flag(verbose, "verbose") else None), one_blas_thread():
        data = _read(X, groups, metric, weights)
        given = read_init(data, init, search.rng)
        if given is not None and n_clusters is None and not goal.opens:
            n_clusters = len(given)
        if goal == KMEANS:
            problem = kmeans_problem(data, rules, n_clusters, candidates, opening_cost, row_labels(init))
        else:
            problem = selection_problem(data, goal, rules, n_clusters, candidates, opening_cost)
        given = drawn_start(problem, init, search) if given is None else given
        if given is not None:
            search = replace(search, init=as_start(problem, given))
        result = find_clustering(problem, rules, search, deadline)
        if certify:
            from fairclust.certify.proof import lower_bound

            bound = max(lower_bound(problem, result, time_limit), result.lower_bound or 0)
            result = replace(result, lower_bound=bound)
        if result.center_indices is not None and problem.limits.positions is not None:  # rows were offered repeatedly
            result = replace(result, center_indices=problem.limits.positions[result.center_indices])
        return result


def _read(X: Any, groups: Any, metric: str, weights: Any) -> Data:
    if is_dask(X):
        from fairclust.distributed.reading import read_dask

        X = latitude_first(X, "X") if read_metric(metric) == HAVERSINE else X
        return read_dask(X, groups, read_metric(metric), weights)
    return read_data(X, groups, read_metric(metric), weights)


def _deadline(strict: Any, time_limit: Any) -> Budget | None:
    seconds = as_seconds(time_limit)
    return strict_deadline(seconds) if as_flag(strict, "strict") else None


def _generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(1 << 31))
    if random_state is None:  # as in scikit-learn, numpy.random.seed then decides
        return np.random.default_rng(np.random.randint(1 << 31))  # noqa: NPY002
    if isinstance(random_state, np.random.Generator) or (isinstance(random_state, Integral) and int(random_state) >= 0):
        return np.random.default_rng(random_state)  # type: ignore[arg-type]
    raise InputError(f"random_state must be a whole number from 0 up, a NumPy generator or None, not {random_state!r}.")
