"""A table as delimited text that a spreadsheet opens, and does not run."""

import codecs
import gzip
import io
from pathlib import Path

import polars as pl

# Apostrophes that are there already get one more, so that reading takes off exactly what writing put on.
_FORMULA = r"^'*\s*[=+\-@]"
_HARMLESS = r"^'*\s*[+-][\d\s.,:$€£¥]*([eE][+-]?\d+)?%?\s*$"


def write_csv(names: list[str], frame: pl.DataFrame, ending: str, draft: Path, decimal_comma: bool, mark: bool) -> None:
    header = pl.DataFrame([pl.Series(str(at), [name]) for at, name in enumerate(names)])
    mark = mark and any(own.str.contains(r"[^\x00-\x7f]").any() for own in (*header, *frame) if own.dtype == pl.String)
    separator = "\t" if ".tsv" in ending else ";" if decimal_comma else ","
    with draft.open("wb") as file:
        packed = io.BytesIO() if ending.endswith(".gz") else file
        packed.write(codecs.BOM_UTF8 * mark)
        for part in (header, frame):
            part.with_columns(inert(pl.col(pl.String))).write_csv(
                packed, include_header=False, separator=separator, decimal_comma=decimal_comma
            )
        if isinstance(packed, io.BytesIO):
            file.write(gzip.compress(packed.getbuffer(), 6, mtime=0))


def inert(cells: pl.Expr) -> pl.Expr:
    """An apostrophe before text that a spreadsheet would run as a formula."""
    formula = cells.str.contains(_FORMULA) & ~cells.str.contains(_HARMLESS)
    return pl.when(formula).then(cells.str.replace("^", "'")).when(cells != "").then(cells).name.keep()


def without_apostrophes(frame: pl.DataFrame) -> pl.DataFrame:
    """The cells of a file that `write_csv` wrote, as they were given to it."""
    cells = pl.all()
    formula = cells.str.contains(_FORMULA) & ~cells.str.contains(_HARMLESS)
    return frame.with_columns(pl.when(formula).then(cells.str.strip_prefix("'")).otherwise(cells).name.keep())
