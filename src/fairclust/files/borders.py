"""A table of borders: two columns of ids, with a row for each pair of neighbours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fairclust.files.ids import match_ids, read_ids
from fairclust.files.source import Source
from fairclust.files.tables.grid import is_workbook, sheet_grids, text_grid
from fairclust.files.tables.reading import read_table
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array

_MOST_COLUMNS = 50  # a wider table is a matrix, not a list of pairs
_LENGTH = re.compile(r"length|shared_perim(eter)?", re.I)  # as in a GIS's table of neighbours


@dataclass(frozen=True, eq=False)
class BorderTable:
    table: Table  # a row for each pair
    columns: tuple[int, int]
    pairs: Array  # (rows, 2) positions among the known ids, or -1


def read_borders(source: Source, known: Sequence[str]) -> BorderTable:
    """The ids tell which columns hold the pairs and where they begin, so a header is not needed."""
    found = [pairs for table in _tables(source) if (pairs := _pairs_in(table, known)) is not None]
    if not found:
        raise source.error(f"it must have a row for each pair of neighbours, and two columns of ids like {known[0]!r}.")
    if len(found) > 1:
        raise source.error("several of its sheets hold pairs of ids. Save the one with the borders by itself.")
    return found[0]


def _tables(source: Source) -> list[Table]:
    """Each sheet, with its header still among the rows."""
    data = source.read()
    if data.startswith(b"PAR1") and b"\0" in data[:4096]:
        return [read_table(source, totals=False)]
    grids = [grid for _, grid in sheet_grids(source, data)] if is_workbook(data) else [text_grid(source, data)]
    tables = []
    for grid in grids:
        cells = grid.cells
        if cells.width == 1:  # parted by spaces, as graph tools write them
            cells = cells.to_series().str.extract_groups(r"^\s*(\S+)\s*(\S*)").struct.unnest()
        names = [str(at + 1) for at in range(cells.width)]
        tables.append(Table(source, names, cells, grid.lines, grid.separator))
    return tables


def _pairs_in(table: Table, known: Sequence[str]) -> BorderTable | None:
    if not len(table) or not 2 <= len(table.names) <= _MOST_COLUMNS:
        return None
    texts = [[(text or "").strip() for text in table.text(at)] for at in range(len(table.names))]
    matched = np.array([match_ids(own, known).positions >= 0 for own in texts])
    start = int((matched.sum(axis=0) >= 2).argmax())
    if matched[:, start].sum() < 2:
        return None
    # A row with just one known id is a pair with a mistake, not a heading.
    while start > 0 and (matched[:, start - 1] & matched[:, start]).any() and not _is_header(texts, start - 1):
        start -= 1
    if start:
        table = replace(table, names=[own[start - 1] or name for own, name in zip(texts, table.names, strict=True)])
    table = table.take(np.arange(len(table)) >= start)
    columns = _id_columns(table, matched[:, start:])
    table = _without_corners(table, columns)
    table = table.take(np.any([table.text(at).fill_null("").str.strip_chars() != "" for at in columns], axis=0))
    matches = match_ids([text for at in columns for text in read_ids(table, at)], known)
    if matches.note:
        table.source.note(matches.note)
    return BorderTable(table, columns, matches.positions.reshape(2, -1).T)


def _is_header(texts: list[list[str]], row: int) -> bool:
    """Whether the row has words where the next has numbers."""
    return any(own[row + 1].isdecimal() and own[row].isalpha() and len(own[row]) > 1 for own in texts)


def _id_columns(table: Table, matched: Array) -> tuple[int, int]:
    """The two columns with the most known ids. One that counts the rows, or holds lengths, may fit by chance."""
    others = [at for at, name in enumerate(table.names) if _counts_rows(table.text(at)) or _LENGTH.fullmatch(name)]
    hits = matched.sum(axis=1)
    if len(hits) - len(others) >= 2:
        hits[others] = 0
    first, second = sorted(np.argsort(-hits, kind="stable")[:2].tolist())
    if np.count_nonzero(hits) > 2:
        names = table.names[first], table.names[second]
        table.source.note(f"the pairs are read from the columns {names[0]!r} and {names[1]!r}.")
    return first, second


def _counts_rows(cells: pl.Series) -> bool:
    numbers = cells.cast(pl.Int64, strict=False)
    return numbers[0] in (0, 1) and not numbers.null_count() and bool((numbers.diff().drop_nulls() == 1).all())


def _without_corners(table: Table, columns: tuple[int, int]) -> Table:
    lengths = [at for at, name in enumerate(table.names) if _LENGTH.fullmatch(name) and at not in columns]
    if not lengths or not (corners := table.numbers(lengths[0]) == 0).any():
        return table
    table.source.note(f"{corners.sum():,} pairs with a length of 0 meet only at a corner, and are not borders.")
    return table.take(~corners)
