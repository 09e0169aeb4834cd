"""Sites on a map: their places from a layer or from their units, and the unit in which each stands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairclust import geometry
from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.layers import Positions, is_map
from fairclust.cli.inputs.people import CompleteRows
from fairclust.cli.inputs.places import place_columns, read_coordinates
from fairclust.cli.options import Request
from fairclust.files.ids import match_ids, read_ids
from fairclust.files.shapes.reading import read_layer
from fairclust.files.source import Source
from fairclust.files.tables.reading import read_table
from fairclust.files.tables.table import Table
from fairclust.geometry.coordinates import DEGREES
from fairclust.problem.adjacency import NO_ROW
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

_MAP_COORDINATES = (("x", "y"), ("easting", "northing"))
_DEGREES = (("lat", "lon"), ("lat", "long"), ("lat", "lng"), ("latitude", "longitude"))


def open_site_table(
    request: Request, source: Source, wanted: Sequence[str], district: District | None
) -> tuple[Table, Array | None]:
    """The sites' table, and if it is a layer, their coordinates as the people's are given."""
    if not is_map(request, source.path):
        return read_table(source, wanted), None
    layer, shapes = read_layer(source), None if district is None else district.shapes
    features = request.place.features is not None and all(map(layer.table.find, place_columns(request)))
    if request.sites.site_lat or features or not (request.place.lat or request.place.features or shapes):
        return layer.table, None
    positions = Positions.of_layer(layer, shapes)
    if (lost := np.isnan(positions.points).any(axis=1)).any():
        raise source.error(
            f"each site needs a place, and there is none in {layer.table.where(layer.table.lines[lost])}."
        )
    return layer.table, positions.as_coordinates(request, shapes)


def places_from_the_map(request: Request, table: Table, district: District | None) -> Array | None:
    """For a table that lacks the people's columns of coordinates: by the map's own x and y, or by the sites' units."""
    if district is None or district.shapes is None:
        return None
    shapes = district.shapes
    for names in _MAP_COORDINATES:
        if all(map(table.find, names)):
            points = np.column_stack([table.numbers(table.column(name)) for name in names])
            if not np.isnan(points).any():
                table.source.note(f"{names[0]!r} and {names[1]!r} are taken to be in the map's own coordinates.")
                return Positions(points, shapes.earth_crs).as_coordinates(request, shapes)
    if district.residents.by_place and request.place.features:
        for names in _DEGREES:
            if all(map(table.find, names)):
                degrees = read_coordinates(CompleteRows(table, None), names, degrees=True)
                return Positions(degrees[:, ::-1], DEGREES).on(shapes)
    named = _named_units(request, table, district)
    if named is None or (named == NO_ROW).any():
        return None
    table.source.note("it has no coordinates, so each site stands in the middle of its unit.")
    return Positions.of_units(shapes.take(named)).as_coordinates(request, shapes)


def with_sites(
    request: Request, district: District, table: Table | None, coordinates: Array | None, names: Sequence[str]
) -> District:
    """The district with each site's unit: the one that --site-unit names, or else the one that it lies in."""
    flags, rows, points = request.map, None, None
    if flags.site_unit and table is None:
        raise InputError("--site-unit names a column of the sites' file. Give --sites FILE.")
    if coordinates is not None and coordinates.shape[1] == 2:
        points = Positions.of_coordinates(request, coordinates, district.shapes).on(district.shapes)
        rows = None if district.shapes is None else geometry.locate(district.shapes, points)
    if table is not None and (flags.site_unit or rows is None):
        named = _named_units(request, table, district)
        rows = named if rows is None or named is None else np.where(named == NO_ROW, rows, named)
    if rows is None and (own := match_ids(names, district.ids).positions).min() >= 0 and table is None:
        rows = own  # a travel table between the units themselves
    if flags.contiguous or flags.max_border:
        _check_placed(rows, names, district.shapes is not None and points is not None, request.notes)
    return replace(district, site_rows=rows, site_points=points)


def _named_units(request: Request, table: Table, district: District) -> Array | None:
    """From --site-unit, or else from a column that is named as the people's ids are and holds only those."""
    name = request.map.site_unit
    if name is None and len(table.find(district.id_name)) != 1:
        return None
    column = table.column(name or district.id_name)
    ids = read_ids(table, column)
    rows = match_ids(ids, district.ids).positions
    if (wrong := (rows < 0) & (np.array(ids) != "")).any():
        raise table.fault(wrong, column, "No unit has that id. The column of each site's unit is --site-unit.")
    if name is None:
        table.source.note(f"{table.names[column]!r} is taken as each site's unit (see --site-unit).")
    return rows


def _check_placed(rows: Array | None, names: Sequence[str], located: bool, notes: list[str]) -> None:
    if rows is None:
        notes.append(
            "Nothing says in which unit each site stands, so each zone is one piece, but need not hold its site. "
            "Give --site-unit COLUMN of the sites' file."
        )
    elif located and (rows == NO_ROW).all() and len(rows) > 1:
        raise InputError(
            "Every site lies outside every unit. Are latitude and longitude swapped, or is the map's coordinate "
            "system another (see --shapes-crs)?"
        )
    elif len(outside := np.flatnonzero(rows == NO_ROW)):
        told = listing(repr(names[site]) for site in outside.tolist())
        fault = f"{'lies' if len(outside) == 1 else 'lie'} outside every unit" if located else "must be given a unit"
        raise InputError(
            f"{told} {fault}, as a zone holds its site. {'Correct the coordinates, or name' if located else 'Name'} "
            "the unit where the zone should start, in a column of the sites' file: --site-unit COLUMN."
        )
