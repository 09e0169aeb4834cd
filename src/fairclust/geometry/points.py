"""Points and units: the unit that holds each point, and a point inside each unit."""

from typing import Any

import numpy as np

from fairclust.geometry.coordinates import Floats, Integers, as_crs, is_on_earth, transform
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import POINT, Shapes, as_geometries, as_shapes, containing
from fairclust.geometry.tolerance import Tolerance
from fairclust.runtime.errors import InputError


def locate(shapes: Any, points: Any, crs: Any = None) -> Integers:
    """The unit that holds each point, or -1. Of several it is the smallest, and in a small gap the nearest.

    `points` are geometries or (n, 2) x and y. They are in the shapes' coordinates, unless `crs` or their own says not.
    """
    shapes = as_shapes(shapes)
    places = _in_coordinates_of(shapes, points, as_crs(getattr(points, "crs", None) if crs is None else crs))
    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    at, units = containing(shapes.geometries, places[known])
    order = np.lexsort((units, shapely.area(shapes.geometries)[units], at))
    held, first = np.unique(at[order], return_index=True)
    found = np.full(len(places), -1, dtype=np.int64)
    found[known[held]] = units[order][first]
    if len(outside := known[found[known] < 0]):
        tree, tolerance = shapely.STRtree(shapes.geometries), Tolerance.of(shapes)
        gap = tolerance.on_the_map(tolerance.gap)
        at, units = tree.query_nearest(shapely.points(places[outside]), max_distance=gap, all_matches=False)
        found[outside[at]] = units
    return found


def _in_coordinates_of(shapes: Shapes, points: Any, crs: Any) -> Floats:
    try:
        places = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        places = inner_points_of(as_geometries(points))
    if places.size and places.shape[1:] != (2,):
        raise InputError(f"Give points as geometries, or as rows of x and y. These have the shape {places.shape}.")
    places = places.reshape(-1, 2)
    return transform(places, crs, shapes.earth_crs) if is_on_earth(crs) and shapes.earth_crs is not None else places


def inner_points(shapes: Any) -> Floats:
    """(units, 2): a point inside each unit, which is its centroid if that is inside."""
    return inner_points_of(as_shapes(shapes).geometries)


def inner_points_of(geometries: Any) -> Floats:
    """The same for geometries of any kind, such as a school's point or its grounds. NaN for a missing one."""
    points = geometries.copy()
    wide = np.flatnonzero(shapely.get_type_id(geometries) > POINT)
    points[wide] = shapely.centroid(geometries[wide])
    astray = wide[~shapely.intersects(geometries[wide], points[wide])]
    points[astray] = shapely.point_on_surface(geometries[astray])
    places = np.full((len(points), 2), np.nan)
    coordinates, rows = shapely.get_coordinates(points, return_index=True)
    places[rows] = coordinates
    return places
