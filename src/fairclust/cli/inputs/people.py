"""The people's file, as the rows that the solver takes."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.cli.options import Decimal, Missing, Request
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.cells import COMMA, POINT, normalise_digits, value_key
from fairclust.files.tables.reading import read_table
from fairclust.files.tables.rows import read_ranges, rows_flag
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.counts import Counts
from fairclust.runtime.errors import InputError
from fairclust.runtime.progress import say

GROUP = "group"  # the name of the group column that --count-columns and --no-group stand for
EVERYONE = "everyone"
_DROP = "Fill it in, or give --missing drop to leave such rows unassigned."


@dataclass(frozen=True, eq=False)
class Population:
    """The rows that the solver takes."""

    table: Table
    rows: Array  # the table's row for each entry
    groups: pl.DataFrame
    weights: Array | None
    complete: Array  # (table rows,) False where a value is missing
    whole: bool = False  # each complete row is one entry, even a row of nobody
    counts: Counts | None = None  # in place of `groups` and `weights`, where a whole row holds several groups
    id_column: int | None = None
    gathered: Sequence[str] = ()  # for units: the columns that were made from their people's, and checked there

    @property
    def heads(self) -> Array:
        """(entries,) people."""
        if self.counts is not None:
            return self.counts.total
        return np.ones(len(self.rows)) if self.weights is None else self.weights

    def amounts_of(self, column: str | None, value: Any) -> Array:
        """(entries,) the people of a group, as `find_group` gives it."""
        if self.counts is not None:
            return self.counts.table[:, self.counts.names.index(value)]
        wanted = zip(self.groups.columns, value, strict=True) if column is None else [(column, value)]
        return self.heads * np.all([(self.groups[name] == own).to_numpy() for name, own in wanted], axis=0)

    @property
    def values(self) -> dict[str, list[str]]:
        if self.counts is not None:
            return {GROUP: list(self.counts.names)}
        return {own.name: own.unique().sort().to_list() for own in self.groups}

    @property
    def dropped(self) -> int:
        return int((~self.complete).sum())

    def where(self, entry: int) -> str:
        """'line 7', or with ids "'Ann' on line 7"."""
        row = int(self.rows[entry])
        line = self.table.where([self.table.lines[row]])
        name = None if self.id_column is None else self.table.text(self.id_column)[row]
        return f"{name.strip()!r} on {line}" if name else line


def is_numeral(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text.strip()))


def split(text: str | None) -> list[str]:
    """The names in 'a,b'. A name that holds a comma goes in double quotes."""
    return [name.strip() for name in next(csv.reader([" ".join((text or "").splitlines())], skipinitialspace=True), [])]


def named_columns(text: str | None, flag: str) -> list[str]:
    names = [name for name in split(text) if name]
    if len(set(map(value_key, names))) < len(names):
        raise InputError(f"{flag} names a column twice: {text}.")
    return names


def other_source(request: Request, path: str, sheet: str | None, sheet_flag: str) -> Source:
    """A file with the flags that hold for all files, and its own for sheet and rows."""
    flags = request.files
    decimal = None if flags.decimal is None else COMMA if flags.decimal == Decimal.comma else POINT
    missing = None if flags.missing_values is None else tuple(split(flags.missing_values))
    prefix = sheet_flag.removeprefix("--").removesuffix("sheet")
    skip, keep = {
        "": (flags.skip_rows, flags.keep_rows),
        "sites-": (flags.sites_skip_rows, flags.sites_keep_rows),
        "distances-": (flags.distances_skip_rows, None),
    }[prefix]
    reading = ReadOptions(
        sheet,
        decimal=decimal,
        encoding=flags.encoding,
        missing_values=missing,
        dash_is_zero=flags.dash_is_zero,
        keep_totals=flags.keep_totals,
        blank_is_zero=flags.blank_is_zero and not prefix,
        skip_rows=read_ranges(",".join(skip or ()), f"--{prefix}skip-rows"),
        keep_rows=read_ranges(",".join(keep or ()), f"--{prefix}keep-rows"),
        rows_prefix=prefix,
    )
    return Source(path, reading, request.notes, sheet_flag, request.digests)


def group_columns(request: Request) -> list[str]:
    """The columns of --group, once the flags about people are seen to fit together."""
    flags = request.people
    if flags.weights and flags.count_columns:
        raise InputError("Give --weights or --count-columns, not both. If the counts overlap, give --total COLUMN.")
    if flags.total and not flags.count_columns:
        raise InputError("--total goes with --count-columns. With --group, each row's people are --weights.")
    if flags.no_group and (flags.group or flags.count_columns):
        raise InputError("--no-group does not go with --group or --count-columns.")
    if not (flags.group or named_columns(flags.count_columns, "--count-columns") or flags.no_group):
        raise InputError("Name the protected groups with --group COLUMN or --count-columns A,B (or give --no-group).")
    return list(flags.group or ())


def group_columns_in(table: Table, request: Request) -> list[str]:
    """--group a,b names two columns, unless the table has one of that name."""
    return [part for name in group_columns(request) for part in ([name] if table.find(name) else split(name))]


def open_people(request: Request, wanted: Sequence[str | None]) -> Table:
    flags, people = request.files, request.people
    names = [*wanted, *(part for name in group_columns(request) for part in {name, *split(name)}), people.weights]
    names.append(None if is_numeral(people.total or "") else people.total)
    if Path(request.file).is_dir():
        raise InputError(
            f"{request.file} is a folder. `cluster` and `assign` read a folder of Parquet files with --workers N "
            "or --scheduler ADDRESS."
        )
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(flags.separator or "", flags.separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"--separator is one character, or the word tab or space, not {separator!r}.")
    source = other_source(request, request.file, flags.sheet, "--sheet")
    given = tuple(named_columns(flags.names, "--names")) or None
    source = replace(
        source, reading=replace(source.reading, names=given, header_row=flags.header_row, separator=separator)
    )
    say(f"reading {source.name}")
    counts = [people.weights] if people.weights else split(people.count_columns)
    return read_table(source, [*filter(None, names), *split(people.count_columns)], counts=counts)


def rows_of_nobody(request: Request, table: Table) -> Array:
    """(table rows,) a mask, from a glance at the head counts. They are checked when they are read."""
    flags = request.people
    names = [name for name in (*split(flags.count_columns), flags.weights, flags.total) if name and table.find(name)]
    if not names or is_numeral(flags.total or ""):
        return np.zeros(len(table), dtype=bool)
    return ~np.any([table.numbers(table.column(name)) > 0 for name in names], axis=0)


class CompleteRows:
    """Which rows have every value that is needed. Unless such rows may be dropped, a gap is an error."""

    def __init__(self, table: Table, missing: Missing | None, spared: Array | None = None) -> None:
        """The `spared` rows, a mask, need no values."""
        self.table, self.missing, self.spared = table, missing, spared
        self.complete = np.ones(len(table), dtype=bool)

    def found(self, gaps: Array, column: int, reason: str = "A value is missing.") -> None:
        gaps = gaps if self.spared is None else gaps & ~self.spared
        if gaps.any() and self.missing != Missing.drop:
            remedy, reading = _DROP if self.missing else "Fill it in.", self.table.source.reading
            if reading.rows_prefix:
                remedy += f" To do without that row, give {rows_flag(reading, 'skip', self.table.lines[gaps][:1])}."
            raise self.table.fault(gaps, column, f"{reason} {remedy}")
        self.complete &= ~gaps

    def numbers(self, column: int, counts: bool = False) -> Array:
        values, reason = self.table.numbers(column), "A value is missing."
        if np.isnan(values).any() and (counts or _like_counts(values)):
            cells = normalise_digits(self.table.text(column))
            if self.table.source.reading.blank_is_zero and (blank := (cells == "").to_numpy()).any():
                where = self.table.where(self.table.lines[blank])
                self.table.source.note(f"in {self.table.names[column]!r}, an empty cell is read as 0: {where}.")
                values = np.where(blank, 0, values)
            flag = {"-": "--dash-is-zero", "": "--blank-is-zero"}.get(cells[int(np.isnan(values).argmax())])
            if flag and self.missing:
                reason += f" If it means 0, give {flag}."
        self.found(np.isnan(values), column, reason)
        return values

    def labels(self, column: int, groups: bool = True, remedy: str = "") -> pl.Series:
        values = self.table.labels(column, groups)
        marked = self.table.text(column).filter(values.is_null()).fill_null("").str.strip_chars()
        how = "spell it otherwise" if self.table.source.reading.in_folder else "give --missing-values ''"
        named = f" If that is a name, {how}." if len(marked) and marked[0] else remedy * bool(self.missing)
        self.found(values.is_null().to_numpy(), column, f"A value is missing.{named}")
        return values

    def head_counts(self, column: int, fractions: bool = False, remedy: str = "") -> Array:
        values = self.numbers(column, counts=True)
        if (values < 0).any() and fractions:
            raise self.table.fault(values < 0, column, "A number of people is zero or more.")
        if (wrong := (values < 0) | (values % 1 > 0)).any() and not fractions:
            remedy *= bool(values[wrong][0] > 0)
            raise self.table.fault(wrong, column, f"A head count is a whole number, zero or more.{remedy}")
        return values


def _like_counts(values: Array) -> bool:
    """Whether 0 would be in keeping with these numbers. It is not with coordinates, years or most measurements."""
    known = values[~np.isnan(values)]
    return bool(len(known) and (known % 1 == 0).all() and 0 <= known.min() <= max(known.max() / 2, 1))


def refuse_repeated_counts(request: Request, table: Table) -> None:
    """A plan that splits rows has a line for each part, and each line repeats its input row's counts."""
    if request.people.count_columns and all(map(table.find, ("group", "people", "distance"))):
        raise table.source.error("a plan repeats its input rows, so audit it with --group group --weights people.")
