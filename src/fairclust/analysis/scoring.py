"""The figures of any plan whose rows stay whole, counted from its labels: today's, ours, or anyone's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.current import NEW
from fairclust.rules.contiguous import Contiguous
from fairclust.rules.draft import Draft
from fairclust.rules.rule import Plan, Rule, Setting
from fairclust.rules.shares import Shares
from fairclust.rules.sizes import EQUAL_SIZES, Sizes
from fairclust.runtime.messages import Message

Kind = TypeVar("Kind", bound=Rule)
_CELLS = 1 << 21  # distances held at a time
_TIE = 1e-12  # relative: distances that differ by rounding alone


@dataclass(frozen=True, eq=False)
class Criteria:
    """What the plans for one set of rows are scored by."""

    setting: Setting
    rules: tuple[Rule, ...]  # with the ranges of shares and the sizes among them
    group_names: tuple[str, ...]  # of `setting.groups`
    measure: Callable[[Array, Array], Array]  # (rows, sites) -> their distances
    neighbours: Contiguous | None = None  # a map's borders, where no rule holds them

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [rule for rule in self.rules if isinstance(rule, kind)]

    @cached_property
    def amounts(self) -> Array:
        """(rows, groups)"""
        return np.array(self.setting.groups, dtype=float).reshape(-1, self.setting.rows).T

    @cached_property
    def ranges(self) -> tuple[Array, Array]:
        """(sites, groups) the least and the greatest shares."""
        shape = (self.setting.sites, len(self.group_names))
        low, high = np.zeros(shape), np.ones(shape)
        for one in (one for rule in self.of_kind(Shares) for one in rule.ranges):
            low[:, one.group], high[:, one.group] = one.low, one.high
        return low, high

    @cached_property
    def ranged_groups(self) -> list[int]:
        low, high = self.ranges
        return np.flatnonzero(((low > 0) | (high < 1)).any(0)).tolist()

    @cached_property
    def capacity(self) -> Array:
        """(sites,) inf where there is none."""
        return np.min([np.full(self.setting.sites, np.inf), *(rule.most for rule in self.of_kind(Sizes))], axis=0)

    @cached_property
    def seats(self) -> Array:
        """As `capacity`, but equal sizes are not seats."""
        limits = [rule.most for rule in self.of_kind(Sizes) if rule.argument != EQUAL_SIZES]
        return np.min([np.full(self.setting.sites, np.inf), *limits], axis=0)

    @cached_property
    def zones(self) -> Contiguous | None:
        """The borders, with `site_rows` and `excused` filled in."""
        for rule in (*self.of_kind(Contiguous), self.neighbours):
            if rule is not None:
                rule.apply(draft := Draft(self.setting, []))
                return next(extra for extra in draft.extras if isinstance(extra, Contiguous))
        return None


@dataclass(frozen=True, eq=False)
class Score:
    """A row with a negative label, as in `current`, is at no site and has no trip."""

    criteria: Criteria
    labels: Array  # (rows,) positions among all sites or candidates

    @property
    def is_complete(self) -> bool:
        return bool((self.labels >= 0).all())

    @property
    def open_sites(self) -> Array:
        """Given sites are all on offer; of others, those that the plan uses."""
        setting = self.criteria.setting
        return np.arange(setting.sites) if setting.given else np.unique(self.labels[self.labels >= 0])

    def sums(self, amount: Array) -> Array:
        """(sites,)"""
        placed = self.labels >= 0
        return np.bincount(self.labels[placed], amount[placed], self.criteria.setting.sites)

    @cached_property
    def sizes(self) -> Array:
        return self.sums(self.criteria.setting.people)

    @cached_property
    def held(self) -> Array:
        """(sites, groups) people."""
        return np.array([self.sums(amount) for amount in self.criteria.amounts.T]).reshape(-1, len(self.sizes)).T

    @cached_property
    def shares(self) -> Array:
        """(sites, groups); NaN at an empty site."""
        return self.held / np.where(self.sizes > 0, self.sizes, np.nan)[:, None]

    def means(self, values: Array) -> Array:
        """(sites,) per person; NaN at an empty site."""
        people = self.criteria.setting.people
        return self.sums(np.where(people > 0, values, 0) * people) / np.where(self.sizes > 0, self.sizes, np.nan)

    @cached_property
    def excess(self) -> Array:
        """(sites, groups) the people by which each group lies outside its range."""
        (low, high), sizes = self.criteria.ranges, self.sizes[:, None]
        outside = np.maximum(low * sizes - self.held, self.held - high * sizes)
        return np.where(outside > self.criteria.setting.tolerance, outside, 0)

    @property
    def sites_out_of_range(self) -> int:
        allowance = max((rule.allowance for rule in self.criteria.of_kind(Shares)), default=0)
        return int((self.excess > allowance + self.criteria.setting.tolerance).any(1).sum())

    def dissimilarity(self, group: int) -> float:
        """The share of the group that would have to move for it to be spread as everyone else is."""
        own, others = self.held[:, group], self.sizes - self.held[:, group]
        if min(own.sum(), others.sum()) <= self.criteria.setting.tolerance:
            return np.nan
        return float(abs(own / own.sum() - others / others.sum()).sum() / 2)

    @cached_property
    def distances(self) -> Array:
        """(rows,) to each row's own site."""
        distances, order = np.full(len(self.labels), np.nan), np.argsort(self.labels, kind="stable")
        sites, starts = np.unique(self.labels[order], return_index=True)
        for site, rows in zip(sites, np.split(order, starts[1:]), strict=True):
            if site >= 0:
                distances[rows] = self.criteria.measure(rows, np.array([site]))[:, 0]
        return distances

    def trips(self, group: int | None = None) -> tuple[float, float]:
        """The mean and the longest trip of a group, or of everyone."""
        people = self.criteria.setting.people if group is None else self.criteria.amounts[:, group]
        own = (people > 0) & (self.labels >= 0)
        if not own.any():
            return np.nan, np.nan
        return float(np.average(self.distances[own], weights=people[own])), float(self.distances[own].max())

    def leaves(self, before: Array) -> Array:
        """(rows,) whether each row had a site in `before`, and has another here."""
        return (before != NEW) & (before != self.labels)

    @property
    def moved(self) -> float | None:
        setting = self.criteria.setting
        return None if setting.current is None else float(setting.people[self.leaves(setting.current)].sum())

    @property
    def border(self) -> int | None:
        zones = self.criteria.zones
        return None if zones is None else zones.adjacency.border(self.labels)

    @property
    def detached(self) -> int | None:
        """The rows that are cut off from their zone, but for those that are so today and stay."""
        if (zones := self.criteria.zones) is None:
            return None
        unexcused = self.labels != np.asarray(zones.excused)
        return int((zones.adjacency.detached(self.labels, zones.site_rows, unexcused) & unexcused).sum())

    def breaches(self, rule: Rule) -> list[Message]:
        """Needs a site for every row."""
        return rule.breaches(Plan(self.criteria.setting, self.labels, self.distances))


def nearest_plan(plan: Score) -> Score:
    """Everyone at the nearest of the sites on offer, or of the plan's own if they were chosen. A tie stays put."""
    setting, sites = plan.criteria.setting, plan.open_sites
    labels = plan.labels.copy()
    for rows in np.array_split(np.arange(setting.rows), setting.rows * len(sites) // _CELLS + 1):
        distances = plan.criteria.measure(rows, sites)
        nearer = distances.min(1) * (1 + _TIE) < plan.distances[rows]
        labels[rows[nearer]] = sites[distances.argmin(1)[nearer]]
    return Score(plan.criteria, labels)
