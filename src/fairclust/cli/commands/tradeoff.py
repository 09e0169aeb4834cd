"""`fairclust tradeoff`."""

from dataclasses import replace
from typing import Any

import polars as pl

from fairclust.analysis.comparison import compare_with_nearest
from fairclust.analysis.tradeoff import Tradeoff, slack, tradeoff
from fairclust.cli import summary
from fairclust.cli.inputs.bounds import read_series
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.reading import read_job
from fairclust.cli.messages import translated
from fairclust.cli.options import Request
from fairclust.cli.outputs import check_outputs, table_writer
from fairclust.cli.reports import report_writer
from fairclust.files.writing import write_together
from fairclust.problem.bounds import Bounds, Margin
from fairclust.problem.result import Clustering
from fairclust.reporting import text as story
from fairclust.runtime.columns import aligned
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.text import format_number


def sweep(request: Request) -> str:
    series = sorted(read_series(request.bounds), key=lambda bound: -(slack(bound) or 0))
    check_outputs(request)
    job, people, degrees = read_job(request)
    curve = _curve(job, series)
    if not (met := story.bounds_met(curve)):
        raise InfeasibleError(f"None of the bounds can be met. At {story.bound_name(series[0])}: {curve.reasons[0]}")
    bounds, strictest = met[0]
    seated = job.solve_for_sizes(min((result for _, result in met), key=lambda result: result.cost))
    base, base_name = story.baseline(curve, seated)
    points = [_point(*entry, base) for entry in zip(curve.bounds, curve.results, curve.reasons, strict=True)]
    writers = {}
    if request.report.report:
        plan = compare_with_nearest(strictest, job.points, job.groups, seated)
        writers = report_writer(job, people, degrees, plan, bounds, curve)
    if output := request.table.output:
        writers[output] = table_writer(pl.DataFrame(points, infer_schema_length=None), output, people.table)
    write_together(writers)
    if request.printing.json:
        fields = summary.result_fields(strictest, seated, job.model(strictest))
        return summary.as_json({**fields, "tradeoff": points}, request.notes)
    rows = [["bound", strictest._terms.objective.measure, f"over {base_name}", "worst violation"]]
    failures = []
    for bound, point in zip(curve.bounds, points, strict=True):
        name = story.bound_name(bound)
        if point["reason"]:
            rows.append([name, "cannot be met", "", ""])
            failures.append(summary.paragraph(f"{name}: {point['reason']}"))
        else:
            rows.append(
                [
                    name,
                    format_number(point["cost"]),
                    story.signed(point["price_of_fairness"]),
                    f"{point['max_violation']:.2f}",
                ]
            )
    return summary.join_sections(
        summary.paragraph(story.curve_headline(curve, base, job.vocabulary(strictest))),
        aligned(rows),
        *failures,
        summary.paragraph(f"Distance: {job.measured}."),
        summary.written(list(writers)),
    )


def _curve(job: Job, series: list[Bounds]) -> Tradeoff:
    if job.request.sites.site_range and len(job.values) > 1 and not job.request.bounds.intersect:
        raise InputError("tradeoff takes --site-range only with one group column, or with --intersect.")
    arguments = job.arguments(series[0])
    with translated(job.request.notes, job.wording):
        curve = tradeoff(job.points, job.groups, bounds=series, **arguments)
    return replace(curve, reasons=tuple(reason and job.wording(reason) for reason in curve.reasons))


def _point(bound: Bounds, result: Clustering | None, reason: str | None, base: float) -> dict[str, Any]:
    kind = "margin" if isinstance(bound, Margin) else "exact" if bound == "exact" else "tolerance"
    costs = {name: getattr(result, name, None) for name in ("cost", "lp_cost", "lower_bound", "max_violation")}
    price = None if result is None else story.rise(result.cost, base)
    return {"kind": kind, "bound": slack(bound), **costs, "price_of_fairness": price, "reason": reason}
