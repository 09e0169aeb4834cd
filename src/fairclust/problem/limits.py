"""Everything that a cluster must respect: ranges of shares, and sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.bounds import FREE, Bounded, read_bounds
from fairclust.problem.names import Names, by_position
from fairclust.problem.sites import per_site
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Site


@dataclass(frozen=True, eq=False)
class Limits:
    """One row for each site. A rule that all sites share is a broadcast view, so many candidates cost nothing."""

    bounded: Bounded
    ranges: Array  # (rules, groups, 2) Fractions: least and greatest share. Rule 0 is `bounds`, the rest `site_bounds`.
    rule: Array  # (sites,) which of `ranges` holds
    capacity: Array  # (sites,) inf where there is none
    min_size: Array  # (sites,)
    positions: Array | None = None  # of these sites among the user's, for messages; None if they are the same
    names: tuple[Any, ...] | None = None  # of all the user's sites, which `positions` index; None if they have none

    def __len__(self) -> int:
        return len(self.rule)

    def at(self, sites: Array) -> "Limits":
        """The limits of these sites alone."""
        positions = np.asarray(sites) if self.positions is None else self.positions[sites]
        rule, capacity, min_size = self.rule[sites], self.capacity[sites], self.min_size[sites]
        return replace(self, rule=rule, capacity=capacity, min_size=min_size, positions=positions)

    @property
    def site_names(self) -> tuple[Any, ...] | None:
        """The user's name for each of these sites, if they have names."""
        if self.names is None or self.positions is None:
            return self.names
        return tuple(self.names[position] for position in self.positions)

    def site(self, at: int) -> Site:
        """One of these sites, for a message."""
        position = int(at if self.positions is None else self.positions[at])
        return Site(position, None if self.names is None else self.names[position])

    def without_ranges(self) -> "Limits":
        return replace(self, ranges=np.array([[FREE] * self.ranges.shape[1]] * len(self.ranges), dtype=object))

    def without_sizes(self) -> "Limits":
        return replace(self, capacity=np.broadcast_to(np.inf, len(self)), min_size=np.broadcast_to(0.0, len(self)))

    @cached_property
    def low(self) -> Array:
        """(sites, groups) least shares, as floats."""
        return self._per_site(self.ranges[:, :, 0].astype(float))

    @cached_property
    def high(self) -> Array:
        """(sites, groups) greatest shares, as floats."""
        return self._per_site(self.ranges[:, :, 1].astype(float))

    def _per_site(self, by_rule: Array) -> Array:
        return by_rule[self.rule] if len(by_rule) > 1 else np.broadcast_to(by_rule, (len(self), by_rule.shape[1]))

    @property
    def has_sizes(self) -> bool:
        return bool(np.isfinite(self.capacity).any() or self.min_size.any())

    @property
    def has_site_ranges(self) -> bool:
        return bool(self.rule.any())

    def excess(self, masses: Array, sizes: Array | None = None) -> Array:
        """(sites, groups) people by which each group lies outside its range, for (sites, colours) masses."""
        held = masses @ self.bounded.members.T
        size = (masses.sum(1) if sizes is None else sizes)[:, None]  # groups that overlap do not add up to it
        return np.maximum(np.maximum(self.low * size - held, held - self.high * size), 0)

    def violation(self, counts: Array) -> float:
        """The greatest excess of whole counts, in exact arithmetic: 0.0 only if every share is inside its range."""
        held = (counts @ self.bounded.members.T).astype(np.int64).astype(object)
        size = counts.sum(1, keepdims=True).astype(np.int64).astype(object)
        ranges = self.ranges[self.rule]
        return float(max(0, (ranges[:, :, 0] * size - held).max(), (held - ranges[:, :, 1] * size).max()))

    def size_excess(self, masses: Array) -> float:
        size = masses.sum(1)
        return float(max(0, (size - self.capacity).max(), (self.min_size - size).max()))


def read_limits(
    bounded: Bounded,
    sites: int,
    bounds: Any,
    site_bounds: Any = None,
    capacity: Any = None,
    min_size: Any = None,
    names: Names = None,
    whole_sizes: bool = True,
) -> Limits:
    """`names` are the sites', by which the other arguments may go."""
    ranges = [read_bounds(bounds, bounded)]
    rule = np.broadcast_to(0, sites)
    if site_bounds is not None:
        if not isinstance(site_bounds, Mapping):
            raise InputError(
                Argument("site_bounds")
                + " maps a site's name or position to its own bounds, such as {3: {'Female': (1, 1)}}."
            )
        rule = rule.copy()
        for site, own in by_position(site_bounds, names, sites, "site_bounds", positions_first=True).items():
            rule[site] = len(ranges)
            ranges.append(read_bounds(own, bounded))
    most = per_site(capacity, "capacity", sites, names, whole=whole_sizes, default=np.inf)
    least = per_site(min_size, "min_size", sites, names, whole=whole_sizes, default=0)
    return Limits(
        bounded, np.array(ranges, dtype=object), rule, np.broadcast_to(most, sites), np.broadcast_to(least, sites)
    )
