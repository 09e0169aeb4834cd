"""Today's zones as a map of their own: --current FILE."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fairclust import geometry
from fairclust.cli.inputs.layers import Positions, names_a_file, with_column
from fairclust.cli.inputs.units import UnitRows
from fairclust.files.ids import match_ids
from fairclust.files.shapes.joining import layer_shapes
from fairclust.files.shapes.reading import read_layer
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table
from fairclust.geometry.extra import shapely
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

_NAME_COLUMNS = ("cluster", "name", "school")  # where no file of sites says what the names are


def with_today_from_map(rows: UnitRows, sites: Sequence[str] | None) -> UnitRows:
    """If --current names a file and no column: each unit's site today is the zone that its middle lies in."""
    request, path, district = rows.request, rows.request.today.current, rows.district
    if not path or rows.table.find(path) or not names_a_file(request, path):
        return rows
    if district is None or district.shapes is None:
        raise InputError(f"--current names a column, or with --shapes a map of today's zones. {path} is no column.")
    options = ReadOptions(encoding=request.files.encoding)
    source = Source(path, options, request.notes, "a file that holds only today's zones", request.digests)
    layer = read_layer(source)
    shapes = layer_shapes(layer)
    drawn = ~shapely.is_empty(shapes.geometries)
    shapes, table = shapes.take(drawn), layer.table.take(drawn)
    found = geometry.locate(shapes, Positions.of_units(district.shapes).on(shapes))
    if (found < 0).all():
        raise source.error("no unit lies in any of its zones. Is its coordinate system the right one?")
    column = _name_column(table, sites)
    source.note(f"each unit's site today is the {table.names[column]!r} of the zone that holds its middle.")
    if len(outside := np.flatnonzero(found < 0)):
        source.note(
            f"in none of its zones, and so new: {listing(district.name_of(unit) for unit in outside.tolist())}."
        )
    counted, name = with_column(rows.table, "today", _gathered(table.text(column), found))
    return replace(rows, request=replace(request, today=replace(request.today, current=name)), table=counted)


def _gathered(cells: pl.Series, rows: Array) -> pl.Series:
    return cells.gather(pl.Series(rows).replace(-1, None))


def _name_column(zones: Table, sites: Sequence[str] | None) -> int:
    """The column with the most of the sites' names. Numbers may fit by chance, so they need the usual heading."""
    usual = [at for name in _NAME_COLUMNS for at in zones.find(name)]
    if sites is None and usual:
        return usual[0]
    texts = [at for at, kind in enumerate(zones.frame.dtypes) if kind == pl.String]
    hits = {
        at: int((match_ids(zones.text(at).fill_null("").to_list(), sites or ()).positions >= 0).sum())
        for at in (*usual, *texts)
    }
    if not any(hits.values()):
        like = f", such as {sites[0]!r}" if sites else ""
        raise zones.source.error(f"none of its columns has the sites' names{like}. Put them in a column 'name'.")
    return max(hits, key=hits.__getitem__)
