"""Delimited text and workbooks as a grid of text cells, before any row is taken for the header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables.formats.csv_writing import without_apostrophes
from fairclust.problem.arrays import Array

_SEPARATORS = "\t;,|"  # the order settles ties: "1,5;2,5" has decimal commas
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLOCK = 1 << 21  # characters that are split into cells at a time, which bounds the memory for that
# The columns with which -o ends, for split rows, whole rows and class lists, and the report's download.
_AFTER_CLUSTER: tuple[list[str], ...] = (
    ["distance"],
    ["distance", "people"],
    ["distance", "moved"],
    [],
    ["moved"],
    ["fixed"],
)


@dataclass(frozen=True, eq=False)
class Grid:
    cells: pl.DataFrame  # text or null; blank rows are left out
    lines: Array  # (rows,) the line or sheet row on which each starts
    lengths: Array | None = None  # (rows,) the cells that each line has; None for a sheet
    separator: str | None = None
    plain_utf8: bool = False
    formats: dict[str, str] = field(default_factory=dict)  # a sheet's usual number format, by column of `cells`


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOKS)


def sheet_grids(source: Source, data: bytes) -> Iterator[tuple[str, Grid]]:
    """The sheet that the user named, or else each visible one."""
    from fairclust.files.tables.formats.workbook import sheets  # kept off the start of a run on CSV

    for name, cells, lines, formats in sheets(source, data):
        yield name, Grid(cells, lines, formats=formats)


def text_grid(source: Source, data: bytes) -> Grid:
    text, encoding = source.decode(data)
    text = text.removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    separator = source.reading.separator
    if declared := re.match(r'"?sep=(.)"? *\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = separator or _likeliest_separator(text[: 2**20])
    if '"' not in text and separator != " ":
        rows = text.count("\n") + (not text.endswith("\n"))
        source.check_cells(rows + text.count(separator))
        blocks = _plain_records(text, separator)
    else:
        source.check_cells(_least_cells(text, separator))
        blocks = _quoted_records(source, text, separator, padded=not _is_our_output(text, separator))
    cells, lines, lengths = _cells(source, blocks)
    if _is_our_output(text, separator):
        cells = without_apostrophes(cells)
    return Grid(cells, lines, lengths, separator, encoding == "utf-8")


def _is_our_output(text: str, separator: str) -> bool:
    header = text[: max(text.find("\n"), 0)].removesuffix("\r")
    return header.endswith(tuple(separator.join(["", "cluster", *more]) for more in _AFTER_CLUSTER))


def _least_cells(text: str, separator: str) -> int:
    """The separators and line ends outside quotes."""
    bare = (re.sub(r'"[^"]*"', "", block) if separator != " " else "" for block in _blocks(text))
    return sum(block.count(separator) + block.count("\n") for block in bare)


def _cells(source: Source, blocks: Iterable[tuple[Array, pl.Series]]) -> tuple[pl.DataFrame, Array, Array]:
    """The rows that are not blank, with their lines and lengths. Empty cells at the ends of lines take no memory."""
    frames, starts, lengths = [], [np.zeros(0, int)], [np.zeros(0, int)]
    height = width = 0
    for lines, records in blocks:
        counts = records.list.len().to_numpy().astype(int)
        filled = np.flatnonzero(records.explode().str.contains(r"\S").to_numpy())
        ends = counts.cumsum()
        rows = np.searchsorted(ends, filled, side="right")
        if not len(rows):
            continue
        kept = np.bincount(rows, minlength=len(counts)) > 0
        reach = int((filled - (ends - counts)[rows]).max()) + 1
        own_width = max(reach, int(np.median(counts[kept])))
        height, width = height + int(kept.sum()), max(width, own_width)
        source.check_size(height, width)
        fields = [str(at) for at in range(own_width)]
        frames.append(records.filter(kept).list.to_struct(fields=fields).struct.unnest())
        starts.append(lines[kept])
        lengths.append(counts[kept])
    cells = pl.concat(frames, how="diagonal") if frames else pl.DataFrame()
    return cells, np.concatenate(starts), np.concatenate(lengths)


def _blocks(text: str) -> Iterator[str]:
    """Whole lines."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _plain_records(text: str, separator: str) -> Iterator[tuple[Array, pl.Series]]:
    line = 1
    for block in _blocks(text):
        records = pl.Series([block.removesuffix("\n")]).str.split("\n")[0].str.split(separator)
        yield np.arange(line, line + len(records)), records
        line += len(records)


def _reader(lines: Iterable[str], separator: str, strict: bool = False, padded: bool = True) -> Any:
    csv.field_size_limit(2**30)  # a cell may hold a whole polygon
    return csv.reader(lines, delimiter=separator, skipinitialspace=padded, strict=strict)


def _likeliest_separator(text: str) -> str:
    def even_rows(separator: str) -> int:
        widths = Counter(len(row) for row in islice(_reader(io.StringIO(text), separator), 200) if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=even_rows)
    return best if even_rows(best) else ","


def _quoted_records(source: Source, text: str, separator: str, padded: bool) -> Iterator[tuple[Array, pl.Series]]:
    """Blocks of records with their first lines. Polars splits cells joined by NUL much faster than it takes lists."""
    raw: list[str] = []  # the lines of the current record

    def lines() -> Iterator[str]:
        for block in _blocks(text):
            for own in io.StringIO(block):
                raw.append(own)
                yield own

    # Spaces after a separator belong to the cell, unless they pad the file's quoted cells.
    padded = separator == " " or (padded and re.search(rf'(?m)(^|{re.escape(separator)}) +"', text) is not None)
    line, size, starts, joined = 1, 0, [], []
    for row in _reader(lines(), separator, padded=padded):
        if len(raw) > 1:
            # A quote that is never closed swallows the rows below it, so a cell of several lines must be well formed.
            record = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', "".join(raw))
            try:
                list(_reader(io.StringIO(record), separator, strict=True, padded=padded))
            except csv.Error:
                raise source.error(f'a quote (") on line {line} is not closed.') from None
        starts.append(line)
        joined.append("\0".join(row))
        line, size = line + len(raw), size + len(joined[-1]) + 1
        raw.clear()
        if size > _BLOCK:
            yield np.array(starts), pl.Series(joined).str.split("\0")
            size, starts, joined = 0, [], []
    if starts:
        yield np.array(starts), pl.Series(joined).str.split("\0")
