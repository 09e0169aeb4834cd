"""What the page's editor needs to recount a plan: every row's counts and distances, and the rules."""

import base64
from typing import Any

import numpy as np

from fairclust.analysis.scoring import Criteria, Score
from fairclust.problem.arrays import Array
from fairclust.rules import Apart, Contiguous, Fixed, KeepOpen, MaxDistance, MaxMoved, Mean, Together, WithOneOf
from fairclust.rules.rule import Rule, Setting
from fairclust.rules.shares import Shares
from fairclust.rules.sizes import Sizes

MOST_DISTANCES = 1_500_000  # 8 MB of the page; beyond that, each row is offered its nearest sites alone
FEWEST_CHOICES = 10
_ROWS_AT_A_TIME = 10_000
_CHECKED = (Sizes, Shares, Mean, Together, Apart, WithOneOf, Fixed, MaxDistance, MaxMoved, KeepOpen, Contiguous)


def editor_data(score: Score, rule_texts: dict[Rule, str]) -> dict[str, Any]:
    criteria, setting = score.criteria, score.criteria.setting
    groups = zip(criteria.group_names, setting.groups, strict=True)
    recounted = [(rule, fields) for rule in rule_texts if (fields := rule_fields(rule, setting)) is not None]
    return {
        "sites": setting.sites,
        "chosen": setting.chosen,
        "tolerance": setting.tolerance,
        "people": setting.people,
        "groups": [{"name": name, "amounts": amounts} for name, amounts in groups],
        "today": setting.current,
        "zones": _zones(criteria),
        "choices": _choices(score),
        "rules": [{"kind": rule_kind(rule), "text": rule_texts[rule], **fields} for rule, fields in recounted],
    }


def rule_kind(rule: Rule) -> str | None:
    """The name of its check in scripts/rules.js. None if it recounts itself in a way of its own."""
    for kind in _CHECKED:
        if isinstance(rule, kind) and type(rule).breaches is kind.breaches:
            return kind.__name__
    return None


def rule_fields(rule: Rule, setting: Setting) -> dict[str, Any] | None:
    """What the rule's check in scripts/rules.js reads. None for a kind of rule that has no check there."""
    if rule_kind(rule) is None:
        return None
    match rule:
        case Sizes():
            return {"least": rule.least, "most": rule.most}
        case Shares():
            ranges = [{"group": one.group, "low": one.low, "high": one.high} for one in rule.ranges]
            return {"ranges": ranges, "allowance": rule.allowance}
        case Mean():
            (mean, spread), (low, high) = rule.mean_and_spread(setting), rule.range(setting)
            centred = np.where(setting.people > 0, rule.values - mean, 0) * setting.people
            return {"centred": centred, "mean": mean, "low": low, "high": high, "tolerance": setting.tolerance * spread}
        case Together() | Apart() | WithOneOf():
            return {"lists": list(rule.lists.values())}
        case Fixed():
            return {"rows": rule.rows, "sites": rule.sites}
        case MaxDistance():
            return {"limits": rule.longest(setting)}
        case MaxMoved():
            return {"share": rule.share}
        case KeepOpen():
            return {"sites": rule.sites}
        case Contiguous():
            return {"maxBorder": rule.max_border}
    return None


def _zones(criteria: Criteria) -> dict[str, Any] | None:
    if (zones := criteria.zones) is None:
        return None
    return {"borders": zones.borders.ravel(), "siteRows": zones.site_rows, "excused": zones.excused}


def _choices(score: Score) -> dict[str, Any]:
    setting, sites = score.criteria.setting, score.open_sites
    if setting.placeless:
        return {"open": sites, "width": len(sites), "columns": None, "distances": None}
    width = min(len(sites), max(MOST_DISTANCES // setting.rows, FEWEST_CHOICES))
    columns, distances = [], []
    for rows in np.array_split(np.arange(setting.rows), setting.rows // _ROWS_AT_A_TIME + 1):
        table = score.criteria.measure(rows, sites)
        if width < len(sites):
            today = score.labels if setting.current is None else setting.current
            needed = (sites == score.labels[rows, None]) | (sites == today[rows, None])
            columns.append(np.argsort(np.where(needed, -1, table), axis=1, kind="stable")[:, :width])
            table = np.take_along_axis(table, columns[-1], axis=1)
        distances.append(table)
    return {
        "open": sites,
        "width": width,
        "columns": _packed(columns, "<u2") if columns else None,
        "distances": _packed(distances, "<f4"),
    }


def _packed(parts: list[Array], kind: str) -> str:
    return base64.b64encode(np.concatenate(parts).astype(kind).tobytes()).decode("ascii")
