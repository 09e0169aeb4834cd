"""Checks the arguments into a `Problem`, and hands it to the solver that it needs."""

from dataclasses import replace

from fairclust.centers.options import SearchOptions
from fairclust.distributed import is_dask
from fairclust.pipeline.arguments import Arguments
from fairclust.pipeline.given import find_assignment
from fairclust.pipeline.whole_rows import class_lists, find_whole_plan, stays_whole
from fairclust.problem.arrays import as_count, as_flag
from fairclust.problem.degrees import latitude_first
from fairclust.problem.metrics import HAVERSINE, read_metric
from fairclust.problem.names import row_labels
from fairclust.problem.objectives import BESIDE_TRAVEL, KCENTER, KMEANS, KMEDIAN, OBJECTIVES, Objective, read_objective
from fairclust.problem.problem import Data, Problem
from fairclust.problem.reading import assignment_problem, kmeans_problem, read_data, selection_problem
from fairclust.problem.result import Clustering
from fairclust.problem.whole import read_whole_data
from fairclust.rules.rule import read_rules
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument
from fairclust.runtime.progress import listening, print_line
from fairclust.runtime.threads import one_blas_thread


def solve_arguments(arguments: Arguments) -> Clustering:
    with listening(print_line if as_flag(arguments.verbose, "verbose") else None):
        return _cluster(arguments) if arguments.chooses_centers else _assign(arguments)


def _assign(arguments: Arguments) -> Clustering:
    objective = read_objective(arguments.objective, (KMEDIAN, KMEANS, KCENTER, *BESIDE_TRAVEL))
    if arguments.X is None:
        raise InputError("X is None. For lists with no places, call cluster(None, groups, n_clusters=...).")
    deadline, rules = arguments.deadline(), read_rules(arguments.rules)
    whole = stays_whole(arguments, objective, rules)
    with one_blas_thread():
        problem = assignment_problem(_read_rows(arguments, whole), objective, arguments.limits, arguments.centers)
        if whole:
            return find_whole_plan(problem, arguments, rules)
        if not rules:
            return find_assignment(problem, arguments.limits, deadline)
        from fairclust.whole.pair_rules import under_pair_rules

        return under_pair_rules(problem, rules, lambda own: find_assignment(own, arguments.limits, deadline))


def _cluster(arguments: Arguments) -> Clustering:
    objective, rules = read_objective(arguments.objective, (*OBJECTIVES, *BESIDE_TRAVEL)), read_rules(arguments.rules)
    whole, certify = stays_whole(arguments, objective, rules), as_flag(arguments.certify, "certify")
    if is_dask(arguments.X) and (objective != KMEANS or certify):
        refused = Argument("certify", True) if objective == KMEANS else Argument("objective", objective.name)
        raise InputError("cluster does not take " + refused + " with Dask input. It needs the rows in memory.")
    if arguments.X is None:
        with one_blas_thread():
            return class_lists(arguments, objective, rules)
    from fairclust.pipeline.chosen import find_clustering  # scikit-learn takes a second, which `assign` need not wait

    deadline, search = arguments.deadline(), _search_options(arguments)
    with one_blas_thread():
        problem, search = _with_start(arguments, objective, search, whole)
        if whole:
            return find_whole_plan(problem, arguments, rules, search)
        result = find_clustering(problem, arguments.limits, search, deadline)
        if rules:
            from fairclust.whole.pair_rules import reassigned

            return reassigned(problem, result, rules, lambda own: find_assignment(own, arguments.limits, deadline))
        if certify:
            from fairclust.certify.proof import lower_bound

            bound = lower_bound(problem, result, arguments.time_limit)
            result = replace(result, lower_bound=max(bound, result.lower_bound or 0))
    if result.center_indices is not None and problem.limits.positions is not None:  # rows were offered repeatedly
        result = replace(result, center_indices=problem.limits.positions[result.center_indices])
    return result


def _read_rows(arguments: Arguments, whole: bool) -> Data:
    X, metric = arguments.X, read_metric(arguments.metric)
    if not is_dask(X):
        return (read_whole_data if whole else read_data)(X, arguments.groups, metric, arguments.weights)
    from fairclust.distributed.reading import read_dask

    return read_dask(latitude_first(X, "X") if metric == HAVERSINE else X, arguments.groups, metric, arguments.weights)


def _search_options(arguments: Arguments) -> SearchOptions:
    n_init, max_iter = arguments.n_init, arguments.max_iter
    return SearchOptions(
        arguments.generator(),
        None if n_init is None or n_init == "auto" else as_count(n_init, "n_init", 1),
        None if max_iter is None else as_count(max_iter, "max_iter", 0),
    )


def _with_start(
    arguments: Arguments, objective: Objective, search: SearchOptions, whole: bool
) -> tuple[Problem, SearchOptions]:
    """The problem of choosing centers, and the options with the user's start, which may set the number of clusters."""
    from fairclust.centers.init import as_start, drawn_start, read_init

    data, n_clusters = _read_rows(arguments, whole), arguments.n_clusters
    start = read_init(data, arguments.init, search.rng)
    if start is not None and n_clusters is None and not objective.opens:
        n_clusters = len(start)
    choice = (n_clusters, arguments.candidates, arguments.opening_cost)
    if objective == KMEANS:
        problem = kmeans_problem(data, arguments.limits, *choice, row_labels(arguments.init))
    else:
        problem = selection_problem(data, objective, arguments.limits, *choice)
    if start is None:
        start = drawn_start(problem, arguments.init, search)
    return problem, search if start is None else replace(search, init=as_start(problem, start))
