"""The rules in a reader's words. No row is named, since the page may be published."""

from typing import Protocol, runtime_checkable

import numpy as np

from fairclust.analysis.scoring import Criteria
from fairclust.problem.arrays import Array
from fairclust.reporting.numbers import counted, head_count, mean
from fairclust.reporting.text import DisplayNames
from fairclust.rules import Apart, Contiguous, Fixed, KeepOpen, MaxDistance, MaxMoved, Mean, Together, WithOneOf
from fairclust.rules.rule import Rule
from fairclust.rules.shares import ShareRange, Shares
from fairclust.rules.sizes import Sizes
from fairclust.runtime.text import format_number, listing, percent

MOST_RANGES = 4  # spelled out in one sentence


@runtime_checkable
class Worded(Protocol):
    """A rule that has a clause of its own for readers."""

    def in_words(self, noun: str) -> str: ...


def hard_rules(criteria: Criteria, words: DisplayNames, seats: Array | None = None) -> dict[Rule, str]:
    """Each rule that must hold, as a clause. The size limits may be shares of the `seats`."""
    rules = [rule for rule in criteria.rules if not isinstance(rule, Shares) or (rule.ranges and not rule.soft)]
    return {rule: clause(rule, criteria, words, seats) for rule in rules}


def clause(rule: Rule, criteria: Criteria, words: DisplayNames, seats: Array | None = None) -> str:
    noun = words.noun
    match rule:
        case Worded():
            return rule.in_words(noun)
        case Shares():
            return _shares(rule, noun, criteria.group_names)
        case Sizes():
            return _sizes(rule, noun, seats)
        case Mean():
            return _mean(rule, criteria, noun)
        case Together():
            return f"those who belong together share a {noun} ({counted(len(rule.lists), 'set')})"
        case Apart():
            return f"those who must be kept apart do not share a {noun} ({counted(len(rule.lists), 'list')})"
        case WithOneOf():
            return f"everyone who named others shares a {noun} with one of them ({counted(len(rule.lists), 'list')})"
        case Fixed():
            return f"every placement that was fixed beforehand is kept ({len(rule.rows):,})"
        case MaxDistance():
            limit = "their own limit" if np.ndim(rule.limit) else f"{format_number(rule.limit)} {words.unit}".strip()
            return f"nobody travels further than {limit}"
        case MaxMoved():
            return f"at most {percent(rule.share)} of people move"
        case KeepOpen():
            names = [words.clusters[site] for site in rule.sites]
            return f"{listing(names)} {'stays' if len(names) == 1 else 'stay'} open"
        case Contiguous():
            return _contiguous(rule, criteria, noun)
    return str(rule.describe(criteria.setting))


def _shares(rule: Shares, noun: str, names: tuple[str, ...]) -> str:
    every = f"each group's share of every {noun} is"
    general = not any(np.ptp(one.low) or np.ptp(one.high) for one in rule.ranges)
    if general and rule.margin:
        words = f"{every} within {format_number(100 * rule.margin)} percentage point{'s' * (rule.margin != 0.01)}"
        words += " of its share of everyone"
    elif len(rule.ranges) > MOST_RANGES or not general:
        exact = general and all(one.low[0] == one.high[0] for one in rule.ranges)
        words = f"{every} {'the same' if exact else 'within its range'}"
    else:
        words = f"the group {listing([_range(one, names[one.group]) for one in rule.ranges])} of every {noun}"
    return words + (f", give or take {counted(np.ceil(rule.allowance), 'person')}" if rule.allowance else "")


def _range(one: ShareRange, name: str) -> str:
    low, high, name = one.low[0], one.high[0], f"\u2018{name}\u2019"
    if low == high:
        return f"{name} is {percent(low)}"
    if low == 0 or high == 1:
        return f"{name} is at {f'most {percent(high)}' if low == 0 else f'least {percent(low)}'}"
    return f"{name} is {percent(low, high)} to {percent(high, low)}"


def _share_of_seats(limits: Array, seats: Array | None) -> str | None:
    """The percentage that gives these limits, if one does."""
    if seats is None or not (own := np.isfinite(limits) & np.isfinite(seats) & (seats > 0)).any():
        return None
    points = round(100 * limits[own].sum() / seats[own].sum())
    return f"{points}%" if (abs(limits[own] - points / 100 * seats[own]) < 1).all() else None


def _sizes(rule: Sizes, noun: str, seats: Array | None) -> str:
    least, most = rule.least, rule.most
    if (least != least[0]).any() or (most != most[0]).any():
        if not np.isfinite(most).any() and (use := _share_of_seats(least, seats)):
            return f"every {noun} fills at least {use} of its seats"
        if not least.any() and (use := _share_of_seats(most, seats)):
            return f"no {noun} has more people than {'' if use == '100%' else f'{use} of its '}seats"
        if not least.any():
            return f"no {noun} has more people than it may take"
        return f"every {noun} {'is within its size limits' if np.isfinite(most).any() else 'has its least size'}"
    if least[0] > 0 and most[0] < np.inf:
        ends = " to ".join(dict.fromkeys([head_count(least[0]), head_count(most[0])]))
    else:
        ends = f"at least {head_count(least[0])}" if least[0] > 0 else f"at most {head_count(most[0])}"
    return f"every {noun} has {ends} people"


def _mean(rule: Mean, criteria: Criteria, noun: str) -> str:
    subject = f"every {noun}'s mean" + (f" {rule.label}" if rule.label else "")
    low, high = rule.range(criteria.setting)
    if rule.within is not None:
        return f"{subject} is within {format_number(rule.within)} of everyone's {mean((low + high) / 2)}"
    ends = [f"at least {format_number(low)}"] * (low > -np.inf) + [f"at most {format_number(high)}"] * (high < np.inf)
    return f"{subject} is {' and '.join(ends)}"


def _contiguous(rule: Contiguous, criteria: Criteria, noun: str) -> str:
    words = "each zone is one piece"
    if rule.site_rows is not None and (rule.site_rows >= 0).any():
        words += f" around its {noun}"
    if criteria.zones is not None and (np.asarray(criteria.zones.excused) >= 0).any():
        words += " (a piece that is detached today may stay)"
    if rule.max_border < np.inf:
        words += f", with a border of at most {rule.max_border:,.0f} pairs of neighbours"
    return words
