"""The opening of a plan's page: what was asked, who moves, what that buys, and how near the best it is."""

import math
from dataclasses import dataclass

import numpy as np

from fairclust.analysis.comparison import rise
from fairclust.analysis.scoring import Criteria, Score
from fairclust.problem.current import CLOSED, NEW
from fairclust.problem.result import Clustering
from fairclust.reporting.numbers import counted, head_count, index, length, percentage, plural
from fairclust.reporting.rule_text import clause, hard_rules
from fairclust.reporting.text import DisplayNames
from fairclust.rules.shares import Shares
from fairclust.runtime.text import format_number, listing, signed

MOST_CLAUSES, MOST_GROUPS_NAMED = 3, 2  # in the opening; the lists below it have all
_OPTIMAL = 1e-6  # a relative gap that is put down to the solvers' tolerances


@dataclass(frozen=True, eq=False)
class Change:
    """A plan, and what it is compared with: today, else everyone at the nearest site. Class lists have neither."""

    plan: Score
    before: Score | None
    words: DisplayNames  # with a name for every site or candidate
    seats: np.ndarray  # (sites,) inf where there are none

    @property
    def criteria(self) -> Criteria:
        return self.plan.criteria

    @property
    def from_today(self) -> bool:
        return self.criteria.setting.current is not None

    @property
    def before_name(self) -> str:
        return "Today" if self.from_today else "Nearest"

    @property
    def moved(self) -> float:
        return 0.0 if self.before is None else self.criteria.setting.people[self.plan.leaves(self.before.labels)].sum()


def telling_groups(criteria: Criteria, most: int) -> list[int]:
    """The largest groups, those with a range first. Of two that make up everyone, one tells all."""
    totals, everyone = criteria.amounts.sum(0), criteria.setting.people.sum()
    groups = [group for group in criteria.ranged_groups or range(len(totals)) if 0 < totals[group] < everyone]
    if len(groups) == 2 and np.allclose(criteria.amounts[:, groups].sum(1), criteria.setting.people):
        return [min(groups, key=lambda group: totals[group])]
    return sorted(groups, key=lambda group: -totals[group])[:most]


def asked(change: Change, result: Clustering) -> str:
    criteria, words, objective = change.criteria, change.words, result._terms.objective
    soft = [clause(rule, criteria, words) for rule in criteria.of_kind(Shares) if rule.soft]
    if objective.name == "moved":
        aim = "to move the fewest people"
    elif soft:
        aim = f"to come as near as possible to this: {soft[0]}"
    elif criteria.setting.placeless:
        aim = (
            f"to put {counted(criteria.setting.people.sum(), 'person')} into {counted(len(result.counts), words.noun)}"
        )
    else:
        aim = f"the least {objective.measure}"
    clauses = list(hard_rules(criteria, words).values())
    if not clauses:
        return f"The aim was {aim}."
    if len(clauses) > MOST_CLAUSES + 1:
        clauses[MOST_CLAUSES:] = [f"{len(clauses) - MOST_CLAUSES} more rules, listed below"]
    return f"The aim was {aim}. The {'rule' if len(clauses) == 1 else 'rules'}: {'; '.join(clauses)}."


def plan_headline(change: Change) -> str:
    criteria, noun, everyone = change.criteria, change.words.noun, change.criteria.setting.people.sum()
    rules = hard_rules(criteria, change.words)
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
    lines = [*_shares(change), *_crowding(change), *_travel(change), *_sites(change)]
    if lines and change.before is not None and not change.from_today:
        passing = percentage(change.moved / change.criteria.setting.people.sum())
        lines.insert(0, f"It is compared with everyone at the nearest {change.words.noun}, which {passing} go past.")
    return lines


def proof(result: Clustering, placeless: bool) -> str:
    """How near the best the plan is proven to be."""
    objective, cost, bound = result._terms.objective, result.cost, result.lower_bound
    if bound is None or (placeless and objective.name not in ("moved", "imbalance")):
        return ""
    if cost <= bound * (1 + _OPTIMAL):
        return "It is proven that no plan under these rules does better."
    if bound <= 0:
        return "How near it is to the best plan under these rules was not proven."
    least = f"moves at least {head_count(bound)} people"
    if objective.name != "moved":
        least = f"has a {objective.measure} of at least {format_number(bound)}, against {format_number(cost)} here"
    if objective.name == "imbalance":
        least = f"leaves at least {head_count(bound)} people outside the ranges, against {head_count(cost)} here"
    gap = math.ceil(1000 * (cost / bound - 1)) / 10
    return f"It is proven that every plan under these rules {least}, so this one is at most {gap:g}% above the best."


def facts(change: Change) -> list[tuple[str, str]]:
    """A figure and its caption."""
    plan, before, criteria, words = change.plan, change.before, change.criteria, change.words
    scores = [plan] if before is None else [before, plan]
    found = [(head_count(change.moved), f"people change {words.noun}")] if change.from_today else []
    if before is None:
        sizes = plan.sizes[plan.sizes > 0]
        found.append(
            ("\u2013".join(dict.fromkeys(map(head_count, (sizes.min(), sizes.max())))), f"in each {words.noun}")
        )
    if criteria.ranged_groups:
        found.append(
            (" → ".join(f"{own.sites_out_of_range:,}" for own in scores), f"{plural(words.noun)} out of range")
        )
    for group in telling_groups(criteria, 1):
        caption = f"dissimilarity, {criteria.group_names[group]}"
        found.append((" → ".join(index(own.dissimilarity(group)) for own in scores), caption))
    if before is not None and np.isfinite(change.seats).any():
        over = " → ".join(f"{overfull(own, change.seats):,}" for own in scores)
        found.append((over, f"{plural(words.noun)} over their seats"))
    if not criteria.setting.placeless:
        caption = "average trip" + (f", {words.unit}" if words.unit else "")
        found.append((" → ".join(length(own.trips()[0]) for own in scores), caption))
    return found


def overfull(score: Score, seats: np.ndarray) -> int:
    return int((score.sizes > seats + score.criteria.setting.tolerance).sum())


def _goes(before: str, after: str) -> str:
    return f"stays at {after}" if before == after else f"goes from {before} to {after}"


def _spread(score: Score, group: int) -> str:
    shares = score.shares[score.sizes > 0, group]
    return f"{shares.min():.0%} to {shares.max():.0%}" if len(shares) else "nothing"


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


def _crowding(change: Change) -> list[str]:
    seated = np.isfinite(change.seats) & (change.seats > 0)
    if change.before is None or not seated.any():
        return []
    fullest = (f"{(own.sizes[seated] / change.seats[seated]).max():.0%}" for own in (change.before, change.plan))
    return [f"The use of seats at the fullest {change.words.noun} {_goes(*fullest)}."]


def _travel(change: Change) -> list[str]:
    if change.before is None or change.criteria.setting.placeless:
        return []
    (mean_before, longest_before), (mean, longest) = change.before.trips(), change.plan.trips()
    if not math.isfinite(mean_before):
        return []
    unit, step = change.words.unit, rise(mean, mean_before)
    line = f"The average trip {_goes(length(mean_before, unit), length(mean, unit))}"
    line += f" ({signed(step)})" if step and length(mean_before) != length(mean) else ""
    return [f"{line}, and the longest {_goes(length(longest_before, unit), length(longest, unit))}."]


def _sites(change: Change) -> list[str]:
    plan, before, setting = change.plan, change.before, change.criteria.setting
    lines = []
    if before is None or not change.from_today:
        empty = [] if setting.chosen else [change.words.clusters[site] for site in np.flatnonzero(plan.sizes == 0)]
        return [f"Nobody goes to {listing(empty)}."] if empty else []
    for verb, sites in (
        ("closes", (before.sizes > 0) & (plan.sizes == 0)),
        ("opens", (before.sizes == 0) & (plan.sizes > 0)),
    ):
        if sites.any():
            lines.append(f"The plan {verb} {listing([change.words.clusters[site] for site in np.flatnonzero(sites)])}.")
    for label, why in ((NEW, "no"), (CLOSED, "a closed")):
        if people := setting.people[before.labels == label].sum():
            lines.append(f"Today's figures leave out {counted(people, 'person')} with {why} {change.words.noun}.")
    if plan.border is not None:
        border = _goes(f"{before.border:,}", f"{plan.border:,}")
        lines.append(f"The border between zones {border} pairs of neighbouring units.")
    return lines
