"""The problem of giving each whole unit one site, as arrays. A unit is a row, or rows that must stay together.

minimise   the aim: travel (plus opening costs), the radius, people moved, or the imbalance
such that  each unit has one site, among those that it may use
           each site's sums of amounts meet `limits`
           at most `most_moved` people leave their site of today
           no two units of an `apart` list share a site; each `one_of` unit shares its site with a partner
           at most `opening.count` sites are in use, if sites are chosen
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.problem.current import CLOSED
from fairclust.problem.sparse import dense
from fairclust.rules.draft import PEOPLE, Forbids
from fairclust.rules.setting import tolerance_for
from fairclust.units import kernels

BLOCK_PAIRS = 1 << 18  # pairs of unit and site that are held at once: 2 MB, which stays in cache


class Aim(Enum):
    TRAVEL = "travel"
    RADIUS = "radius"
    MOVED = "moved"
    IMBALANCE = "imbalance"


@dataclass(frozen=True, eq=False)
class SiteLimits:
    """At site s, limit l holds if  sign[l] * (held[s, amount[l]] - ratio[s, l] * held[s, PEOPLE]) <= most[s, l].

    A share or a mean has `most` 0. Seats have `ratio` 0. A least size has sign -1 and a negative `most`, and where
    sites are chosen it binds the open ones alone. `most` is inf where a limit does not apply.
    """

    amount: Array  # (limits,) int
    sign: Array  # (limits,) 1.0 or -1.0
    ratio: Array  # (sites, limits)
    most: Array  # (sites, limits)
    soft: Array  # (limits,) bool: the excess is no fault, and adds to the imbalance
    sources: tuple[Any, ...]  # the rule behind each limit

    def __len__(self) -> int:
        return len(self.amount)

    def load(self, held: Array) -> Array:
        """(sites, limits) the left side of each limit, for (sites, amounts) sums."""
        return self.sign * (held[..., self.amount] - self.ratio * held[..., [PEOPLE]])

    def excess(self, held: Array) -> Array:
        """(sites, limits) by how much each limit is passed. Negative where there is room."""
        return self.load(held) - self.most

    def usage(self, amounts: Array, sites: Array) -> Array:
        """(pairs, limits) what each row of `amounts` adds to the limits of its own one of `sites`."""
        return self.sign * (amounts[:, self.amount] - self.ratio[sites] * amounts[:, [PEOPLE]])

    def prices(self, multipliers: Array, amounts: int) -> Array:
        """(sites, amounts) the price of each amount, for (sites, limits) multipliers."""
        signed = multipliers * self.sign
        prices = signed @ np.eye(amounts)[self.amount]
        prices[:, PEOPLE] -= (signed * self.ratio).sum(1)
        return prices


@dataclass(frozen=True, eq=False)
class UnitLists:
    """Lists of units, end to end: list i is members[starts[i] : starts[i + 1]]."""

    starts: Array
    members: Array

    @staticmethod
    def of(lists: list[Any]) -> "UnitLists":
        starts = np.cumsum([0, *map(len, lists)])
        return UnitLists(starts, np.concatenate([np.zeros(0), *lists]).astype(np.int64))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def each(self) -> list[Array]:
        return np.split(self.members, self.starts[1:])[:-1]

    @cached_property
    def owners(self) -> Array:
        """The list of each entry of `members`."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @property
    def first_against_rest(self) -> Array:
        """For each entry of `members`: 1 if it heads its list, and otherwise -1."""
        signs = np.full(len(self.members), -1.0)
        signs[self.starts[:-1]] = 1
        return signs

    def matrix(self, signs: Array, units: int) -> sp.csc_array:
        """(lists, units), with a sign for each entry of `members`."""
        return sp.csc_array((signs, (self.owners, self.members)), shape=(len(self), units))


@dataclass(frozen=True, eq=False)
class Today:
    """Where people are today. Unit u at site s moves placed[u] - staying[u, s] people."""

    current: Array  # (units,) a site, NEW or CLOSED; for merged rows, that of the largest
    placed: Array  # (units,) people who are not new
    staying: sp.csr_array  # (units, sites) people


@dataclass(frozen=True, eq=False)
class Opening:
    """Sites are chosen. A site is open if it has a unit."""

    count: int  # the most that may open
    costs: Array  # (sites,)
    kept: Array  # (sites,) bool: these must open


@dataclass(frozen=True, eq=False)
class Formulation:
    aim: Aim
    unit_of_row: Array  # (rows,)
    row_people: Array  # (rows,)
    amounts: Array  # (units, amounts): people, then each group, then each value that has a mean
    site_ids: Array  # (sites,) each site's position among the user's
    measure: Callable[[Array, Array], Array]  # (rows, site_ids) -> (rows, sites) distances; inf forbids
    limits: SiteLimits
    apart: UnitLists  # a unit that stands twice in a list can go nowhere
    one_of: UnitLists  # the first of each list shares its site with one of the rest, of which there may be none
    squared: bool = False  # travel is the square of the distance
    placeless: bool = False  # every distance is 0, as for class lists
    bans: tuple[Forbids, ...] = ()
    radius: float = np.inf  # nobody goes further
    today: Today | None = None
    most_moved: float = np.inf
    most_imbalance: float = np.inf
    opening: Opening | None = None  # None if the sites are given
    extras: tuple[Any, ...] = ()  # rules that need a solver of their own, such as contiguity; they speak of rows
    grids: dict[int, tuple[float, float]] = field(default_factory=dict)  # as in `Draft`

    @property
    def units(self) -> int:
        return len(self.amounts)

    @property
    def sites(self) -> int:
        return len(self.site_ids)

    @property
    def people(self) -> Array:
        return self.amounts[:, PEOPLE]

    @property
    def sites_alike(self) -> bool:
        """Whether all have the same limits."""
        return not np.ptp(self.limits.ratio, axis=0).any() and bool((self.limits.most == self.limits.most[0]).all())

    @cached_property
    def tolerance(self) -> float:
        return tolerance_for(self.row_people)

    @cached_property
    def totals(self) -> Array:
        return np.ones(self.units) @ self.amounts

    @cached_property
    def listed(self) -> Array:
        """(units,) whether each is in some list."""
        listed = np.zeros(self.units, dtype=bool)
        listed[self.apart.members] = listed[self.one_of.members] = True
        return listed

    @cached_property
    def rows_of_unit(self) -> sp.csr_array:
        rows = len(self.unit_of_row)
        return sp.csr_array((np.ones(rows), (self.unit_of_row, np.arange(rows))), shape=(self.units, rows))

    def middles(self, points: Array, units: Array) -> Array:
        """(units, features) the mean of each unit's people; 0 for a unit of nobody. `points` may be sparse."""
        weights = self.rows_of_unit[units]
        weights.data *= self.row_people[weights.indices]
        people = self.people[units, None]
        return dense(weights @ points) / np.where(people > 0, people, 1)

    def blocks(self) -> Iterator[Array]:
        """All units, in runs whose tables by site are small."""
        step = max(BLOCK_PAIRS // self.sites, 1)
        return (np.arange(at, min(at + step, self.units)) for at in range(0, self.units, step))

    def travel(self, units: Array | None = None) -> Array:
        """(units, sites) the travel of all of a unit's people; inf where it may not go."""
        return self._by_unit(units, farthest=False)

    def farthest(self, units: Array | None = None) -> Array:
        """(units, sites) the longest trip among a unit's people; inf where it may not go."""
        return self._by_unit(units, farthest=True)

    def moves(self, units: Array | None = None) -> Array:
        """(units, sites) people who would leave their site of today."""
        units = np.arange(self.units) if units is None else units
        if self.today is None:
            return np.zeros((len(units), self.sites))
        return self.today.placed[units, None] - self.today.staying[units].toarray()

    def moves_of(self, units: Array, sites: Array) -> Array:
        """As `moves`, for pairs."""
        if self.today is None or not len(units):
            return np.zeros(len(units))
        return self.today.placed[units] - self.today.staying[units, sites]

    def costs(self, units: Array | None = None) -> Array:
        """(units, sites) what a pair adds to the aim; inf where forbidden. For a radius that is travel, its tie."""
        travel = self.travel(units)
        if self.aim in (Aim.TRAVEL, Aim.RADIUS):
            return travel
        return np.where(np.isinf(travel), np.inf, self.moves(units) if self.aim is Aim.MOVED else 0.0)

    def held(self, labels: Array) -> Array:
        """(sites, amounts) sums. Units with a negative label are left out."""
        return kernels.site_sums(self.amounts, np.ascontiguousarray(labels, np.int64), self.sites)

    def with_sites(self, chosen: Array, opening: Opening | None = None) -> "Formulation":
        """The problem with these sites alone: as given sites, unless there is an `opening`."""
        limits = replace(self.limits, ratio=self.limits.ratio[chosen], most=self.limits.most[chosen])
        today = self.today
        if today is not None:
            position = np.full(self.sites, CLOSED)
            position[chosen] = np.arange(len(chosen))
            current = np.where(today.current < 0, today.current, position[np.maximum(today.current, 0)])
            today = Today(current, today.placed, today.staying[:, chosen])
        return replace(self, site_ids=self.site_ids[chosen], limits=limits, today=today, opening=opening)

    def tied_at(self, cost: float) -> "Formulation":
        """The problem of least travel among the plans that reach this value of another aim."""
        cap = {Aim.MOVED: "most_moved", Aim.IMBALANCE: "most_imbalance", Aim.RADIUS: "radius"}[self.aim]
        changes: dict[str, Any] = {cap: cost}
        return replace(self, aim=Aim.TRAVEL, **changes)

    def _by_unit(self, units: Array | None, farthest: bool) -> Array:
        units = np.arange(self.units) if units is None else units
        merged = self.rows_of_unit[units] if self.units < len(self.unit_of_row) else None
        rows = units if merged is None else merged.indices
        distances, people = np.ascontiguousarray(self.measure(rows, self.site_ids), float), self.row_people[rows]
        weights = (people > 0).astype(float) if farthest else people
        table = kernels.weigh(distances, weights, self.squared and not farthest, float(self.radius))
        for forbids in self.bans:
            table[forbids(rows, self.site_ids, distances)] = np.inf
        if merged is None or not len(units):
            return table
        return (np.maximum if farthest else np.add).reduceat(table, merged.indptr[:-1], axis=0)
