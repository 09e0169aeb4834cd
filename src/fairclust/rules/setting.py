"""What rules are checked against, and recounted from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array


def tolerance_for(people: Array) -> float:
    """The excess that is put down to floating point: a sliver of one row, and the rounding of long sums."""
    return float(1e-7 * min(people.mean(), 1) + 1e-13 * people.sum())


@dataclass(frozen=True, eq=False)
class Setting:
    """What a rule is checked against."""

    people: Array  # (rows,)
    sites: int  # given sites, or candidates
    chosen: bool = False  # sites are chosen among candidates
    movable: bool = False  # centers are placed freely, as in k-means
    placeless: bool = False  # class lists
    current: Array | None = None  # (rows,) a site, NEW or CLOSED
    groups: Sequence[Array] = ()  # each (rows,): the people of a bounded group
    site_names: Sequence[Any] | None = None
    most_open: int | None = None  # of the candidates, if that is fewer than all

    @cached_property
    def tolerance(self) -> float:
        """The excess that a recount puts down to floating point: twice what a search allows itself."""
        return 2 * tolerance_for(self.people)

    @property
    def rows(self) -> int:
        return len(self.people)

    @property
    def given(self) -> bool:
        """Whether every site exists whatever the plan. Otherwise one that has nobody is no site at all."""
        return not (self.chosen or self.movable)

    @property
    def noun(self) -> str:
        """What the user calls a site."""
        return "class" if self.placeless else "site"

    def counted(self, sites: int) -> str:
        """'1 site', or '3 classes'."""
        return f"{sites:,} {self.noun}" + ("" if sites == 1 else "es" if self.placeless else "s")


@dataclass(frozen=True, eq=False)
class Plan:
    """What a rule recounts itself from."""

    setting: Setting
    labels: Array  # (rows,) positions among the user's sites or candidates
    distances: Array  # (rows,) to each row's own site

    def sums(self, amount: Array) -> Array:
        """(sites,)"""
        return np.bincount(self.labels, amount, self.setting.sites)
