"""The units' polygons, checked and repaired once, from whatever form they were given in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.geometry.coordinates import (
    DEGREES,
    Floats,
    Geometries,
    Integers,
    as_crs,
    could_be_degrees,
    is_on_earth,
    transform,
)
from fairclust.geometry.extra import shapely
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Row
from fairclust.runtime.text import listing

POINT, POLYGON, MULTIPOLYGON = 0, 3, 6  # Shapely's type ids


@dataclass(frozen=True, eq=False)
class Shapes:
    geometries: Geometries  # (units,) valid polygons and multipolygons
    crs: Any = None  # a pyproj.CRS, if it is known
    gap: float | None = None  # metres: the widest gap that is a border, if the user has said

    def __len__(self) -> int:
        return len(self.geometries)

    def take(self, rows: Any) -> "Shapes":
        return replace(self, geometries=self.geometries[rows])

    @cached_property
    def typical_width(self) -> float:
        """The side of a square as large as the median unit, in the coordinates' own measure."""
        return float(np.sqrt(np.median(shapely.area(self.geometries))))

    @cached_property
    def earth_crs(self) -> Any:
        """The system that places the map on the earth: the stated one, or degrees if it looks like them, or None."""
        if self.crs is not None:
            return self.crs if is_on_earth(self.crs) else None
        corners = shapely.total_bounds(self.geometries).reshape(2, 2)
        # Drawn and generated maps start at the origin, which is open sea, or have units a whole degree wide.
        at_origin = (corners[0] <= 1).all() and (corners[1] >= -1).all()
        return as_crs(DEGREES) if could_be_degrees(corners) and self.typical_width < 1 and not at_origin else None

    def in_degrees(self) -> "Shapes":
        """In longitude and latitude, if the map can be placed on the earth. Otherwise as it is."""
        if self.earth_crs is None:
            return self
        moved = shapely.transform(self.geometries, lambda points: transform(points, self.earth_crs, DEGREES))
        if not np.isfinite(shapely.get_coordinates(moved)).all():
            raise InputError(f"The map's coordinates do not fit its coordinate system, {self.earth_crs.name!r}.")
        return Shapes(repaired(moved), as_crs(DEGREES))


def as_shapes(given: Any, crs: Any = None) -> Shapes:
    """From Shapely geometries, a GeoSeries or GeoDataFrame, GeoJSON mappings, `__geo_interface__` objects, or WKB."""
    if isinstance(given, Shapes):
        return given
    geometries = repaired(as_geometries(given))
    if not len(geometries):
        raise InputError("There are no shapes. Give one polygon for each row.")
    if len(empty := np.flatnonzero(shapely.is_empty(geometries))):
        rows = listing(Row(int(row)) for row in empty)
        raise InputError("Each shape must be a polygon with some area. That is not so for " + rows + ".")
    return Shapes(geometries, as_crs(getattr(given, "crs", None) if crs is None else crs))


def as_geometries(given: Any) -> Geometries:
    """Shapely geometries of any kind, with None for a missing one."""
    given = getattr(given, "geometry", given)
    if isinstance(given, shapely.Geometry):
        given = shapely.get_parts(given)
    elif isinstance(given, Mapping) or not hasattr(given, "__iter__"):
        collection = getattr(given, "__geo_interface__", given)
        given = collection.get("features") if isinstance(collection, Mapping) else None
    if given is None or isinstance(given, str | bytes):
        raise InputError("Give the shapes as a list of geometries or a GeoSeries, such as geopandas.read_file returns.")
    geometries = np.fromiter(given, dtype=object)
    for row in np.flatnonzero(~shapely.is_valid_input(geometries)):
        try:
            geometries[row] = _as_geometry(geometries[row])
        except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
            raise InputError("The shape of " + Row(int(row)) + " cannot be read as a geometry.") from None
    return geometries


def _as_geometry(given: Any) -> Any:
    if isinstance(given, bytes):
        return shapely.from_wkb(given, on_invalid="fix")
    if isinstance(given, str):
        return shapely.from_wkt(given, on_invalid="fix")
    mapping = getattr(given, "__geo_interface__", given)
    mapping = mapping["geometry"] if mapping["type"] == "Feature" else mapping
    return None if mapping is None else shapely.geometry.shape(mapping)


def repaired(geometries: Geometries) -> Geometries:
    """The area that each geometry covers, as a valid flat polygon or multipolygon. It is empty if there is none."""
    result = np.where(shapely.is_missing(geometries), shapely.Polygon(), geometries)
    raised = shapely.has_z(result)
    result[raised] = shapely.force_2d(result[raised])
    with np.errstate(invalid="ignore"):
        invalid = ~shapely.is_valid(result)
    points, owners = shapely.get_coordinates(result[invalid], return_index=True)
    result[np.flatnonzero(invalid)[owners[~np.isfinite(points).all(axis=1)]]] = shapely.Polygon()
    result[invalid] = shapely.make_valid(result[invalid], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(result), (POLYGON, MULTIPOLYGON))):
        parts = shapely.get_parts(shapely.get_parts(result[row]))
        polygons = parts[shapely.get_type_id(parts) == POLYGON]
        result[row] = shapely.union_all(polygons) if len(polygons) else shapely.Polygon()
    return result


def rings_of(geometries: Geometries) -> tuple[Floats, Integers, Integers]:
    """All closed rings, with the inside on their left: the points, each point's ring, and each ring's unit."""
    polygons, units = shapely.get_parts(shapely.orient_polygons(geometries), return_index=True)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
    return points, ring_of_point, units[polygon_of_ring]


def containing(geometries: Geometries, points: Floats) -> tuple[Integers, Integers]:
    """Every pair of a point and a unit that it lies in, or on the edge of."""
    at, units = shapely.STRtree(geometries).query(shapely.points(points))
    shapely.prepare(geometries)
    inside = shapely.intersects_xy(geometries[units], *points[at].T)
    shapely.destroy_prepared(geometries)
    return at[inside], units[inside]
