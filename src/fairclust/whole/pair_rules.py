"""People who may be split, under rules that only forbid pairs: to the solver, those pairs are infinitely far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from fairclust.assignment.passes import nearest_cost
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import PRECOMPUTED, Metric
from fairclust.problem.people import Block, People, PeopleInMemory, Placed, Placement, stack
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.rules.draft import Forbids
from fairclust.rules.rule import PairRule, Rule
from fairclust.rules.setting import Setting
from fairclust.runtime.errors import InfeasibleError
from fairclust.runtime.messages import joined
from fairclust.whole.result import kept_rules

T = TypeVar("T")


def under_pair_rules(problem: Problem, rules: Sequence[Rule], solve: Callable[[Problem], Clustering]) -> Clustering:
    """`solve` for given sites, which knows nothing of rules."""
    if not rules:
        return solve(problem)
    data, everyone = problem.data, np.broadcast_to(1.0, problem.people.rows)
    for rule in rules:
        rule.check(Setting(everyone, len(problem.sites), site_names=problem.site_names))
    try:
        result = solve(with_forbidden_pairs(problem, [rule.forbids for rule in rules if isinstance(rule, PairRule)]))
    except InfeasibleError as error:
        asked = joined("; ", (rule.name + ": " + rule.describe() for rule in rules))
        raise InfeasibleError(error.args[0] + " Pairs are forbidden by " + asked + ".") from None
    terms = replace(result._terms, metric=data.metric, features=data.features, unpriced=kept_rules(rules))
    centers = problem.sites if data.metric.has_coordinates else None
    bound, unfair_cost = min(result.lp_cost, result.cost), nearest_cost(problem)
    return replace(result, centers=centers, lower_bound=bound, unfair_cost=unfair_cost, _terms=terms)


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


def with_forbidden_pairs(problem: Problem, bans: Sequence[Forbids]) -> Problem:
    """The same assignment problem with precomputed distances. On Dask they are made afresh for each block."""
    distances, inner = _Distances(problem.data.metric, problem.sites, tuple(bans)), problem.people
    people: People = _PeopleByDistance(inner, distances)
    if problem.data.in_memory:
        people = PeopleInMemory(stack(inner.map(distances)), len(inner.totals))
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


class _PeopleByDistance(People):
    def __init__(self, inner: People, distances: _Distances) -> None:
        self.inner, self.distances = inner, distances
        self.rows, self.features = inner.rows, len(distances.sites)
        self.totals, self.rows_by_colour = inner.totals, inner.rows_by_colour

    def map(self, function: Callable[..., T], *arguments: Any, each: Sequence[Any] | None = None) -> list[T]:
        return self.inner.map(partial(_on_distances, self.distances, function), *arguments, each=each)

    def sum(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.inner.sum(partial(_on_distances, self.distances, function), *arguments)

    def place(self, function: Callable[..., tuple[T, Placed]], *arguments: Any, each: Sequence[Any]) -> Placement[T]:
        return self.inner.place(partial(_on_distances, self.distances, function), *arguments, each=each)


def _on_distances(distances: _Distances, function: Callable[..., Any], block: Block, *arguments: Any) -> Any:
    return function(distances(block), *arguments)
