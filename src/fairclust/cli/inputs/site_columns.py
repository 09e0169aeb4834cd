"""The columns that name sites: where each row is today, and where it must go."""

import re
from collections.abc import Sequence

import numpy as np

from fairclust.cli.inputs.links import is_blank, note_blanks, plain_value
from fairclust.cli.options import Missing
from fairclust.files.ids import match_ids, read_ids
from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.current import CLOSED, NEW
from fairclust.runtime.errors import closest
from fairclust.runtime.text import listing

_YES, _NO = {"1", "yes", "y", "true", "x", "open", "keep"}, {"0", "n"}
_MOST_NOTES = 5


def site_cells(table: Table, column: int) -> list[str]:
    ids = read_ids(table, column)
    plain = {text: plain_value(text) for text in set(ids)}
    return [plain[text] for text in ids]


def read_site_column(table: Table, column: int, names: Sequence[str]) -> Array:
    """(table rows,) a position among `names`; NEW for a blank, and CLOSED for any other name."""
    values = site_cells(table, column)
    matches = match_ids(values, names)
    if matches.note and any(value_key(own) != value_key(known) for own, known in matches.respelled):
        table.source.note(f"in {table.names[column]!r}, {matches.note}")
    blank = {value: is_blank(table, value) for value in set(values)}
    unmatched = {value for value, at in zip(values, matches.positions, strict=True) if at < 0}
    note_blanks(table, column, filter(blank.get, unmatched), "it names no site")
    others = np.where([blank[value] for value in values], NEW, CLOSED)
    return np.where(matches.positions >= 0, matches.positions, others)


def read_today(table: Table, column: int, names: Sequence[str]) -> Array:
    """A name that is not among the sites is one that closes, which is said, since it may be misspelt."""
    today, name = read_site_column(table, column, names), table.names[column]
    if (today == NEW).all():
        raise table.source.error(f"the column {name!r} is empty, so --current has nothing to compare with.")
    if not (today >= 0).any():
        reason = f"Nothing in this column is among the sites, which are {listing(map(repr, names))} (see --site-name)."
        raise table.fault(today == CLOSED, column, reason)
    values, closed = np.array(site_cells(table, column), dtype=object), today == CLOSED
    for value in list(dict.fromkeys(values[closed]))[:_MOST_NOTES]:
        where = table.where(table.lines[values == value])
        table.source.note(
            f"{value!r} in {name!r} is not among the sites, so everyone there counts as moved: {where}."
            + closest(value, names)
        )
    if (more := len(set(values[closed])) - _MOST_NOTES) > 0:
        table.source.note(f"{more:,} more names in {name!r} are not among the sites either.")
    return today


def read_fixed(table: Table, column: int, names: Sequence[str]) -> Array:
    """(table rows,) a site's position, or NEW where the row is free."""
    sites = read_site_column(table, column, names)
    if (wrong := sites == CLOSED).any():
        hint = closest(site_cells(table, column)[int(wrong.argmax())], names)
        raise table.fault(wrong, column, f"That is none of {listing(map(repr, names), 20)}.{hint}")
    return sites


def read_plan(table: Table, column: int, names: Sequence[str], needed: Array, missing: Missing) -> Array:
    """(table rows,) each row's site in somebody's plan, or NEW for none. The `needed` rows are those with people."""
    sites = read_fixed(table, column, names)
    if (blank := needed & (sites == NEW)).any():
        if missing != Missing.drop:
            raise table.fault(blank, column, "This plan gives no site. Give --missing drop to score it without them.")
        table.source.note(f"{table.names[column]!r} gives no site to {table.where(table.lines[blank])}.")
    return sites


def read_marks(table: Table, column: int) -> Array:
    """(table rows,) which cells say yes."""
    keys = [value_key(value) for value in site_cells(table, column)]
    wrong = np.array([key not in _YES | _NO and not is_blank(table, key) for key in keys])
    if wrong.any():
        raise table.fault(wrong, column, "Write yes, x or 1 for a site that stays open; no, 0 or nothing otherwise.")
    return np.array([key in _YES for key in keys])


def cluster_names(table: Table, columns: Sequence[int], count: int | None) -> list[str]:
    """Where no file names the clusters: the names in these columns, and as many more as make up `count`."""
    spelling: dict[str, str] = {}
    for column in columns:
        for value in dict.fromkeys(site_cells(table, column)):
            if not is_blank(table, value):
                spelling.setdefault(value_key(value), value)
    names = sorted(spelling.values(), key=_natural)
    count = count or len(names)
    for first in (1, 0) if names else (0,):
        if set(names) <= set(numbers := [str(first + at) for at in range(count)]):
            return numbers
    if len(names) > count:
        where = listing(repr(table.names[column]) for column in columns)
        raise table.source.error(
            f"-k is {count}, but there are {len(names):,} names in {where}: {listing(map(repr, names), 20)}. "
            "Mend any that is misspelt, or list those that stay in a file, and give it as --sites."
        )
    fresh = (name for number in range(1, count + 1) if value_key(name := f"new {number}") not in spelling)
    return [*names, *fresh][:count]


def _natural(name: str) -> list[tuple[int, str]]:
    """Sorts 9B before 10A."""
    return [
        (int(part), "") if part.isdecimal() else (-1, part.casefold()) for part in re.findall(r"\d{1,18}|\D+", name)
    ]
