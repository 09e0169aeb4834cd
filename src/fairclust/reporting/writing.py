"""`fairclust.report`: picks the page that suits a result, and writes it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fairclust.analysis.comparison import compare_with_nearest
from fairclust.analysis.naming import ClusterNames, all_site_names
from fairclust.analysis.results import read_points, score_result, setting_of
from fairclust.api import assign
from fairclust.charts.geography import read_geography
from fairclust.charts.projection import project
from fairclust.files.writing import check_targets, write_together
from fairclust.problem.arrays import as_flag
from fairclust.problem.metrics import HAVERSINE
from fairclust.problem.names import are_positions, row_labels
from fairclust.problem.result import Clustering
from fairclust.reporting.about import About
from fairclust.reporting.detail import Detail
from fairclust.reporting.page import Report
from fairclust.reporting.plan_page import plan_page
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.errors import InputError


def report(
    result: Clustering,
    X: Any,
    groups: Any,
    path: str | PathLike[str],
    *,
    names: ClusterNames = None,
    title: str | None = None,
    shapes: Any = None,
    editable: bool = False,
) -> None:
    """Write a result's report, as one HTML file that needs no network.

    Args:
        result: from `assign` or `cluster`.
        X: as given to that function; None for class lists.
        groups: likewise.
        path: the file to write.
        names: what to call each cluster.
        title: the page's title.
        shapes: a polygon for each row, to draw the zones from. Needs `fairclust[maps]`.
        editable: add the what-if editor. The page then holds every row's counts, and is not for publishing.
    """
    if not isinstance(result, Clustering):
        raise InputError(
            f"report takes a result of assign or cluster, or an estimator's result_, not a {type(result).__name__}."
        )
    target, editable = Path(path), as_flag(editable, "editable")
    check_targets([target], [])
    words, setting = _words(result, names, shapes is not None), setting_of(result)
    about = About(str(title or {"cluster": "Fair clusters", "class": "Class lists"}.get(words.noun, "Fair plan")))
    if setting is None and shapes is None and not editable:
        plan = compare_with_nearest(result, X, groups)
        page = Report(replace(plan, seated=_sizes_only(result, plan.data.table.points, words)), words, about).html()
    else:
        score = score_result(result, X, groups)
        detail = Detail(ids=_ids(len(result.labels), shapes, X, groups), editable=editable)
        if shapes is not None:
            detail = replace(detail, geography=read_geography(shapes, result))
        elif not score.criteria.setting.placeless:
            detail = replace(detail, projection=project(result, read_points(result, X, None).table.points))
        page = plan_page(result, score, words, detail, about)
    write_together({target: lambda draft: draft.write_text(page, "utf-8")})


def _words(result: Clustering, names: ClusterNames, mapped: bool) -> DisplayNames:
    terms, setting, indices = result._terms, setting_of(result), result.center_indices
    chosen = indices is None or not np.array_equal(indices, np.arange(len(indices))) or bool(setting and setting.chosen)
    noun = "cluster" if chosen and not mapped else "site"
    if setting is not None and setting.placeless:
        noun = "class"
    return DisplayNames(all_site_names(result, names), noun, "km" if terms.metric == HAVERSINE else "", chosen)


def _ids(rows: int, *tables: Any) -> list[str] | None:
    """The first pandas index that names the rows."""
    for labels in map(row_labels, tables):
        if labels is not None and len(labels) == rows and not are_positions(labels):
            return list(map(str, labels))
    return None


def _sizes_only(result: Clustering, points: Any, words: DisplayNames) -> Clustering | None:
    """The same given sites with the groups ignored, so that the cost of the seats is not blamed on fairness."""
    terms = result._terms
    if words.chosen or not terms.limits.has_sizes or terms.objective.opens:
        return None
    seated = assign(
        points,
        result.centers,
        None,
        objective=terms.objective.name,
        metric=terms.metric.name,
        weights=None if result._allocation is None else result.allocation.sum(1),
        capacity=terms.limits.capacity,
        min_size=terms.limits.min_size,
    )
    return min(seated, result, key=lambda own: own.cost)  # the fair plan holds the sizes too
