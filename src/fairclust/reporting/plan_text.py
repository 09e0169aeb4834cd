"""The opening of a plan's page: what was asked, who moves, what that buys, and how near the best it is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairclust.analysis.comparison import rise
from fairclust.analysis.scoring import Criteria, Score, nearest_plan
from fairclust.problem.arrays import Array
from fairclust.problem.current import CLOSED, NEW
from fairclust.problem.objectives import BESIDE_TRAVEL, IMBALANCE, MOVED
from fairclust.problem.result import Clustering
from fairclust.reporting.numbers import counted, head_count, index, length, mean, percentage
from fairclust.reporting.rule_text import clause, hard_rules
from fairclust.reporting.text import DisplayNames
from fairclust.rules import Mean
from fairclust.rules.rule import Rule
from fairclust.rules.shares import Shares
from fairclust.runtime.text import format_number, listing, signed

_AIMS = {"total distance": "the least travel in all", "largest distance": "to make the longest trip short"}
MOST_CLAUSES, MOST_GROUPS_NAMED = 3, 2  # in the opening; the lists below it have all
_TELLING_GAP = 100  # percent: a wider one says more about the bound than about the plan
_OPTIMAL = 3e-6  # a relative gap that is put down to the solvers' tolerances


@dataclass(frozen=True, eq=False)
class Change:
    """A plan, and what it is compared with: today, else everyone at the nearest site. Class lists have neither."""

    plan: Score
    before: Score | None
    words: DisplayNames  # with a name for every site or candidate
    seats: Array  # (sites,) inf where there are none

    @property
    def criteria(self) -> Criteria:
        return self.plan.criteria

    @property
    def from_today(self) -> bool:
        return self.criteria.setting.current is not None

    @property
    def before_name(self) -> str:
        return "Today" if self.from_today else "Nearest"

    @cached_property
    def rules(self) -> dict[Rule, str]:
        return hard_rules(self.criteria, self.words, self.seats)

    @property
    def moved(self) -> float:
        return 0.0 if self.before is None else self.criteria.setting.people[self.plan.leaves(self.before.labels)].sum()


def change_to(plan: Score, words: DisplayNames, seats: Array) -> Change:
    setting = plan.criteria.setting
    if setting.current is not None:
        return Change(plan, Score(plan.criteria, setting.current), words, seats)
    return Change(plan, None if setting.placeless else nearest_plan(plan), words, seats)


def telling_groups(criteria: Criteria, most: int) -> list[int]:
    """The groups with the most people spread unevenly, of those with a range if any has one.

    Of two that make up everyone, one tells all.
    """
    amounts, people = criteria.amounts, criteria.setting.people
    totals = amounts.sum(0)
    groups = [group for group in criteria.ranged_groups or range(len(totals)) if 0 < totals[group] < people.sum()]
    telling: list[int] = []
    for group in sorted(groups, key=lambda group: totals[group]):
        rest = [other for other in telling if math.isclose(totals[other] + totals[group], people.sum())]
        if not any(np.allclose(amounts[:, other] + amounts[:, group], people) for other in rest):
            telling.append(group)
    uneven = {group: abs(amounts[:, group] - people * totals[group] / people.sum()).sum() for group in telling}
    return sorted(telling, key=lambda group: -uneven[group])[:most]


def asked(change: Change, result: Clustering) -> str:
    criteria, words, objective = change.criteria, change.words, result._terms.objective
    soft = [clause(rule, criteria, words) for rule in criteria.of_kind(Shares) if rule.soft]
    if objective == MOVED:
        aim = "to move the fewest people"
    elif soft:
        aim = f"to come as near as possible to this: {soft[0]}"
    elif criteria.setting.placeless:
        aim = f"to form {counted(len(result.counts), words.noun)}"
    else:
        aim = _AIMS.get(objective.measure, f"the least {objective.measure}")
    if (most := criteria.setting.most_open) is not None:
        aim += f", with at most {most:,} of {counted(criteria.setting.sites, words.noun)} open"
    clauses = list(change.rules.values())
    if not clauses:
        return f"The aim was {aim}."
    if len(clauses) > MOST_CLAUSES + 1:
        clauses[MOST_CLAUSES:] = [f"{len(clauses) - MOST_CLAUSES} more rules, listed below"]
    return f"The aim was {aim}. The {'rule' if len(clauses) == 1 else 'rules'}: {'; '.join(clauses)}."


def plan_headline(change: Change) -> str:
    noun, everyone, rules = change.words.noun, change.criteria.setting.people.sum(), change.rules
    broken = sum(bool(change.plan.breaches(rule)) for rule in rules)
    verdict = f", and breaks {counted(broken, 'rule')}" if broken else ", and meets every rule" if rules else ""
    if not change.from_today:
        sites = counted(int(np.count_nonzero(change.plan.sizes)), noun)
        return f"This plan puts {counted(everyone, 'person')} into {sites}{verdict}."
    if not change.moved:
        return f"This plan moves nobody{verdict}."
    part = f"{head_count(change.moved)} of {counted(everyone, 'person')} ({percentage(change.moved / everyone)})"
    return f"This plan moves {part} to another {noun}{verdict}."


def gains(change: Change) -> list[str]:
    """What the plan buys, a sentence for each thing."""
    lines = [*_shares(change), *_means(change), *_crowding(change), *_travel(change), *_sites(change)]
    if lines and change.before is not None and not change.from_today:
        passing = percentage(change.moved / change.criteria.setting.people.sum())
        lines.insert(0, f"It is compared with everyone at the nearest {change.words.noun}, which {passing} go past.")
    return lines


def proof(result: Clustering, placeless: bool) -> str:
    """How near the best the plan is proven to be."""
    objective, cost, bound = result._terms.objective, result.cost, result.lower_bound
    if bound is None or (placeless and objective not in BESIDE_TRAVEL):
        return ""
    rounded = not result._terms.strict and objective != IMBALANCE  # the bound is then for plans without that leeway
    plan = "plan under these rules" + ", with every share exactly in its range," * rounded
    if cost <= bound * (1 + _OPTIMAL):
        return f"It is proven that no {plan} does better."
    if bound <= 0:
        return "How near it is to the best plan under these rules was not proven."
    if objective == MOVED:
        least = f"moves at least {counted(bound, 'person')}"
    elif objective == IMBALANCE:
        least = f"leaves at least {counted(bound, 'person')} outside the ranges, against {head_count(cost)} here"
    else:
        least = f"has a {objective.measure} of at least {format_number(bound)}, against {format_number(cost)} here"
    gap = math.ceil(1000 * (cost / bound - 1)) / 10
    return f"It is proven that every {plan} {least}" + (
        f", so this one is at most {gap:g}% above the best." if gap <= _TELLING_GAP else "."
    )


def _goes(before: str, after: str) -> str:
    return f"stays at {after}" if before == after else f"goes from {before} to {after}"


def _span(least: str, most: str) -> str:
    return least if least == most else f"{least} to {most}"


def _spread(score: Score, group: int) -> str:
    shares = score.shares[score.sizes > 0, group]
    return _span(f"{shares.min():.0%}", f"{shares.max():.0%}") if len(shares) else "nothing"


def _shares(change: Change) -> list[str]:
    plan, before, lines = change.plan, change.before, []
    for group in telling_groups(change.criteria, MOST_GROUPS_NAMED):
        name = change.criteria.group_names[group]
        line = f"The group \u2018{name}\u2019 is {_spread(plan, group)} of each {change.words.noun}"
        if before is not None:
            line += f", against {_spread(before, group)} {'today' if change.from_today else 'at the nearest'}"
            line += f"; its dissimilarity {_goes(*(index(own.dissimilarity(group)) for own in (before, plan)))}"
        lines.append(f"{line}.")
    return lines


def _means(change: Change) -> list[str]:
    lines = []
    for rule in change.criteria.of_kind(Mean)[:MOST_GROUPS_NAMED]:
        means = change.plan.means(rule.values)[change.plan.sizes > 0]
        span = _span(mean(means.min()), mean(means.max()))
        lines.append(f"The mean {rule.label or 'value'} of each {change.words.noun} is {span}.")
    return lines


def _crowding(change: Change) -> list[str]:
    seated = np.isfinite(change.seats) & (change.seats > 0)
    if change.before is None or not seated.any():
        return []
    fullest = (f"{(own.sizes[seated] / change.seats[seated]).max():.0%}" for own in (change.before, change.plan))
    return [f"At the fullest {change.words.noun}, the share of seats in use {_goes(*fullest)}."]


def _travel(change: Change) -> list[str]:
    if change.before is None or change.criteria.setting.placeless:
        return []
    (mean_before, longest_before), (average, longest) = change.before.trips(), change.plan.trips()
    if not math.isfinite(mean_before):
        return []
    unit, step = change.words.unit, rise(average, mean_before)
    line = f"The average trip {_goes(length(mean_before, unit), length(average, unit))}"
    line += f" ({signed(step)})" if step and length(mean_before) != length(average) else ""
    return [f"{line}, and the longest {_goes(length(longest_before, unit), length(longest, unit))}."]


def _sites(change: Change) -> list[str]:
    plan, before, setting = change.plan, change.before, change.criteria.setting
    lines = []
    if before is None or not change.from_today:
        empty = [change.words.clusters[site] for site in np.flatnonzero(plan.sizes == 0)] if setting.given else []
        return [f"Nobody goes to {listing(empty)}."] if empty else []
    for sentence, sites in (
        ("The plan sends nobody to {}.", (before.sizes > 0) & (plan.sizes == 0)),
        ("The plan sends people to {}, where nobody goes today.", (before.sizes == 0) & (plan.sizes > 0)),
    ):
        if sites.any():
            lines.append(sentence.format(listing([change.words.clusters[site] for site in np.flatnonzero(sites)])))
    for label, why in ((NEW, "no"), (CLOSED, "a closed")):
        if people := setting.people[before.labels == label].sum():
            lines.append(f"Today's figures leave out {counted(people, 'person')} with {why} {change.words.noun}.")
    if plan.border is not None:
        border = _goes(f"{before.border:,}", f"{plan.border:,}")
        lines.append(f"The length of the zones' borders {border}, counted in pairs of neighbouring units.")
    return lines
