"""A table as a workbook. Text becomes a number or a date only where the cell then shows, and reads back, the same."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from fairclust.files.cells import NO_NUMBER
from fairclust.files.number_formats import EPOCH_1900, GENERAL, formatter
from fairclust.files.source import MOST_COLUMNS
from fairclust.files.writing import scratch_folder
from fairclust.problem.errors import InputError

_SHEET_ROWS, _CELL_LETTERS = 1_048_575, 32_767
_EXACT_WHOLE = 1e15  # Excel keeps 15 digits
_SHOWN_WHOLE = 1e11  # from here on, a cell without a format shows 5.1E+11
_PLAIN_NUMBER = r"^-?(0|[1-9][0-9]{0,10})(\.[0-9]+)?$"  # longer ones are ids
_DATE = r"^(19|[2-9]\d)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d)?$"
_CLOCK = r"^(\d+):(\d\d):(\d\d)$"
_ONE_DECIMAL_OR_MORE = "0.0" + "#" * 14  # as programs write: 2.0 beside 2.25
_SAMPLE = 100  # cells that rule out most formats before a whole column is tried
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
                if value is not None:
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
        numbers = cells.cast(pl.Float64)
        if not (numbers.abs() >= _EXACT_WHOLE).any():
            return numbers, "0" if (numbers.abs() >= _SHOWN_WHOLE).any() else GENERAL
    text = cells.cast(pl.String).replace("", None)
    if cells.dtype == pl.Datetime:
        text = text.str.replace(r"\.0+$", "")
    shown = text.set(text.str.to_lowercase().is_in(NO_NUMBER).fill_null(False), None)
    if decimal_comma and cells.dtype == pl.String:
        shown = shown.str.replace_all(".", "!", literal=True).str.replace(",", ".", literal=True)
    numbers, codes = _candidates(shown, given)
    if numbers is not None and numbers.null_count() == shown.null_count():
        pairs = pl.DataFrame({"number": numbers, "text": shown}).drop_nulls()
        for code in codes:
            show = formatter(code)
            parts = (part.unique().iter_rows() for part in (pairs.head(_SAMPLE), pairs))
            if all(show(number) == own for part in parts for number, own in part):
                return numbers, code
    return text, GENERAL


def _candidates(text: pl.Series, given: str | None) -> tuple[pl.Series | None, list[str]]:
    """The numbers for which the text may stand, and the formats that might show them so."""
    own = [given] if given else []
    if text.str.contains(_PLAIN_NUMBER).all() or (given and text.str.contains(r"^-?[1-9][0-9]{0,14}$").all()):
        places = text.str.extract(r"\.(\d+)$").drop_nulls().str.len_chars().unique()
        fixed = ["0." + "0" * places[0]] if len(places) == 1 and places[0] < 15 else []
        return text.cast(pl.Float64), [*own, GENERAL, *fixed, _ONE_DECIMAL_OR_MORE]
    if text.str.contains(_DATE).all():
        timed = text.str.contains(":").any()
        full = text.str.replace(r"^(\S+)$", "$1 00:00:00").str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False)
        return (full - EPOCH_1900).dt.total_seconds() / _DAY, [*own, "yyyy-mm-dd" + " hh:mm:ss" * timed]
    if given and text.str.contains(_CLOCK).all():
        hours, minutes, seconds = (text.str.extract(_CLOCK, part).cast(pl.Float64) for part in (1, 2, 3))
        return (3600 * hours + 60 * minutes + seconds) / _DAY, own
    return None, []
