"""Charts of a result. Each function returns a Matplotlib figure, to show or to save."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from fairclust.analysis.audit import Audit
from fairclust.analysis.comparison import compare_with_nearest
from fairclust.analysis.tradeoff import Tradeoff
from fairclust.charts.distances import draw_distances
from fairclust.charts.points import draw_map
from fairclust.charts.projection import project
from fairclust.charts.shares import draw_shares
from fairclust.charts.tradeoff import draw_tradeoff
from fairclust.problem.names import by_position, order_by_name, row_labels
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError

__all__ = ["clusters", "distances", "shares", "tradeoff"]

ClusterNames = Sequence[Any] | Mapping[Any, Any] | None


def shares(result: Clustering | Audit, X: Any = None, groups: Any = None, *, names: ClusterNames = None) -> Figure:
    """Each group's share of each cluster, on the allowed band. With `X` and `groups`, also at the nearest center."""
    if isinstance(result, Audit):
        limits, before = result._limits, None
    else:
        limits, before = (
            result._terms.limits,
            None if X is None else compare_with_nearest(result, X, groups).counts_before,
        )
    labels, figure = _names(result, names), _figure()
    draw_shares(figure, result.counts, limits, labels, before)
    return figure


def clusters(result: Clustering, X: Any, groups: Any, *, names: ClusterNames = None) -> Figure:
    """A map for latitude and longitude, else a projection, with who goes past the nearest center."""
    plan, labels, figure = compare_with_nearest(result, X, groups), _names(result, names), _figure()
    draw_map(figure, plan, project(plan), labels)
    return figure


def distances(result: Clustering, X: Any, groups: Any) -> Figure:
    """Who bears the cost: each group's mean and worst distance, at the nearest center and in the result."""
    plan, figure = compare_with_nearest(result, X, groups), _figure()
    draw_distances(figure, plan)
    return figure


def tradeoff(curve: Tradeoff) -> Figure:
    """Cost against the bound, from `fairclust.tradeoff`."""
    figure = _figure()
    draw_tradeoff(figure, curve, curve.unfair_cost, "everyone at the nearest")
    return figure


def _names(result: Clustering | Audit, names: Any) -> list[Any]:
    """What to call each cluster. A mapping or a pandas series goes by the clusters' own names."""
    own = result.cluster_names if isinstance(result, Audit) else result._terms.site_names
    labels = list(own or range(len(result.counts)))
    if isinstance(names, Mapping):
        offered = None if isinstance(result, Audit) else result._terms.limits.names
        if offered is not None and set(names) <= set(offered):  # it may name candidates that stayed shut
            return [names.get(label, label) for label in labels]
        given = by_position(names, own, len(labels), "names")
        return [given.get(at, label) for at, label in enumerate(labels)]
    if names is not None:
        order = order_by_name(row_labels(names), own, "the labels of names", "the clusters", spare=True)
        given_in_order = list(names)
        labels = given_in_order if order is None else [given_in_order[at] for at in order]
    if len(labels) != len(result.counts):
        raise InputError(f"names has {len(labels):,} entries, but there are {len(result.counts):,} clusters.")
    return labels


def _figure() -> Figure:
    from matplotlib import pyplot  # so that pyplot.show() and notebooks know the figure

    return pyplot.figure(layout="constrained")
