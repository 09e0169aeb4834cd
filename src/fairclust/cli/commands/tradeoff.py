"""`fairclust tradeoff`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from fairclust.analysis.comparison import compare_with_nearest
from fairclust.analysis.scoring import Score
from fairclust.analysis.tradeoff import Tradeoff, slack, step_names, steps_met, tradeoff
from fairclust.cli import summary
from fairclust.cli.inputs.bounds import bounds_from_flags, read_series
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.cli.inputs.policy import moved_shares
from fairclust.cli.inputs.reading import read_job
from fairclust.cli.messages import translated
from fairclust.cli.options import Request
from fairclust.cli.outputs import check_outputs, table_writer, text_writer
from fairclust.cli.plan_summary import plan_fields
from fairclust.cli.report_about import about_of, shown_reason
from fairclust.cli.reports import report_page, side_by_side_page, whole_page
from fairclust.files.writing import write_together
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Margin
from fairclust.reporting.curve_text import CurveText
from fairclust.rules import MaxMoved
from fairclust.runtime.columns import aligned
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.progress import say


def sweep(request: Request) -> str:
    _check_one_list(request)
    check_outputs(request)
    job, people, degrees = read_job(request)
    found = _curve(job)
    curve = _reworded(found, job.wording)
    if not (met := steps_met(curve)):
        loosest, tried = (0, "bounds") if curve.max_moved is None else (-1, "limits")
        raise InfeasibleError(f"None of the {tried} was met. At {step_names(curve)[loosest]}: {curve.reasons[loosest]}")
    at, strictest = met[0]
    seated = job.solve_for_sizes(min((result for _, result in met), key=lambda result: result.cost))
    scores = {at: job.score(result) for at, result in met} if job.whole else {}
    text = CurveText(curve, job.vocabulary(strictest), seated, scores)
    points = [_point(text, at) for at in range(len(curve.results))]
    writers = {}
    if target := request.report.report:
        shown = _reworded(found, partial(shown_reason, job, people))
        writers[target] = text_writer(_page(job, people, degrees, replace(text, curve=shown)))
    if output := request.table.output:
        writers[output] = table_writer(pl.DataFrame(points, infer_schema_length=None), output, people.table)
    if not request.printing.json:
        told = summary.join_sections(*_sections(job, text), summary.written(list(writers)))
    elif job.whole:
        told = summary.as_json(plan_fields(job, strictest, scores[at]) | {"tradeoff": points}, request.notes)
    else:
        fields = summary.result_fields(strictest, seated, job.model(strictest))
        told = summary.as_json(fields | {"tradeoff": points}, request.notes)
    write_together(writers)
    return told


def _check_one_list(request: Request) -> None:
    flags = request.bounds
    if len(moved_shares(request)) < 2:
        read_series(flags)
    elif (flags.tolerance or flags.margin) and not flags.range and len(read_series(flags)) > 1:
        raise InputError("tradeoff sweeps one thing at a time. Give a list to the bounds or to --max-moved, not both.")


def _curve(job: Job) -> Tradeoff:
    """The bounds come from the loosest to the strictest, and the limits on moves from the least."""
    request, shares = job.request, sorted(moved_shares(job.request))
    arguments: dict[str, Any]
    if len(shares) > 1:
        bounds = bounds_from_flags(request.bounds, job.values)
        arguments = job.arguments(bounds) | {"bounds": [bounds], "max_moved": shares}
    else:
        if request.sites.site_range and len(job.values) > 1 and not request.bounds.intersect:
            raise InputError("tradeoff takes --site-range only with one group column, or with --intersect.")
        series = sorted(read_series(request.bounds), key=lambda bound: -(slack(bound) or 0))
        arguments = job.arguments(series[0]) | {"bounds": series}
    with translated(request.notes, job.wording):
        return tradeoff(job.points, job.groups, **arguments)


def _reworded(curve: Tradeoff, word: Callable[[str], str]) -> Tradeoff:
    return replace(curve, reasons=tuple(reason and word(reason) for reason in curve.reasons))


def _point(text: CurveText, at: int) -> dict[str, Any]:
    curve, bound, result = text.curve, text.curve.bounds[at], text.curve.results[at]
    kind = "margin" if isinstance(bound, Margin) else "exact" if bound == "exact" else "tolerance"
    step = {"kind": kind, "bound": slack(bound)}
    if curve.max_moved is not None:
        step = {"kind": "max_moved", "bound": curve.max_moved[at]}
    names = ["cost", "lp_cost", "lower_bound", "max_violation", *["moved"] * (text.strictest.moved is not None)]
    costs = {name: getattr(result, name, None) for name in names}
    price = None if result is None else text.price(result)
    return step | costs | {"price_of_fairness": price, "reason": curve.reasons[at]}


def _sections(job: Job, text: CurveText) -> list[str | None]:
    (headings, cells), names = text.table(), step_names(text.curve)
    unmet = ["no plan", *[""] * (len(headings) - 2)]  # the reason says whether none exists, or none was found
    reasons = zip(names, text.curve.reasons, strict=True)
    return [
        summary.paragraph(text.headline()),
        aligned([headings, *([name, *cells.get(at, unmet)] for at, name in enumerate(names))]),
        *("\n".join(map(summary.paragraph, f"{name}: {reason}".split("\n"))) for name, reason in reasons if reason),
        None if job.placeless else summary.paragraph(f"Distance: {job.measured}."),
    ]


def _page(job: Job, people: Population, degrees: Array | None, text: CurveText) -> str:
    say("drawing the report")
    from fairclust.reporting.curves import curve_part

    at, strictest = steps_met(text.curve)[0]
    plans = _side_by_side(text)
    about = replace(about_of(job, people, strictest), curve=curve_part(text, bool(plans)))
    if not job.whole:
        plan = compare_with_nearest(strictest, job.points, job.groups, text.seated)
        return report_page(job, degrees, plan, text.curve.bounds[at], about)
    if plans:
        return side_by_side_page(job, people, plans, job.all_sites(strictest), about)
    return whole_page(job, people, degrees, strictest, text.scores[at], about)


def _side_by_side(text: CurveText) -> dict[str, Score]:
    """Today and each plan, if they differ only in the limit on moves and have the same sites."""
    criteria = next((score.criteria for score in text.scores.values()), None)
    if text.curve.max_moved is None or criteria is None or criteria.setting.movable:
        return {}
    assert criteria.setting.current is not None
    shared = replace(criteria, rules=tuple(rule for rule in criteria.rules if not isinstance(rule, MaxMoved)))
    names = step_names(text.curve)
    labels = {"Today": criteria.setting.current} | {names[at]: score.labels for at, score in text.scores.items()}
    return {name: Score(shared, own) for name, own in labels.items()}
