"""What is printed among and below a table's rows: the header again, rules, footnotes and legends."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables.cells import NO_NUMBER, clean_text, looks_numeric, value_key
from fairclust.files.tables.grid import Grid
from fairclust.problem.arrays import Array

_BOTTOM = 200  # a footer is looked for in this many rows
_RULE = re.compile(r"[-_=*~`\u2014\u2500 ]{3,}")
_YEAR = re.compile(r"(19|20)\d\d\.?")
_NOTE = re.compile(
    r"(?i)[#*©†‡※¹²³]|[(\[]?\w{1,2}[)\]]\s*[^\W\d]|[(\uff08]?(注|資料|出典|资料)"
    r"|(sources?|notes?|footnotes?|legend|quellen?|stand|fuente|fonte|notas?|bron|copyright)\s*(:|$)"
)
_PHRASE = re.compile(r"\w ?[:\uff1a]( |$)| = |[^\W\d]{2}.* .* .* .*[^\W\d]{2}|[^\W\d]{2}.* .*[^\W\d]{3}\.$|\u3002")


def footer_start(grid: Grid, start: int) -> int:
    """The first row of the footer: a rule, a note or a gap, with no row of data below it."""
    first = max(start, len(grid.lines) - _BOTTOM)
    bottom, top = grid.cells[first:], grid.cells[start : start + _BOTTOM]
    if not len(bottom):
        return len(grid.lines)
    usual = np.quantile([sum(bool(cell and cell.strip()) for cell in row) for row in top.rows()], 0.75, method="higher")
    numeric, has_numbers = looks_numeric(bottom).to_numpy(), looks_numeric(top).to_numpy().any()
    end = len(grid.lines)
    for at in range(len(bottom) - 1, 0 if first == start else -1, -1):
        row = [clean_text(cell or "") for cell in bottom.row(at)]
        cells = [cell for cell in row if cell]
        values = [number or value_key(cell) in NO_NUMBER for cell, number in zip(row, numeric[at], strict=True) if cell]
        short = len(cells) < usual
        # A note may hold a year that its comma has cut off, but no other number.
        figures = [cell for cell, value in zip(cells[1:], values[1:], strict=True) if value]
        noted = short and cells and _NOTE.match(cells[0]) and all(map(_YEAR.fullmatch, figures))
        if noted or (cells and _RULE.fullmatch("".join(cells)) and (short or len(cells[0]) > 3)):
            end = first + at
        elif any(values[1:]) or (not short and (any(values) or not has_numbers)):
            break
        elif short and re.search(r"[^\W\d]", "".join(cells)):
            apart = grid.lines[first + at] > grid.lines[first + at - 1] + 1
            legend = len(cells) == 2 and len(cells[0]) <= 3 and (values[0] or not cells[0].isalnum())
            if (len(cells) == 1 and _PHRASE.search(cells[0])) or (apart and (len(cells) == 1 or legend)):
                end = first + at
    return end


def repeated_headers(source: Source, cells: pl.DataFrame, lines: Array, headers: Sequence[Sequence[str]]) -> Array:
    """The rows that repeat a row from above the data, as where pages or files were joined."""
    repeated = np.zeros(len(cells), dtype=bool)
    for header in headers:
        names = list(map(value_key, header))
        worded = [at for at, name in enumerate(names) if re.search(r"[^\W\d]", name)]
        if not worded:
            continue
        probe = cells[:, worded[-1]]
        spellings = [header[at].lower() for at in worded]
        suspects = probe.str.strip_chars(" \t\ufeff").str.to_lowercase().is_in(spellings).fill_null(False)
        if 2 * suspects.sum() > len(cells):
            continue
        for row in suspects.arg_true():
            own = [value_key(cell or "") for cell in cells.row(row)]
            # A section may put its own name in the corner.
            repeated[row] |= own == names or (own[1:] == names[1:] and len(worded) > 2)
            if not repeated[row] and len(worded) > 1 and sorted(own) == sorted(names):
                raise source.error(f"line {lines[row]} repeats the header in another order. Give all rows one order.")
    return repeated
