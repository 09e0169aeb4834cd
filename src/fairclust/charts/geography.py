"""Zones on a map: what the page's map and the Matplotlib figure both draw."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust import geometry
from fairclust.analysis.results import setting_of, site_places
from fairclust.charts.polygons import GridOutlines, on_grid
from fairclust.geometry.outlines import Outlines
from fairclust.problem.adjacency import Adjacency
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import HAVERSINE
from fairclust.problem.result import Clustering
from fairclust.rules import Contiguous
from fairclust.runtime.errors import InputError

MOST_PIECES = 100  # detached ones that are named


@dataclass(frozen=True, eq=False)
class Place:
    """Where a zone, or a detached piece of it, is named."""

    site: int
    row: int
    point: Array  # on the grid
    marked: bool = False  # the site stands there
    room: float | None = None  # the width of a detached piece


@dataclass(frozen=True, eq=False)
class Geography:
    outlines: Outlines  # of each row
    borders: Array  # (pairs, 2) rows that are neighbours
    site_rows: Array | None = None  # (sites,) the row in which each site stands, or a negative number
    site_places: Array | None = None  # (sites, 2) in the outlines' plane

    @cached_property
    def grid(self) -> GridOutlines:
        return on_grid(self.outlines)

    @property
    def cell_metres(self) -> float | None:
        return None if self.outlines.projection is None else self.grid.step

    def places(self, labels: Array) -> list[Place]:
        """One for each zone, and then its detached pieces, the largest first: colours repeat, so they need names."""
        pieces, areas = Adjacency(self.borders).pieces(labels), self.grid.unit_areas
        homes = [self._home(site, labels, pieces) for site in np.unique(labels[labels >= 0]).tolist()]
        named = [pieces[home.row] for home in homes if labels[home.row] == home.site]
        sizes = np.bincount(pieces, areas)
        others = np.setdiff1d(pieces[labels >= 0], named)
        detached = []
        for piece in others[np.argsort(-sizes[others], kind="stable")][:MOST_PIECES]:
            row = self._central(np.flatnonzero(pieces == piece))
            detached.append(Place(int(labels[row]), row, self.grid.inside(row), room=float(sizes[piece] ** 0.5)))
        return homes + detached

    def _home(self, site: int, labels: Array, pieces: Array) -> Place:
        row = -1 if self.site_rows is None else int(self.site_rows[site])
        if self.site_places is not None:
            point = self.grid.place(self.site_places[site])
            if ((point >= 0) & (point <= self.grid.size)).all():
                nearest = int(np.linalg.norm(self.grid.middles - point, axis=1).argmin())
                return Place(site, row if row >= 0 else nearest, point, marked=True)
        if row >= 0:
            return Place(site, row, self.grid.inside(row), marked=True)
        largest = np.bincount(pieces, (1 + self.grid.unit_areas) * (labels == site)).argmax()
        row = self._central(np.flatnonzero(pieces == largest))
        return Place(site, row, self.grid.inside(row))

    def _central(self, rows: Array) -> int:
        """A large unit near the middle of these."""
        middles, areas = self.grid.middles[rows], 1 + self.grid.unit_areas[rows]
        away = np.linalg.norm(middles - np.average(middles, axis=0, weights=areas), axis=1)
        return int(rows[(away - areas**0.5).argmin()])


def read_geography(shapes: Any, result: Clustering) -> Geography:
    """From a polygon for each of the result's rows."""
    shapes, terms = geometry.as_shapes(shapes), result._terms
    if len(shapes.geometries) != len(result.labels):
        raise InputError(
            f"shapes has {len(shapes.geometries):,} polygons, but the result has {len(result.labels):,} rows. "
            "Give one for each row, in the rows' order."
        )
    rules = () if terms.whole is None or terms.whole.asked is None else terms.whole.asked[1]
    site_rows = next((rule.site_rows for rule in rules if isinstance(rule, Contiguous)), None)
    borders = geometry.find_borders(shapes).pairs
    # Centers that were chosen, with no sites today, may be people's homes.
    setting = setting_of(result)
    public = result.centers is not None and not (setting and setting.chosen and setting.current is None)
    if not (public and terms.metric == HAVERSINE and shapes.earth_crs is not None):
        return Geography(geometry.outlines(shapes), borders, site_rows)
    outlines = geometry.outlines(shapes.in_degrees())
    return Geography(outlines, borders, site_rows, outlines.project(site_places(result)[:, ::-1]))
