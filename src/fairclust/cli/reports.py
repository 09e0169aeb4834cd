"""`--report`: hands the report what only the command line knows, such as the command and the input's names."""

import shlex
from dataclasses import replace

from fairclust import __version__
from fairclust.analysis.comparison import Comparison
from fairclust.analysis.scoring import Score
from fairclust.analysis.tradeoff import Tradeoff
from fairclust.cli import summary
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.cli.outputs import Writers, text_writer
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.result import Clustering
from fairclust.reporting.about import MOST_CLUSTERS, About
from fairclust.runtime.progress import say


def report_writer(
    job: Job, people: Population, degrees: Array | None, plan: Comparison, bounds: Bounds, curve: Tradeoff | None = None
) -> Writers:
    target, result = job.request.report.report, plan.result
    if target is None:
        return {}
    say("drawing the report")
    from fairclust.charts.projection import geographic
    from fairclust.reporting.curves import curve_part
    from fairclust.reporting.page import Report

    projection = None
    if degrees is not None and job.sites is not None and job.sites.coordinates is not None:
        projection = geographic(degrees, job.sites.coordinates[job.chosen(result)])
    words, about = job.vocabulary(result), _about(job, people, result)
    if curve is not None:
        about = replace(about, curve=curve_part(curve, result, plan.seated, words))
    report = Report(plan, words, about, bounds, projection)
    return {target: text_writer(report.html())}


def plan_report_writer(job: Job, people: Population, degrees: Array | None, result: Clustering, plan: Score) -> Writers:
    """For a result whose rows stay whole."""
    flags = job.request.report
    if flags.report is None:
        return {}
    say("drawing the report")
    from fairclust.reporting.explorer import Detail
    from fairclust.reporting.plan_page import plan_page

    page = plan_page(result, plan, job.all_sites(result), Detail(editable=flags.editable), _about(job, people, result))
    return {flags.report: text_writer(page)}


def _about(job: Job, people: Population, result: Clustering) -> About:
    request, unnamed = job.request, job.site_names is None and not job.placeless
    settings = {
        "Version": f"fairclust {__version__}" + f", seed {request.solver.seed}" * job.chooses,
        "Distance": job.measured,
        "Input": "; ".join(f"{name} (SHA-256 {digest[:12]})" for name, digest in request.digests.items()),
    }
    return About(
        title=request.report.title or f"Fair {'clusters' if unnamed else 'plan'} for {people.table.source.name}",
        command=shlex.join(["fairclust", *request.words]),
        settings=settings,
        notes=list(dict.fromkeys(request.notes)),
        centers=summary.center_rows(job.model(result), MOST_CLUSTERS) if unnamed else None,
    )
