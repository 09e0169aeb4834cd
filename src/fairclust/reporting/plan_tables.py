"""The tables of a plan whose rows stay whole: its sites, with who comes and who leaves, and its groups."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.analysis.comparison import count_flows
from fairclust.analysis.privacy import differ_by_one_row, holds_one_row
from fairclust.analysis.scoring import Score
from fairclust.charts.style import MOST_GROUPS, colour_of
from fairclust.reporting.make_up import Column, SiteRow, flow_phrases, share_column, sites_make_up
from fairclust.reporting.plan_text import Change
from fairclust.rules import Mean


def shown_sites(scores: list[Score]) -> list[int]:
    """All given sites; of candidates, those that some plan uses."""
    return np.unique(np.concatenate([score.open_sites for score in scores])).tolist()


def sites_table(change: Change, colours: Mapping[int, str], public: bool) -> dict[str, Any]:
    """There are `colours` only beside a map, which shows the units that move."""
    plan, before, people = change.plan, change.before, change.criteria.setting.people
    flows = {} if before is None else flow_phrases(count_flows(before.labels, plan.labels, people), change.words)
    scores = [plan if before is None else before, plan]
    rough = differ_by_one_row(scores) & public & bool(colours)
    rows = [
        SiteRow(
            site=site,
            name=change.words.clusters[site],
            size_before=None if before is None else before.sizes[site],
            size=plan.sizes[site],
            seats=change.seats[site],
            colour=colours.get(site),
            flows=flows.get(site, []),
            rough=rough[site],
        )
        for site in shown_sites(scores)
    ]
    withheld = np.column_stack([holds_one_row(score) & public for score in scores])
    return sites_make_up(rows, _columns(plan, before), withheld)


def _columns(plan: Score, before: Score | None) -> list[Column]:
    criteria, setting = plan.criteria, plan.criteria.setting
    (low, high), nothing = criteria.ranges, np.full(setting.sites, np.nan)
    columns = []
    for group in distinct_groups(plan):
        overall = criteria.amounts[:, group].sum() / setting.people.sum()
        earlier = nothing if before is None else before.shares[:, group]
        ranges = low[:, group], high[:, group]
        column = share_column(criteria.group_names[group], overall, ranges, earlier, plan.shares[:, group])
        columns.append(replace(column, people=plan.held[:, group]) if setting.placeless else column)
    for rule in criteria.of_kind(Mean):
        least, most = (np.full(setting.sites, end) for end in rule.range(setting))
        earlier = nothing if before is None else before.means(rule.values)
        name, overall = f"Mean {rule.label or ''}".strip(), rule.mean_and_spread(setting)[0]
        columns.append(Column(name, overall, least, most, earlier, plan.means(rule.values), is_share=False))
    return columns


def distinct_groups(score: Score) -> list[int]:
    """Those with a range first. A group that is everyone has nothing to show."""
    setting, ranged = score.criteria.setting, score.criteria.ranged_groups
    groups = [group for group, amount in enumerate(setting.groups) if not np.array_equal(amount, setting.people)]
    return sorted(groups, key=lambda group: group not in ranged)


def groups_table(change: Change, public: bool) -> list[dict[str, Any]]:
    """Who bears the change: for each group and for everyone, the share that moves, and the trips before and after."""
    if change.before is None:
        return []
    criteria, leaves = change.criteria, change.plan.leaves(change.before.labels)
    one_moves = public and np.count_nonzero(criteria.setting.people[leaves]) == 1
    rows = []
    for at, group in enumerate([*distinct_groups(change.plan)[:MOST_GROUPS], None]):
        people = criteria.setting.people if group is None else criteria.amounts[:, group]
        one_row = public and np.count_nonzero(people) == 1
        hidden = (one_moves and group is not None) or one_row or not people.any()
        trips = [score.trips(group) for score in (change.before, change.plan)]
        rows.append(
            {
                "name": "Everyone" if group is None else criteria.group_names[group],
                "colour": None if group is None else colour_of(at),
                "people": people.sum(),
                "moved": np.nan if hidden else people[leaves].sum() / people.sum(),
                "trips": [np.nan if one_row else mean for mean, _ in trips],
                "indexes": [
                    np.nan if group is None else own.dissimilarity(group) for own in (change.before, change.plan)
                ],
            }
        )
    return rows
