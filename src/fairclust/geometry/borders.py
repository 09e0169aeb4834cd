"""Which units border each other, as a person would say from the map.

Two units do if they share a line, if their edges run side by side across a small gap, if they overlap along a
strip, or if they touch and have a sliver of nothing between them. They do not if they meet only at a corner, or if a
third unit lies between them, however thin.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.geometry.coordinates import Floats, Geometries, Integers
from fairclust.geometry.edges import Edges, facing_contacts, identical_contacts
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import Shapes, as_shapes, repaired
from fairclust.geometry.tolerance import Tolerance

_ROUNDING = 1e-4  # of the gap: edges this near are the same line, drawn through different points
_SIDE = 0.1  # of a unit's perimeter: so much is a side of it, however small the unit
_STRIP = 4  # an overlap this many times as long as wide follows a border; a squarer one is a corner
_COVERED = 0.1  # of a unit's area: so large an overlap is no corner
_STACKED = 0.9  # of a unit's area: so large an overlap is no slip of the pen


@dataclass(frozen=True, eq=False)
class Borders:
    pairs: Integers  # (borders, 2) units, the lower first, sorted
    lengths: Floats  # metres, or the coordinates' own measure if the map cannot be placed on the earth
    stacked: Integers  # (some, 2) units of which the smaller lies mostly on top of the other


def find_borders(shapes: Any) -> Borders:
    """The pairs of units that border each other. `shapes` is anything that `as_shapes` takes."""
    shapes = as_shapes(shapes)
    tolerance = Tolerance.of(shapes)
    geometries = shapely.transform(shapes.geometries, tolerance.in_metres)
    identical, single = identical_contacts(Edges.of(geometries))
    facing = facing_contacts(single, geometries, tolerance.gap)

    contacts = np.concatenate([identical.pairs, facing.pairs])
    keys, pair_of_contact = np.unique(_keys(contacts, len(shapes)), return_inverse=True)
    pairs = _pairs(keys, len(shapes))
    each_length = np.concatenate([identical.lengths, facing.lengths])
    on_one_line = np.concatenate([identical.widths, facing.widths]) <= _ROUNDING * tolerance.gap
    lengths = np.bincount(pair_of_contact, each_length).astype(float)
    shared = np.bincount(pair_of_contact, each_length * on_one_line)
    side = _SIDE * shapely.length(geometries)[pairs].min(axis=1)
    real = (shared > tolerance.shortest_line) | (lengths > np.minimum(tolerance.corner, side))
    real &= pairs[:, 0] != pairs[:, 1]

    keys, lengths, suspects = keys[real], lengths[real], np.unique(single.units)
    touching = _touching(geometries, suspects, tolerance.gap)
    undecided = np.setdiff1d(touching, keys)
    overlap_keys, overlap_lengths, stacked = _overlaps(geometries, undecided, tolerance.corner)
    sliver_keys, sliver_lengths = _slivers(geometries, single, undecided, tolerance)
    lengths = np.concatenate([lengths, overlap_lengths, sliver_lengths])
    keys, first = np.unique(np.concatenate([keys, overlap_keys, sliver_keys]), return_index=True)
    return Borders(_pairs(keys, len(shapes)), lengths[first], _pairs(stacked, len(shapes)))


def nearest_pairs(shapes: Shapes, units: Integers, others: Integers) -> tuple[Integers, Floats]:
    """Each of the `units` with the nearest of the `others`, and how far apart they are."""
    geometries = shapely.transform(shapes.geometries, Tolerance.of(shapes).in_metres)
    tree = shapely.STRtree(geometries[others])
    (own, near), distances = tree.query_nearest(
        geometries[units], return_distance=True, exclusive=True, all_matches=False
    )
    return np.column_stack([units[own], others[near]]), distances


def _keys(pairs: Integers, n_units: int) -> Integers:
    return pairs.min(axis=1).astype(np.int64) * n_units + pairs.max(axis=1)


def _pairs(keys: Integers, n_units: int) -> Integers:
    return np.column_stack(np.divmod(keys, n_units))


def _touching(geometries: Geometries, suspects: Integers, gap: float) -> Integers:
    """The keys of the pairs in which one of the `suspects` comes within `gap` of another unit."""
    at, others = shapely.STRtree(geometries).query(geometries[suspects], predicate="dwithin", distance=gap)
    pairs = np.column_stack([suspects[at], others])
    return np.unique(_keys(pairs[pairs[:, 0] != pairs[:, 1]], len(geometries)))


def _overlaps(geometries: Geometries, keys: Integers, corner: float) -> tuple[Integers, Floats, Integers]:
    """Of these pairs: the keys and lengths of those that overlap along a border, and the keys of the stacked."""
    pairs = _pairs(keys, len(geometries))
    involved = np.unique(pairs)
    valid = geometries.copy()
    valid[involved] = repaired(geometries[involved])  # stretching can push a point across an edge that it touched
    overlaps = shapely.intersection(*valid[pairs.T])
    areas, lengths = shapely.area(overlaps), shapely.length(overlaps) / 2
    is_strip = (lengths > corner) & (lengths**2 * _STRIP > (_STRIP + 1) ** 2 * areas)
    covered = areas / shapely.area(geometries)[pairs].min(axis=1)
    real = (areas > 0) & (is_strip | (covered > _COVERED))
    return keys[real], lengths[real], keys[covered > _STACKED]


def _slivers(
    geometries: Geometries, single: Edges, touching: Integers, tolerance: Tolerance
) -> tuple[Integers, Floats]:
    """The keys and lengths of the `touching` pairs whose sides run along a thin strip that belongs to no unit."""
    edges = single.take(np.flatnonzero(np.isin(single.units, _pairs(touching, len(geometries)))))
    if not len(edges.units):
        return touching[:0], np.zeros(0)
    facing = facing_contacts(edges, geometries, tolerance.sliver)
    keys, pair_of_contact = np.unique(_keys(facing.pairs, len(geometries)), return_inverse=True)
    lengths, widths = np.bincount(pair_of_contact, facing.lengths).astype(float), np.zeros(len(keys))
    np.maximum.at(widths, pair_of_contact, facing.widths)
    real = np.isin(keys, touching) & (lengths > np.maximum(_STRIP * widths, tolerance.corner))
    return keys[real], lengths[real]
