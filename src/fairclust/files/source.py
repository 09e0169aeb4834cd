"""A file's bytes and text: standard input, gzip and zip, encodings, and the limits on size."""

import codecs
import gzip
import hashlib
import io
import re
import sys
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

STANDARD_INPUT = "-"
MOST_BYTES = 2**30
MOST_CELLS = 100_000_000
MOST_COLUMNS = 16_384
TOO_LARGE = "Larger inputs go in a folder of Parquet files, with --workers."

_WORKBOOK_PARTS = {"[content_types].xml", "_rels/.rels", "content.xml"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".parquet"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1257), 932, 949, 950)] + ["gbk"]


@dataclass(frozen=True)
class ReadOptions:
    """What the user has settled. `decimal` and `encoding` serve where a file does not show its own."""

    sheet: str | None = None
    names: tuple[str, ...] | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing_values: tuple[str, ...] | None = None
    dash_is_zero: bool = False
    keep_totals: bool = False
    blank_is_zero: bool = False
    skip_rows: tuple[range, ...] = ()
    keep_rows: tuple[range, ...] = ()
    rows_prefix: str = ""  # "sites-" or "distances-", in the names of this file's flags
    in_folder: bool = False  # one of a folder of Parquet files, which takes no flags about missing values

    def __post_init__(self) -> None:
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"Unknown --encoding {self.encoding!r}. Examples: cp1252, cp1251, gbk.") from None


@dataclass(frozen=True, eq=False)
class Source:
    """One input file, and the notes that tell the user how it was read."""

    path: str
    reading: ReadOptions = ReadOptions()
    notes: list[str] = field(default_factory=list)
    sheet_flag: str = "--sheet"
    digests: dict[str, str] = field(default_factory=dict)  # SHA-256 by name, for the record of what was read

    @property
    def name(self) -> str:
        return "standard input" if self.path == STANDARD_INPUT else Path(self.path).name

    def note(self, text: str) -> None:
        if (line := f"{self.name}: {text}") not in self.notes:
            self.notes.append(line)

    def error(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")

    def check_size(self, rows: int, columns: int) -> None:
        if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
            raise self.error(
                f"it has {rows:,} rows of {columns:,} columns. The limits are {MOST_COLUMNS:,} columns and "
                f"{MOST_CELLS:,} cells. {TOO_LARGE}"
            )

    def check_cells(self, cells: int) -> None:
        if cells > MOST_CELLS:
            raise self.error(f"it has {cells:,} cells, and the limit is {MOST_CELLS:,}. {TOO_LARGE}")

    def check_bytes(self, size: int) -> None:
        if size > MOST_BYTES:
            raise self.error(f"it is larger than the limit of {MOST_BYTES:,} bytes, unpacked. {TOO_LARGE}")

    def read(self, unzip: bool = True) -> bytes:
        """The content, unpacked if it is gzip, or with `unzip` a zip of one table."""
        try:
            if self.path != STANDARD_INPUT:
                self.check_bytes(Path(self.path).stat().st_size)
                with Path(self.path).open("rb") as stream:
                    data = self._bounded(stream)
            elif sys.stdin.isatty():
                raise self.error("nothing is piped in. Give a file's name in place of '-'.")
            else:
                data = self._bounded(sys.stdin.buffer)
            self.digests[self.name] = hashlib.sha256(data).hexdigest()
            if unzip and data.startswith(b"PK\x03\x04"):
                data = self._unzipped(data)
            return self._bounded(gzip.GzipFile(fileobj=io.BytesIO(data))) if data[:2] == b"\x1f\x8b" else data
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise self.error("this gzip file is damaged or cut short.") from None
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from None

    def _unzipped(self, data: bytes) -> bytes:
        """The one table in a zip. A workbook, which is a zip too, stays as it is."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if _WORKBOOK_PARTS & {name.lower() for name in archive.namelist()}:
                    return data
                member = archive.getinfo(self._only_table(archive.namelist()))
                if member.flag_bits & 1:
                    raise self.error("this zip is locked by a password. Unpack it, and give the table's file.")
                self.check_bytes(member.file_size)
                with archive.open(member) as stream:
                    return self._bounded(stream)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            raise self.error("this workbook or zip is damaged or cut short.") from None
        except NotImplementedError:
            raise self.error("this kind of zip cannot be read. Unpack it, and give the table's file.") from None

    def _only_table(self, names: list[str]) -> str:
        files = [name for name in names if not re.search(r"(^|/)(\.[^/]|__MACOSX/)|/$", name)]
        tables = [name for name in files if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES] or files
        if len(tables) != 1:
            held = listing(map(repr, tables)) if tables else "no file"
            raise self.error(f"this zip holds {held}. Unpack it, and give the one file to read.")
        if len(files) > 1:
            self.note(f"read {tables[0]!r}, the only table in this zip.")
        return tables[0]

    def _bounded(self, stream: io.BufferedIOBase | IO[bytes]) -> bytes:
        content = io.BytesIO()
        while piece := stream.read(1 << 24):
            self.check_bytes(content.tell() + len(piece))
            content.write(piece)
        return content.getvalue()

    def decode(self, data: bytes) -> tuple[str, str]:
        """The text, and the name of its encoding."""
        encoding = _declared(data) or self._unmarked(data)
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            raise self._undecodable(data, encoding, getattr(error, "start", 0)) from None
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise self.error(f"line {line} has a NUL character. Is this a CSV, Excel or Parquet file?")
        return text.removeprefix("\ufeff"), encoding

    def _undecodable(self, data: bytes, encoding: str, position: int) -> InputError:
        line = data.count(b"\n", 0, position) + 1
        return self.error(f"line {line} is not valid {encoding}. Mend it, or name the encoding with --encoding.")

    def _unmarked(self, data: bytes) -> str:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            first = error.start
        else:
            return "utf-8"
        if self.reading.encoding:
            return self.reading.encoding
        if b"\0" in data[:4096]:
            raise self.error("this is not a CSV, Excel or Parquet file.")
        start = data.rfind(b"\n", 0, first) + 1
        sample = b"\n".join(line for line in data[start : start + 2**20].splitlines()[:5000] if not line.isascii())
        lossy = data[: start + 2**20].decode(errors="replace")
        if len(lossy) - len(lossy.encode("ascii", "ignore")) > 3 * lossy.count("\ufffd"):
            raise self._undecodable(data, "utf-8", first)  # UTF-8 with a stray byte: a code page would garble the rest
        encoding = _code_page(sample[:50_000].rsplit(b"\n", 1)[0] if len(sample) > 50_000 else sample)
        word = next((word for word in _words(sample.decode(encoding, "replace")) if not word.isascii()), "")
        self.note(f"it is not UTF-8, and was read as {encoding} ({word[:30]!r}). If that is wrong, give --encoding.")
        return encoding


def _words(text: str) -> list[str]:
    return re.split(r'[\s,;"]+', text)


def _declared(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _code_page(sample: bytes) -> str:
    # Western text has its accents among plain letters. Detectors confuse it with its neighbours on short samples.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 1.5 * len(runs) and not re.search(rb"[\x81\x8d\x8f\x90\x9d\xb3\xb9]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return "latin-1" if best is None else best.encoding
