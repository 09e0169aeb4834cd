"""Several plans for the same rows, side by side."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fairclust import __version__
from fairclust.analysis.privacy import differ_by_one_row, holds_one_row
from fairclust.analysis.scoring import Score
from fairclust.reporting import numbers
from fairclust.reporting.about import MOST_CLUSTERS, About
from fairclust.reporting.detail import Detail
from fairclust.reporting.explorer import Explorer
from fairclust.reporting.facts import overfull
from fairclust.reporting.plan_tables import shown_sites
from fairclust.reporting.plan_text import telling_groups
from fairclust.reporting.rule_text import hard_rules
from fairclust.reporting.templating import render
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.text import listing

MOST_GROUPS_COMPARED = 6

Measure = tuple[str, Callable[[Score], Any], Callable[[Any], str]]  # its name, its value (less is better), its format


def plans_page(plans: Mapping[str, Score], words: DisplayNames, detail: Detail, about: About) -> str:
    """All of `plans` have the same criteria. `words` name every site."""
    scores = list(plans.values())
    criteria, explorer = scores[0].criteria, Explorer(plans, words, detail)
    rules = [
        {"text": text, "breaches": [len(own.breaches(rule)) if own.is_complete else None for own in scores]}
        for rule, text in hard_rules(criteria, words, detail.seats_for(criteria)).items()
    ]
    meeting = [name for at, name in enumerate(plans) if all(rule["breaches"][at] == 0 for rule in rules)]
    return render(
        "plans.html",
        about,
        {"Version": f"fairclust {__version__}"},
        explorer.data(),
        words=words,
        headline=plans_headline(plans, meeting if rules else None),
        figures=figure_rows(scores, words, detail),
        rules=rules,
        rule_heads=list(plans),
        explorer=explorer.context(),
        sites=shown_sites(scores)[:MOST_CLUSTERS],
        seats=detail.seats_for(criteria),
        colours=explorer.colours,
        rough=differ_by_one_row(scores) & (not detail.editable and detail.geography is not None),
        tables=_site_tables(scores, public=not detail.editable),
    )


def figure_rows(scores: list[Score], words: DisplayNames, detail: Detail) -> list[tuple[str, list[tuple[str, bool]]]]:
    """For each measure, each plan's figure and whether it is the least."""
    rows = []
    for name, value_of, written in _measures(scores[0], words, detail):
        values = np.array([value_of(score) for score in scores], dtype=float)
        texts = [written(value) for value in values]
        best = texts[np.nanargmin(values)] if len(set(texts)) > 1 else None
        rows.append((name, [(text, text == best) for text in texts]))
    return rows


def _measures(first: Score, words: DisplayNames, detail: Detail) -> list[Measure]:
    criteria, sites = first.criteria, numbers.plural(words.noun).capitalize()
    seats = detail.seats_for(criteria)
    unit = f" ({words.unit})" if words.unit else ""
    measures: list[Measure] = []
    if first.moved is not None:
        measures.append((f"People who change {words.noun}", lambda score: score.moved, numbers.head_count))
    if criteria.ranged_groups:
        measures.append((f"{sites} out of range", lambda score: score.sites_out_of_range, numbers.head_count))
        measures.append(("People outside the ranges", lambda score: score.excess.sum(), numbers.head_count))
    for group in telling_groups(criteria, MOST_GROUPS_COMPARED):
        measures.append((f"Dissimilarity, {criteria.group_names[group]}", _index_of(group), numbers.index))
    if np.isfinite(seats).any():
        measures.append((f"{sites} over their seats", lambda score: overfull(score, seats), numbers.head_count))
        measures.append(
            ("People over the seats", lambda score: np.maximum(score.sizes - seats, 0).sum(), numbers.head_count)
        )
    if not criteria.setting.placeless:
        measures.append((f"Average trip{unit}", lambda score: score.trips()[0], numbers.length))
        measures.append((f"Longest trip{unit}", lambda score: score.trips()[1], numbers.length))
    if criteria.zones is not None:
        newly = "newly " * (criteria.setting.current is not None)
        measures.append((f"Units {newly}detached from their zone", lambda score: score.detached, numbers.head_count))
        measures.append(("Border (pairs of neighbours parted)", lambda score: score.border, numbers.head_count))
    return measures


def _index_of(group: int) -> Callable[[Score], float]:
    return lambda score: score.dissimilarity(group)


def plans_headline(plans: Mapping[str, Score], meeting: list[str] | None) -> str:
    """`meeting` names the plans that meet every rule, and is None if there are no rules."""
    everyone = numbers.counted(next(iter(plans.values())).criteria.setting.people.sum(), "person")
    opening = f"{numbers.counted(len(plans), 'plan')} for {everyone}, scored alike."
    if meeting is None:
        return opening
    if not meeting:
        return f"{opening} {'None' if len(plans) > 1 else 'It is not one that'} meets every rule."
    names = listing([f"\u2018{name}\u2019" for name in meeting])
    return f"{opening} Every rule is met by {'all of them' if len(meeting) == len(plans) > 1 else names}."


def _site_tables(scores: list[Score], public: bool) -> list[dict[str, Any]]:
    """Each has (sites, plans) values, and which of them are out of bounds."""
    criteria = scores[0].criteria
    withheld = np.column_stack([holds_one_row(score) & public for score in scores])
    sizes = np.column_stack([score.sizes for score in scores])
    over = sizes > criteria.capacity[:, None] + criteria.setting.tolerance
    tables: list[dict[str, Any]] = [{"name": None, "values": sizes, "outside": over}]
    for group in telling_groups(criteria, MOST_GROUPS_COMPARED):
        shares = np.column_stack([score.shares[:, group] for score in scores])
        outside = np.column_stack([score.excess[:, group] > 0 for score in scores]) & ~withheld
        tables.append(
            {"name": criteria.group_names[group], "values": np.where(withheld, np.nan, shares), "outside": outside}
        )
    return tables
