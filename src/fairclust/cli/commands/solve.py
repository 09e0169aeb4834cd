"""`fairclust cluster` and `fairclust assign`."""

from pathlib import Path

from fairclust.analysis.comparison import compare_with_nearest
from fairclust.cli import summary
from fairclust.cli.inputs.bounds import bounds_from_flags, check_one
from fairclust.cli.inputs.job import Job, read_job
from fairclust.cli.options import Request, flags_given
from fairclust.cli.outputs import check_output_fits, check_outputs, placements, table_writer
from fairclust.cli.reports import Writers, report_writer, text_writer
from fairclust.files.models import model_text
from fairclust.files.writing import write_together
from fairclust.problem.bounds import Bounds
from fairclust.problem.result import Clustering
from fairclust.reporting import text as story
from fairclust.runtime.progress import say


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


def model_writer(job: Job, result: Clustering) -> Writers:
    target = job.request.model.save
    return {} if target is None else {target: text_writer(model_text(job.model(result)))}
