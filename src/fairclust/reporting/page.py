"""The page of a plan that places people one by one, against everyone at the nearest center."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.analysis.comparison import Comparison, Trips, count_flows, group_shares, rise
from fairclust.charts.distances import STAGE_NAMES
from fairclust.charts.projection import Projection, project
from fairclust.charts.style import MOST_GROUPS, colour_of
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.result import Clustering
from fairclust.problem.sparse_distances import SparseDistances
from fairclust.reporting import text as story
from fairclust.reporting.about import About, settings_of
from fairclust.reporting.flow_map import flow_map
from fairclust.reporting.make_up import SiteRow, flow_phrases, share_column, sites_make_up
from fairclust.reporting.templating import render
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.text import format_number

_SAME_COST = 1e-7  # relative: the solver's own tolerance


@dataclass(frozen=True, eq=False)
class Report:
    plan: Comparison
    words: DisplayNames
    about: About = field(default_factory=About)
    bounds: Bounds | None = None  # as the user put them; by default they are told from the result's ranges
    projection: Projection | None = None  # where the plan's own coordinates are not the best map

    def html(self) -> str:
        plan, words, result = self.plan, self.words, self.plan.result
        bounds = story.bounds_of(plan.limits) if self.bounds is None else self.bounds
        sizes_name = story.sizes_name(plan.limits).capitalize()
        return render(
            "report.html",
            self.about,
            settings_of(result) | {"Quality": _quality(result, words.chosen)},
            report=self,
            result=result,
            noun=words.noun,
            headline=story.headline(result, plan.seated, bounds, words),
            details=story.details(plan, words),
            steps=story.steps(result, plan.seated, words),
            measure=result._terms.objective.measure,
            cost_unit=story.cost_unit(result, words.unit),
            flows=flow_map(self.projection or project(result, plan.data.table.points), plan.nearest, plan.trips, words),
            make_up=_make_up(plan, words),
            outside=[_outside(plan, counts) for counts in (plan.counts_before, result.counts)],
            stages=[STAGE_NAMES[stage].replace("Size limits", sizes_name) for stage in plan.stages],
            burdens=_burdens(plan),
        )


def _quality(result: Clustering, chosen: bool) -> str:
    quality = f"No strictly fair assignment to these {'centers' if chosen else 'sites'} costs less"
    gap = rise(result.cost, result.lp_cost) or 0
    return f"{quality} than {format_number(result.lp_cost)}." if gap > _SAME_COST else f"{quality}."


def _make_up(plan: Comparison, words: DisplayNames) -> dict[str, Any]:
    limits, counts = plan.limits, plan.result.counts
    before, after = group_shares(plan.counts_before, limits), group_shares(counts, limits)
    flows = flow_phrases(count_flows(plan.nearest.centers, plan.trips.centers, plan.trips.people), words)
    sizes = zip(plan.counts_before.sum(1), counts.sum(1), limits.capacity, strict=True)
    rows = [SiteRow(site, words.clusters[site], *own, flows=flows.get(site, [])) for site, own in enumerate(sizes)]
    columns = [
        share_column(limits.bounded.label(group), float(share), (low, high), before[:, group], after[:, group])
        for group, (share, low, high) in enumerate(zip(limits.bounded.shares, limits.low.T, limits.high.T, strict=True))
    ]
    withheld = np.column_stack([_from_one_place(plan, trips, trips.centers) for trips in (plan.nearest, plan.trips)])
    return sites_make_up(rows, columns, withheld)


def _from_one_place(plan: Comparison, trips: Trips, keys: Array) -> Array:
    """For each key below the number of centers, whether all its trips start at one place: a unit's, or a person's."""
    points, found = plan.data.table.points, np.zeros(len(plan.result.counts), dtype=bool)
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    for key, own in zip(distinct, np.split(order, starts[1:]), strict=False):
        if key >= 0 and np.ptp(plan.nearest.distances[own]) == 0:  # cheap, and seldom so
            places = points[trips.rows[own]]
            places = places.pairs if isinstance(places, SparseDistances) else places
            spread = places.max(0) - places.min(0) if sp.issparse(places) else places != places[0]
            found[key] = not spread.sum()
    return found


def _burdens(plan: Comparison) -> list[dict[str, Any]]:
    bounded, everyone = plan.limits.bounded, int(plan.result.counts.sum())
    one_place_moves = _from_one_place(plan, plan.trips, np.where(plan.moved, 0, -1))[0]
    rows = []
    for group in [*range(min(len(bounded.names), MOST_GROUPS)), None]:
        people = everyone if group is None else int(bounded.shares[group] * everyone)
        hidden = one_place_moves and group is not None
        rows.append(
            {
                "name": "Everyone" if group is None else bounded.label(group),
                "colour": None if group is None else colour_of(group),
                "people": people,
                "moved": np.nan if hidden else plan.people_moved(group) / (people or 1),
                "stages": [plan.burden(trips, group) for trips in plan.stages.values()],
            }
        )
    return rows


def _outside(plan: Comparison, counts: Array) -> int:
    """The clusters that miss a range by more than whole people force: under two, unless the plan is strict."""
    rounding = 0 if plan.result.max_violation == 0 else max(2, plan.result.max_violation)
    return int((plan.limits.excess(counts).max(1) > rounding + 1e-6).sum())
