"""Zones on a map: what the page's map and the Matplotlib figure both draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust import geometry
from fairclust.charts.polygons import GridOutlines, on_grid
from fairclust.geometry.outlines import Outlines
from fairclust.problem.arrays import Array
from fairclust.problem.result import Clustering
from fairclust.rules import Contiguous
from fairclust.runtime.errors import InputError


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

    def place_of(self, site: int, labels: Array) -> tuple[Array, bool]:
        """Where on the grid a zone is named, and whether its site is known to stand there."""
        if self.site_places is not None:
            place = self.grid.place(self.site_places[site])
            if ((place >= 0) & (place <= self.grid.size)).all():
                return place, True
        if self.site_rows is not None and self.site_rows[site] >= 0:
            return self.grid.middles[self.site_rows[site]], True
        middles = self.grid.middles[labels == site]
        return middles[np.linalg.norm(middles - np.median(middles, axis=0), axis=1).argmin()], False


def read_geography(shapes: Any, result: Clustering) -> Geography:
    """From a polygon for each of the result's rows. Its sites stand where its Contiguous rule has them."""
    shapes, whole = geometry.as_shapes(shapes), result._terms.whole
    if len(shapes.geometries) != len(result.labels):
        raise InputError(
            f"shapes has {len(shapes.geometries):,} polygons, but the result has {len(result.labels):,} rows. "
            "Give one for each row, in the rows' order."
        )
    rules = () if whole is None or whole.asked is None else whole.asked[1]
    site_rows = next((rule.site_rows for rule in rules if isinstance(rule, Contiguous)), None)
    return Geography(geometry.outlines(shapes), geometry.find_borders(shapes).pairs, site_rows)


def short_names(names: Sequence[str]) -> list[str]:
    """Without a last word that all of them have, such as 'Elementary'."""
    words = [name.split(" ") for name in names]
    while len(words) > 1 and min(map(len, words)) > 1 and len({own[-1] for own in words}) == 1:
        words = [own[:-1] for own in words]
    return [" ".join(own) for own in words]
