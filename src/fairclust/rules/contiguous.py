"""The rule that makes zones of a plan."""

from collections.abc import Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from fairclust.problem.adjacency import NO_ROW, Adjacency
from fairclust.problem.arrays import Array, is_missing
from fairclust.rules.draft import Draft
from fairclust.rules.reading import check_positions, is_list, is_number, positions, round_numbers
from fairclust.rules.rule import Plan, Rule, Setting
from fairclust.runtime.errors import InfeasibleError, InputError, warn
from fairclust.runtime.messages import Argument, Message, Row, Site
from fairclust.runtime.text import listing


class Contiguous(Rule):
    """Each zone is one piece, and holds its site's row.

    A piece that is detached in `current` may stay or shrink; no other may appear.

    Args:
        borders: (pairs, 2) positions of rows that are neighbours, or a sparse adjacency matrix.
        site_rows: the row in which each site or candidate stands. With None, for all sites or for one, the zone is
            one piece anywhere.
        max_border: the most pairs of neighbours that may be in different zones.
    """

    def __init__(self, borders: Any, site_rows: Any = None, max_border: float | None = None) -> None:
        self.adjacency = Adjacency.read(borders)
        self.site_rows = None if site_rows is None else self._read_site_rows(site_rows)
        if max_border is not None and not (is_number(max_border) and max_border >= 0):
            expected = f" counts pairs of neighbours, so it is zero or more, not {max_border!r}."
            raise InputError(Argument("max_border") + expected)
        self.max_border = np.inf if max_border is None else float(np.floor(max_border))
        self.mapped_rows: int | None = None  # how many shapes the borders came from
        self.excused: Array | None = None  # set by `apply`: (rows,) the site at which a row may lie detached, or -1

    @classmethod
    def from_shapes(cls, geometries: Any, sites: Any = None, max_border: float | None = None) -> Self:
        """Finds the borders and the sites' rows. Needs `fairclust[maps]`.

        Args:
            geometries: a polygon for each row, as Shapely geometries, a GeoSeries, GeoJSON or WKB.
            sites: a point for each site or candidate, in the same coordinates.
            max_border: as in `Contiguous`.
        """
        from fairclust import geometry

        shapes = geometry.as_shapes(geometries)
        site_rows = None if sites is None else geometry.locate(shapes, sites)
        if site_rows is not None and (site_rows < 0).any():
            raise InputError(_outside(site_rows))
        rule = cls(geometry.find_borders(shapes).pairs, site_rows, max_border)
        rule.mapped_rows = len(shapes.geometries)
        return rule

    @property
    def borders(self) -> Array:
        """(pairs, 2) each pair of neighbours once."""
        return self.adjacency.pairs

    def check(self, setting: Setting) -> None:
        if self.mapped_rows not in (None, setting.rows):
            counts = f" has {self.mapped_rows:,} shapes, but there are {setting.rows:,} rows."
            raise InputError(self.name + counts + " Give one shape for each row, in the rows' order.")
        check_positions(self.borders.ravel(), setting.rows, self.name, "row")
        if self.site_rows is not None:
            check_positions(self.site_rows, setting.rows, self.name, "row")
            if len(self.site_rows) != setting.sites:
                what = "candidates" if setting.chosen else "sites"
                counts = f" places {len(self.site_rows):,} {what}, but there are {setting.sites:,}."
                raise InputError(self.name + counts + " Give one for each, in their order.")
            if not setting.chosen:
                self._refuse_shared_rows(self.site_rows)
        self._refuse_islands(setting)
        self._tell_of_distant_zones(setting)

    def apply(self, draft: Draft) -> None:
        if draft.extras:
            raise InputError(self.name + " is given twice. Put all borders and links into one.")
        applied = copy(self)
        applied.site_rows, applied.excused = self._site_rows(draft.setting), self._excused(draft.setting)
        draft.extras.append(applied)

    def breaches(self, plan: Plan) -> list[Message]:
        labels, setting, site_rows = plan.labels, plan.setting, self._site_rows(plan.setting)
        in_use = np.unique(labels) if setting.chosen else np.arange(setting.sites)
        rooted = in_use[site_rows[in_use] != NO_ROW]
        found = [
            self.site(site, setting) + " does not hold its own " + Row(int(site_rows[site]))
            for site in rooted[labels[site_rows[rooted]] != rooted].tolist()
        ]
        unexcused = self._excused(setting) != labels
        detached = self.adjacency.detached(labels, site_rows, unexcused) & unexcused
        for row in np.flatnonzero(detached).tolist():
            found.append(Row(row) + " is cut off from the zone of " + self.site(int(labels[row]), setting))
        if (border := self.adjacency.border(labels)) > self.max_border:
            found.append(Message(f"the zones part {border:,} pairs of neighbours"))
        return found

    def describe(self, setting: Setting | None = None) -> Message:
        border = f", with a border of at most {self.max_border:,.0f} pairs" if self.max_border < np.inf else ""
        return Message(f"each zone is one piece{border}")

    def loosened(self, setting: Setting) -> Iterator["Contiguous"]:
        if self.max_border < len(self.borders):
            for most in round_numbers(max(self.max_border, 0.9), len(self.borders)):
                looser = copy(self)
                looser.max_border = float(np.ceil(most))
                yield looser

    def _read_site_rows(self, site_rows: Any) -> Array:
        listed = list(site_rows) if is_list(site_rows) else [site_rows]
        given = np.array([not is_missing(row) for row in listed], dtype=bool)
        rows = np.full(len(listed), NO_ROW)
        named = [row for row in listed if not is_missing(row)]
        if any(is_number(row) and row < 0 for row in named):
            rows[given] = [-1 if is_number(row) and row < 0 else 0 for row in named]
            raise InputError(_outside(np.where(given, rows, 0)))
        rows[given] = positions(named, self.name, "row")
        return rows

    def _site_rows(self, setting: Setting) -> Array:
        return np.full(setting.sites, NO_ROW) if self.site_rows is None else self.site_rows

    def _excused(self, setting: Setting) -> Array:
        if setting.current is None:
            return np.full(setting.rows, -1)
        site_rows, with_own_rows = self._site_rows(setting), setting.current.copy()
        detached = self.adjacency.detached(setting.current, site_rows, setting.people)
        if len(lodgers := self._lodgers(setting)):  # each will get its own row, and what borders that is attached
            with_own_rows[site_rows[lodgers]] = lodgers
            detached &= self.adjacency.detached(with_own_rows, site_rows, setting.people)
        return np.where(detached, setting.current, -1)

    def _lodgers(self, setting: Setting) -> Array:
        """The sites that have a zone today, but stand in another."""
        if setting.current is None or self.site_rows is None:
            return np.zeros(0, dtype=int)
        sites = np.intersect1d(setting.current, np.flatnonzero(self.site_rows != NO_ROW))
        return sites[setting.current[self.site_rows[sites]] != sites]

    def _tell_of_distant_zones(self, setting: Setting) -> None:
        if setting.current is None or not len(lodgers := self._lodgers(setting)):
            return
        attached_today = np.where(self._excused(setting) < 0, setting.current, -1)
        if len(distant := np.setdiff1d(lodgers, attached_today)):
            warn(
                "Today's zone neither holds nor borders the unit of " + listing(map(Site, distant.tolist()))
                + ". All of such a zone counts as detached, so it may stay apart from its site, in several pieces. "
                "To keep it in one piece, place the site in a unit of its zone."
            )  # fmt: skip

    def _refuse_shared_rows(self, site_rows: Array) -> None:
        rows, counts = np.unique(site_rows[site_rows != NO_ROW], return_counts=True)
        if (counts > 1).any():
            row = int(rows[counts.argmax()])
            sharing = listing(map(Site, np.flatnonzero(site_rows == row).tolist()))
            raise InfeasibleError(
                sharing + " stand in the same unit, " + Row(row) + ", and only one zone can hold it. "
                "Split that unit, treat them as one site, or place one of them in a neighbouring unit."
            )

    def _refuse_islands(self, setting: Setting) -> None:
        """An island needs a zone of its own, unless all of it is detached today."""
        site_rows = self._site_rows(setting)
        island = self.adjacency.pieces(np.zeros(setting.rows, dtype=int))
        bare = np.setdiff1d(island[self._excused(setting) < 0], island[site_rows[site_rows != NO_ROW]])
        free_zones = int((site_rows == NO_ROW).sum())
        if len(bare) <= free_zones:
            return
        sizes = np.bincount(island)
        cut_off = np.flatnonzero(
            np.isin(island, bare[np.argsort(sizes[bare], kind="stable")][: len(bare) - free_zones])
        )
        lie = " lies on an island" if len(cut_off) == 1 else " lie on islands" if len(bare) > 1 else " form an island"
        why = "that has no site" if len(bare) == 1 else "that have no site"
        why = why if not free_zones else f"of a map that has {len(sizes):,} separate parts, and fewer zones"
        raise InfeasibleError(
            "No plan is contiguous: " + listing(map(Row, cut_off.tolist())) + f"{lie} {why}. Add a pair to "
            + Argument("borders") + " that links each island to the unit where its bridge or ferry lands, "
            "or leave those rows out."
        )  # fmt: skip


def _outside(site_rows: Array) -> Message:
    outside = np.flatnonzero(site_rows < 0).tolist()
    if len(outside) == len(site_rows) > 1:
        return Message(
            "Every site lies outside every unit. Sites and shapes must be in the same coordinates, "
            "with x (longitude) before y (latitude)."
        )
    verb = " lies" if len(outside) == 1 else " lie"
    return listing(map(Site, outside)) + (
        f"{verb} outside every unit, and a zone must hold its site. Correct the coordinates, "
        "or place the site in the unit where its zone should start."
    )
