"""Map files as the command line takes them: as the units' shapes, and as tables of people or sites."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.cli.inputs.people import other_source
from fairclust.cli.options import Request, Scale
from fairclust.files.shapes.geoparquet import is_geoparquet
from fairclust.files.shapes.layer import Layer, read_crs
from fairclust.files.shapes.reading import is_map_file, read_layer, shapefile_parts
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table
from fairclust.geometry import Shapes
from fairclust.geometry.coordinates import DEGREES, as_crs, could_be_degrees, is_on_earth, transform
from fairclust.geometry.points import inner_points_of
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.progress import say

FROM_THE_MAP = "map_"  # before the name of an added column, if the table has one of that name
_WIDEST_GAP = 1000  # metres: every pair of edges this near is compared. A longer link goes in --borders.


@dataclass(frozen=True, eq=False)
class Positions:
    """Places on a map."""

    points: Array  # (rows, 2) x or longitude first; NaN where there is none
    crs: Any  # None for the map's own coordinates, if those cannot be placed on the earth

    @classmethod
    def of_layer(cls, layer: Layer, shapes: Shapes | None) -> "Positions":
        """A layer that does not say what its coordinates are is in the map's, or else in degrees."""
        points = inner_points_of(layer.geometries)
        if layer.crs is not None:
            return cls(points, layer.crs if is_on_earth(layer.crs) else None)
        crs = None if shapes is None else shapes.earth_crs
        if (shapes is None or crs is not None) and could_be_degrees(points[~np.isnan(points).any(axis=1)]):
            layer.table.source.note("it names no coordinate system, and is taken to be in longitude and latitude.")
            return cls(points, DEGREES)
        return cls(points, crs)

    @classmethod
    def of_units(cls, shapes: Shapes) -> "Positions":
        return cls(inner_points_of(shapes.geometries), shapes.earth_crs)

    @classmethod
    def of_coordinates(cls, request: Request, coordinates: Array, shapes: Shapes | None) -> "Positions":
        """From the columns that the flags name: latitude and longitude, or the map's own x and y."""
        if request.place.lat is not None:
            return cls(coordinates[:, ::-1], DEGREES)
        return cls(coordinates, None if shapes is None else shapes.earth_crs)

    def on(self, shapes: Shapes | None) -> Array:
        """In the map's own coordinates."""
        if self.crs is None or shapes is None:
            return self.points
        return transform(self.points, self.crs, _earth(shapes.earth_crs))

    def as_coordinates(self, request: Request, shapes: Shapes | None) -> Array:
        """The reverse of `of_coordinates`."""
        if request.place.lat is None:
            return self.on(shapes)
        return transform(self.points, _earth(self.crs), DEGREES)[:, ::-1]


def _earth(crs: Any) -> Any:
    if crs is None:
        raise InputError(
            "The map does not say what its coordinates mean (a Shapefile's .prj does), so it cannot be set against "
            "latitude and longitude. Name its coordinate system, as in --shapes-crs EPSG:2264."
        )
    return as_crs(crs)


def is_map(request: Request, path: str) -> bool:
    """GeoParquet is a table too, and is read as one where the flags name its places and ask for no map."""
    place = request.place
    as_table = not request.map.given and (place.lat or place.features or place.distances or request.command == "audit")
    return is_map_file(path) or (not as_table and is_geoparquet(path))


def open_shapes(request: Request, path: str) -> Layer:
    flags = request.map
    options = ReadOptions(flags.shapes_layer, encoding=request.files.encoding)
    source = Source(path, options, request.notes, "--shapes-layer", request.digests)
    if flags.shapes is None or holds_the_people(request):
        own = other_source(request, path, flags.shapes_layer or request.files.sheet, "--sheet")
        source = replace(own, sheet_flag="--shapes-layer")
    say(f"reading {source.name}")
    if flags.max_gap is not None and not 0 < flags.max_gap <= _WIDEST_GAP:
        raise InputError(f"--max-gap is more than 0 and at most {_WIDEST_GAP:,} metres, not {flags.max_gap:g}.")
    layer = replace(read_layer(source), gap=flags.max_gap)
    if flags.shapes_crs is None:
        return layer
    return replace(layer, crs=read_crs(source, "EPSG:" * flags.shapes_crs.isdecimal() + flags.shapes_crs))


def holds_the_people(request: Request) -> bool:
    """Whether --shapes names the same layer as the people's file does."""
    flags, sheet = request.map, request.files.sheet
    same_file = flags.shapes is not None and Path(flags.shapes).resolve() == Path(request.file).resolve()
    return same_file and (sheet is None or flags.shapes_layer in (None, sheet))


def names_a_file(request: Request, name: str) -> bool:
    """Whether this is the value of --current, and could be a map of today's zones."""
    return name == request.today.current and os.path.isfile(name)  # noqa: PTH113  (never raises)


def map_inputs(request: Request) -> list[str]:
    """The files that must not be written over."""
    named = request.file, request.sites.sites, request.map.shapes, request.map.borders, request.today.current
    paths = [path for path in named if path and path != "-" and os.path.isfile(path)]  # noqa: PTH113  (never raises)
    return paths + [str(part) for path in paths for part in shapefile_parts(path).values()]


def with_column(table: Table, name: str, cells: pl.Series) -> tuple[Table, str]:
    """The table with one more column, and the name that was free for it."""
    while table.find(name):
        name = FROM_THE_MAP + name
    frame = table.frame.with_columns(cells.alias(f"added {len(table.names)}"))
    return replace(table, names=[*table.names, name], frame=frame), name


def with_places(request: Request, table: Table, positions: Positions) -> tuple[Request, Table]:
    """Where no flag says where the rows are: their positions as columns, and the flags that name those."""
    place, degrees = request.place, positions.crs is not None
    if place.lat or place.lon or place.features or (place.distances and not degrees):
        return request, table
    points = transform(positions.points, positions.crs, DEGREES)[:, ::-1] if degrees else positions.points
    names = []
    for name, values in zip(("lat", "lon") if degrees else ("x", "y"), points.T, strict=True):
        table, free = with_column(table, name, pl.Series(values, nan_to_null=True))
        names.append(free)
    if names[0].startswith(FROM_THE_MAP) and not place.distances:
        flags = "--lat and --lon" if degrees else "--features"
        table.source.note(f"the places are taken from the map. To use this table's own coordinates, give {flags}.")
    if degrees:
        return replace(request, place=replace(place, lat=names[0], lon=names[1])), table
    measure = replace(request.measure, scale=request.measure.scale or Scale.none)
    return replace(request, place=replace(place, features=",".join(names)), measure=measure), table
