"""The part of a page that a reader explores: the maps, the search, and with `editable` the what-if editor."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.analysis.privacy import are_homes, rough_trips
from fairclust.analysis.scoring import Score
from fairclust.charts.colouring import colour_zones
from fairclust.charts.labels import short_names
from fairclust.charts.style import MOST_GROUPS
from fairclust.problem.arrays import Array
from fairclust.reporting.detail import Detail
from fairclust.reporting.download import file_data, rows_of
from fairclust.reporting.editor import editor_data, rule_fields
from fairclust.reporting.numbers import plural
from fairclust.reporting.plan_tables import distinct_groups, shown_sites
from fairclust.reporting.plan_text import telling_groups
from fairclust.reporting.rule_text import hard_rules
from fairclust.reporting.text import DisplayNames
from fairclust.reporting.zone_map import draw_changes, draw_view, map_data
from fairclust.rules import Mean
from fairclust.rules.rule import Rule

MOST_LISTED_ROWS = 3000  # without a map; more are reached by the search
MOST_INDEXES = 2  # of dissimilarity, in the editor's figures
TRIP_DIGITS = 3  # significant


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
        return {"map": self._map(), "editor": self._editor(), "row": self._row_noun, "ids": self._ids}

    def data(self) -> dict[str, Any] | None:
        """For scripts/main.js. Only `edit` holds anything about the people of a row."""
        geography = self.detail.geography
        if geography is None and not self.detail.editable:
            return None
        prefix = "unit " if geography is not None else "row " * (self.detail.ids is None)
        nouns = {"site": self.words.noun, "row": self._row_noun, "rows": plural(self._row_noun)}
        return {
            "words": nouns | {"prefix": prefix, "distance": self.words.unit, "rough": self._rough},
            "sites": self.words.clusters,
            "shownSites": shown_sites(list(self.plans.values())),
            "colours": self.colours,
            "ids": self._ids,
            "views": [
                {"name": name, "labels": score.labels, "sizes": score.sizes.round(1), "trips": self._trips(score)}
                for name, score in self.plans.items()
            ],
            "map": None if geography is None else map_data(geography),
            "edit": self._edit() if self.detail.editable else None,
        }

    @property
    def _row_noun(self) -> str:
        if self.detail.geography is not None:
            return "unit"
        return "person" if (self.plan.criteria.setting.people == 1).all() else "row"

    @cached_property
    def _ids(self) -> list[str]:
        return list(map(str, range(len(self.plan.labels)) if self.detail.ids is None else self.detail.ids))

    @cached_property
    def _rules(self) -> dict[Rule, str]:
        return hard_rules(self.plan.criteria, self.words, self.detail.seats_for(self.plan.criteria))

    def _inhabited(self) -> Array:
        """(rows,) as the map of changes tells it. A public one does not tell which homes have pupils."""
        people = self.plan.criteria.setting.people
        return (people > 0) | (not self.detail.editable and are_homes(people))

    def _map(self) -> dict[str, Any] | None:
        if (geography := self.detail.geography) is None:
            return None
        setting, names = self.plan.criteria.setting, short_names(self.words.clusters)
        changes = None
        if self.with_changes and setting.current is not None:
            changes = draw_changes(geography, setting.current, self.plan.labels, self._inhabited())
        layers = [draw_view(geography, name, score.labels, names) for name, score in self.plans.items()]
        return {"size": geography.grid.size, "layers": layers, "changes": changes, "colours": self.colours}

    def _editor(self) -> dict[str, Any] | None:
        if not self.detail.editable:
            return None
        criteria, setting = self.plan.criteria, self.plan.criteria.setting
        return {
            "sites": self.plan.open_sites.tolist(),
            "seats": self.detail.seats_for(criteria),
            "names": short_names(self.words.clusters),
            "labels": self.plan.labels,
            "unlisted": self.detail.listed is not None and not self.detail.listed.all(),
            "groups": distinct_groups(self.plan)[:MOST_GROUPS],
            "indexes": [] if setting.placeless else telling_groups(criteria, MOST_INDEXES),
            "means": [rule.label or "" for rule in criteria.of_kind(Mean)],
            "criteria": criteria,
            "listed": self.detail.geography is None and setting.rows <= MOST_LISTED_ROWS,
            "unchecked": [text for rule, text in self._rules.items() if rule_fields(rule, setting) is None],
        }

    def _edit(self) -> dict[str, Any]:
        criteria, names = self.plan.criteria, self.words.clusters
        texts = {rule: text[0].upper() + text[1:] for rule, text in self._rules.items()}
        given = self.detail.input_rows or rows_of(criteria, self._ids, names)
        return editor_data(self.plan, texts) | {"file": file_data(given, names)}

    @property
    def _rough(self) -> bool:
        return self.detail.trips_from_homes and not self.detail.editable

    def _trips(self, score: Score) -> list[float] | None:
        if score.criteria.setting.placeless:
            return None
        trips = rough_trips(score) if self._rough else score.distances
        if self.detail.listed is not None:
            trips = np.where(self.detail.listed, trips, np.nan)
        return [float(f"{trip:.{TRIP_DIGITS}g}") for trip in trips.tolist()]
