"""A result beside what would happen without it: who goes where, how far, and who bears the cost."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.analysis.audit import count
from fairclust.problem.arrays import Array
from fairclust.problem.groups import split_columns
from fairclust.problem.limits import Limits
from fairclust.problem.names import order_by_name
from fairclust.problem.problem import Data
from fairclust.problem.reading import read_data
from fairclust.problem.result import Clustering
from fairclust.problem.sites import in_columns
from fairclust.problem.sparse import row_width
from fairclust.problem.sparse_distances import SparseDistances
from fairclust.runtime.errors import InputError

NOT_ITS_DATA = "X and groups must be the ones from which this result was made"
_CELLS = 1 << 21  # distances held at a time


@dataclass(frozen=True, eq=False)
class Trips:
    """One entry for each pair of a row and a center that carries people, in the order of the rows."""

    rows: Array
    centers: Array
    people: Array
    distances: Array


@dataclass(frozen=True)
class Burden:
    """The distances of one group."""

    mean: float
    worst: float


def trips_of(result: Clustering, data: Data) -> tuple[Trips, Trips]:
    """The result's trips, and the same people's trips to the nearest of its centers."""
    pairs = result.allocation.tocoo()
    rows, centers, people = (part[pairs.data > 0] for part in (pairs.row, pairs.col, pairs.data))
    sites = result.centers if result.centers is not None else np.asarray(result.center_indices)[:, None]
    own, least, nearest = _measured(data, sites, rows, centers)
    tied = own <= least * (1 + 1e-12)
    return Trips(rows, centers, people, own), Trips(rows, np.where(tied, centers, nearest), people, least)


def _measured(data: Data, sites: Array, rows: Array, centers: Array) -> tuple[Array, Array, Array]:
    """For each trip: its distance, the distance to the row's nearest site, and that site."""
    points = data.table.points
    if isinstance(points, SparseDistances):
        listed = points.at_sites(sites[:, 0].astype(np.intp))
        nearest, least = listed.nearest()
        return listed.at(rows, centers), least[rows], nearest[rows]
    own, least, nearest = np.empty(len(rows)), np.empty(len(rows)), np.empty_like(centers)
    step = max(_CELLS // max(len(sites), row_width(points)), 1)
    for start in range(0, len(rows), step):
        part = slice(start, start + step)
        distances = data.metric.distances(points[rows[part]], sites)
        own[part] = distances[np.arange(len(distances)), centers[part]]
        least[part], nearest[part] = distances.min(1), distances.argmin(1)
    return own, least, nearest


@dataclass(frozen=True, eq=False)
class Comparison:
    result: Clustering
    data: Data
    trips: Trips
    nearest: Trips  # entry for entry as `trips`
    seated: Clustering | None = None  # the best that holds the size limits and ignores the groups

    @property
    def limits(self) -> Limits:
        return self.result._terms.limits

    @cached_property
    def moved(self) -> Array:
        """Which trips go past a nearer center."""
        return self.trips.centers != self.nearest.centers

    @cached_property
    def counts_before(self) -> Array:
        return count(self.nearest.centers, self.colours_of(self.nearest), self.nearest.people, self.result.counts.shape)

    @cached_property
    def stages(self) -> dict[str, Trips]:
        seated = {} if self.seated is None else {"sizes_only": trips_of(self.seated, self.data)[0]}
        return {"nearest": self.nearest, **seated, "fair": self.trips}

    def colours_of(self, trips: Trips) -> Array:
        return self.data.table.colours[trips.rows]

    def in_group(self, trips: Trips, group: int | None) -> Array:
        """Which trips belong to a bounded group; None is everyone."""
        if group is None:
            return np.ones(len(trips.rows), dtype=bool)
        return (self.limits.bounded.members[group] > 0)[self.colours_of(trips)]

    def burden(self, trips: Trips, group: int | None = None) -> Burden:
        own = self.in_group(trips, group)
        if not own.any():
            return Burden(0.0, 0.0)
        distances = trips.distances[own]
        return Burden(float(np.average(distances, weights=trips.people[own])), float(distances.max()))

    def people_moved(self, group: int | None = None) -> int:
        return int(self.trips.people[self.moved & self.in_group(self.trips, group)].sum())


def compare_with_nearest(result: Clustering, X: Any, groups: Any, seated: Clustering | None = None) -> Comparison:
    """`X` and `groups` are those from which `result` was made."""
    terms = result._terms
    X = in_columns(X, terms.features, terms.metric, "X", "those of the result", spare=True)
    if groups is not None:
        columns = list(split_columns(groups).items())
        order = order_by_name([name for name, _ in columns], terms.groups.columns, "the group columns", "the result's")
        groups = groups if order is None else dict(columns[at] for at in order)
    data = read_data(X, groups, terms.metric)
    if result.centers is not None:
        fits = data.people.features == result.centers.shape[1]
    else:
        fits = data.people.features > np.max(np.asarray(result.center_indices))
    if not fits or data.people.rows != len(result.labels) or data.groups.names != result.group_names:
        raise InputError(NOT_ITS_DATA + ".")
    trips, nearest = trips_of(result, data)
    recounted = count(trips.centers, data.table.colours[trips.rows], trips.people, result.counts.shape)
    if not np.array_equal(recounted, result.counts):
        raise InputError(NOT_ITS_DATA + ", with the rows in that order.")
    return Comparison(result, data, trips, nearest, seated)


def group_shares(counts: Array, limits: Limits, sizes: Array | None = None) -> Array:
    """(clusters, bounded groups) shares; NaN in an empty cluster. `sizes` are needed where groups overlap."""
    sizes = counts.sum(1) if sizes is None else sizes
    return counts @ limits.bounded.members.T / np.where(sizes > 0, sizes, np.nan)[:, None]


def rise(cost: float, base: float) -> float | None:
    return cost / base - 1 if base > 0 else 0.0 if cost == 0 else None


def count_flows(before: Array, after: Array, people: Array) -> dict[tuple[int, int], float]:
    """The people who go from each label in `before` to each other one in `after`, the largest flow first."""
    moving = (before != after) & (people > 0)
    pairs, pair_of_row = np.unique(np.c_[before[moving], after[moving]], axis=0, return_inverse=True)
    sums = np.bincount(pair_of_row, people[moving])
    order = np.argsort(-sums, kind="stable")
    return dict(zip(map(tuple, pairs[order].tolist()), sums[order].tolist(), strict=True))
