"""Which of a table's rows are counted: leaving out its totals, and checking the count against them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fairclust.files.source import ReadOptions
from fairclust.files.tables.cells import clean_text
from fairclust.files.tables.table import Table
from fairclust.files.tables.totals.clues import read_clues
from fairclust.files.tables.totals.verdicts import find_totals
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

_SMALL = 500_000  # up to this many cells, every column of numbers is weighed; beyond it, those asked for
_MOST_COLUMNS = 100  # more add nothing to the evidence
_ID_COLUMNS = 2  # ids come first
_TOO_MANY = 1.1  # rows that hold this many times the stated total hide subtotals


def read_ranges(text: str | None, flag: str) -> tuple[range, ...]:
    """The lines in '14,200-210'."""
    ranges = []
    for part in filter(None, re.sub(r"\s*([-,])\s*", r"\1", text or "").strip().split(",")):
        ends = re.fullmatch(r"([0-9]{1,12})(?:-([0-9]{1,12}))?", part)
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]):
            raise InputError(f"{flag} takes line numbers from 1, such as 14,200-210, not {part!r}.")
        ranges.append(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return tuple(ranges)


def among(lines: Array, ranges: Sequence[range]) -> Array:
    """Which of these lines, in rising order, lie in any of the ranges."""
    found = np.zeros(len(lines), dtype=bool)
    for own in ranges:
        found[slice(*np.searchsorted(lines, [own.start, own.stop]))] = True
    return found


def rows_flag(reading: ReadOptions, verb: str, lines: Array) -> str:
    """The flag to paste. Given several times, its lines add up."""
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    ranges = ",".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"--{reading.rows_prefix}{verb}-rows {ranges}"


def without_totals(table: Table, wanted: Sequence[str], counts: Sequence[str]) -> Table:
    """The table's rows of data. `counts` name the columns of head counts. A doubtful row is an error."""
    reading = table.source.reading
    asked = [at for name in wanted for at in table.find(name)]
    counted = [found[0] for name in counts if len(found := table.find(name)) == 1]
    columns = table.numeric_columns
    if len(table) * len(columns) > _SMALL:
        columns = [at for at in columns if at in asked]
    columns = sorted({*columns[:_MOST_COLUMNS], *(at for at in asked if at in columns), *counted})
    numbers = np.array([table.likely_numbers(at) for at in columns]).reshape(len(columns), len(table)).T
    words = table.frame[:, [at for at, kind in enumerate(table.frame.dtypes) if _is_text(kind)]].cast(pl.String)
    words = _only_words(words, {table.frame.columns[at]: numbers[:, place] for place, at in enumerate(columns)})
    codes = numbers[:, [at not in asked for at in columns]]
    codes = codes[:, (np.nan_to_num(codes, posinf=0, neginf=0) % 1 == 0).all(0)][:, :_ID_COLUMNS]
    counted = list(map(columns.index, counted))
    clues = read_clues(words, codes, numbers[:, counted or slice(None)])
    kept = among(table.lines, reading.keep_rows)
    totals = find_totals(numbers, clues, counted, kept, places=bool(reading.rows_prefix))
    if totals.doubtful.any():
        raise _doubt(table, totals.doubtful)
    if not totals.sure.any():
        return table
    table.source.note(f"left out as totals of other rows: {_described(table, totals.sure)} (see --keep-totals).")
    headings = _headings(table, numbers) & ~totals.sure & ~kept if totals.sure.sum() > 1 else totals.sure & False
    if headings.any():
        table.source.note(f"skipped as a heading: {_described(table, headings)}.")
    stated = table.take(totals.stated) if totals.stated.any() else None
    return replace(table.take(~totals.sure & ~headings), stated=stated)


def _is_text(kind: pl.DataType) -> bool:
    return kind in (pl.String, pl.Categorical, pl.Enum)


def _only_words(text: pl.DataFrame, numbers: dict[str, Array]) -> pl.DataFrame:
    """The columns of words, and of the columns of numbers only their words: 'Total' may stand among the ids."""
    columns = []
    for own in text:
        if own.name not in numbers:
            columns.append(own)
        elif own.filter(missing := np.isnan(numbers[own.name])).str.contains(r"\p{L}{2}|[計计]").any():
            columns.append(own.set(pl.Series(~missing), "0").fill_null("0").replace("", "0"))
    return pl.DataFrame(columns)


def _headings(table: Table, numbers: Array) -> Array:
    """Rows that hold nothing but a few words."""
    headings = np.asarray(np.isnan(numbers).all(1))
    for row in np.flatnonzero(headings).tolist():
        headings[row] = sum(bool(str(cell or "").strip()) for cell in table.frame.row(row)) == 1
    return headings


def _described(table: Table, rows: Array) -> str:
    """'lines 9 and 14 ('North' and 'Total')'."""
    labels = []
    for row in table.frame.filter(rows).head(50).rows():
        words = [clean_text(cell)[:40] for cell in row if isinstance(cell, str) and re.search(r"[^\W\d]{2}", cell)]
        labels += [" / ".join(words[:2])] * bool(words)
    named = f" ({listing(map(repr, dict.fromkeys(labels)), 3)})" if labels else ""
    return f"{table.where(table.lines[rows])}{named}"


def _doubt(table: Table, rows: Array) -> InputError:
    skip, keep = (rows_flag(table.source.reading, verb, table.lines[rows]) for verb in ("skip", "keep"))
    totals, them = ("totals", "them") if rows.sum() > 1 else ("a total", "it")
    return table.source.error(
        f"{_described(table, rows)} may be {totals} of other rows, which would then count twice. "
        f"To leave {them} out, give {skip}. To count {them} as data, give {keep}."
    )


def check_stated_total(table: Table, columns: Sequence[int], counts: Array, complete: Array) -> None:
    """Say whether the people counted are as many as the file states. `counts` is (rows, columns)."""
    if table.stated is None or not columns:
        return
    stated = np.column_stack([table.stated.likely_numbers(at) for at in columns])
    if np.isnan(stated).all(0).any():
        return
    total, held, counted = np.nansum(stated), np.nansum(counts), np.nansum(counts[complete])
    where = f"the total of {total:,.0f} on {table.where(table.stated.lines)}"
    if held > _TOO_MANY * total + len(counts):
        flag = rows_flag(table.source.reading, "skip", table.stated.lines)
        largest = table.lines[np.argsort(-np.nansum(counts, axis=1), kind="stable")[:5]]
        raise table.source.error(
            f"the rows hold {held:,.0f} people, far more than {where}. Some may be subtotals: the largest are on "
            f"{table.where(largest)}. Name any such rows with --skip-rows. If instead that total covers only a part "
            f"of the table, give {flag}."
        )
    if counted == total:
        table.source.note(f"the {counted:,.0f} people counted agree with {where}.")
    else:
        difference = f"{abs(counted - total):,.0f} {'more' if counted > total else 'fewer'}"
        table.source.note(f"the {counted:,.0f} people counted do not agree with {where}: they are {difference}.")
