"""`fairclust cluster` and `fairclust assign`."""

from dataclasses import replace

from fairclust.analysis.comparison import compare_with_nearest
from fairclust.cli import summary
from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.bounds import bounds_from_flags, check_one
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.cli.inputs.reading import read_job
from fairclust.cli.options import Request
from fairclust.cli.outputs import check_output_fits, check_outputs, model_writer, placements, plan_writers, table_writer
from fairclust.cli.plan_summary import plan_fields, plan_summary
from fairclust.cli.reports import plan_report_writer, report_writer
from fairclust.files.writing import write_together
from fairclust.geometry import Outlines
from fairclust.problem.arrays import Array
from fairclust.problem.result import Clustering
from fairclust.reporting import text as story
from fairclust.runtime.progress import say


def solve(request: Request, drawing: Outlines | None = None) -> str:
    """A `drawing` of the units stands in for --shapes in the report."""
    check_one(request.bounds)
    if flags_given(request.dask):
        from fairclust.cli.dask.driver import solve_on_dask

        return solve_on_dask(request)
    check_outputs(request)
    job, people, degrees = read_job(request)
    check_output_fits(request, people, job.district)
    if drawing is not None and job.district is not None:
        job = replace(job, district=replace(job.district, drawing=drawing))
    bounds = bounds_from_flags(request.bounds, job.values)
    say("solving")
    result = job.solve(bounds)
    if job.whole:
        return _finish_whole(job, people, degrees, result)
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
    return summary.terminal_summary(
        job, result, plan.seated, bounds, story.details(plan, job.vocabulary(result)), list(writers)
    )


def _finish_whole(job: Job, people: Population, degrees: Array | None, result: Clustering) -> str:
    request, plan = job.request, job.score(result)
    say("writing")
    writers = model_writer(job, result) | plan_writers(job, people, result, plan)
    writers |= plan_report_writer(job, people, degrees, result, plan)
    # Worded first, so that a fault in the wording leaves no files behind.
    if request.printing.json:
        dropped = people.dropped if job.district is None else job.district.residents.dropped
        told = summary.as_json(plan_fields(job, result, plan) | {"unassigned_rows": dropped}, request.notes)
    else:
        told = plan_summary(job, result, plan, list(writers))
    write_together(writers)
    return told
