"""The part of a page that a reader explores: the maps, the search, and with `editable` the what-if editor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.analysis.scoring import Score
from fairclust.charts.colouring import colour_zones
from fairclust.charts.geography import Geography
from fairclust.charts.projection import Projection
from fairclust.charts.style import MOST_GROUPS
from fairclust.problem.arrays import Array
from fairclust.reporting.download import InputRows, file_data, rows_of
from fairclust.reporting.editor import editor_data, open_sites, rule_fields
from fairclust.reporting.plan_tables import distinct_groups, shown_sites
from fairclust.reporting.plan_text import telling_groups
from fairclust.reporting.rule_text import hard_rules
from fairclust.reporting.text import DisplayNames
from fairclust.reporting.zone_map import draw_changes, draw_view, map_data
from fairclust.rules import Mean

MOST_LISTED_ROWS = 3000  # without a map; more are reached by the search
MOST_INDEXES = 3  # of dissimilarity, in the editor's figures
TRIP_DIGITS = 3  # significant: as many as are shown


@dataclass(frozen=True, eq=False)
class Detail:
    """What is known of the rows, beyond what plans are scored by."""

    geography: Geography | None = None
    projection: Projection | None = None  # for a picture of the flows, where there are no shapes
    ids: Sequence[str] | None = None
    seats: Array | None = None  # (sites,) where the size limits are a share of them
    editable: bool = False
    input_rows: InputRows | None = None  # for the editor's download


@dataclass(frozen=True, eq=False)
class Explorer:
    plans: Mapping[str, Score]  # the last is the one that is edited
    words: DisplayNames
    detail: Detail
    with_changes: bool = False  # from today to the last plan

    @property
    def plan(self) -> Score:
        return list(self.plans.values())[-1]

    @cached_property
    def colours(self) -> dict[int, str]:
        if (geography := self.detail.geography) is None:
            return {}
        return colour_zones([score.labels for score in self.plans.values()], geography.borders)

    def context(self) -> dict[str, Any] | None:
        """For explorer.html; None if there is nothing to explore."""
        if self.detail.geography is None and not self.detail.editable:
            return None
        return {"map": self._map(), "editor": self._editor(), "row": self._row_noun}

    def data(self) -> dict[str, Any] | None:
        """For scripts/main.js. Only `edit` holds anything about the people of a row."""
        geography, setting = self.detail.geography, self.plan.criteria.setting
        if geography is None and not self.detail.editable:
            return None
        ids = [str(row) for row in range(setting.rows)] if self.detail.ids is None else list(self.detail.ids)
        prefix = "" if geography is None and self.detail.ids is not None else f"{self._row_noun} "
        return {
            "words": {"site": self.words.noun, "row": self._row_noun, "prefix": prefix, "distance": self.words.unit},
            "sites": self.words.clusters,
            "shownSites": shown_sites(list(self.plans.values())),
            "colours": self.colours,
            "ids": ids,
            "views": [
                {"name": name, "labels": score.labels, "sizes": score.sizes.round(1), "trips": _trips(score)}
                for name, score in self.plans.items()
            ],
            "map": None if geography is None else map_data(geography),
            "edit": self._edit(ids) if self.detail.editable else None,
        }

    @property
    def _row_noun(self) -> str:
        return "row" if self.detail.geography is None else "unit"

    def _map(self) -> dict[str, Any] | None:
        if (geography := self.detail.geography) is None:
            return None
        setting, names = self.plan.criteria.setting, self.words.clusters
        changes = None
        if self.with_changes and setting.current is not None:
            changes = draw_changes(geography, setting.current, self.plan.labels, setting.people)
        layers = [draw_view(geography, name, score.labels, names) for name, score in self.plans.items()]
        return {"size": geography.grid.size, "layers": layers, "changes": changes, "colours": self.colours}

    def _editor(self) -> dict[str, Any] | None:
        if not self.detail.editable:
            return None
        criteria, setting = self.plan.criteria, self.plan.criteria.setting
        rules = hard_rules(criteria, self.words)
        return {
            "sites": open_sites(self.plan).tolist(),
            "seats": criteria.capacity if self.detail.seats is None else self.detail.seats,
            "groups": distinct_groups(self.plan)[:MOST_GROUPS],
            "indexes": telling_groups(criteria, MOST_INDEXES),
            "means": [rule.label or "" for rule in criteria.of_kind(Mean)],
            "criteria": criteria,
            "listed": self.detail.geography is None and setting.rows <= MOST_LISTED_ROWS,
            "unchecked": [text for rule, text in rules.items() if rule_fields(rule, setting) is None],
        }

    def _edit(self, ids: list[str]) -> dict[str, Any]:
        criteria, names = self.plan.criteria, self.words.clusters
        texts = {rule: text[0].upper() + text[1:] for rule, text in hard_rules(criteria, self.words).items()}
        given = self.detail.input_rows or rows_of(criteria, ids, names)
        return editor_data(self.plan, texts) | {"file": file_data(given, names)}


def _trips(score: Score) -> list[float] | None:
    if score.criteria.setting.placeless:
        return None
    return [float(f"{trip:.{TRIP_DIGITS}g}") for trip in np.asarray(score.distances).tolist()]
