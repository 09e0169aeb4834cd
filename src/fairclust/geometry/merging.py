"""One polygon for each zone, without the seams between its units."""

from typing import Any

import numpy as np

from fairclust.geometry.coordinates import Geometries
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import POLYGON, Shapes, as_shapes, repaired
from fairclust.geometry.tolerance import Tolerance

_GRAZED = 0.05  # of a seam's area: if more of it is another zone's land, it is no seam


def merge_zones(shapes: Any, labels: Any, n_zones: int) -> Shapes:
    """The units of each label from 0 to `n_zones` - 1 as one geometry, which is empty if there are none."""
    shapes, labels = as_shapes(shapes), np.asarray(labels)
    order = np.argsort(labels, kind="stable")
    members = np.split(order, np.searchsorted(labels[order], np.arange(n_zones + 1)))[1:-1]
    zones = repaired(np.fromiter((shapely.union_all(shapes.geometries[rows]) for rows in members), dtype=object))
    tolerance, tree = Tolerance.of(shapes), shapely.STRtree(shapes.geometries)
    gap = tolerance.on_the_map(tolerance.gap)
    for width in (gap, tolerance.on_the_map(tolerance.sliver)):
        broken = (shapely.get_type_id(zones) != POLYGON) | (shapely.get_num_interior_rings(zones) > 0)
        for zone in np.flatnonzero(broken):
            seams = _seams(zones[zone], width)
            if width > gap:  # a sliver is closed at both ends, and a cove is not
                seams = seams[shapely.length(shapely.difference(shapely.boundary(seams), zones[zone])) < gap]
            at, units = tree.query(seams, predicate="intersects")
            at, units = at[labels[units] != zone], units[labels[units] != zone]
            taken = np.bincount(at, shapely.area(shapely.intersection(seams[at], shapes.geometries[units])), len(seams))
            zones[zone] = shapely.union_all([zones[zone], *seams[taken <= _GRAZED * shapely.area(seams)]])
    return Shapes(repaired(zones), shapes.crs)


def _seams(zone: Any, gap: float) -> Geometries:
    """The gaps in a zone that are narrower than `gap`, each widened by a hair so that it fuses with both sides."""
    closed = shapely.buffer(shapely.buffer(zone, gap / 2, join_style="mitre"), -gap / 2, join_style="mitre")
    seams = shapely.get_parts(shapely.difference(closed, zone))
    hair = gap / 1000
    return shapely.buffer(seams[shapely.area(seams) > 0], hair, join_style="bevel")
