"""`fairclust cluster` and `fairclust assign`."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fairclust import __version__
from fairclust.analysis.comparison import Comparison, compare_with_nearest
from fairclust.analysis.tradeoff import Tradeoff
from fairclust.cli import summary
from fairclust.cli.inputs.bounds import bounds_from_flags, check_one
from fairclust.cli.inputs.job import Job, read_job
from fairclust.cli.inputs.people import Population
from fairclust.cli.options import Request, flags_given
from fairclust.cli.outputs import check_output_fits, check_outputs, placements, table_writer
from fairclust.files.models import model_text
from fairclust.files.writing import write_together
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.result import Clustering
from fairclust.reporting import text as story
from fairclust.runtime.progress import say
from fairclust.runtime.text import format_number

Writers = dict[Path, Callable[[Path], object]]


def solve(request: Request) -> str:
    check_one(request.bounds)
    if flags_given(request.dask):
        from fairclust.cli.dask.driver import solve_on_dask

        return solve_on_dask(request)
    check_outputs(request)
    job, people, degrees = read_job(request)
    check_output_fits(request, people)
    bounds = bounds_from_flags(request.bounds, job.values)
    say("solving")
    result = job.solve(bounds)
    plan = compare_with_nearest(result, job.points, job.groups, job.solve_for_sizes(result))
    say("writing")
    writers = model_writer(job, result)
    if output := request.table.output:
        writers[output] = table_writer(placements(people, plan.trips, job.model(result).names), output, people.table)
    writers |= report_writer(job, people, degrees, plan, bounds)
    write_together(writers)
    if request.printing.json:
        fields = summary.result_fields(result, plan.seated, job.model(result))
        more = {"unassigned_rows": people.dropped, "distance_by_group": summary.burdens(plan)}
        return summary.as_json(fields | more, request.notes)
    return terminal_summary(
        job, result, plan.seated, bounds, story.details(plan, job.vocabulary(result)), list(writers)
    )


def terminal_summary(
    job: Job, result: Clustering, seated: Clustering | None, bounds: Bounds, details: list[str], paths: list[Path]
) -> str:
    words = job.vocabulary(result)
    return summary.join_sections(
        summary.paragraph(" ".join([story.headline(result, seated, bounds, words), *details])),
        summary.make_up(result.counts, result._terms.limits, words, ", as people cannot be split (see --strict)"),
        summary.columns(summary.center_rows(job.model(result))) if job.site_names is None else None,
        summary.bill(result, seated, words),
        summary.paragraph(f"Distance: {job.measured}."),
        summary.written(paths),
    )


def text_writer(text: str) -> Callable[[Path], object]:
    return lambda draft: draft.write_text(text, "utf-8")


def model_writer(job: Job, result: Clustering) -> Writers:
    target = job.request.model.save
    return {} if target is None else {target: text_writer(model_text(job.model(result)))}


def report_writer(
    job: Job, people: Population, degrees: Array | None, plan: Comparison, bounds: Bounds, curve: Tradeoff | None = None
) -> Writers:
    request, result = job.request, plan.result
    if request.report.report is None:
        return {}
    say("drawing the report")
    from fairclust.charts.points import geographic
    from fairclust.reporting.page import MOST_CLUSTERS, Report

    atlas = None
    if degrees is not None and job.sites is not None and job.sites.coordinates is not None:
        atlas = geographic(degrees, job.sites.coordinates[job.chosen(result)])
    title = (
        request.report.title
        or f"Fair {'clusters' if job.site_names is None else 'plan'} for {people.table.source.name}"
    )
    command = shlex.join(["fairclust", *request.words])
    notes = list(dict.fromkeys(request.notes))
    centers = summary.center_rows(job.model(result), MOST_CLUSTERS) if job.site_names is None else None
    settings = _settings(job, result)
    report = Report(title, plan, bounds, job.vocabulary(result), command, settings, notes, atlas, curve, centers)
    return {request.report.report: text_writer(report.html())}


def _settings(job: Job, result: Clustering) -> dict[str, Any]:
    objective = result._terms.objective
    gap = story.rise(result.cost, result.lp_cost) or 0
    quality = f"No strictly fair assignment to these {'centers' if job.chooses else 'sites'} costs less"
    return {
        "Version": f"fairclust {__version__}" + f", seed {job.request.solver.seed}" * job.chooses,
        "Objective": f"{objective.name}: the least {objective.measure}",
        "Distance": job.measured,
        "Quality": f"{quality} than {format_number(result.lp_cost)}." if gap > 1e-7 else f"{quality}.",
        "Input": "; ".join(f"{name} (SHA-256 {digest[:12]})" for name, digest in job.request.digests.items()),
    }
