"""People who may be split, under rules that only forbid pairs: to the solver, those pairs are infinitely far."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from fairclust.assignment.passes import SiteCosts, demand, nearest_cost
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import PRECOMPUTED, Metric
from fairclust.problem.people import Block, People, PeopleInMemory, Placed, Placement, block_starts, stack
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.problem.sparse_distances import SparseDistances
from fairclust.rules.draft import Forbids
from fairclust.rules.rule import PairRule, Rule
from fairclust.rules.setting import Setting
from fairclust.runtime.errors import InfeasibleError
from fairclust.runtime.messages import Message, Row, joined
from fairclust.whole.remedies import Remedies
from fairclust.whole.result import kept_rules

T = TypeVar("T")

_DENSE_PAIRS = 1 << 25  # which take 270 MB


def under_pair_rules(problem: Problem, rules: Sequence[Rule], solve: Callable[[Problem], Clustering]) -> Clustering:
    """`solve` for given sites, which knows nothing of rules."""
    data, everyone = problem.data, np.broadcast_to(1.0, problem.people.rows)
    setting = Setting(everyone, len(problem.sites), site_names=problem.site_names)
    for rule in rules:
        rule.check(setting)
    try:
        result = solve(with_forbidden_pairs(problem, rules))
    except InfeasibleError as error:
        raise InfeasibleError(_explained(error.message, problem, rules, setting, solve)) from None
    terms = replace(result._terms, metric=data.metric, features=data.features, unpriced=kept_rules(rules))
    centers = problem.sites if data.metric.has_coordinates else None
    bound, unfair_cost = min(result.lp_cost, result.cost), nearest_cost(problem)
    return replace(result, centers=centers, lower_bound=bound, unfair_cost=unfair_cost, _terms=terms)


def _explained(
    failure: Message, problem: Problem, rules: Sequence[Rule], setting: Setting, solve: Callable[[Problem], Clustering]
) -> Message:
    """The solver's `failure`, with the rules that are to blame and looser ones that work."""

    def works(some: Sequence[Rule]) -> bool:
        with warnings.catch_warnings(action="ignore"):
            try:
                solve(with_forbidden_pairs(problem, some))
            except InfeasibleError:
                return False
        return True

    def stranded(some: Sequence[Rule]) -> float:
        ruled = with_forbidden_pairs(problem, some)
        return demand(ruled.people, SiteCosts.of(ruled)).stranded

    row, blamed = stranded(rules), list(rules)
    for rule in rules:
        rest = [other for other in blamed if other is not rule]
        blamed = rest if (stranded(rest) == row if np.isfinite(row) else not works(rest)) else blamed
    if not blamed:
        return failure
    asked = joined("; ", (rule.name + ": " + rule.describe(setting) for rule in blamed))
    if np.isfinite(row):
        failure = "No plan exists: no site is left for " + Row(int(row)) + " under " + asked + "."
    else:
        failure = failure + " Pairs are forbidden by " + asked + "."
    return failure + Remedies(rules, setting, works).advice({rule: [] for rule in blamed})


def reassigned(
    problem: Problem, result: Clustering, rules: Sequence[Rule], solve: Callable[[Problem], Clustering]
) -> Clustering:
    """k-means on Dask: the centers were placed without the rules, and everyone is assigned to them under the rules."""
    assert result.centers is not None
    try:
        ruled = under_pair_rules(problem.with_centers(result.centers), rules, solve)
    except InfeasibleError as error:
        placed = "On Dask, centers are placed without the rules, and others might do. With those that were found: "
        raise InfeasibleError(placed + error.args[0]) from None
    return replace(ruled, center_indices=None, lower_bound=0.0, unfair_cost=result.unfair_cost)


def with_forbidden_pairs(problem: Problem, rules: Sequence[Rule]) -> Problem:
    """The same assignment problem with precomputed distances. On Dask they are made afresh for each block."""
    if not rules:
        return problem
    bans = tuple(rule.forbids for rule in rules if isinstance(rule, PairRule))
    distances, inner = _Distances(problem.data.metric, problem.sites, bans), problem.people
    people: People = _PeopleByDistance(inner, distances)
    if problem.data.in_memory:
        large = inner.rows * len(problem.sites) > _DENSE_PAIRS
        people = PeopleInMemory(stack(inner.map(distances.listed if large else distances)), len(inner.totals))
    data = replace(problem.data, people=people, metric=PRECOMPUTED, features=None)
    return replace(problem, data=data, sites=np.arange(len(problem.sites), dtype=float)[:, None])


@dataclass(frozen=True, eq=False)
class _Distances:
    metric: Metric
    sites: Array
    bans: tuple[Forbids, ...]

    def __call__(self, block: Block) -> Block:
        table = self.metric.distances(block.points, self.sites)
        rows, sites = block.start + np.arange(len(block)), np.arange(table.shape[1])
        forbidden = np.any([forbids(rows, sites, table) for forbids in self.bans], axis=0)
        forbidden[(block.head_counts == 0) & forbidden.all(1)] = False
        return replace(block, points=np.ascontiguousarray(np.where(forbidden, np.inf, table)))

    def listed(self, block: Block) -> Block:
        """With the allowed pairs alone."""
        starts = block_starts(len(block), len(self.sites))
        parts = (self(block.take(slice(at, at + starts.step), block.start + at)) for at in starts)
        return stack([replace(part, points=cast(Array, SparseDistances.of_finite(part.points))) for part in parts])


class _PeopleByDistance(People):
    def __init__(self, inner: People, distances: _Distances) -> None:
        self.inner, self.distances = inner, distances
        self.rows, self.features = inner.rows, len(distances.sites)
        self.width = self.features
        self.totals, self.rows_by_colour = inner.totals, inner.rows_by_colour

    def map(self, function: Callable[..., T], *arguments: Any, each: Sequence[Any] | None = None) -> list[T]:
        return self.inner.map(partial(_on_distances, self.distances, function), *arguments, each=each)

    def sum(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.inner.sum(partial(_on_distances, self.distances, function), *arguments)

    def place(self, function: Callable[..., tuple[T, Placed]], *arguments: Any, each: Sequence[Any]) -> Placement[T]:
        return self.inner.place(partial(_on_distances, self.distances, function), *arguments, each=each)


def _on_distances(distances: _Distances, function: Callable[..., Any], block: Block, *arguments: Any) -> Any:
    return function(distances(block), *arguments)
