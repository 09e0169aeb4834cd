"""`fairclust audit` with several plans, or with sites, a map, today's plan or rules."""

from dataclasses import replace

import numpy as np

from fairclust.analysis.calls import arguments_of
from fairclust.analysis.scoring import Score
from fairclust.analysis.yardstick import Yardstick, read_yardstick
from fairclust.cli import summary
from fairclust.cli.inputs.bounds import bounds_from_flags
from fairclust.cli.inputs.district import with_borders
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.links import row_mask
from fairclust.cli.inputs.people import Population, refuse_repeated_counts
from fairclust.cli.inputs.reading import read_job
from fairclust.cli.inputs.site_columns import read_plan
from fairclust.cli.messages import translated
from fairclust.cli.options import Request
from fairclust.cli.outputs import check_outputs, text_writer
from fairclust.cli.plans_summary import PlansSummary
from fairclust.cli.report_about import about_of
from fairclust.cli.reports import side_by_side_page
from fairclust.files.writing import write_together
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing


def compare_plans(request: Request, labels: list[str], may_close: bool) -> str:
    check_outputs(request)
    job, people, _ = read_job(replace(request, today=replace(request.today, whole=True)), labels)
    refuse_repeated_counts(request, people.table)
    if job.site_names is None and not job.placeless:
        request.notes.append("no trips are measured, since there are no sites. Give them as --sites FILE.")
        job = replace(job, points=None)
    yardstick = _yardstick(job, may_close or job.site_names is None)
    columns = dict.fromkeys(map(people.table.column, labels))
    criteria = with_borders(job.district, yardstick.criteria)
    plans = {people.table.names[at]: Score(criteria, _labels(job, people, at)) for at in columns}
    _note_empty_sites(job, plans)
    told, writers = PlansSummary(job, people, yardstick, plans), {}
    if target := request.report.report:
        last = list(plans.values())[-1]
        if request.report.editable and not last.is_complete:
            raise InputError(f"--editable edits the last --label, and {list(plans)[-1]!r} leaves some rows no site.")
        about = replace(about_of(job, people), title=request.report.title or f"Plans in {people.table.source.name}")
        writers[target] = text_writer(side_by_side_page(job, people, plans, told.words, about))
    if request.printing.json:
        text = summary.as_json(told.fields(), request.notes)
    else:
        text = summary.join_sections(*told.sections(), summary.written(list(writers)))
    write_together(writers)
    return text


def _yardstick(job: Job, may_close: bool) -> Yardstick:
    request = job.request
    bounds = bounds_from_flags(request.bounds, job.values)
    given = replace(job, request=replace(request, search=replace(request.search, keep_open=None))).arguments(bounds)
    arguments = arguments_of(False, X=job.points, groups=job.groups, bounds=bounds, **given)
    with translated(request.notes, job.wording):
        return read_yardstick(arguments, len(job.site_names or job.cluster_names or ()), may_close)


def _labels(job: Job, people: Population, column: int) -> Array:
    request, table = job.request, people.table
    if request.today.current and column == table.column(request.today.current):
        assert job.policy.current is not None
        return job.policy.current  # which may have newcomers, and sites that close
    names, needed = job.site_names or job.cluster_names or (), row_mask(table, people.rows[people.heads > 0].tolist())
    labels = read_plan(table, column, names, needed, request.people.missing)[people.rows]
    return labels if job.district is None else job.district.with_blanks_filled(labels, people.heads)


def _note_empty_sites(job: Job, plans: dict[str, Score]) -> None:
    for name, plan in plans.items():
        if job.site_names is None or plan.criteria.setting.chosen:
            return
        if unused := [job.site_names[site] for site in np.setdiff1d(np.arange(len(job.site_names)), plan.labels)]:
            job.request.notes.append(
                f"{name!r} sends nobody to {listing(map(repr, unused))}. If a plan may close a site, give --may-close."
            )
