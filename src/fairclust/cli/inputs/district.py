"""The units of a map: their ids, their borders, and their shapes if there are any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from fairclust import geometry
from fairclust.cli.options import Request, Unmatched
from fairclust.files.borders import read_borders
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table
from fairclust.geometry import Outlines, Shapes
from fairclust.geometry.coordinates import DEGREES
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Residents:
    """The rows of a file whose people were counted into units."""

    table: Table
    units: Array  # (rows,) each row's unit, or -1 if it was left out


@dataclass(frozen=True, eq=False)
class District:
    ids: list[str]
    id_name: str
    pairs: Array  # (borders, 2) units; each pair once, the lower first
    shapes: Shapes | None
    stand_ins: Array | None = None  # (units,) for a unit where nobody lives, a near one whose place serves for it
    residents: Residents | None = None
    site_rows: Array | None = None  # (sites,) the unit in which each site or candidate stands
    drawing: Outlines | None = None  # outlines that come from no map file

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Array) -> "District":
        """Only these units, which are in ascending order."""
        if len(rows) == len(self):
            return self
        position = np.full(len(self) + 1, -1)
        position[rows] = np.arange(len(rows))
        pairs = position[self.pairs]
        residents = self.residents and replace(self.residents, units=position[self.residents.units])
        shapes = None if self.shapes is None else self.shapes.take(rows)
        return District(
            [self.ids[row] for row in rows], self.id_name, pairs[pairs.min(axis=1) >= 0], shapes, None, residents
        )

    @cached_property
    def outlines(self) -> Outlines | None:
        """For drawing. They project longitude and latitude, or x and y if the map cannot be placed on the earth."""
        return self.drawing if self.shapes is None else geometry.outlines(self.shapes.in_degrees())

    def locate(self, places: Array, degrees: bool) -> Array:
        """The unit that holds each place, or -1. Places are latitude and longitude, or the map's own x and y."""
        assert self.shapes is not None
        if not degrees:
            return geometry.locate(self.shapes, places)
        if self.shapes.earth_crs is None:
            raise InputError(
                "The map does not say what its coordinates mean (a Shapefile's .prj does), so latitude and longitude "
                "cannot be found on it. Name its coordinate system, as in --shapes-crs EPSG:2264."
            )
        return geometry.locate(self.shapes, places[:, ::-1], DEGREES)

    def nearest_among(self, chosen: Array) -> Array:
        """(units,) the nearest of the `chosen` (a mask): by borders crossed, or from an island as the crow flies."""
        graph = sp.csr_array((np.ones(len(self.pairs)), self.pairs.T.astype(np.int32)), shape=(len(self), len(self)))
        sources = np.flatnonzero(chosen)
        nearest = dijkstra(graph, False, sources, return_predecessors=True, unweighted=True, min_only=True)[2]
        if (cut_off := nearest < 0).any():
            points = np.zeros((len(self), 2)) if self.shapes is None else geometry.inner_points(self.shapes)
            nearest[cut_off] = sources[KDTree(points[sources]).query(points[cut_off])[1]]
        return nearest


def find_pairs(request: Request, ids: Sequence[str], shapes: Shapes | None) -> Array:
    """The borders of the shapes, and those that --borders lists."""
    pairs = [np.zeros((0, 2), dtype=np.int64) if shapes is None else geometry.find_borders(shapes).pairs]
    if request.map.borders:
        pairs.append(_listed_pairs(request, ids))
    both = np.sort(np.concatenate(pairs), axis=1)
    return np.unique(both[both[:, 0] != both[:, 1]], axis=0)


def _listed_pairs(request: Request, ids: Sequence[str]) -> Array:
    options = ReadOptions(encoding=request.files.encoding)
    borders = read_borders(Source(str(request.map.borders), options, request.notes, digests=request.digests), ids)
    table, unknown = borders.table, borders.pairs < 0
    if unknown.any() and request.map.unmatched != Unmatched.drop:
        side = int(unknown[unknown.any(axis=1).argmax()].argmax())
        reason = "No unit has that id. Mend it, give that unit a row, or leave such pairs out with --unmatched drop."
        raise table.fault(unknown[:, side], borders.columns[side], reason)
    if (lost := unknown.any(axis=1)).any():
        table.source.note(f"left out for an id that no unit has: {table.where(table.lines[lost])}.")
    return borders.pairs[~lost]
