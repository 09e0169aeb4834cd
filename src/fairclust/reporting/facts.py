"""The few figures that stand at the top of a plan's page."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fairclust.analysis.scoring import Score
from fairclust.problem.arrays import Array
from fairclust.reporting.numbers import head_count, index, length, mean, plural
from fairclust.reporting.plan_text import MOST_GROUPS_NAMED, Change, telling_groups
from fairclust.rules import Mean


@dataclass(frozen=True)
class Fact:
    caption: str
    value: str
    before: str | None = None


def facts_of(change: Change) -> list[Fact]:
    plan, before, criteria, words = change.plan, change.before, change.criteria, change.words
    sites = plural(words.noun)

    def compared(caption: str, figure: Callable[[Score], str]) -> Fact:
        return Fact(caption, figure(plan), None if before is None else figure(before))

    who = "person changes" if change.moved == 1 else "people change"
    found = [Fact(f"{who} {words.noun}", head_count(change.moved))] if change.from_today else []
    if criteria.setting.placeless:
        found.append(Fact(f"in each {words.noun}", _ends(plan.sizes[plan.sizes > 0], head_count)))
    if criteria.ranged_groups:
        found.append(compared(f"{sites} with a share out of range", lambda own: head_count(own.sites_out_of_range)))
    if before is not None and np.isfinite(change.seats).any():
        found.append(compared(f"{sites} over their seats", lambda own: head_count(overfull(own, change.seats))))
    if criteria.setting.placeless:
        for rule in criteria.of_kind(Mean)[:MOST_GROUPS_NAMED]:
            means = plan.means(rule.values)[plan.sizes > 0]
            found.append(Fact(f"mean {rule.label or 'value'} in each {words.noun}", _ends(means, mean)))
        return found
    if groups := telling_groups(criteria, 1):
        caption = f"dissimilarity, {criteria.group_names[groups[0]]} (0 is even)"
        found.append(compared(caption, lambda own: index(own.dissimilarity(groups[0]))))
    caption = "average trip" + (f", {words.unit}" if words.unit else "")
    return [*found, compared(caption, lambda own: length(own.trips()[0]))]


def overfull(score: Score, seats: Array) -> int:
    return int((score.sizes > seats + score.criteria.setting.tolerance).sum())


def _ends(values: Array, written: Callable[[float], str]) -> str:
    return "\u2013".join(dict.fromkeys([written(values.min()), written(values.max())]))
