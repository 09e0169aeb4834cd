"""A workbook's sheets as columns of text. Empty rows and columns take no memory."""

import io
import re
import struct
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, Protocol
from xml.etree.ElementTree import ParseError

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables.cells import value_key
from fairclust.files.tables.formats.number_formats import BUILT_IN, EPOCH_1900, EPOCH_1904, GENERAL, formatter, in_full
from fairclust.files.tables.formats.xlsx_reading import Row, XlsxBook
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.text import listing

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, ParseError, EOFError, LookupError, ValueError, StopIteration)


class Book(Protocol):
    visible: dict[str, bool]  # by the sheet's name

    def rows(self, sheet: str) -> Iterator[Row]: ...


def sheets(source: Source, data: bytes) -> Iterator[tuple[str, pl.DataFrame, Array, dict[str, str]]]:
    """The name, cells, row numbers and columns' formats of the sheet that the user named, or of each visible one."""
    try:
        book = _open(source, data)
        for name in _sheet_names(source, book.visible):
            yield name, *_columns(source, book.rows(name))
    except InputError:
        raise
    except _DAMAGE:
        raise source.error("this is not a workbook that can be read. Is it damaged, or locked by a password?") from None


def _open(source: Source, data: bytes) -> Book:
    if not data.startswith(b"PK"):
        return _XlsBook(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        source.check_bytes(sum(part.file_size for part in archive.infolist()))
        if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
            return _OtherBook(source, data)
    return XlsxBook(data)


def _sheet_names(source: Source, visible: dict[str, bool]) -> list[str]:
    asked, names = source.reading.sheet, list(visible)
    if asked is None:
        return [name for name in names if visible[name]]
    found = [name for name in names if value_key(name) == value_key(asked)]
    if not found and asked.isdecimal():
        if not 1 <= int(asked) <= len(names):
            raise source.error(f"there is no sheet {asked}. Its sheets are {listing(map(repr, names))}.")
        return [names[int(asked) - 1]]
    if not found:
        raise source.error(str(unknown("sheet", asked, names)))
    return found


def _columns(source: Source, rows: Iterator[Row]) -> tuple[pl.DataFrame, Array, dict[str, str]]:
    texts: dict[int, list[str | None]] = defaultdict(list)
    codes: dict[int, list[str]] = defaultdict(list)
    lines: list[int] = []
    for line, cells in rows:
        height, filled = len(lines), False
        for column, (text, code) in cells.items():
            if text and not text.isspace():
                own, filled = texts[column], True
                if len(own) < height:
                    own.extend([None] * (height - len(own)))
                own.append(text)
                if code:
                    codes[column].append(code)
        if filled:
            lines.append(line)
            source.check_size(len(lines), len(texts))
    used = sorted(texts)
    if used and source.reading.names is not None:  # --names counts the empty columns between the others
        used = list(range(used[0], used[-1] + 1))
        source.check_size(len(lines), len(used))
    series, formats = [], {}
    for at, column in enumerate(used):
        own = texts.pop(column, [])
        series.append(pl.Series(str(at), own + [None] * (len(lines) - len(own)), pl.String))
        if codes[column] and (usual := Counter(codes[column]).most_common(1)[0][0]) != GENERAL:
            formats[str(at)] = usual
    return pl.DataFrame(series), np.array(lines, dtype=int), formats


class _XlsBook:
    def __init__(self, data: bytes) -> None:
        import xlrd

        self.xlrd = xlrd
        try:
            self.book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except (xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError, OverflowError, TypeError) as error:
            raise ValueError from error
        self.visible = {sheet.name: not sheet.visibility for sheet in self.book.sheets()}
        stated = {key: own.format_str for key, own in self.book.format_map.items() if own.format_str}
        self.codes = [(stated | BUILT_IN).get(style.format_key, GENERAL) for style in self.book.xf_list]
        epoch = EPOCH_1904 if self.book.datemode else EPOCH_1900
        self.formatters = {code: formatter(code, epoch) for code in set(self.codes)}

    def rows(self, sheet: str) -> Iterator[Row]:
        xlrd = self.xlrd
        for line, row in enumerate(self.book.sheet_by_name(sheet).get_rows(), start=1):
            cells: dict[int, tuple[str, str | None]] = {}
            for column, cell in enumerate(row):
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    code = self.codes[cell.xf_index]
                    cells[column] = self.formatters[code](float(cell.value)), code
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    cells[column] = "TRUE" if cell.value else "FALSE", None
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    cells[column] = xlrd.error_text_from_code.get(cell.value, "#N/A"), None
                else:
                    cells[column] = cell.value, None
            yield line, cells


class _OtherBook:
    """ods and xlsb, whose reader gives the values without their formats."""

    def __init__(self, source: Source, data: bytes) -> None:
        import fastexcel

        self.source = source
        try:
            self.book = fastexcel.read_excel(data)
            self.sheets = {name: self._load(name, "string") for name in self.book.sheet_names}
        except fastexcel.FastExcelError as error:
            raise ValueError from error
        self.visible = {name: sheet.visible == "visible" for name, sheet in self.sheets.items()}
        source.note("its number formats are not read. If they pad codes with zeros, save it as xlsx.")

    def _load(self, sheet: str, kind: Any) -> Any:
        return self.book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind)

    def rows(self, sheet: str) -> Iterator[Row]:
        loaded = self.sheets[sheet]
        if not (loaded.height and loaded.width):
            return
        self.source.check_size(loaded.height, loaded.width)
        both = zip(loaded.to_polars().iter_rows(), self._load(sheet, "float").to_polars().iter_rows(), strict=True)
        for line, (texts, numbers) in enumerate(both, start=1):
            cells = enumerate(zip(texts, numbers, strict=True))
            yield line, {column: (_unrounded(text, number), None) for column, (text, number) in cells if text}


def _unrounded(text: str, number: float | None) -> str:
    """The reader's text for a number has nine decimals at most, and for a date a time of day."""
    if number is not None and re.fullmatch(r"-?\d+(\.\d+)?", text) and float(text) != number:
        return in_full(number)
    return re.sub(r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1", text)
