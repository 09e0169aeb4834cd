"""The file that the editor downloads: the input's rows, each ready for the script to add its site."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fairclust.analysis.scoring import Criteria
from fairclust.files.tables.formats.csv_writing import inert
from fairclust.problem.arrays import Array
from fairclust.problem.current import NEW

FILE_NAME, FIXED = "edited-plan.csv", "fixed"
ADDED = ("cluster", FIXED)


@dataclass(frozen=True, eq=False)
class InputRows:
    names: Sequence[str]
    columns: Sequence[pl.Series]
    plan_rows: Array  # for each, its row of the plan, or -1 if it was left out
    decimal_comma: bool = False


def rows_of(criteria: Criteria, ids: Sequence[str], site_names: Sequence[str]) -> InputRows:
    """Where there is no spreadsheet: each row's id, its people and its site today."""
    setting = criteria.setting
    amounts = [setting.people, *setting.groups]
    names = ["id", "people", *criteria.group_names]
    columns = [pl.Series(ids), *(pl.Series(own if (own % 1).any() else own.astype(np.int64)) for own in amounts)]
    if setting.current is not None:
        today = [site_names[site] if site >= 0 else None if site == NEW else "closed" for site in setting.current]
        names, columns = [*names, "today"], [*columns, pl.Series(today, dtype=pl.String)]
    return InputRows(names, columns, np.arange(setting.rows))


def file_data(given: InputRows, site_names: Sequence[str]) -> dict[str, Any]:
    separator = ";" if given.decimal_comma else ","
    cells = [_cells(column, given.decimal_comma) for column in given.columns if not _is_opaque(column)]
    names = [name for name, column in zip(given.names, given.columns, strict=True) if not _is_opaque(column)]
    header = _line(_cells(pl.Series([*names_beside_added(names), *ADDED])), separator)
    lines = [_line(row, separator) for row in zip(*cells, strict=True)]
    sites = [_line([name], separator) for name in _cells(pl.Series(site_names, dtype=pl.String))]
    mark = "" if all(text.isascii() for text in (header, *lines, *sites)) else "\ufeff"  # by which Excel knows UTF-8
    return {
        "name": FILE_NAME,
        "header": mark + header,
        "lines": lines,
        "rows": given.plan_rows,
        "sites": sites,
        "separator": separator,
    }


def _is_opaque(column: pl.Series) -> bool:
    """Such as the geometry in a Parquet file, which text cannot hold."""
    return column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration)


def _cells(column: pl.Series, decimal_comma: bool = False) -> list[str | None]:
    text = column.cast(pl.String).alias("cell")
    if decimal_comma and column.dtype.is_float():
        text = text.str.replace(".", ",", literal=True)
    return text.to_frame().select(inert(pl.col("cell"))).to_series().to_list()


def _line(cells: Iterable[str | None], separator: str) -> str:
    csv.writer(text := io.StringIO(), delimiter=separator).writerow(cells)
    return text.getvalue().removesuffix("\r\n")


def names_beside_added(names: Sequence[str]) -> list[str]:
    """The input's column names, changed only where two of the file's would be the same."""
    free: list[str] = []
    for name in names:
        own, copy = name, 1
        while own in ADDED or own in free or (own != name and own in names):
            own, copy = f"{name}_input{copy if copy > 1 else ''}", copy + 1
        free.append(own)
    return free
