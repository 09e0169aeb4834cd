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
from fairclust.cli.plan_summary import with_flag
from fairclust.cli.zones import ZoneFigures
from fairclust.problem.arrays import whole_if_possible
from fairclust.reporting.detail import Detail
from fairclust.reporting.plans_page import figure_rows, plans_headline
from fairclust.reporting.rule_text import hard_rules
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
        figures = figure_rows(scores, self.words, self._detail)
        rows = [["", *self.plans], *([name, *(text for text, _ in cells)] for name, cells in figures)]
        meeting = [name for name in self.plans if all(own[name] == [] for own in self._breaches.values())]
        return [
            summary.paragraph(plans_headline(self.plans, meeting if self._breaches else None)),
            self._make_up(scores[0]) if len(scores) == 1 else None,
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

    @property
    def _detail(self) -> Detail:
        return Detail(seats=self.job.seats)

    def _make_up(self, plan: Score) -> str:
        seats = None if self.job.seats is None else self._detail.seats_for(plan.criteria)
        counts, sizes = self.yardstick.counts(plan), whole_if_possible(plan.sizes)
        return summary.make_up(counts, self.yardstick.problem.limits, self.words, sizes=sizes, seats=seats, more={})

    @cached_property
    def _breaches(self) -> dict[str, dict[str, list[str] | None]]:
        """For each rule and each plan, what breaks it; None for a plan that gives some rows no site."""
        criteria = self.yardstick.criteria
        return {
            with_flag(rule, text): {
                name: list(map(self.job.wording, plan.breaches(rule))) if plan.is_complete else None
                for name, plan in self.plans.items()
            }
            for rule, text in hard_rules(criteria, self.words, self._detail.seats_for(criteria)).items()
        }

    def _rules(self) -> str | None:
        lines = []
        for text, by_plan in self._breaches.items():
            lines.append(summary.paragraph(text, "  "))
            for name, breaches in by_plan.items():
                verdict = f"NOT MET: {listing(breaches, _SHOWN_BREACHES)}" if breaches else "met"
                if breaches is None:
                    verdict = f"not checked, since it gives some rows no {self.words.noun}"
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
        rules = [
            {"rule": text, "met": not own[name] if plan.is_complete else None, "breaches": own[name]}
            for text, own in self._breaches.items()
        ]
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
