"""The straight edges of the units, and the stretches along which two units' edges run together."""

from dataclasses import dataclass

import numpy as np

from fairclust.geometry.coordinates import Floats, Geometries, Integers
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import containing, rings_of

_PARALLEL = np.cos(np.radians(30))  # edges that meet at a wider angle form a corner
_SLIVER = np.tan(np.radians(5))  # edges that part more steeply, to beyond the gap, form a sharp corner
_EDGES_AT_ONCE = 100_000  # bounds the memory for pairs of edges


@dataclass(frozen=True, eq=False)
class Edges:
    """Each runs with its unit on the left."""

    starts: Floats  # (edges, 2)
    ends: Floats
    units: Integers

    @classmethod
    def of(cls, geometries: Geometries) -> "Edges":
        points, ring_of_point, unit_of_ring = rings_of(geometries)
        real = (ring_of_point[:-1] == ring_of_point[1:]) & (points[:-1] != points[1:]).any(axis=1)
        return cls(points[:-1][real], points[1:][real], unit_of_ring[ring_of_point[:-1][real]])

    def take(self, which: Integers | slice) -> "Edges":
        return Edges(self.starts[which], self.ends[which], self.units[which])

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends - self.starts).T)


@dataclass(frozen=True, eq=False)
class Contacts:
    pairs: Integers  # (contacts, 2) units, in any order and with repeats
    lengths: Floats
    widths: Floats  # how far apart the two edges run, at most


def identical_contacts(edges: Edges) -> tuple[Contacts, Edges]:
    """The edges that two units draw alike, which on a clean map is all but its rim; and the other edges."""
    starts, ends = (np.ascontiguousarray(points).view(complex).ravel() for points in (edges.starts, edges.ends))
    forward = starts < ends
    low, high = np.where(forward, starts, ends), np.where(forward, ends, starts)
    order = np.lexsort((forward, high, low))
    first, second = order[:-1], order[1:]
    twins = (low[first] == low[second]) & (high[first] == high[second]) & (forward[first] != forward[second])
    first, second = first[twins], second[twins]
    single = np.ones(len(order), dtype=bool)
    single[first] = single[second] = False
    pairs = np.column_stack([edges.units[first], edges.units[second]])
    return Contacts(pairs, edges.take(first).lengths, np.zeros(len(pairs))), edges.take(np.flatnonzero(single))


def facing_contacts(edges: Edges, geometries: Geometries, gap: float) -> Contacts:
    """Where edges face each other within `gap`, apart or overlapping, with no third unit between them."""
    tree = shapely.STRtree(shapely.linestrings(np.stack([edges.starts, edges.ends], axis=1)))
    found = []
    for start in range(0, len(edges.units), _EDGES_AT_ONCE):
        some = edges.take(slice(start, start + _EDGES_AT_ONCE))
        low, high = np.minimum(some.starts, some.ends) - gap, np.maximum(some.starts, some.ends) + gap
        own, other = tree.query(shapely.box(*low.T, *high.T))
        once = some.units[own] < edges.units[other]
        found.append(_facing(some.take(own[once]), edges.take(other[once]), gap))
    pairs, lengths, widths, middles = map(np.concatenate, zip(*found, strict=True))
    at, units = containing(geometries, middles)
    in_own = np.bincount(at[(pairs[at] == units[:, None]).any(axis=1)], minlength=len(pairs))
    clear = (in_own > 0) | (np.bincount(at, minlength=len(pairs)) == 0)
    return Contacts(pairs[clear], lengths[clear], widths[clear])


def _facing(own: Edges, other: Edges, gap: float) -> tuple[Integers, Floats, Floats, Floats]:
    """Of these pairs of edges, those that face each other: their units, length, width, and a point between them."""
    along = (own.ends - own.starts) / own.lengths[:, None]
    opposed = np.flatnonzero(((other.starts - other.ends) * along).sum(axis=1) > _PARALLEL * other.lengths)
    own, other, along = own.take(opposed), other.take(opposed), along[opposed]
    outward = np.column_stack([along[:, 1], -along[:, 0]])

    # Seen from the own edge, which runs from 0 along x, the other is the line y = offset + slope * x.
    x0, x1 = (((point - own.starts) * along).sum(axis=1) for point in (other.ends, other.starts))
    y0, y1 = (((point - own.starts) * outward).sum(axis=1) for point in (other.ends, other.starts))
    slope = (y1 - y0) / np.maximum(x1 - x0, np.finfo(float).tiny)
    slope[np.abs(slope) < np.finfo(float).eps] = np.finfo(float).eps
    offset = y0 - slope * x0
    enters, leaves = np.sort([(-gap - offset) / slope, (gap - offset) / slope], axis=0)
    beside_from, beside_to = np.maximum(x0, 0), np.minimum(x1, own.lengths)
    first, last = np.maximum(beside_from, enters), np.minimum(beside_to, leaves)
    corner = (np.abs(slope) > _SLIVER) & ((first > beside_from) | (last < beside_to))

    widths = np.maximum(np.abs(offset + slope * first), np.abs(offset + slope * last))
    halfway = (first + last) / 2
    middles = own.starts + along * halfway[:, None] + outward * ((offset + slope * halfway) / 2)[:, None]
    kept = (last > first) & ~corner
    return np.column_stack([own.units, other.units])[kept], (last - first)[kept], widths[kept], middles[kept]
