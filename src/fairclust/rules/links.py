"""Rules about who shares a site with whom."""

from collections.abc import Mapping
from copy import copy
from typing import Any, Self

import numpy as np

from fairclust.problem.arrays import Array, column_names, is_missing
from fairclust.problem.names import row_labels
from fairclust.rules.draft import Draft
from fairclust.rules.reading import check_length, check_positions, is_list, positions, refuse_other_index
from fairclust.rules.rule import Rule
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Message, Row, joined
from fairclust.runtime.text import listing

_SHOWN_ROWS, _SHOWN_LISTS = 6, 2


class _Lists(Rule):
    """A rule that says the same of each of several lists of rows."""

    lists: dict[Any, Array]

    def check(self, setting: Setting) -> None:
        for rows in self.lists.values():
            check_positions(rows, setting.rows, self.name, "row")

    def parts(self) -> list[Self]:
        parts = [copy(self) for _ in self.lists]
        for part, (key, rows) in zip(parts, self.lists.items(), strict=True):
            part.lists = {key: rows}
        return parts

    def breaches(self, plan: Plan) -> list[Message]:
        broken = {key: rows for key, rows in self.lists.items() if not self._holds(plan.labels[rows])}
        return [self._clause(key, rows, plan.setting.noun) for key, rows in broken.items()]

    def describe(self, setting: Setting | None = None) -> Message:
        if 0 < len(self.lists) <= _SHOWN_LISTS:
            return joined("; ", (self._clause(key, rows, self.noun(setting)) for key, rows in self.lists.items()))
        return Message(self._summary(self.noun(setting)))

    def _holds(self, sites: Array) -> bool:
        raise NotImplementedError

    def _clause(self, key: Any, rows: Array, noun: str) -> Message:
        raise NotImplementedError

    def _summary(self, noun: str) -> str:
        raise NotImplementedError


class Together(_Lists):
    """Rows with the same key share a site. A row whose key is None, NaN or empty is free.

    Args:
        keys: one for each row, such as a household's id.
    """

    def __init__(self, keys: Any) -> None:
        if not is_list(keys) or column_names(keys) is not None:
            raise InputError(self.name + " takes one key for each row, such as a column of household ids.")
        rows: dict[Any, list[int]] = {}
        listed = keys.tolist() if isinstance(keys, np.ndarray) else list(keys)
        for row, key in enumerate(listed):
            if is_list(key) and not isinstance(key, tuple):
                raise InputError(self.name + " takes one key for each row, not lists of rows: ['a', 'a', None, ...].")
            if not is_missing(key) and not (isinstance(key, str) and not key.strip()):
                rows.setdefault(key.item() if isinstance(key, np.generic) else key, []).append(row)
        self.row_count: int = len(listed)
        self.row_labels = row_labels(keys)
        self.lists = {key: np.array(own) for key, own in rows.items() if len(own) > 1}

    def check(self, setting: Setting) -> None:
        check_length(self.row_count, setting.rows, self.name)

    def apply(self, draft: Draft) -> None:
        draft.merged += self.lists.values()

    def _holds(self, sites: Array) -> bool:
        return bool((sites == sites[0]).all())

    def _clause(self, key: Any, rows: Array, noun: str) -> Message:
        return f"the {len(rows):,} rows of {key!r} (" + _named(rows) + f") share a {noun}"

    def _summary(self, noun: str) -> str:
        return f"the rows of each of {len(self.lists):,} keys share a {noun}"


class Apart(_Lists):
    """No two rows of a list share a site.

    Args:
        lists: lists of rows' positions, or a mapping from a name to each list.
    """

    def __init__(self, lists: Any) -> None:
        self.named = isinstance(lists, Mapping)
        given = dict(lists) if self.named else dict(enumerate(lists if is_list(lists) else [lists]))
        if not all(map(is_list, given.values())):
            raise InputError(self.name + " takes lists of rows, such as [[3, 7], [7, 12, 20]].")
        self.lists = {key: positions(rows, self.name, "row") for key, rows in given.items()}
        for rows in self.lists.values():
            distinct, times = np.unique(rows, return_counts=True)
            if (times > 1).any():
                raise InputError(self.name + " has " + Row(int(distinct[times.argmax()])) + " twice in one list.")
        self.lists = {key: rows for key, rows in self.lists.items() if len(rows) > 1}

    def apply(self, draft: Draft) -> None:
        draft.apart += self.lists.values()

    def _holds(self, sites: Array) -> bool:
        return len(set(sites.tolist())) == len(sites)

    def _clause(self, key: Any, rows: Array, noun: str) -> Message:
        who = f"the {len(rows):,} rows of {key!r} (" + _named(rows) + ")" if self.named else _named(rows)
        return who + " are kept apart"

    def _summary(self, noun: str) -> str:
        return f"the rows of each of {len(self.lists):,} lists are kept apart"


class WithOneOf(_Lists):
    """A row shares its site with at least one of some others, such as the friends that a pupil named.

    Args:
        partners: maps a row's position to those of the others. A row with an empty list is free.
    """

    def __init__(self, partners: Any) -> None:
        if not hasattr(partners, "items"):
            raise InputError(self.name + " maps a row to the rows that would do, such as {3: [7, 12]}.")
        refuse_other_index(partners, self.name)
        self.lists = {}
        for key, others in partners.items():
            named = [other for other in (others if is_list(others) else [others]) if not is_missing(other)]
            row, others = int(positions([key], self.name, "row")[0]), positions(named, self.name, "row")
            if row in others:
                raise InputError(self.name + " names " + Row(row) + " as its own partner. Name other rows only.")
            if len(others):
                self.lists[row] = np.r_[row, np.unique(others)]

    def apply(self, draft: Draft) -> None:
        draft.one_of += self.lists.values()

    def _holds(self, sites: Array) -> bool:
        return bool((sites[1:] == sites[0]).any())

    def _clause(self, key: Any, rows: Array, noun: str) -> Message:
        return Row(key) + (" is with one of " if len(rows) > 2 else " is with ") + _named(rows[1:])

    def _summary(self, noun: str) -> str:
        return f"each of {len(self.lists):,} rows is with one of its partners"


def _named(rows: Array) -> Message:
    return listing(map(Row, rows.tolist()), _SHOWN_ROWS)
