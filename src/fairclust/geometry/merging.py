"""One polygon for each zone, without the seams between its units."""

from typing import Any

import numpy as np

from fairclust.geometry.coordinates import Geometries
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import POLYGON, Shapes, as_shapes, repaired
from fairclust.geometry.tolerance import Tolerance


def merge_zones(shapes: Any, labels: Any, n_zones: int) -> Shapes:
    """The units of each label from 0 to `n_zones` - 1 as one geometry, which is empty if there are none."""
    shapes, labels = as_shapes(shapes), np.asarray(labels)
    order = np.argsort(labels, kind="stable")
    members = np.split(order, np.searchsorted(labels[order], np.arange(n_zones + 1)))[1:-1]
    zones = repaired(np.fromiter((shapely.union_all(shapes.geometries[rows]) for rows in members), dtype=object))
    gap, tree = Tolerance.of(shapes).own_gap, shapely.STRtree(shapes.geometries)
    for zone in np.flatnonzero((shapely.get_type_id(zones) != POLYGON) | (shapely.get_num_interior_rings(zones) > 0)):
        seams = _seams(zones[zone], gap)
        at, units = tree.query(shapely.point_on_surface(seams), predicate="intersects")
        unclaimed = np.delete(seams, at[labels[units] != zone])
        zones[zone] = shapely.union_all([zones[zone], *unclaimed])
    return Shapes(repaired(zones), shapes.crs)


def _seams(zone: Any, gap: float) -> Geometries:
    """The gaps in a zone that are narrower than `gap`, each widened by a hair so that it fuses with both sides."""
    closed = shapely.buffer(shapely.buffer(zone, gap / 2, join_style="mitre"), -gap / 2, join_style="mitre")
    seams = shapely.get_parts(shapely.difference(closed, zone))
    hair = gap / 1000
    return shapely.buffer(seams[shapely.area(seams) > 0], hair, join_style="bevel")
