"""The paper's instance: one colour for each point, and few enough points to hold every distance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.paper.detours import shortest_detours
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import read_metric
from fairclust.problem.objectives import KCENTER, KMEANS, Objective
from fairclust.problem.problem import Problem, RawLimits
from fairclust.problem.reading import kmeans_problem, read_data, selection_problem
from fairclust.runtime.errors import InputError, warn
from fairclust.runtime.text import listing

_NOISE = 1e-14  # what rounding leaves on the diagonal of 1 - cosine_similarity(X)


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Problem

    @property
    def colours(self) -> Array:
        return self.problem.data.table.colours

    @cached_property
    def distances(self) -> Array:
        """(points, sites)."""
        return self.problem.distances()

    @cached_property
    def sites_are_points(self) -> bool:
        """Whether L = P, in the same order. A precomputed table must then be symmetric, with a zero diagonal."""
        if self.problem.data.metric.has_coordinates:
            sites, points = self.problem.sites, self.problem.data.table.points
            return sites is points or np.array_equal(sites, points)
        table = self.distances
        noise = _NOISE * min(table.max(where=np.isfinite(table), initial=0), 1)
        square = table.shape == table.T.shape
        return square and bool((table.diagonal() <= noise).all()) and np.allclose(table, table.T, rtol=1e-6, atol=noise)

    @cached_property
    def between_points(self) -> Array:
        """(points, points). Where only distances to sites are known, the shortest way through a site stands in."""
        data = self.problem.data
        if self.sites_are_points:
            return self.distances
        if data.metric.has_coordinates:
            return data.metric.distances(data.table.points, data.table.points)
        between = shortest_detours(self.distances, self.distances)
        np.fill_diagonal(between, 0)
        return between

    @property
    def recipe(self) -> Array:
        """q_h of Observation 11: the people of each colour in the smallest exactly fair cluster."""
        totals = self.problem.people.totals.astype(np.int64)
        return totals // np.gcd.reduce(totals)

    def warn_if_indivisible(self) -> None:
        totals = self.problem.people.totals
        if len(totals) > 1 and np.array_equal(self.recipe, totals):
            sizes = listing(f"{int(total):,}" for total in totals)
            warn(
                f"The group sizes {sizes} have no common divisor, so the only exactly fair clustering is one cluster "
                "of everyone. Allow a range instead, such as fairclust.cluster(..., bounds=0.05)."
            )


def read_instance(
    X: Any,
    groups: Any,
    objective: Objective,
    n_clusters: Any,
    most: int,
    *,
    metric: Any,
    bounds: Any = "exact",
    candidates: Any = None,
    opening_cost: Any = None,
) -> Instance:
    """The checked instance, with at most `most` points and as many sites. For k-means L = P, as in Lemma 21."""
    data, rules = read_data(X, groups, read_metric(metric)), RawLimits(bounds)
    if len(data.groups.columns) > 1:
        raise InputError(
            f"The paper gives each point one group, but groups has {len(data.groups.columns)} columns. "
            "Combine them into one, or use fairclust.cluster."
        )
    if objective == KMEANS:
        kmeans_problem(data, rules, n_clusters, candidates, opening_cost)  # refuses what k-means cannot take
    instance = Instance(selection_problem(data, objective, rules, n_clusters, candidates, opening_cost))
    for count, what in ((data.people.rows, "points"), (len(instance.problem.sites), "candidates")):
        if count > most:
            raise InputError(
                f"This procedure of the paper takes at most {most:,} {what}, but there are {count:,}. "
                "Use fairclust.cluster, which has no such limit."
            )
    if objective == KCENTER and not instance.sites_are_points:
        raise InputError(
            "In the paper's k-center the centers are the points themselves, so it takes no candidates, and "
            "precomputed distances must be symmetric with a zero diagonal. Use objective='ksupplier'."
        )
    return instance


def not_a_metric(symptom: str) -> str:
    return f"The distances break the triangle inequality, which the paper's guarantee rests on: {symptom}."
