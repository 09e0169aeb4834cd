"""One checked problem: the paper's instance (P, L, col, d, f, k, l, u), with head counts and size limits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounded, bounded_groups
from fairclust.problem.counts import Counts
from fairclust.problem.groups import Groups
from fairclust.problem.limits import Limits
from fairclust.problem.metrics import Metric
from fairclust.problem.objectives import Objective
from fairclust.problem.people import Block, People, PeopleInMemory
from fairclust.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Data:
    """The checked rows."""

    people: People
    groups: Groups
    metric: Metric
    features: list[Any] | None = None  # the names of the columns of X, if it has them
    row_labels: Any = None  # the pandas index of X, which names the candidates where those are the rows
    whole: bool = False  # no row is split
    counts: Counts | None = None  # if each row has people of every group; the rows' colours then mean nothing
    placeless: bool = False  # every distance is 0

    def bounded(self, intersect: bool) -> Bounded:
        if self.counts is None:
            return bounded_groups(self.groups, self.people.totals, intersect)
        return self.counts.bounded()

    @property
    def in_memory(self) -> bool:
        return isinstance(self.people, PeopleInMemory)

    @property
    def table(self) -> Block:
        """All rows at once, for the procedures that need them in memory."""
        if not isinstance(self.people, PeopleInMemory):
            raise InputError("This needs the rows in memory, and does not take Dask input.")
        return self.people.table


@dataclass(frozen=True)
class RawLimits:
    """The arguments that limit a cluster, as the user gave them."""

    bounds: Any = DEFAULT_TOLERANCE
    site_bounds: Any = None
    capacity: Any = None
    min_size: Any = None
    intersect: Any = False


@dataclass(frozen=True, eq=False)
class Problem:
    data: Data
    objective: Objective
    sites: Array  # given centers or candidates; each precomputed site is a row with its column; empty for free k-means
    limits: Limits  # one row per site; for free k-means one per cluster
    opening: Array  # (len(limits),) the cost of opening each
    n_clusters: int  # the most centers that may open

    @property
    def people(self) -> People:
        return self.data.people

    @property
    def site_names(self) -> tuple[Any, ...] | None:
        """The user's name for each site, if they have names."""
        return self.limits.site_names

    def with_sites(self, chosen: Array) -> "Problem":
        """The assignment problem for these candidates."""
        return Problem(
            self.data,
            self.objective,
            self.sites[chosen].astype(float),
            self.limits.at(chosen),
            self.opening[chosen],
            len(chosen),
        )

    def with_centers(self, centers: Array) -> "Problem":
        """The assignment problem for these freely placed centers."""
        slots = np.arange(len(centers))
        return Problem(self.data, self.objective, centers, self.limits.at(slots), self.opening[slots], len(centers))

    def with_people(self, people: People) -> "Problem":
        return replace(self, data=replace(self.data, people=people))

    def distances(self) -> Array:
        """The whole rows x sites matrix, for small inputs."""
        return self.data.metric.distances(self.data.table.points, self.sites)
