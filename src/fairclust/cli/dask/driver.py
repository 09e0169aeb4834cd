"""`cluster` and `assign` on a folder of Parquet files. Workers read and write the rows; only summaries come here."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import polars as pl

from fairclust.cli import summary
from fairclust.cli.dask.pair_rules import read_pair_rules
from fairclust.cli.dask.worker import Columns, read_group, survey, write_piece
from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.bounds import bounds_from_flags
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import group_columns_in
from fairclust.cli.inputs.places import is_placeless, metric_of, place_columns, scaling_for
from fairclust.cli.inputs.policy import PAIR_RULES, Policy
from fairclust.cli.inputs.reading import job_sites
from fairclust.cli.messages import Wording
from fairclust.cli.options import Request
from fairclust.cli.outputs import free_names, model_writer
from fairclust.files.parquet import Piece, pieces_of
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table
from fairclust.files.writing import check_targets, scratch_folder, write_together
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import Metric
from fairclust.problem.objectives import BESIDE_TRAVEL
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError
from fairclust.runtime.progress import say
from fairclust.runtime.text import listing

try:
    import dask
    import dask.array as da
    import dask.dataframe as dd
    from distributed import Client, LocalCluster
except ImportError:
    raise InputError("--workers and --scheduler need Dask. Install it with: pip install 'fairclust[dask]'") from None

_LACKING = {"--count-columns", "--no-group", "--missing", "--distances", "--report", "--title", "--certify"}
_LACKING |= {"--sheet", "--names", "--header-row", "--separator", "--missing-values", "--dash-is-zero"}
_LACKING |= {"--blank-is-zero", "--skip-rows", "--keep-rows"}
_LACKING |= {"--total", "--editable", "--keep-open", "--id"}


def solve_on_dask(request: Request) -> str:
    metric, output = _check(request), request.table.output
    sites, pieces = job_sites(request), pieces_of(Path(request.file))
    source = Source(request.file, ReadOptions(in_folder=True), request.notes)
    header = replace(replace(pieces[0], rows=0).read(), source=source)
    groups = group_columns_in(header, request)

    def exact(names: list[str]) -> list[str]:
        return [header.frame.columns[header.column(name)] for name in names]

    weights = exact([request.people.weights])[0] if request.people.weights else None
    columns = Columns(exact(place_columns(request)), exact(groups), weights, request.place.lat is not None)
    with _client(request):
        say("checking the rows")
        surveys = dask.compute(*(_task(survey, columns, piece)() for piece in pieces))
        scaling = scaling_for(request, [moments for moments, _ in surveys])
        spellings = {name: _spellings(header, name, [own[name] for _, own in surveys]) for name in columns.groups}
        points = _array(pieces, partial(columns.points, scaling=scaling), len(columns.place))
        lazy_groups = {name: _series(pieces, name, spellings[name]) for name in columns.groups}
        values = {name: sorted(set(own.values())) for name, own in spellings.items()}
        heads = None if weights is None else _array(pieces, columns.head_counts)
        names = None if sites is None else sites.names
        wording = Wording(names, partial(_where, pieces))
        job = Job(request, metric, columns.place, scaling, points, lazy_groups, values, heads, sites, names, wording)
        job = replace(job, policy=Policy(tuple(read_pair_rules(job, header, columns, partial(_gather, pieces)))))
        bounds = bounds_from_flags(request.bounds, values)
        result = job.solve(bounds)
        seated, writers = job.solve_for_sizes(result), model_writer(job, result)
        if output is not None:
            free_names(header, ["cluster", "distance"])  # for its note
            writers[output] = partial(_write_folder, job, result, pieces)
        write_together(writers)
    if request.printing.json:
        return summary.as_json(summary.result_fields(result, seated, job.model(result)), request.notes)
    return summary.terminal_summary(job, result, seated, bounds, [], list(writers))


def _check(request: Request) -> Metric:
    whole = [flag for flag in flags_given(request.today) + flags_given(request.rules) if flag not in PAIR_RULES]
    whole += [f"--objective {own.name}" for own in BESIDE_TRAVEL if own.name == request.solver.objective]
    if whole or is_placeless(request):
        raise InputError(
            f"{listing(whole or ['Making class lists'])} cannot go with --workers or --scheduler: a search over whole "
            f"rows needs them all in memory. Of the rules, {listing(PAIR_RULES)} work on Dask."
        )
    groups = (request.people, request.place, request.report, request.search, request.files)
    lacking = [flag for group in groups for flag in flags_given(group) if flag in _LACKING]
    if lacking := lacking + flags_given(request.map) + flags_given(request.zone_file):
        raise InputError(f"With --workers or --scheduler, these are not available: {listing(lacking)}.")
    if request.dask.workers and request.dask.scheduler:
        raise InputError("Give --workers or --scheduler, not both.")
    output = request.table.output
    if output is not None and request.people.weights:
        raise InputError("With --workers or --scheduler, -o is not available together with --weights.")
    if output is not None and output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise InputError(f"{output} exists. The output is a folder of Parquet files: name a new or empty one.")
    if output is not None and output.suffix.lower() in (".csv", ".tsv", ".xlsx", ".gz"):
        raise InputError(f"With --workers or --scheduler, -o names a folder of Parquet files, not {output}.")
    check_targets([output, request.model.save], [request.file, request.sites.sites], folder=output)
    return metric_of(request)


@contextmanager
def _client(request: Request) -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({"logging.distributed": "critical"}))
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # a task's error is reported once, by us
        target = request.dask.scheduler
        if target is None:
            say(f"starting {request.dask.workers} workers")
            os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")  # it would speak up after Ctrl-C
            local: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
            local |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
            # Workers spill rows to disk. Dask's own folder for that would outlast Ctrl-C.
            parent = Path(dask.config.get("temporary-directory", None) or tempfile.gettempdir())
            local["local_directory"] = str(stack.enter_context(scratch_folder(parent, 0o700)))
            target = stack.enter_context(LocalCluster(n_workers=request.dask.workers, threads_per_worker=1, **local))
        try:
            client = stack.enter_context(Client(target, timeout=10))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {request.dask.scheduler}: {error}") from None
        say("waiting for a worker")
        client.wait_for_workers(1)
        yield


def _task(function: Any, *arguments: Any) -> Any:
    return dask.delayed(partial(function, *arguments), pure=False)


def _gather(pieces: list[Piece], read: Callable[[Piece], Array]) -> Array:
    return np.concatenate(dask.compute(*(_task(read, piece)() for piece in pieces)))


def _where(pieces: list[Piece], row: int) -> str:
    ends = np.cumsum([piece.rows for piece in pieces])
    at = int(np.searchsorted(ends, row, side="right"))
    return f"row {pieces[at].start + pieces[at].rows - (ends[at] - row) + 1} of {pieces[at].name}"


def _array(pieces: list[Piece], read: Any, *width: int) -> Any:
    return da.concatenate([da.from_delayed(_task(read, piece)(), (piece.rows, *width), float) for piece in pieces])


def _series(pieces: list[Piece], name: str, spellings: dict[str, str]) -> Any:
    parts = [_task(read_group, piece, name, spellings)() for piece in pieces]
    return dd.from_delayed(parts, meta=(name, "category"), verify_meta=False)


def _spellings(header: Table, name: str, found: list[list[str]]) -> dict[str, str]:
    values = sorted(set().union(*found))
    table = replace(header, names=[name], frame=pl.DataFrame({name: values}))
    return dict(zip(values, table.labels(0), strict=True))


def _write_folder(job: Job, result: Clustering, pieces: list[Piece], draft: Path) -> None:
    say("writing")
    draft.mkdir()
    columns = Columns(job.features, [], None, False)
    how = (columns, job.scaling, job.metric, result.centers, job.model(result).names)
    paths = [draft / f"part-{at:05d}.parquet" for at in range(len(pieces))]
    labels = cast(Any, result.labels).to_delayed()
    dask.compute(
        *(_task(write_piece, *how, piece, path)(own) for piece, path, own in zip(pieces, paths, labels, strict=True))
    )
    if not all(path.is_file() for path in paths):
        raise InputError("The workers' output is not visible here. They must share this file system.")
