"""An output table, in the format that its name asks for."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fairclust.files.tables.formats.csv_writing import write_csv
from fairclust.files.tables.formats.xlsx_writing import check_sheet, write_xlsx
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

TABLE_ENDINGS = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".xlsx", ".parquet")


def table_ending(target: Path, others: Sequence[str] = ()) -> str:
    """`others` are further endings that the error may offer."""
    for ending in TABLE_ENDINGS:
        if target.name.lower().endswith(ending):
            return ending
    endings = listing([*TABLE_ENDINGS, *others], 20)
    raise InputError(f"Cannot tell what kind of file {target} should be. The endings are {endings}.")


def with_numbered_columns(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with numbers for names, as Polars takes a name such as '^id$' or '*' for a pattern."""
    frame = frame.clone()
    frame.columns = [str(at) for at in range(frame.width)]
    return frame


def check_format(ending: str, names: Sequence[str], frame: pl.DataFrame, shape: tuple[int, int]) -> None:
    """Refuse an output of this shape, with the frame's columns in it, if the format cannot hold it."""
    if ending == ".parquet":
        return
    for name, kind in zip(names, frame.dtypes, strict=True):
        if kind.is_nested() or kind in (pl.Binary, pl.Duration):
            raise InputError(f"The column {name!r} is neither text nor numbers, so only .parquet can hold it.")
    if ending == ".xlsx":
        check_sheet(with_numbered_columns(frame), *shape)


def write_table(
    frame: pl.DataFrame,
    ending: str,
    draft: Path,
    decimal_comma: bool = False,
    mark: bool = False,
    formats: Sequence[str | None] = (),
) -> None:
    """With `decimal_comma`, CSV has semicolons. With `mark`, it starts as Excel needs to recognise UTF-8.

    `formats` has the number formats that the first columns had in a workbook.
    """
    if ending == ".parquet":
        write_parquet(frame, draft)
        return
    check_format(ending, frame.columns, frame, frame.shape)
    cells = with_numbered_columns(frame).cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    if ending == ".xlsx":
        write_xlsx(frame.columns, cells, draft, decimal_comma, formats)
    else:
        write_csv(frame.columns, cells, ending, draft, decimal_comma, mark)


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    try:
        frame.write_parquet(path)
    except pl.exceptions.ComputeError as error:
        # Polars reports a full disk as an error of its own.
        if number := re.search(r"\(os error (\d+)\)", str(error)):
            raise OSError(int(number[1]), os.strerror(int(number[1]))) from None
        raise
