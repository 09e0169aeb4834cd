"""Starts for choosing centers when rows stay whole: what the usual search finds when they may be split."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.feasibility import shares_fit, sizes_fit
from fairclust.centers.kmeans.search import choose_centers
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.choose import choose_sites
from fairclust.certify.proof import lower_bound
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import bounded_groups
from fairclust.problem.groups import read_groups
from fairclust.problem.limits import read_limits
from fairclust.problem.objectives import IMBALANCE, KMEDIAN, MOVED
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.problem import Data, Problem
from fairclust.problem.result import Clustering
from fairclust.problem.sparse import MOST_DENSE_CELLS
from fairclust.problem.whole import has_fractions
from fairclust.units.formulation import Formulation

_BLIND_STARTS = 3  # for k-means, where the usual search cannot see what is to be balanced


def starts_for(problem: Problem, search: SearchOptions, current: Array | None) -> tuple[list[Array], float]:
    """Sets of centers, the most promising first; and the colour-blind cost."""
    free, data = not len(problem.sites), problem.data
    split, scale = splittable(problem, blind=data.counts is not None or problem.objective == IMBALANCE)
    limits, everyone = split.limits, split.people.totals.sum()
    hopeless = not shares_fit(limits) or (free and not sizes_fit(limits, everyone))
    choose = choose_centers if free else choose_sites
    choice = choose(split, replace(search, max_iter=0) if hopeless else search)
    starts = choice.contenders
    if search.init is None and search.max_iter != 0:
        if free and data.counts is not None:
            more = (search.n_init or _BLIND_STARTS) - 1
            starts += [choose(split, replace(search, n_init=1, max_iter=0)).contenders[0] for _ in range(more)]
        if current is not None and (current >= 0).any():
            starts.insert(0, _today(problem, current, starts[0]))
    distinct = list({start.tobytes(): start for start in starts}.values())
    return distinct, choice.unfair_cost / (1 if problem.objective.radius else scale)


def starts_for_merged(problem: Problem, search: SearchOptions, form: Formulation) -> list[Array]:
    """k-means on the middles of units that merge rows. Those can lie far closer together than the rows do."""
    units, points = np.flatnonzero(form.people > 0), problem.data.table.points
    too_wide = sp.issparse(points) and len(units) * points.shape[1] > MOST_DENSE_CELLS
    if form.units == len(form.unit_of_row) or len(units) < problem.n_clusters or too_wide:
        return []
    split, scale = splittable(problem, blind=True)
    middles = Block(form.middles(points, units), split.data.table.colours[units], form.people[units] * scale)
    return choose_centers(split.with_people(PeopleInMemory(middles, 1)), replace(search, max_iter=0)).contenders


def splittable(problem: Problem, blind: bool) -> tuple[Problem, float]:
    """The problem with people who may be split, and the factor on its people, so that a row has one at least."""
    data, table, limits = problem.data, problem.data.table, problem.limits
    small = table.weights is not None and table.weights[table.weights > 0].mean() < 1
    scale = 1 / table.head_counts[table.head_counts > 0].mean() if small else 1.0
    groups, colours = read_groups(None, len(table)) if blind else (data.groups, table.colours)
    weights = None if table.weights is None else table.weights * scale
    people = PeopleInMemory(Block(table.points, colours, weights), len(groups.colours))
    if blind:
        limits = read_limits(bounded_groups(groups, people.totals, False), len(limits), {})
    limits = replace(limits, capacity=problem.limits.capacity * scale, min_size=problem.limits.min_size * scale)
    objective = KMEDIAN if problem.objective in (MOVED, IMBALANCE) else problem.objective
    split = Data(people, groups, data.metric, data.features)
    return replace(problem, data=split, objective=objective, limits=limits, opening=problem.opening * scale), scale


def certified(problem: Problem, result: Clustering, time_limit: float | None) -> Clustering:
    """With the bound for people who may be split and have no rules, if that is higher."""
    weights = problem.data.table.weights
    # The proofs may count on whole people, so with fractions they see neither groups nor sizes.
    blind = problem.data.counts is not None or (weights is not None and has_fractions(weights))
    split, scale = splittable(problem, blind)
    scale = 1.0 if problem.objective.radius else scale
    guide = replace(result, cost=result.cost * scale, lp_cost=result.lp_cost * scale)
    if blind:
        split, sizes = replace(split, limits=split.limits.without_sizes()), result.sizes[:, None] * scale
        guide = replace(guide, counts=sizes, fractional_counts=sizes, prices=np.zeros(sizes.shape))
    bound = min(lower_bound(split, guide, time_limit) / scale, result.cost)
    return replace(result, lower_bound=max(bound, result.lower_bound or 0.0))


def _today(problem: Problem, current: Array, otherwise: Array) -> Array:
    """The means of today's clusters, or the candidates that have the most people today."""
    table, placed = problem.data.table, current >= 0
    people = np.bincount(current[placed], table.head_counts[placed], len(problem.limits))
    if len(problem.sites):
        largest = np.argsort(-people, kind="stable")[: problem.n_clusters]
        return largest[people[largest] > 0] if people.any() else otherwise
    centers = otherwise.copy()
    for site in np.flatnonzero(people):
        centers[site] = table.head_counts[current == site] @ table.points[current == site] / people[site]
    return centers
