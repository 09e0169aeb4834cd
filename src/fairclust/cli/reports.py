"""`--report`: hands the report what only the command line knows, such as the command and the input's names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from fairclust.analysis.comparison import Comparison
from fairclust.analysis.scoring import Score
from fairclust.charts.projection import Projection, geographic, project
from fairclust.cli.finishing import input_rows
from fairclust.cli.inputs.district import with_borders
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.cli.outputs import Writers, text_writer
from fairclust.cli.report_about import about_of
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.result import Clustering
from fairclust.reporting.about import About
from fairclust.reporting.detail import Detail
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.progress import say

_UNITS = ("minutes", "seconds", "miles", "km", "metres", "meters")


def report_writer(job: Job, people: Population, degrees: Array | None, plan: Comparison, bounds: Bounds) -> Writers:
    if (target := job.request.report.report) is None:
        return {}
    say("drawing the report")
    return {target: text_writer(report_page(job, degrees, plan, bounds, about_of(job, people, plan.result)))}


def plan_report_writer(job: Job, people: Population, degrees: Array | None, result: Clustering, plan: Score) -> Writers:
    if (target := job.request.report.report) is None:
        return {}
    say("drawing the report")
    return {target: text_writer(whole_page(job, people, degrees, result, plan, about_of(job, people, result)))}


def report_page(job: Job, degrees: Array | None, plan: Comparison, bounds: Bounds, about: About) -> str:
    """For a result that places people one by one."""
    from fairclust.reporting.page import Report  # the pages load Matplotlib, which is slow

    words = _with_unit(job, job.vocabulary(plan.result))
    return Report(plan, words, about, bounds, _on_the_map(job, degrees, plan.result)).html()


def whole_page(
    job: Job, people: Population, degrees: Array | None, result: Clustering, plan: Score, about: About
) -> str:
    """For a result whose rows stay whole."""
    from fairclust.reporting.plan_page import plan_page

    detail = _detail(job, people)
    if not job.placeless and detail.geography is None:
        detail = replace(detail, projection=_on_the_map(job, degrees, result) or project(result, job.points))
    plan = Score(with_borders(job.district, plan.criteria), plan.labels)
    return plan_page(result, plan, _with_unit(job, job.all_sites(result)), detail, about)


def side_by_side_page(
    job: Job, people: Population, plans: Mapping[str, Score], words: DisplayNames, about: About
) -> str:
    """All of `plans` have the same criteria."""
    from fairclust.reporting.plans_page import plans_page

    criteria = with_borders(job.district, next(iter(plans.values())).criteria)
    scores = {name: Score(criteria, plan.labels) for name, plan in plans.items()}
    return plans_page(scores, _with_unit(job, words), _detail(job, people), about)


def _detail(job: Job, people: Population) -> Detail:
    editable, district = job.request.report.editable, job.district
    detail = Detail(seats=job.seats, editable=editable, input_rows=input_rows(job, people) if editable else None)
    if district is None:
        return replace(detail, ids=_row_names(people)) if editable else detail
    return replace(
        detail,
        geography=district.geography,
        ids=district.ids,
        listed=np.isin(np.arange(len(district)), district.residents.units),
        trips_from_homes=not district.residents.one_a_unit and not job.request.place.distances,
    )


def _on_the_map(job: Job, degrees: Array | None, result: Clustering) -> Projection | None:
    """Where a travel table gives the distances, and latitude and longitude are known as well."""
    if degrees is None or job.sites is None or job.sites.coordinates is None:
        return None
    return geographic(degrees, job.sites.coordinates[job.chosen(result)])


def _row_names(people: Population) -> list[str]:
    """By --id, or else by where each row is in the file."""
    table, rows = people.table, people.rows.tolist()
    ids = [None] * len(table) if people.id_column is None else table.text(people.id_column).to_list()
    return [(ids[row] or "").strip() or table.where([table.lines[row]]) for row in rows]


def _with_unit(job: Job, words: DisplayNames) -> DisplayNames:
    """A travel table's name may say what it measures, as minutes.csv does."""
    units = set(re.findall("[a-z]+", Path(job.request.place.distances or "").name.lower())) & set(_UNITS)
    return replace(words, unit=units.pop()) if len(units) == 1 else words
