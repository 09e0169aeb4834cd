"""`fairclust cluster` and `fairclust assign`."""

from fairclust.analysis.comparison import compare_with_nearest
from fairclust.cli import summary
from fairclust.cli.inputs.bounds import bounds_from_flags, check_one
from fairclust.cli.inputs.job import read_job
from fairclust.cli.options import Request, flags_given
from fairclust.cli.outputs import check_output_fits, check_outputs, model_writer, placements, table_writer
from fairclust.cli.reports import report_writer
from fairclust.files.writing import write_together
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
    return summary.terminal_summary(
        job, result, plan.seated, bounds, story.details(plan, job.vocabulary(result)), list(writers)
    )
