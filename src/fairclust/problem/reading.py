"""The user's arguments, checked once and turned into a `Problem`."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.problem.arrays import MOST_PEOPLE, Array, as_count, as_flag, as_head_counts, column_names
from fairclust.problem.counts import Counts
from fairclust.problem.degrees import latitude_first, names_axes, refuse_swapped
from fairclust.problem.groups import read_groups
from fairclust.problem.limits import Limits, read_limits
from fairclust.problem.metrics import EUCLIDEAN, HAVERSINE, Metric
from fairclust.problem.names import Names, are_positions, row_labels, warn_of_row_order
from fairclust.problem.objectives import KMEANS, Objective
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.problem import Data, Problem, RawLimits
from fairclust.problem.sites import in_columns, kept_names, per_site, warn_of_site_order
from fairclust.problem.sparse_distances import SparseDistances
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument

DEFAULT_CLUSTERS = 8
_COMPARED_ROWS = 100  # of each block: enough to tell where on the globe the people are


def read_data(X: Any, groups: Any, metric: Metric, weights: Any = None) -> Data:
    if isinstance(groups, Counts):
        raise InputError("This takes one group for each row, not Counts. fairclust.assign and cluster take those.")
    X = latitude_first(X, "X") if metric == HAVERSINE else X
    points = metric.read(X, "X")
    found, colours = read_groups(groups, len(points))
    head_counts = None if weights is None else as_head_counts(weights, len(points))
    warn_of_row_order({"X": X, "groups": groups, "weights": weights})
    people = PeopleInMemory(Block(points, colours, head_counts), len(found.colours))
    return Data(people, found, metric, column_names(X), row_labels(X))


def read_sites(data: Data, sites: Any, name: str) -> Array:
    """Coordinates of sites, with the same columns as the people's."""
    sites = in_columns(sites, data.features, data.metric, name, "those of X")
    table = data.metric.read(sites, name).astype(float)
    if table.shape[1] != data.people.features:
        raise InputError(
            Argument(name) + f" has {table.shape[1]} columns, but X has {data.people.features}. They must match."
        )
    if data.metric == HAVERSINE:
        if names_axes(data.features) and are_positions(column_names(sites)):
            refuse_swapped(np.concatenate(data.people.map(_some_points)), table, name)
        elif names_axes(column_names(sites)) and are_positions(data.features):
            refuse_swapped(table, np.concatenate(data.people.map(_some_points)), "X")
    return table


def _some_points(block: Block) -> Array:
    return block.points[:: len(block) // _COMPARED_ROWS + 1]


def _columns_as_sites(data: Data, given: Any, name: str) -> Array:
    if given is not None:
        raise InputError(
            "With metric='precomputed' the columns of X are the sites, so " + Argument(name) + " must be None."
        )
    return np.arange(data.people.features, dtype=float)[:, None]


def _site_labels(data: Data, sites: Any) -> Names:
    """What the user's values for each site may go by: the columns of distances, or the index of coordinates."""
    if not data.metric.has_coordinates:
        return data.features
    return data.row_labels if sites is None else row_labels(sites)


def _limits(data: Data, rules: RawLimits, sites: int, labels: Names, opening_cost: Any = None) -> Limits:
    everyone = data.people.totals.sum()
    if not 0 < everyone <= MOST_PEOPLE:
        what = Argument("weights") if data.counts is None else "The Counts"
        raise InputError(
            what + f" add up to {everyone:,.0f} people. That must be above zero, and at most {MOST_PEOPLE:,}."
        )
    bounded = data.bounded(as_flag(rules.intersect, "intersect"))
    if are_positions(labels):
        values = {"capacity": rules.capacity, "min_size": rules.min_size, "opening_cost": opening_cost}
        warn_of_site_order(values, numbered=labels is not None)
    given = rules.bounds, rules.site_bounds, rules.capacity, rules.min_size
    return read_limits(bounded, sites, *given, labels, whole_sizes=not data.whole)


def assignment_problem(data: Data, objective: Objective, rules: RawLimits, centers: Any) -> Problem:
    """The problem of assigning people to given centers."""
    if not data.metric.has_coordinates:
        sites = _columns_as_sites(data, centers, "centers")
    elif centers is None:
        raise InputError(
            Argument("centers") + " is None. Give their coordinates, or distances in X with metric='precomputed'."
        )
    else:
        sites = read_sites(data, centers, "centers")
    labels = _site_labels(data, centers)
    limits = replace(_limits(data, rules, len(sites), labels), names=kept_names(labels))
    return Problem(data, objective, sites, limits, np.zeros(len(sites)), len(sites))


def selection_problem(
    data: Data,
    objective: Objective,
    rules: RawLimits,
    n_clusters: Any,
    candidates: Any = None,
    opening_cost: Any = None,
) -> Problem:
    """The problem of choosing centers among candidates: by default the points, or the columns if precomputed."""
    if not data.metric.has_coordinates:
        data, sites = _with_dense_table(data), _columns_as_sites(data, candidates, "candidates")
    else:
        sites = data.table.points if candidates is None else read_sites(data, candidates, "candidates")
    if objective.opens and opening_cost is None:
        raise InputError(
            Argument("objective", "facility")
            + " needs "
            + Argument("opening_cost")
            + ": one number, or one per candidate."
        )
    if not objective.opens and opening_cost is not None:
        raise InputError(
            Argument("opening_cost")
            + " applies to "
            + Argument("objective", "facility")
            + f" only, not to {objective.name!r}."
        )
    labels, own = _site_labels(data, candidates), sites is data.table.points
    opening = per_site(0 if opening_cost is None else opening_cost, "opening_cost", len(sites), labels, whole=False)
    if objective.opens:
        count = len(sites) if n_clusters is None else min(as_count(n_clusters, "n_clusters", 1), len(sites))
    else:
        count = _rows_cluster_count(n_clusters, data) if own else _cluster_count(n_clusters, len(sites), "candidates")
    limits = _limits(data, rules, len(sites), labels, opening_cost)
    if not own:  # the rows' labels are people's ids, which a saved model must not hold
        limits = replace(limits, names=kept_names(labels))
    problem = Problem(data, objective, sites, limits, np.broadcast_to(opening, len(sites)), count)
    if count > len(sites):  # several centers must share a row's place, so each row is offered once for each
        return replace(problem.with_sites(np.repeat(np.arange(len(sites)), count)), n_clusters=count)
    return problem


def _with_dense_table(data: Data) -> Data:
    """The search among candidates reads the travel table by columns."""
    if not isinstance(data.table.points, SparseDistances):
        return data
    table = replace(data.table, points=np.asarray(data.table.points))
    return replace(data, people=PeopleInMemory(table, len(data.people.totals)))


def kmeans_problem(
    data: Data,
    rules: RawLimits,
    n_clusters: Any,
    candidates: Any = None,
    opening_cost: Any = None,
    labels: Names = None,
) -> Problem:
    """The problem of placing centers anywhere. Size limits may go by `labels`, those of the start's centers."""
    if data.metric != EUCLIDEAN:
        raise InputError(
            "k-means places centers at means, which needs "
            + Argument("metric", "euclidean")
            + ", not "
            + Argument("metric", data.metric.name, named=False)
            + ". Use "
            + Argument("objective", "kmedian")
            + "."
        )
    for name, value in (("candidates", candidates), ("opening_cost", opening_cost), ("site_bounds", rules.site_bounds)):
        if value is not None:
            raise InputError(
                "k-means places its centers freely, so "
                + Argument(name)
                + " does not apply. Use another "
                + Argument("objective")
                + "."
            )
    count = _rows_cluster_count(n_clusters, data)
    limits = _limits(data, rules, count, labels if labels is not None and len(labels) == count else None)
    return Problem(data, KMEANS, np.empty((0, data.people.features)), limits, np.zeros(count), count)


def _rows_cluster_count(n_clusters: Any, data: Data) -> int:
    """The people of one row may fill several clusters."""
    rows, everyone = data.people.rows, 0 if data.whole else int(data.people.totals.sum())
    return _cluster_count(n_clusters, max(rows, everyone), "people" if everyone > rows else "rows")


def _cluster_count(n_clusters: Any, available: int, what: str) -> int:
    count = DEFAULT_CLUSTERS if n_clusters is None else as_count(n_clusters, "n_clusters", 1)
    if count > available:
        raise InputError(Argument("n_clusters", count) + f" is more than the {available:,} {what}.")
    return count
