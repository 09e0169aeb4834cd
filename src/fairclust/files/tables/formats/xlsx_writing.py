"""A table as a workbook. Text becomes a number or a date only where the cell then shows, and reads back, the same."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from fairclust.files.source import MOST_COLUMNS
from fairclust.files.tables.cells import NO_NUMBER
from fairclust.files.tables.formats.number_formats import EPOCH_1900, GENERAL, formatter
from fairclust.files.writing import scratch_folder
from fairclust.runtime.errors import InputError

_SHEET_ROWS, _CELL_LETTERS = 1_048_575, 32_767
_EXACT_WHOLE = 1e15  # Excel keeps 15 digits
_SHOWN_WHOLE = 1e11  # from here on, a cell without a format shows 5.1E+11
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,10})(\.[0-9]+)?")  # longer ones are ids
_LONG_NUMBER = re.compile(r"-?[1-9][0-9]{0,14}")  # for a column that had a number format
_DATE = re.compile(r"(19|[2-9]\d)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d)?", re.ASCII)
_CLOCK = re.compile(r"\d{1,4}:\d\d:\d\d", re.ASCII)
_NO_NUMBER = frozenset(NO_NUMBER)
_TO_POINT = str.maketrans(",.", ".!")  # beside decimal commas, a cell with a point is no plain number
_ONE_DECIMAL_OR_MORE = "0.0" + "#" * 14  # as programs write: 2.0 beside 2.25
_DAY = 86_400  # seconds


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def check_sheet(frame: pl.DataFrame, rows: int, columns: int) -> None:
    """Refuse an output of this size, with the frame's text in it, if a sheet cannot hold it."""
    advice = "Write .csv or .parquet."
    if rows > _SHEET_ROWS:
        raise InputError(f"A sheet holds {_SHEET_ROWS:,} rows, and the output needs {rows:,}. {advice}")
    if columns > MOST_COLUMNS:
        raise InputError(f"A sheet holds {MOST_COLUMNS:,} columns, and the output needs {columns:,}. {advice}")
    if any(own.any() for own in frame.select(pl.col(pl.String).str.len_chars() > _CELL_LETTERS)):
        raise InputError(f"A cell of a sheet holds {_CELL_LETTERS:,} characters at most. {advice}")


def write_xlsx(
    names: list[str], frame: pl.DataFrame, draft: Path, decimal_comma: bool, formats: Sequence[str | None]
) -> None:
    """`formats` has the number formats that the first columns had in the input."""
    import xlsxwriter

    given = dict(enumerate(formats))
    columns, codes = zip(*(_typed(own, decimal_comma, given.get(at)) for at, own in enumerate(frame)), strict=True)
    packed = io.BytesIO()
    with scratch_folder(draft.parent) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": str(scratch), "use_zip64": True})
        styles = {code: book.add_format({"num_format": code}) for code in dict.fromkeys(codes) if code != GENERAL}
        sheet = book.add_worksheet("fairclust")
        sheet.freeze_panes(1, 0)
        bold = book.add_format({"bold": True})
        for at, name in enumerate(names):
            sheet.set_column(at, at, 14 if codes[at] == GENERAL else 20)  # a formatted number that is cut shows as ###
            sheet.write_string(0, at, name, bold)
        typed = pl.DataFrame(list(columns))
        for row, (values, originals) in enumerate(zip(typed.iter_rows(), frame.iter_rows(), strict=True), start=1):
            for at, value in enumerate(values):
                if value is not None and value != "":
                    _write_cell(sheet, row, at, value, styles.get(codes[at]))
                elif originals[at]:
                    sheet.write_string(row, at, originals[at])
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    draft.write_bytes(packed.getbuffer())


def _write_cell(sheet: Any, row: int, column: int, value: str | float | bool, style: Any) -> None:
    if isinstance(value, str):
        sheet.write_string(row, column, value)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif value - value == 0:
        sheet.write_number(row, column, _Exact(value), style)
    else:  # a sheet has no infinity and no NaN
        sheet.write_string(row, column, str(value))


def _typed(cells: pl.Series, decimal_comma: bool, given: str | None) -> tuple[pl.Series, str]:
    """The column as the sheet will hold it, and its number format. Marks for a missing number become null."""
    if cells.dtype.is_float():
        return (cells if cells.dtype == pl.Float64 else cells.cast(pl.String).cast(pl.Float64)), GENERAL
    if cells.dtype == pl.Boolean:
        return cells, GENERAL
    if cells.dtype.is_integer():
        largest = max((abs(value) for value in cells.to_list() if value), default=0)
        if largest < _EXACT_WHOLE:
            return cells.cast(pl.Float64), "0" if largest >= _SHOWN_WHOLE else GENERAL
    text = cells.cast(pl.String)
    if cells.dtype == pl.Datetime:
        text = text.str.replace(r"\.0+$", "")
    # In plain Python, as each call to Polars has a cost that thousands of columns would multiply.
    texts = text.to_list()
    distinct = [own for own in dict.fromkeys(texts) if own and own.lower() not in _NO_NUMBER]
    shown = [own.translate(_TO_POINT) for own in distinct] if decimal_comma and cells.dtype == pl.String else distinct
    numbers, codes = _candidates(shown, given)
    for code in codes:
        if all(map(str.__eq__, map(formatter(code), numbers), shown)):
            number_of = dict(zip(distinct, numbers, strict=True))
            return pl.Series(cells.name, list(map(number_of.get, texts)), pl.Float64), code
    return text, GENERAL


def _candidates(texts: list[str], given: str | None) -> tuple[list[float], list[str]]:
    """The numbers for which the texts may stand, and the formats that might show them so."""
    own = [given] if given else []
    if all(map(_PLAIN_NUMBER.fullmatch, texts)) or (given and all(map(_LONG_NUMBER.fullmatch, texts))):
        places = {len(text.partition(".")[2]) for text in texts}
        fixed = ["0." + "0" * count for count in places if len(places) == 1 and 0 < count < 15]
        return list(map(float, texts)), [*own, GENERAL, *fixed, _ONE_DECIMAL_OR_MORE]
    if all(map(_DATE.fullmatch, texts)):
        timed = any(":" in text for text in texts)
        with suppress(ValueError):  # such as 30 February
            days = [(datetime.fromisoformat(text) - EPOCH_1900) / timedelta(days=1) for text in texts]
            return days, [*own, "yyyy-mm-dd" + " hh:mm:ss" * timed]
    if given and all(map(_CLOCK.fullmatch, texts)):
        parts = (map(int, text.split(":")) for text in texts)
        return [(3600 * hours + 60 * minutes + seconds) / _DAY for hours, minutes, seconds in parts], own
    return [], []
