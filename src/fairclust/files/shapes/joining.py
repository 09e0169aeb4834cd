"""A map's features as units, and a table's rows matched to them by id."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from fairclust.files.ids import bare_id, match_ids, read_ids
from fairclust.files.shapes.layer import Layer
from fairclust.files.tables.table import Table
from fairclust.geometry import Shapes
from fairclust.geometry.coordinates import could_be_degrees
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import repaired
from fairclust.problem.arrays import Array
from fairclust.runtime.text import listing

NO_POLYGONS = "it holds no polygons. A map of units needs their areas, not points or lines."
_SAMPLE = 2000  # ids that show which column of the map holds them
_ID = re.compile(r"id|code|name|unit|block|tract|area$|no$|num", re.I)
_ROW_NUMBER = re.compile(r"fid|objectid\w*|ogc_fid", re.I)  # as a GIS adds them


@dataclass(frozen=True, eq=False)
class UnitMap:
    table: Table  # the attributes, a row for each unit
    shapes: Shapes
    ids: list[str]  # distinct; the features' numbers if no column holds ids
    id_name: str

    def take(self, kept: Array) -> "UnitMap":
        ids = [self.ids[at] for at in np.flatnonzero(kept)]
        return UnitMap(self.table.take(kept), self.shapes.take(kept), ids, self.id_name)


def layer_shapes(layer: Layer) -> Shapes:
    """Each feature's repaired polygon, which is empty if it has no area."""
    source, geometries = layer.table.source, repaired(layer.geometries)
    if shapely.is_empty(geometries).all():
        raise source.error(NO_POLYGONS)
    corners = shapely.total_bounds(geometries).reshape(2, 2)
    if layer.crs is not None and layer.crs.is_geographic and not could_be_degrees(corners):
        raise source.error("it is said to be in degrees, and is not. Name its coordinate system with --shapes-crs.")
    shapes = Shapes(geometries, layer.crs, layer.gap)
    if layer.crs is None:
        guessed = shapes.take(~shapely.is_empty(geometries)).earth_crs is not None
        taken = "is taken to be in longitude and latitude" if guessed else "cannot be placed on the earth"
        source.note(f"it names no coordinate system, and {taken} (see --shapes-crs).")
    return shapes


def read_units(layer: Layer, id_column: int | None) -> UnitMap:
    """Features with the same id are the parts of one unit. Those with no id or no area are listed, and left out."""
    table, shapes = layer.table, layer_shapes(layer)
    ids = list(map(str, table.lines)) if id_column is None else read_ids(table, id_column)
    nameless, flat = np.array(ids) == "", shapely.is_empty(shapes.geometries)
    if nameless.any():
        table.source.note(f"left out for having no id: {table.where(table.lines[nameless])}.")
    if (flat & ~nameless).any():
        told = listing(repr(ids[at]) for at in np.flatnonzero(flat & ~nameless))
        table.source.note(f"left out for having no area: {told}.")
    parts: dict[str, list[int]] = {}
    for at in np.flatnonzero(~nameless & ~flat).tolist():
        parts.setdefault(ids[at], []).append(at)
    if not parts:
        raise table.source.error("no polygon has an id.")
    if several := {name: rows for name, rows in parts.items() if len(rows) > 1}:
        table.source.note(f"shapes with the same id are taken as parts of one unit: {listing(map(repr, several))}.")
    for rows in several.values():
        shapes.geometries[rows[0]] = shapely.union_all(shapes.geometries[rows])
    first = np.isin(np.arange(len(ids)), [rows[0] for rows in parts.values()])
    return UnitMap(table, shapes, ids, "feature" if id_column is None else table.names[id_column]).take(first)


def units_with_counts(layer: Layer, id_column: int | None, counted: list[str], may_drop: bool) -> UnitMap:
    """From a map whose `counted` columns say who lives in each unit. No feature's people are lost unseen."""
    table, units = layer.table, read_units(layer, id_column)
    if len(units.ids) == len(table):
        return units
    ids = list(map(str, table.lines)) if id_column is None else read_ids(table, id_column)
    found = match_ids(ids, units.ids).positions
    if (found < 0).any() and not may_drop:
        raise table.source.error(
            f"a unit needs an id and an area, and these lack one: {table.where(table.lines[found < 0])}. Mend them, "
            "or leave them and their people out with --unmatched drop."
        )
    for column in (table.column(name) for name in counted if table.find(name)):
        differs = table.text(column).ne_missing(units.table.text(column).gather(np.maximum(found, 0))).to_numpy()
        if (differs := differs & (found >= 0)).any():
            reason = "Another shape with its id has another value. Merge them, or give an --id that tells them apart."
            raise table.fault(differs, column, reason)
    if (found >= 0).sum() > len(units.ids):
        table.source.note("the parts of a unit repeat its counts, which are taken once.")
    return units


def likely_id_column(attributes: Table) -> int | None:
    """Where no flag names the ids: a column whose values all differ, of text if there is one."""
    kinds = attributes.frame.dtypes
    texts = [at for at, kind in enumerate(kinds) if kind == pl.String]
    numbers = [at for at, kind in enumerate(kinds) if kind.is_integer() and _ID.search(attributes.names[at])]
    numbers.sort(key=lambda at: bool(_ROW_NUMBER.fullmatch(attributes.names[at])))
    for at in (*texts, *numbers):
        cells = attributes.text(at).fill_null("").str.strip_chars()
        if cells.is_unique().all() and (cells != "").all() and len(attributes.find(attributes.names[at])) == 1:
            return at
    return None


def holds_most_ids(attributes: Table, table: Table, column: int) -> bool:
    """Whether any column of the map has most of a table's ids."""
    return bool(_fitting(_possible_ids(attributes), read_ids(table, column)))


def _possible_ids(attributes: Table) -> dict[int, tuple[str, ...]]:
    return {
        at: tuple(bare_id(text or "") for text in attributes.text(at))
        for at, kind in enumerate(attributes.frame.dtypes)
        if kind.is_numeric() or kind == pl.String
    }


def _fitting(held: dict[int, tuple[str, ...]], ids: list[str]) -> list[int]:
    wanted = set(map(bare_id, list(dict.fromkeys(ids))[:_SAMPLE])) - {""}
    return [at for at, own in held.items() if len(wanted.intersection(own)) > len(wanted) / 2]


def id_column_like(attributes: Table, table: Table, column: int) -> int:
    """The map's column for a table's ids: the one of the same name, or else the only one that holds most of them."""
    name, ids = table.names[column], read_ids(table, column)
    if attributes.find(name):
        return attributes.column(name)
    held = _possible_ids(attributes)
    fitting = _fitting(held, ids)
    # Ids such as 1, 2, 3 fit a column that merely counts the features, and a wrong join would look like a right one.
    texts = attributes.text(fitting[0]).fill_null("").to_list() if fitting else []
    counting = all(re.fullmatch(r"0|[1-9]\d*", text) and int(text) <= len(attributes) for text in texts)
    if len({held[at] for at in fitting}) != 1 or counting:
        columns = listing((repr(attributes.names[at]) for at in fitting or held), 20)
        raise attributes.source.error(f"it has no column {name!r}. Name its ids with --shapes-id: it has {columns}.")
    attributes.source.note(f"its column {attributes.names[fitting[0]]!r} holds the ids of {name!r} (see --shapes-id).")
    return fitting[0]


def units_of_rows(table: Table, column: int, units: UnitMap) -> Array:
    """Each row's unit, or -1 if the map has none with its id."""
    ids = read_ids(table, column)
    matches = match_ids(ids, units.ids)
    if (matches.positions < 0).all():
        raise table.source.error(
            f"none of its ids in {table.names[column]!r}, such as {ids[0]!r}, is in {units.table.source.name}, whose "
            f"ids are like {units.ids[0]!r}. Name the columns with --id and --shapes-id."
        )
    if matches.note:
        table.source.note(matches.note)
    return matches.positions
