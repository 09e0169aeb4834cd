"""Anyone's plans on the terminal and in JSON: the same figures and rules for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairclust.analysis.audit import balance
from fairclust.analysis.scoring import Score
from fairclust.analysis.yardstick import Yardstick
from fairclust.cli import summary
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.cli.plan_summary import rule_labels
from fairclust.cli.zones import ZoneFigures
from fairclust.problem.arrays import whole_if_possible
from fairclust.problem.objectives import KMEDIAN
from fairclust.reporting.explorer import Detail
from fairclust.reporting.plans_page import figure_rows, plans_headline
from fairclust.reporting.text import DisplayNames
from fairclust.rules import Mean
from fairclust.runtime.columns import aligned
from fairclust.runtime.text import listing

_SHOWN_BREACHES = 3


@dataclass(frozen=True, eq=False)
class PlansSummary:
    job: Job
    people: Population
    yardstick: Yardstick
    plans: dict[str, Score]

    @cached_property
    def words(self) -> DisplayNames:
        return self.job.words_for(self.job.site_names or self.job.cluster_names or [])

    def sections(self) -> list[str | None]:
        job, scores = self.job, list(self.plans.values())
        seats = None if job.seats is None else np.broadcast_to(job.seats, len(self.words.clusters))
        figures = figure_rows(scores, self.words, Detail(seats=seats))
        rows = [["", *self.plans], *([name, *(text for text, _ in cells)] for name, cells in figures)]
        return [
            summary.paragraph(plans_headline(self.plans, self.words)),
            self._make_up(scores[0], seats) if len(scores) == 1 else None,
            aligned(rows) if figures else None,
            self._rules(),
            None if job.placeless else summary.paragraph(f"Distance: {job.measured}."),
        ]

    def fields(self) -> dict[str, Any]:
        """A single plan's keys also stand at the top, as they do in a plain audit."""
        plans = [self._plan_fields(name, plan) for name, plan in self.plans.items()]
        shared = {
            "people": whole_if_possible(self.yardstick.criteria.setting.people).sum().item(),
            "objective": self.yardstick.problem.objective.name,
            "ranges": summary.range_fields(self.yardstick.problem.limits),
            "unassigned_rows": self.people.dropped,
        }
        return (plans[0] if len(plans) == 1 else {}) | shared | {"plans": plans}

    def _make_up(self, plan: Score, seats: Any) -> str:
        counts, sizes = self.yardstick.counts(plan), whole_if_possible(plan.sizes)
        return summary.make_up(counts, self.yardstick.problem.limits, self.words, sizes=sizes, seats=seats, more={})

    @cached_property
    def _breaches(self) -> dict[str, dict[str, list[str]]]:
        """For each rule and each plan, what breaks it."""
        return {
            text: {name: list(map(self.job.wording, plan.breaches(rule))) for name, plan in self.plans.items()}
            for rule, text in rule_labels(self.yardstick.criteria, self.words, self.job.seats).items()
        }

    def _rules(self) -> str | None:
        lines = []
        for text, by_plan in self._breaches.items():
            lines.append(summary.paragraph(text, "  "))
            for name, breaches in by_plan.items():
                verdict = f"NOT MET: {listing(breaches, _SHOWN_BREACHES)}" if breaches else "met"
                lines.append(summary.paragraph(f"{name}: {verdict}", "    "))
        return "\n".join(["Rules:", *lines]) if lines else None

    def _plan_fields(self, name: str, plan: Score) -> dict[str, Any]:
        problem, criteria = self.yardstick.problem, plan.criteria
        counts, sizes = self.yardstick.counts(plan), whole_if_possible(plan.sizes)
        clusters = summary.cluster_fields(counts, problem.data.groups.names, self.words.clusters)
        means = {rule.label: plan.means(rule.values) for rule in criteria.of_kind(Mean)}
        for site, cluster in enumerate(clusters):
            cluster["size"] = sizes[site].item()
            if means:
                cluster["means"] = {label: _number(own[site]) for label, own in means.items()}
        mean_trip, longest_trip = (np.nan, np.nan) if criteria.setting.placeless else plan.trips()
        rules = [{"rule": text, "met": not own[name], "breaches": own[name]} for text, own in self._breaches.items()]
        return {
            "label": name,
            "cost": _number(self.yardstick.cost(plan)),
            "max_violation": float(plan.excess.max(initial=0)),
            "balance": balance(counts, problem.limits),
            "dissimilarity": {group: _number(plan.dissimilarity(at)) for at, group in enumerate(criteria.group_names)},
            "mean_distance": _number(mean_trip),
            "longest_distance": _number(longest_trip),
            "moved": plan.moved,
            "without_site": float(criteria.setting.people[plan.labels < 0].sum()),
            **({} if self.job.district is None else ZoneFigures.of(self.job.district, plan).fields()),
            "rules": rules,
            "clusters": [own for site, own in enumerate(clusters) if self.job.site_names or site in plan.labels],
        }


def _number(value: float | None) -> float | None:
    """JSON has no infinity, which is the length of a trip that the travel table lacks."""
    return float(value) if value is not None and np.isfinite(value) else None
