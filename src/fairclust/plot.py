"""Charts of a result. Each function returns a Matplotlib figure, to show or to save."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fairclust.analysis.audit import Audit
from fairclust.analysis.comparison import Burden, compare_with_nearest, group_shares
from fairclust.analysis.naming import ClusterNames, all_site_names, names_of_clusters
from fairclust.analysis.results import as_trips, read_points, score_result, setting_of, site_positions
from fairclust.analysis.scoring import Score, nearest_plan
from fairclust.analysis.tradeoff import Tradeoff
from fairclust.charts.distances import draw_distances
from fairclust.charts.geography import read_geography
from fairclust.charts.points import Moves, draw_map, moves_of
from fairclust.charts.projection import project
from fairclust.charts.shares import draw_shares
from fairclust.charts.style import MOST_GROUPS
from fairclust.charts.tradeoff import draw_tradeoff
from fairclust.charts.zones import draw_zones
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError

__all__ = ["clusters", "distances", "shares", "tradeoff", "zones"]


def shares(result: Clustering | Audit, X: Any = None, groups: Any = None, *, names: ClusterNames = None) -> Figure:
    """Each group's share of each cluster, on the allowed band. With `X` and `groups`, also at the nearest center."""
    limits, before = result._limits if isinstance(result, Audit) else result._terms.limits, None
    if X is not None and not isinstance(result, Audit):
        if setting_of(result) is None:
            before = group_shares(compare_with_nearest(result, X, groups).counts_before, limits)
        else:
            before = _with_nearest(result, X, groups)[0].shares[site_positions(result)]
    labels, figure = names_of_clusters(result, names), _figure()
    draw_shares(figure, group_shares(result.counts, limits, result.sizes), limits, labels, before)
    return figure


def clusters(result: Clustering, X: Any, groups: Any, *, names: ClusterNames = None) -> Figure:
    """A map for latitude and longitude, else a projection, with who goes past the nearest center."""
    if setting_of(result) is None:
        plan = compare_with_nearest(result, X, groups)
        moves, data = moves_of(plan), plan.data
    else:
        nearest, trips = (as_trips(score, result) for score in _with_nearest(result, X, groups))
        moves = Moves(trips, trips.centers != nearest.centers, np.zeros(len(trips.rows), dtype=int))
        data = read_points(result, X, groups)
    labels, figure = names_of_clusters(result, names), _figure()
    draw_map(figure, moves, project(result, data.table.points), labels)
    return figure


def distances(result: Clustering, X: Any, groups: Any) -> Figure:
    """Who bears the cost: each group's mean and worst distance, at the nearest center and in the result."""
    bounded = result._terms.limits.bounded
    shown = range(min(len(bounded.names), MOST_GROUPS))
    if setting_of(result) is None:
        plan = compare_with_nearest(result, X, groups)
        burdens = [[plan.burden(trips, group) for group in shown] for trips in (plan.nearest, plan.trips)]
    else:
        burdens = [[Burden(*score.trips(group)) for group in shown] for score in _with_nearest(result, X, groups)]
    figure = _figure()
    draw_distances(figure, list(map(bounded.label, shown)), *burdens)
    return figure


def zones(result: Clustering, shapes: Any, *, names: ClusterNames = None) -> Figure:
    """The zones, from a polygon for each row. With `current`, today's and what changes as well. Needs `[maps]`."""
    setting, plan = setting_of(result), site_positions(result)[result.labels]
    geography, site_names = read_geography(shapes, result), all_site_names(result, names)
    figure = _figure()
    draw_zones(figure, geography, plan, None if setting is None else setting.current, site_names)
    return figure


def tradeoff(curve: Tradeoff) -> Figure:
    """Cost against the bound, from `fairclust.tradeoff`."""
    figure = _figure()
    draw_tradeoff(figure, curve, curve.unfair_cost, "everyone at the nearest")
    return figure


def _with_nearest(result: Clustering, X: Any, groups: Any) -> tuple[Score, Score]:
    plan = score_result(result, X, groups)
    if plan.criteria.setting.placeless:
        raise InputError("This result has no places, so it has no distances to draw. plot.shares(result) shows it.")
    return nearest_plan(plan), plan


def _figure() -> Figure:
    from matplotlib import pyplot  # so that pyplot.show() and notebooks know the figure

    return pyplot.figure(layout="constrained")
