"""Rules about where a row may go."""

from collections.abc import Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from fairclust.problem.arrays import Array, is_missing
from fairclust.problem.names import row_labels
from fairclust.rules.draft import Draft
from fairclust.rules.reading import (
    check_length,
    check_positions,
    column,
    is_list,
    is_number,
    positions,
    refuse_other_index,
    refuse_rows,
    round_numbers,
)
from fairclust.rules.rule import PairRule, Rule
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Message, Row
from fairclust.runtime.text import format_number, listing, percent

_ROUNDING = 1e-12  # a limit that was computed from a distance must not lose to its last digit
_MOST_GROWTH = 1000.0  # of a limit on distance, in suggestions


class Fixed(PairRule):
    """These rows go to these sites.

    Args:
        sites: maps a row's position to its site's position. A missing site leaves the row free.
    """

    def __init__(self, sites: Any) -> None:
        if not hasattr(sites, "items"):
            raise InputError(self.name + " maps a row to its site, such as {30: 0}.")
        refuse_other_index(sites, self.name)
        given = {row: site for row, site in sites.items() if not is_missing(site)}
        self.rows = positions(list(given), self.name, "row")
        self.sites = positions(list(given.values()), self.name, "site")

    def check(self, setting: Setting) -> None:
        check_positions(self.rows, setting.rows, self.name, "row")
        if len(self.sites) and self.sites.max() >= setting.sites:
            row = Row(int(self.rows[self.sites.argmax()]))
            there = f"there are {setting.counted(setting.sites)}, at positions 0 to {setting.sites - 1}"
            raise InputError(self.name + " sends " + row + f" to {setting.noun} {self.sites.max()}, but {there}.")

    def apply(self, draft: Draft) -> None:
        draft.fixed.append((self.rows, self.sites))

    def forbids(self, rows: Array, sites: Array, distances: Array) -> Array:
        forbidden = np.zeros(distances.shape, dtype=bool)
        _, among, own = np.intersect1d(rows, self.rows, assume_unique=True, return_indices=True)
        forbidden[among] = self.sites[own, None] != sites
        return forbidden

    def breaches(self, plan: Plan) -> list[Message]:
        astray = self.rows[plan.labels[self.rows] != self.sites]
        return [Row(row) + f" is not at its fixed {plan.setting.noun}" for row in astray.tolist()]

    def describe(self, setting: Setting | None = None) -> Message:
        if len(self.rows) != 1:
            return Message(f"{len(self.rows):,} rows each go to their fixed {self.noun(setting)}")
        return Row(int(self.rows[0])) + " goes to " + self.site(int(self.sites[0]), setting)

    def parts(self) -> list[Self]:
        parts = [copy(self) for _ in self.rows]
        for at, part in enumerate(parts):
            part.rows, part.sites = self.rows[at : at + 1], self.sites[at : at + 1]
        return parts


class MaxDistance(PairRule):
    """Nobody travels further than the limit. Rows of nobody are free.

    Args:
        limit: a distance, not squared: one number, or one for each row, where NaN or inf leaves the row free.
    """

    def __init__(self, limit: Any) -> None:
        if is_list(limit):
            limits, self.row_labels = column(limit, self.name), row_labels(limit)
            refuse_rows(limits < 0, limits, self.name, "A distance is zero or more.")
            self.limit: Any = np.where(np.isnan(limits), np.inf, limits)
        elif is_number(limit) and limit >= 0:
            self.limit = float(limit)
        else:
            raise InputError(self.name + f" takes a distance of zero or more, or one for each row, not {limit!r}.")
        self.stretch = 0.0  # the share by which each row's own limit is raised, in a suggestion

    def check(self, setting: Setting) -> None:
        if setting.placeless:
            raise InputError(self.name + " needs distances, and there are none.")
        if np.ndim(self.limit):
            check_length(len(self.limit), setting.rows, self.name)

    def apply(self, draft: Draft) -> None:
        inhabited = draft.setting.people[:, None] > 0
        draft.bans.append(lambda rows, sites, distances: self.forbids(rows, sites, distances) & inhabited[rows])

    def forbids(self, rows: Array, sites: Array, distances: Array) -> Array:
        return distances > self._allowed(self.limit[rows, None] if np.ndim(self.limit) else self.limit)

    def longest(self, setting: Setting) -> Array:
        """(rows,) the longest trip that each may make; inf for a row of nobody."""
        return np.where(setting.people > 0, self._allowed(self.limit), np.inf)

    def breaches(self, plan: Plan) -> list[Message]:
        far = np.flatnonzero(plan.distances > self.longest(plan.setting))
        return [Row(row) + f" travels {format_number(plan.distances[row])}" for row in far.tolist()]

    def describe(self, setting: Setting | None = None) -> Message:
        if not np.ndim(self.limit):
            return Message(f"nobody travels further than {format_number(self.limit)}")
        more = f" plus {percent(self.stretch)}" if self.stretch else ""
        return Message(f"nobody travels further than their own limit{more}")

    def loosened(self, setting: Setting) -> Iterator["MaxDistance"]:
        if not np.ndim(self.limit):
            if 0 < self.limit < np.inf:
                for limit in round_numbers(self.limit, _MOST_GROWTH * self.limit):
                    looser = copy(self)
                    looser.limit = limit
                    yield looser
            return
        for stretch in round_numbers(0.04, 10):
            looser = copy(self)
            looser.stretch = stretch
            yield looser

    def _allowed(self, limit: Any) -> Any:
        return limit * (1 + self.stretch) * (1 + _ROUNDING)


class KeepOpen(Rule):
    """In `cluster`, these candidates are among the centers, and each has people.

    Args:
        candidates: their positions.
    """

    def __init__(self, candidates: Any) -> None:
        listed = list(candidates) if is_list(candidates) else [candidates]
        is_mask = bool(listed) and all(isinstance(value, bool | np.bool_) for value in listed)
        self.mask_length = len(listed) if is_mask else None
        self.sites = np.flatnonzero(listed) if is_mask else np.unique(positions(listed, self.name, "candidate"))

    def check(self, setting: Setting) -> None:
        if not setting.chosen:
            raise InputError(self.name + " applies where centers are chosen among candidates, as with 'kmedian'.")
        if self.mask_length not in (None, setting.sites):
            raise InputError(self.name + f" has {self.mask_length:,} values for {setting.sites:,} candidates.")
        check_positions(self.sites, setting.sites, self.name, "candidate")

    def apply(self, draft: Draft) -> None:
        draft.kept.append(self.sites)
        draft.keep_in_use(self, self.sites)

    def breaches(self, plan: Plan) -> list[Message]:
        closed = np.setdiff1d(self.sites, plan.labels[plan.setting.people > 0])
        return [self.site(site, plan.setting) + " is closed" for site in closed.tolist()]

    def describe(self, setting: Setting | None = None) -> Message:
        sites = listing([self.site(site, setting) for site in self.sites.tolist()] or ["no site"])
        return sites + (" stay open" if len(self.sites) > 1 else " stays open")

    def parts(self) -> list[Self]:
        parts = [copy(self) for _ in self.sites]
        for at, part in enumerate(parts):
            part.sites = self.sites[at : at + 1]
        return parts
