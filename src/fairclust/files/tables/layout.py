"""Finding the table in a grid: its header, and the titles, units and footnotes around it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables.cells import NO_NUMBER, clean_text, column_key, looks_numeric, value_key
from fairclust.files.tables.footers import footer_start, repeated_headers
from fairclust.files.tables.grid import Grid
from fairclust.files.tables.headers import Heading, header_names, read_headings
from fairclust.files.tables.rows import among, rows_flag
from fairclust.problem.arrays import Array
from fairclust.runtime.text import listing

_TOP = 100  # the header is looked for in this many rows
_MOST_HEADER_ROWS = 4
_YEAR = r"(19|20)\d\d"
_PERIOD = re.compile(rf"{_YEAR}([-/.]\d{{1,4}}){{0,2}}|(\d\d?[-/.]){{1,2}}{_YEAR}|(\d\d?[-/.]){{2}}\d\d")


class Layout:
    """The top of a grid, and which of its rows is the header."""

    def __init__(self, source: Source, grid: Grid, wanted: Sequence[str]) -> None:
        self.source, self.grid = source, grid
        self.headings: list[Heading] = []  # over each column of the table, once that is read
        top = grid.cells.head(_TOP)
        self.rows = [[clean_text(cell or "") for cell in row] for row in top.rows()]
        self.numeric = looks_numeric(top).to_numpy()
        self.filled = np.array([sum(map(bool, row)) for row in self.rows])
        self.periods = self._periods()
        keys = set(map(column_key, wanted))
        self.hits = np.array([len(keys & set(map(column_key, row))) if keys else 0 for row in self.rows])

    def table(self) -> tuple[list[str], pl.DataFrame, Array]:
        """The column names, the rows of data, and their lines."""
        given = self.source.reading.names
        if given is None:
            header = self._header_rows()
            headings = read_headings(self.rows[header.start : header.stop])
            names, start = header_names(headings), header.stop
            if names == self.rows[start - 1]:
                header = header[-1:]
        else:
            names, start = self._given_names(given)
            header, headings = range(0), [(name,) for name in names]
        kept = among(self.grid.lines, self.source.reading.keep_rows)
        while start < min(len(self.rows), max(header.stop, 1) + 3) and not kept[start] and self._is_caption(start):
            start += 1
        self._note_header(header, start)
        rows = self._data_rows(start, kept)
        cells = self.grid.cells.filter(rows)
        if self.grid.lengths is not None:
            width = int(self.grid.lengths[header].max()) if header else len(names)
            self._check_lengths(cells, rows, width, named=max(at + 1 for at, name in enumerate(names) if name))
        used = [at for at in range(cells.width) if (at < len(names) and names[at]) or _has_text(cells[:, at]).any()]
        self.headings = [headings[at] for at in used]
        return [names[at] for at in used], cells[:, used], self.grid.lines[rows]

    def _note_header(self, header: range, start: int) -> None:
        lines = self.grid.lines
        where = f"the header is on line{'s' * (len(header) > 1)} {listing(lines[header])}" if header else ""
        if skipped := [lines[row] for row in range(start) if row not in header]:
            where += "; " * bool(header)
            self.source.note(f"{where}skipped as a title or caption: line {listing(skipped)} (see --header-row).")
        elif len(header) > 1:
            self.source.note(f"{where}.")

    def _data_rows(self, start: int, kept: Array) -> Array:
        lines = self.grid.lines
        end = max(footer_start(self.grid, start), np.flatnonzero(kept).max(initial=0) + 1)
        if end < len(lines):
            self.source.note(f"skipped as a footnote: line {listing(lines[end:].tolist())}.")
        rows = np.zeros(len(lines), dtype=bool)
        repeated = repeated_headers(self.source, self.grid.cells[start:end], lines[start:end], self.rows[:start])
        rows[start:end] = ~repeated | kept[start:end]
        if again := lines[start:end][~rows[start:end]].tolist():
            self.source.note(f"skipped as a repeat of the header: line {listing(again)}.")
        return rows

    def _periods(self) -> Array:
        """For each row above the data, how many of its cells are years or dates that name a column of other things."""
        periods = np.array([[bool(_PERIOD.fullmatch(cell)) for cell in row] for row in self.rows])
        naming = periods & (2 * periods.sum(0) <= max(len(periods), 2))
        above_data = np.cumsum((self.numeric & ~naming).any(1)) == 0
        return naming.sum(1) * above_data

    def _header(self) -> int:
        if (line := self.source.reading.header_row) is not None:
            if line not in self.grid.lines[:_TOP]:
                raise self.source.error(f"--header-row {line} is blank, or not among the first {_TOP} rows.")
            return int(np.searchsorted(self.grid.lines, line))
        wordy = (self.numeric.sum(1) == 0) | (self.periods > 0)
        if self.hits.max() > 1 or (self.hits * wordy).any():  # one match among numbers is a value, not a name
            return max(range(len(self.rows)), key=lambda row: (self.hits[row], wordy[row], self.filled[row], -row))
        wide = np.flatnonzero(self.filled > 0.6 * self.filled.max())
        if not wordy[wide[:3]].any():
            return int(wide[0])
        # The fullest row in the first run of rows without numbers.
        run = wide[wordy[wide].argmax() :]
        run = run[: wordy[run].argmin() or 1]
        return int(run[self.filled[run].argmax()])

    def _header_rows(self) -> range:
        """The header, with the rows next to it that group its columns or tell them apart."""
        first = last = self._header()
        while last - first + 1 < _MOST_HEADER_ROWS and self._subdivides(first, last + 1):
            last += 1
        while last - first + 1 < _MOST_HEADER_ROWS and self._spans(first - 1):
            first -= 1
        return range(first, last + 1)

    def _subdivides(self, first: int, row: int) -> bool:
        """Whether the row names columns that the rows from `first` leave blank or alike."""
        if row >= len(self.rows) - 1 or (self.numeric[row].any() and self.periods[row] < 2):
            return False
        headings = list(zip(*self.rows[first:row], strict=True))
        counts = Counter(headings)
        numbers = self.numeric[row + 1 :].mean(0) > 0.5
        return any(
            value_key(cell) not in NO_NUMBER and cell.strip("-=_ ") and (not any(heading) or counts[heading] > 1)
            for cell, heading, number in zip(self.rows[row], headings, numbers, strict=True)
            if number
        )

    def _spans(self, row: int) -> bool:
        """Whether the row stands right above the header, and is more than a title in the first column."""
        return row >= 0 and self.grid.lines[row] + 1 == self.grid.lines[row + 1] and any(self.rows[row][1:])

    def _given_names(self, names: tuple[str, ...]) -> tuple[list[str], int]:
        lengths = self.grid.lengths
        width = self.grid.cells.width if lengths is None else int(np.median(lengths[:_TOP]))
        if not self.filled.max() <= len(names) <= width:
            raise self.source.error(f"--names gives {len(names)} names, but the rows have {width} columns.")
        if self.source.reading.header_row is not None:
            return list(names), self._header() + 1
        start = int((self.filled > min(1, len(names) - 1)).argmax())
        repeats = list(map(column_key, self.rows[start][: len(names)])) == list(map(column_key, names))
        return list(names), start + repeats

    def _is_caption(self, row: int) -> bool:
        """Whether the row has words where the rows below have numbers, and no value in common with them."""
        below = self.numeric[row + 1 :]
        if len(below) < 2:
            return False
        numbers = below.mean(0) > 0.5
        cells = [value_key(cell) for cell in self.rows[row]]
        if not "".join(cells).strip("-=_ "):  # a ruled line, or units that are all dashes
            return True
        if self.numeric[row].any() or all(cells[at] in NO_NUMBER for at in np.flatnonzero(numbers)):
            return False
        return not any(
            cell and cell == value_key(other[at]) for other in self.rows[row + 4 :] for at, cell in enumerate(cells)
        )

    def _check_lengths(self, cells: pl.DataFrame, rows: Array, width: int, named: int) -> None:
        """A row with a cell too many or too few would put its values under the wrong names."""
        assert self.grid.lengths is not None
        lengths, lines = self.grid.lengths[rows], self.grid.lines[rows]
        uneven = lengths < named
        if named > 2 and (lengths == 1).any():  # a heading, whose words cannot end up under a wrong name
            uneven &= (lengths > 1) | ~cells[:, 0].str.contains(r"\p{L}{2}").fill_null(False).to_numpy()
        for at in range(width, cells.width):
            uneven |= _has_text(cells[:, at]).to_numpy()
        if uneven.any():
            row = int(uneven.argmax())
            raise self.source.error(
                f"line {lines[row]} should have {width} cells, but has {lengths[row]}. "
                f"Cells are split at {self.grid.separator!r} (see --separator); one that holds it needs quotes. "
                f"If the line is not data, give {rows_flag(self.source.reading, 'skip', lines[[row]])}."
            )


def _has_text(cells: pl.Series) -> pl.Series:
    return cells.str.contains(r"\S").fill_null(False)
