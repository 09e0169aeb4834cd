"""Coordinate systems: from one to another, and from degrees to a flat map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairclust.geometry.extra import pyproj
from fairclust.runtime.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Geometries = NDArray[np.object_]

DEGREES = "EPSG:4326"  # longitude first, as in every map file
EARTH_RADIUS = 6_371_008.8  # metres


def as_crs(crs: Any) -> Any:
    """A `pyproj.CRS`, or None for None."""
    try:
        return None if crs is None else pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{str(crs)[:60]!r} is not a known coordinate system. An example is EPSG:2264.") from None


def is_on_earth(crs: Any) -> bool:
    """Whether coordinates in this system can be turned into longitude and latitude."""
    return crs is not None and (crs.is_geographic or crs.is_projected)


def transform(points: Floats, source: Any, target: Any) -> Floats:
    """(n, 2) points in another system. Those that it cannot hold are infinite."""
    source, target = as_crs(source), as_crs(target)
    if source.equals(target, ignore_axis_order=True):
        return points
    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"There is no way from the coordinates of {source.name!r} to {target.name!r}.") from None
    return np.column_stack(transformer.transform(*points.T.tolist() if len(points) == 1 else points.T))


def could_be_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (360.001, 90.001)).all())


def middle_of(degrees: Floats) -> tuple[float, float]:
    """The longitude and latitude amid these points, which may lie on both sides of the date line."""
    east = degrees_east(degrees[:, 0], degrees[0, 0])
    return degrees[0, 0] + (east.min() + east.max()) / 2, (degrees[:, 1].min() + degrees[:, 1].max()) / 2


def degrees_east(longitudes: Floats, origin: float) -> Floats:
    return (longitudes - origin + 180) % 360 - 180


@dataclass(frozen=True)
class LocalProjection:
    """Lambert's azimuthal equal-area projection, in metres from a middle, with north up."""

    longitude: float
    latitude: float

    def __call__(self, degrees: Floats) -> Floats:
        east, north = np.radians(degrees[:, 0] - self.longitude), np.radians(degrees[:, 1])
        sine, cosine = np.sin(np.radians(self.latitude)), np.cos(np.radians(self.latitude))
        nearness = 1 + sine * np.sin(north) + cosine * np.cos(north) * np.cos(east)
        scale = EARTH_RADIUS * np.sqrt(2 / np.maximum(nearness, np.finfo(float).eps))
        x = np.cos(north) * np.sin(east)
        y = cosine * np.sin(north) - sine * np.cos(north) * np.cos(east)
        return np.column_stack([scale * x, scale * y])
