"""Map files as the command line takes them: as the units' shapes, and as tables of people or sites."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from fairclust.cli.inputs.people import other_source
from fairclust.cli.options import Request
from fairclust.files.shapes.geoparquet import is_geoparquet
from fairclust.files.shapes.layer import Layer, read_crs
from fairclust.files.shapes.reading import is_map_file, read_layer, shapefile_parts
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table
from fairclust.geometry.coordinates import DEGREES, is_on_earth, transform
from fairclust.geometry.points import inner_points_of
from fairclust.problem.arrays import Array
from fairclust.runtime.progress import say

_DECIMALS = 7  # of a degree: a centimetre


def is_map(request: Request, path: str) -> bool:
    """GeoParquet is a table too, and is read as one where the flags name its places and ask for no map."""
    place = request.place
    as_table = not request.map.given and (place.lat or place.features or place.distances or request.command == "audit")
    return is_map_file(path) or (not as_table and is_geoparquet(path))


def is_same_file(first: str, second: str) -> bool:
    return Path(first).resolve() == Path(second).resolve()


def open_shapes(request: Request, path: str) -> Layer:
    flags = request.map
    options = ReadOptions(flags.shapes_layer, encoding=request.files.encoding)
    source = Source(path, options, request.notes, "--shapes-layer", request.digests)
    if is_same_file(path, request.file):
        own = other_source(request, path, flags.shapes_layer or request.files.sheet, "--sheet")
        source = replace(own, sheet_flag="--shapes-layer")
    say(f"reading {source.name}")
    layer = read_layer(source)
    if flags.shapes_crs is None:
        return layer
    return replace(layer, crs=read_crs(source, "EPSG:" * flags.shapes_crs.isdecimal() + flags.shapes_crs))


def map_inputs(request: Request) -> list[str]:
    """The files that must not be written over."""
    paths = [path for path in (request.map.shapes, request.map.borders) if path]
    return paths + [str(part) for path in paths for part in shapefile_parts(path).values()]


def with_column(table: Table, name: str, cells: pl.Series) -> tuple[Table, str]:
    """The table with one more column, and the name that was free for it."""
    while table.find(name):
        name = f"map_{name}"
    frame = table.frame.with_columns(cells.alias(f"added {len(table.names)}"))
    return replace(table, names=[*table.names, name], frame=frame), name


def with_places(table: Table, points: Array, degrees: bool) -> tuple[Table, list[str]]:
    """The table with these points, x or longitude first, as columns: 'lat' and 'lon', or 'x' and 'y'."""
    columns = {"lat": points[:, 1], "lon": points[:, 0]} if degrees else {"x": points[:, 0], "y": points[:, 1]}
    names = []
    for name, values in columns.items():
        table, free = with_column(table, name, pl.Series(values.round(_DECIMALS), nan_to_null=True))
        names.append(free)
    return table, names


def table_of_places(layer: Layer) -> tuple[Table, list[str], bool]:
    """The attributes with each feature's place, the names of those two columns, and whether they are in degrees."""
    points, degrees = inner_points_of(layer.geometries), is_on_earth(layer.crs)
    table, names = with_places(layer.table, transform(points, layer.crs, DEGREES) if degrees else points, degrees)
    return table, names, degrees
