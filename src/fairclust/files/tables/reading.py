"""From a file of any supported kind to its table."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables.cells import clean_text
from fairclust.files.tables.grid import Grid, is_workbook, sheet_grids, text_grid
from fairclust.files.tables.layout import Layout
from fairclust.files.tables.rows import among, without_totals
from fairclust.files.tables.table import Table
from fairclust.files.tables.writing import with_numbered_columns
from fairclust.problem.arrays import Array
from fairclust.runtime.text import listing


def read_table(source: Source, wanted: Sequence[str] = (), totals: bool = True, counts: Sequence[str] = ()) -> Table:
    """The table in a file of any supported kind. The `wanted` column names help to find its sheet and header.

    With `totals`, rows that add up others are left out. `counts` name the columns of head counts.
    """
    data = source.read()
    if source.reading.sheet is not None and not is_workbook(data):
        raise source.error(f"{source.sheet_flag} applies to workbooks, and this is not one.")
    if data.startswith(b"PAR1") and b"\0" in data[:4096]:
        table = _parquet(source, data)
        table = table.take(_not_skipped(source, table.lines)) if source.reading.skip_rows else table
    else:
        layout = _sheet(source, data, wanted) if is_workbook(data) else _layout(source, text_grid(source, data), wanted)
        layout = _without_skipped(layout, wanted)
        table = Table(
            source, *layout.table(), layout.grid.separator, layout.grid.plain_utf8, formats=layout.grid.formats
        )
        table = replace(table, headings=layout.headings)
    if not len(table):
        raise source.error("it has a header but no rows. If it has no header, name its columns with --names.")
    return without_totals(table, wanted, counts) if totals and not source.reading.keep_totals else table


def _not_skipped(source: Source, lines: Array) -> Array:
    flag = f"--{source.reading.rows_prefix}skip-rows"
    if beyond := [own.start for own in source.reading.skip_rows if own.start > lines.max(initial=0)]:
        raise source.error(f"{flag} names line {beyond[0]}, but the last is {lines.max(initial=0)}.")
    skipped = among(lines, source.reading.skip_rows)
    if skipped.all():
        raise source.error(f"{flag} leaves no rows.")
    if skipped.any():
        source.note(f"skipped by {flag}: line {listing(lines[skipped].tolist())}.")
    return ~skipped


def _without_skipped(layout: Layout, wanted: Sequence[str]) -> Layout:
    source, grid = layout.source, layout.grid
    if not source.reading.skip_rows:
        return layout
    kept = _not_skipped(source, grid.lines)
    lengths = None if grid.lengths is None else grid.lengths[kept]
    return Layout(source, replace(grid, cells=grid.cells.filter(kept), lines=grid.lines[kept], lengths=lengths), wanted)


def _layout(source: Source, grid: Grid, wanted: Sequence[str]) -> Layout:
    if not len(grid.lines):
        raise source.error("it is empty.")
    return Layout(source, grid, wanted)


def _sheet(source: Source, data: bytes, wanted: Sequence[str]) -> Layout:
    """The only sheet that has the wanted columns."""
    layouts = {name: Layout(source, grid, wanted) for name, grid in sheet_grids(source, data) if len(grid.lines)}
    if not layouts:
        raise source.error("it is empty.")
    fit = {name: (layout.hits.max(), layout.filled.max() > 1 < len(layout.rows)) for name, layout in layouts.items()}
    best = [name for name in fit if fit[name] == max(fit.values())]
    if len(best) > 1:
        raise source.error(f"choose among the sheets {listing(map(repr, best))} with {source.sheet_flag}.")
    if len(layouts) > 1:
        source.note(f"read the sheet {best[0]!r} (see {source.sheet_flag}).")
    return layouts[best[0]]


def _parquet(source: Source, data: bytes) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        source.check_size(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise source.error("this Parquet file is damaged or cut short.") from None
    if source.reading.names is not None:
        raise source.error("--names does not apply to Parquet, which names its own columns.")
    return Table(
        source, list(map(clean_text, frame.columns)), with_numbered_columns(frame), np.arange(1, len(frame) + 1)
    )
