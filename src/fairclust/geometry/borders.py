"""Which units border each other, as a person would say from the map.

Two units do if they share a line, if their edges run side by side across a small gap, or if they overlap along a
strip. They do not if they meet only at a corner, or if a third unit lies between them, however thin.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.geometry.coordinates import Floats, Geometries, Integers
from fairclust.geometry.edges import Edges, facing_contacts, identical_contacts
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import as_shapes, repaired
from fairclust.geometry.tolerance import Tolerance

_ROUNDING = 1e-4  # of the gap: edges this near are the same line, drawn through different points
_CORNER = 6  # gaps: a contact that is not drawn exactly must be clearly longer than two stray corners could make it
_SIDE = 0.1  # of a unit's perimeter: so much is a side of it, however small the unit
_STRIP = 4  # an overlap this many times as long as wide follows a border; a squarer one is a corner
_COVERED = 0.1  # of a unit's area: so large an overlap is no corner


@dataclass(frozen=True, eq=False)
class Borders:
    pairs: Integers  # (borders, 2) units, the lower first, sorted
    lengths: Floats  # metres, or the coordinates' own measure if the map cannot be placed on the earth


def find_borders(shapes: Any) -> Borders:
    """The pairs of units that border each other. `shapes` is anything that `as_shapes` takes."""
    shapes = as_shapes(shapes)
    tolerance = Tolerance.of(shapes)
    geometries = shapely.transform(shapes.geometries, tolerance.in_metres)
    identical, single = identical_contacts(Edges.of(geometries))
    facing = facing_contacts(single, geometries, tolerance.gap)

    contacts = np.concatenate([identical.pairs, facing.pairs])
    keys, pair_of_contact = np.unique(_keys(contacts, len(shapes)), return_inverse=True)
    pairs = np.column_stack(np.divmod(keys, len(shapes)))
    each_length = np.concatenate([identical.lengths, facing.lengths])
    on_one_line = np.concatenate([identical.widths, facing.widths]) <= _ROUNDING * tolerance.gap
    lengths = np.bincount(pair_of_contact, each_length).astype(float)
    shared = np.bincount(pair_of_contact, each_length * on_one_line)
    side = _SIDE * shapely.length(geometries)[pairs].min(axis=1)
    real = (shared > tolerance.shortest_line) | (lengths > np.minimum(_CORNER * tolerance.gap, side))
    real &= pairs[:, 0] != pairs[:, 1]

    more_keys, more_lengths = _overlaps(geometries, np.unique(single.units), keys[real], tolerance.gap)
    keys, lengths = np.concatenate([keys[real], more_keys]), np.concatenate([lengths[real], more_lengths])
    order = np.argsort(keys)
    return Borders(np.column_stack(np.divmod(keys[order], len(shapes))), lengths[order])


def _keys(pairs: Integers, n_units: int) -> Integers:
    return pairs.min(axis=1).astype(np.int64) * n_units + pairs.max(axis=1)


def _overlaps(geometries: Geometries, suspects: Integers, known: Integers, gap: float) -> tuple[Integers, Floats]:
    """The keys and lengths of further borders, where one of the `suspects` overlaps another unit."""
    at, others = shapely.STRtree(geometries).query(geometries[suspects], predicate="intersects")
    pairs = np.column_stack([suspects[at], others])
    keys = np.setdiff1d(_keys(pairs[pairs[:, 0] != pairs[:, 1]], len(geometries)), known)
    pairs = np.column_stack(np.divmod(keys, len(geometries)))
    involved = np.unique(pairs)
    valid = geometries.copy()
    valid[involved] = repaired(geometries[involved])  # stretching can push a point across an edge that it touched
    overlaps = shapely.intersection(*valid[pairs.T])
    areas, lengths = shapely.area(overlaps), shapely.length(overlaps) / 2
    is_strip = (lengths > _CORNER * gap) & (lengths**2 * _STRIP > (_STRIP + 1) ** 2 * areas)
    real = (areas > 0) & (is_strip | (areas > _COVERED * shapely.area(geometries)[pairs].min(axis=1)))
    return keys[real], lengths[real]
