"""The units of a map: their ids, their borders, and their shapes if there are any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from fairclust import geometry
from fairclust.analysis.scoring import Criteria
from fairclust.charts.geography import Geography
from fairclust.files.tables.table import Table
from fairclust.geometry import Outlines, Shapes
from fairclust.problem.adjacency import NO_ROW, Adjacency
from fairclust.problem.arrays import Array
from fairclust.problem.current import NEW
from fairclust.rules import Contiguous


@dataclass(frozen=True, eq=False)
class Residents:
    """The people's file as it was given, and where its rows are on the map."""

    table: Table
    units: Array  # (table rows,) each row's unit, or -1 if it was left out
    id_column: int | None  # of the units' ids
    by_place: bool = False  # the rows are points

    @property
    def dropped(self) -> int:
        return int((self.units < 0).sum())

    @property
    def one_a_unit(self) -> bool:
        placed = self.units[self.units >= 0]
        return not self.by_place and len(np.unique(placed)) == len(placed)


@dataclass(frozen=True, eq=False)
class District:
    """In a job, the units are the solver's rows."""

    ids: list[str]
    id_name: str
    pairs: Array  # (borders, 2) units; each pair once, the lower first
    shapes: Shapes | None
    residents: Residents
    site_rows: Array | None = None  # (sites,) the unit in which each site or candidate stands, or NO_ROW
    site_points: Array | None = None  # (sites, 2) in the shapes' own coordinates
    drawing: Outlines | None = None  # outlines that come from no map file
    unplaced: Array | None = None  # (units,) a mask of those whose place or distances are another unit's

    def __len__(self) -> int:
        return len(self.ids)

    def name_of(self, unit: int) -> str:
        return f"{self.id_name} {self.ids[unit]!r}"

    @property
    def adjacency(self) -> Adjacency:
        return Adjacency(self.pairs)

    @cached_property
    def outlines(self) -> Outlines | None:
        return self.drawing if self.shapes is None else geometry.outlines(self.shapes)

    @property
    def geography(self) -> Geography | None:
        """What a report draws; None if there are only borders."""
        if self.outlines is None:
            return None
        places = None if self.site_points is None else self.outlines.project(self.site_points)
        return Geography(self.outlines, self.pairs, self.site_rows, places)

    def nearest_among(self, chosen: Array) -> Array:
        """(units,) the nearest of the `chosen` (a mask) by borders crossed, or -1 on an island that has none."""
        graph = sp.csr_array((np.ones(len(self.pairs)), self.pairs.T.astype(np.int32)), shape=(len(self), len(self)))
        sources = np.flatnonzero(chosen)
        nearest = dijkstra(graph, False, sources, return_predecessors=True, unweighted=True, min_only=True)[2]
        return np.maximum(nearest, -1)

    def stand_ins(self, chosen: Array) -> Array:
        """(units,) each unit itself if it is among the `chosen` (a mask), or else a near one that is."""
        nearest = self.nearest_among(chosen)
        return np.where(nearest < 0, chosen.argmax(), nearest)

    def with_blanks_filled(self, labels: Array, people: Array) -> Array:
        """A unit of nobody that has no site goes with the site that stands in it, or else with its surroundings.

        Files of pupils say nothing of parks and school grounds, and without those a zone would seem to be in pieces.
        """
        blank, labels = (labels == NEW) & (people == 0), labels.copy()
        site_rows: Sequence[int] = [] if self.site_rows is None else self.site_rows.tolist()
        for site, unit in enumerate(site_rows):
            if unit != NO_ROW and blank[unit] and (labels == site).any():
                labels[unit], blank[unit] = site, False
        if blank.any() and (labels != NEW).any():
            nearest = self.nearest_among(labels != NEW)
            reached = blank & (nearest >= 0)
            labels[reached] = labels[nearest[reached]]
        return labels


def with_borders(district: District | None, criteria: Criteria) -> Criteria:
    """A map's pieces and borders are counted even where no rule limits them."""
    if district is None or criteria.zones is not None:
        return criteria
    rows = district.site_rows
    site_rows = None if rows is None else [None if row == NO_ROW else row for row in rows.tolist()]
    return replace(criteria, neighbours=Contiguous(district.pairs, site_rows))
