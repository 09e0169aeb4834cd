"""The arguments that keep rows whole. The solvers for them are imported on use, so that no other job waits."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fairclust.centers.options import SearchOptions
from fairclust.distributed import is_dask
from fairclust.pipeline.arguments import Arguments
from fairclust.problem.arrays import as_flag, as_seconds
from fairclust.problem.counts import Counts
from fairclust.problem.names import warn_of_row_order
from fairclust.problem.objectives import BESIDE_TRAVEL, KMEDIAN, Objective
from fairclust.problem.problem import Problem
from fairclust.problem.reading import assignment_problem
from fairclust.problem.result import Clustering
from fairclust.problem.whole import has_fractions, read_placeless
from fairclust.rules.rule import PairRule, Rule
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Term
from fairclust.runtime.text import listing


def stays_whole(arguments: Arguments, objective: Objective, rules: tuple[Rule, ...]) -> bool:
    """Whether the search over whole rows is needed. If not, any rules only forbid pairs, and people may be split."""
    split, weights = None if arguments.split is None else as_flag(arguments.split, "split"), arguments.weights
    needs: list[str | Term] = [rule.name for rule in rules if not isinstance(rule, PairRule)]
    needs += ["Counts"] * isinstance(arguments.groups, Counts) + ["X=None"] * (arguments.X is None)
    needs += [Argument("current")] * (arguments.current is not None)
    needs += [Argument("objective", objective.name)] * (objective in BESIDE_TRAVEL)
    if is_dask(arguments.X):
        needs += [Argument("split", False)] * (split is False and weights is not None)
        if needs:
            why = ": rows that stay whole must be in memory. Of the rules, MaxDistance and Fixed work on Dask."
            raise InputError("Dask input does not take " + listing(dict.fromkeys(needs)) + why)
        return False
    if split and (weights is not None or isinstance(arguments.groups, Counts)):
        needs += [rule.name for rule in rules if arguments.chooses_centers]
        if needs:
            with_what = listing(dict.fromkeys(needs))
            raise InputError(Argument("split", True) + " cannot go with " + with_what + ": rows then stay whole.")
        return False
    if needs or split is False or (weights is not None and has_fractions(weights)):
        return True
    return bool(rules) and (weights is None or arguments.chooses_centers)


def find_whole_plan(
    problem: Problem,
    arguments: Arguments,
    rules: tuple[Rule, ...],
    search: SearchOptions | None = None,
    with_classes: Callable[[int], Problem] | None = None,
) -> Clustering:
    from fairclust.whole.solve import WholeOptions, solve_whole_rows

    strict, seconds = as_flag(arguments.strict, "strict"), as_seconds(arguments.time_limit)
    by_row = {"X": arguments.X, "groups": arguments.groups, "weights": arguments.weights, "current": arguments.current}
    warn_of_row_order(by_row | {str(rule.name): rule for rule in rules})
    seed = int(arguments.generator().integers(1 << 62))
    options = WholeOptions(
        rules, arguments.current, arguments.bounds, strict, seconds, seed, arguments.start, with_classes
    )
    return solve_whole_rows(problem, options, search, search is not None and as_flag(arguments.certify, "certify"))


def class_lists(arguments: Arguments, objective: Objective, rules: tuple[Rule, ...]) -> Clustering:
    problem = partial(_placeless_problem, arguments, objective, rules)
    return find_whole_plan(problem(arguments.n_clusters), arguments, rules, with_classes=problem)


def _placeless_problem(arguments: Arguments, objective: Objective, rules: tuple[Rule, ...], classes: Any) -> Problem:
    for name in ("init", "candidates", "opening_cost"):
        if getattr(arguments, name) is not None:
            raise InputError(Argument(name) + " needs places, and there are none.")
    rows = next(filter(None, (rule.row_count for rule in rules)), None)
    sizes: tuple[Any, Any] = arguments.capacity, arguments.min_size
    data = read_placeless(arguments.groups, arguments.weights, classes, arguments.current, rows, sizes)
    return assignment_problem(data, objective if objective in BESIDE_TRAVEL else KMEDIAN, arguments.limits, None)
