"""What a report says of the command that made it. Unless the page is for staff, that tells of no person."""

import re
import shlex
from collections.abc import Iterable

import numpy as np

from fairclust import __version__
from fairclust.analysis.privacy import FEWEST_PEOPLE
from fairclust.cli import summary
from fairclust.cli.finishing import finishing_command
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.problem.objectives import KMEANS
from fairclust.problem.result import Clustering
from fairclust.reporting.about import MOST_CLUSTERS, About
from fairclust.runtime.messages import Message, Row

_QUOTE = re.compile(r""""|(?<!\w)'""")  # what starts a quoted cell


def about_of(job: Job, people: Population, result: Clustering | None = None) -> About:
    request, unnamed = job.request, job.site_names is None and not job.placeless
    settings = {"Version": f"fairclust {__version__}" + f", seed {request.solver.seed}" * job.chooses}
    if not job.placeless:
        settings["Distance"] = job.measured
    settings["Input"] = "; ".join(f"{name} (SHA-256 {digest[:12]})" for name, digest in request.digests.items())
    notes, for_staff = list(dict.fromkeys(request.notes)), request.report.editable
    centers = None
    if unnamed and result is not None:
        if for_staff or result._terms.objective == KMEANS:
            centers = _centers(job, result, 0 if for_staff else FEWEST_PEOPLE)
        else:
            settings["Centers"] = "Left out of this page, since each is a row of the input."
    kind = "Class lists" if job.placeless else "Fair clusters" if unnamed else "Fair plan"
    return About(
        title=request.report.title or f"{kind} for {people.table.source.name}",
        command=shlex.join(["fairclust", *request.words]),
        finishing=finishing_command(job, people) if for_staff else "",
        settings=settings,
        notes=notes if for_staff else public_notes(notes, _public_words(job, people)),
        centers=centers,
    )


def public_notes(notes: list[str], public_words: Iterable[str]) -> list[str]:
    """Those that quote nothing but these words. Any other may hold a pupil's name, so it is only counted."""
    shown = _quoting_only(notes, public_words)
    if withheld := len(notes) - len(shown):
        some = "1 note quotes" if withheld == 1 else f"{withheld:,} notes quote"
        shown.append(f"{some} cells of the input, which this page leaves out. The command prints every note.")
    return shown


def shown_reason(job: Job, people: Population, reason: str) -> str:
    """Why a step of a sweep has no plan. A conflict may name pupils, and who must be kept from whom."""
    worded = job.wording(reason)
    names_nobody = Message(reason).first(Row) is None and _quoting_only([worded], _public_words(job, people))
    if job.request.report.editable or names_nobody:
        return worded
    return "It could not be met. The reason names rows of the input, so only the command prints it."


def _quoting_only(texts: list[str], words: Iterable[str]) -> list[str]:
    quoted = sorted({repr(word) for word in words}, key=len, reverse=True)
    known = re.compile("|".join(map(re.escape, quoted)))
    return [text for text in texts if not _QUOTE.search(known.sub("", text))]


def _public_words(job: Job, people: Population) -> list[str]:
    """What the page shows anyway, and the names of columns."""
    columns = [*people.table.names, *(() if job.sites is None else job.sites.table.names)]
    if job.district is not None:
        columns += job.district.residents.table.names
    groups = [value for values in job.values.values() for value in values]
    return [*job.request.words, *columns, *groups, *(job.site_names or job.cluster_names or ())]


def _centers(job: Job, result: Clustering, fewest: int) -> list[list[str]]:
    """The mean of very few people is as good as their rows."""
    header, *rows = summary.center_rows(job.model(result), MOST_CLUSTERS)
    for cluster in np.flatnonzero(result.sizes[: len(rows)] < fewest):
        rows[cluster][1:] = ["-"] * (len(header) - 1)
    return [header, *rows]
