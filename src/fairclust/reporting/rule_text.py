"""The rules in a reader's words. No row is named, since the page may be published."""

import numpy as np

from fairclust.analysis.scoring import Criteria
from fairclust.reporting.numbers import counted, head_count, mean
from fairclust.reporting.text import DisplayNames
from fairclust.rules import Apart, Contiguous, Fixed, KeepOpen, MaxDistance, MaxMoved, Mean, Together, WithOneOf
from fairclust.rules.rule import Rule
from fairclust.rules.shares import ShareRange, Shares
from fairclust.rules.sizes import Sizes
from fairclust.runtime.text import format_number, listing, percent

MOST_RANGES = 4  # spelled out in one sentence


def hard_rules(criteria: Criteria, words: DisplayNames) -> dict[Rule, str]:
    """Each rule that must hold, as a clause."""
    rules = [rule for rule in criteria.rules if not isinstance(rule, Shares) or (rule.ranges and not rule.soft)]
    return {rule: clause(rule, criteria, words) for rule in rules}


def clause(rule: Rule, criteria: Criteria, words: DisplayNames) -> str:
    noun = words.noun
    match rule:
        case Shares():
            return _shares(rule, noun)
        case Sizes():
            return _sizes(rule, noun)
        case Mean():
            return _mean(rule, criteria, noun)
        case Together():
            return f"those who belong together share a {noun} ({counted(len(rule.lists), 'set')})"
        case Apart():
            return f"those who must be kept apart do not share a {noun} ({counted(len(rule.lists), 'list')})"
        case WithOneOf():
            return f"each who has partners shares a {noun} with at least one ({counted(len(rule.lists), 'list')})"
        case Fixed():
            return f"each who is fixed at a {noun} goes there ({counted(len(rule.rows), 'row')})"
        case MaxDistance():
            limit = "their own limit" if np.ndim(rule.limit) else f"{format_number(rule.limit)} {words.unit}".strip()
            return f"nobody travels further than {limit}"
        case MaxMoved():
            return f"at most {percent(rule.share)} of people move"
        case KeepOpen():
            names = [words.clusters[site] for site in rule.sites]
            return f"{listing(names)} {'stays' if len(names) == 1 else 'stay'} open"
        case Contiguous():
            return _contiguous(rule, criteria)
    return str(rule.describe(criteria.setting))


def _shares(rule: Shares, noun: str) -> str:
    every = f"each group's share of every {noun} is"
    general = not any(np.ptp(one.low) or np.ptp(one.high) for one in rule.ranges)
    if general and rule.margin:
        words = f"{every} within {format_number(100 * rule.margin)} percentage point{'s' * (rule.margin != 0.01)}"
        words += " of its share of everyone"
    elif len(rule.ranges) > MOST_RANGES or not general:
        exact = general and all(one.low[0] == one.high[0] for one in rule.ranges)
        words = f"{every} {'the same' if exact else 'within its range'}"
    else:
        words = f"{listing([_range(one) for one in rule.ranges])} of every {noun}"
    return words + (f", to within {counted(np.ceil(rule.allowance), 'person')}" if rule.allowance else "")


def _range(one: ShareRange) -> str:
    low, high = one.low[0], one.high[0]
    if low == high:
        return f"{one.label} is {percent(low)}"
    if low == 0 or high == 1:
        return f"{one.label} is at {f'most {percent(high)}' if low == 0 else f'least {percent(low)}'}"
    return f"{one.label} is {percent(low, high)} to {percent(high, low)}"


def _sizes(rule: Sizes, noun: str) -> str:
    least, most = rule.least, rule.most
    if (least != least[0]).any() or (most != most[0]).any():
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


def _contiguous(rule: Contiguous, criteria: Criteria) -> str:
    words = "each zone is one piece"
    if criteria.zones is not None and (np.asarray(criteria.zones.excused) >= 0).any():
        words += " (a piece that is detached today may stay)"
    if rule.max_border < np.inf:
        words += f", with a border of at most {rule.max_border:,.0f} pairs of neighbours"
    return words
