"""The units as plain arrays on a flat map, for drawing. `Outlines` itself needs no geometry library."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fairclust.geometry.coordinates import DEGREES, Floats, Integers, LocalProjection, middle_of, transform
from fairclust.geometry.shapes import as_shapes, rings_of


@dataclass(frozen=True, eq=False)
class Outlines:
    """Closed rings, with the unit on their left, so that either fill rule leaves the holes open."""

    points: Floats  # (points, 2) with north up: in metres, if the map can be placed on the earth
    ring_starts: Integers  # (rings + 1,) where each ring begins in `points`
    ring_rows: Integers  # (rings,) each ring's unit, ascending
    projection: Callable[[Floats], Floats] | None = None  # from the shapes' own coordinates to those of `points`

    @classmethod
    def from_rings(cls, rings: Sequence[Floats], degrees: bool = False) -> "Outlines":
        """From one closed, anticlockwise ring for each unit: x and y, or with `degrees` longitude and latitude."""
        points, starts = np.concatenate(rings), np.cumsum([0, *map(len, rings)])
        projection = LocalProjection(*middle_of(points)) if degrees else None
        return cls(projection(points) if projection else points, starts, np.arange(len(rings)), projection)

    def __len__(self) -> int:
        return int(self.ring_rows[-1]) + 1

    def rings(self, row: int) -> list[Floats]:
        first, last = np.searchsorted(self.ring_rows, [row, row + 1])
        return [self.points[self.ring_starts[ring] : self.ring_starts[ring + 1]] for ring in range(first, last)]

    def project(self, points: Any) -> Floats:
        """Where (n, 2) points in the shapes' own coordinates, x or longitude first, lie on this map."""
        points = np.asarray(points, dtype=float).reshape(-1, 2)
        return points if self.projection is None else self.projection(points)


def outlines(shapes: Any) -> Outlines:
    """`shapes` is anything that `as_shapes` takes, or `Outlines` already."""
    if isinstance(shapes, Outlines):
        return shapes
    shapes = as_shapes(shapes)
    points, ring_of_point, ring_rows = rings_of(shapes.geometries)
    starts = np.searchsorted(ring_of_point, np.arange(len(ring_rows) + 1))
    if shapes.earth_crs is None:
        return Outlines(points, starts, ring_rows)
    degrees = transform(points, shapes.earth_crs, DEGREES)
    local = LocalProjection(*middle_of(degrees))
    return Outlines(local(degrees), starts, ring_rows, partial(_project, shapes.earth_crs, local))


def _project(crs: Any, local: LocalProjection, points: Floats) -> Floats:
    return local(transform(points, crs, DEGREES))
