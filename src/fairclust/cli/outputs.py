"""The output table: the input's rows, with where their people go."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.analysis.comparison import Trips
from fairclust.analysis.scoring import Score
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.people import Population
from fairclust.cli.options import Request
from fairclust.files.models import model_text
from fairclust.files.tables.cells import COMMA
from fairclust.files.tables.table import Table
from fairclust.files.tables.writing import check_format, table_ending, with_numbered_columns, write_table
from fairclust.files.writing import check_targets
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError

Writers = dict[Path, Callable[[Path], object]]


def check_outputs(request: Request, *inputs: str) -> None:
    output, report, model = request.table.output, request.report.report, request.model.save
    check_targets([output, report, model], [request.file, request.sites.sites, request.place.distances, *inputs])
    if output is not None:
        table_ending(output)
    if request.report.editable and report is None:
        raise InputError("--editable adds an editor to the report. Give --report FILE as well.")
    if report is not None and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so name it {report.stem}.html. A browser prints it to PDF.")


def check_output_fits(request: Request, people: Population) -> None:
    """Refuse, before the solve, a table that the output's format cannot hold."""
    if (output := request.table.output) is not None:
        table = people.table
        idle = int((np.bincount(people.rows, minlength=len(table)) == 0).sum())
        added = 2 + bool(request.today.current) if people.weights is None or people.whole else 4
        shape = len(people.rows) + idle, len(table.names) + added
        check_format(table_ending(output), table.names, table.frame, shape)


def placements(people: Population, trips: Trips, names: Sequence[Any]) -> pl.DataFrame:
    """A row for each trip. An input row without any stays in its place, unassigned."""
    table = people.table
    added = {"cluster": pl.Series(list(names)).gather(trips.centers), "distance": pl.Series(trips.distances)}
    if people.weights is not None:
        group = people.groups.select(pl.concat_str(pl.all(), separator=" / ")).to_series()
        added = {"group": group.gather(trips.rows), **added, "people": pl.Series(trips.people.astype(np.int64))}
    sources = people.rows[trips.rows]
    idle = np.setdiff1d(np.arange(len(table)), sources)
    blanks = pl.DataFrame({"cluster": [None] * len(idle)})
    if people.weights is not None:
        blanks = blanks.with_columns(
            people=pl.Series(np.where(people.complete[idle], 0, np.nan)).cast(pl.Int64, strict=False)
        )
    rows = np.concatenate([sources, idle])
    order = np.argsort(rows, kind="stable")
    new = pl.concat([pl.DataFrame(added), blanks], how="diagonal_relaxed")[order]
    own = with_numbered_columns(table.frame)[rows[order]]
    own.columns = free_names(table, new.columns)
    return own.hstack(new)


def plan_table(job: Job, people: Population, result: Clustering, plan: Score) -> pl.DataFrame:
    """The input's rows, each once, with its site. A row that was left out has none."""
    added = {"cluster": pl.Series(list(job.model(result).names)).gather(result.labels)}
    if not job.placeless:
        added["distance"] = pl.Series(np.where(np.isfinite(plan.distances), plan.distances, np.nan), nan_to_null=True)
    if job.policy.current is not None:
        added["moved"] = pl.Series(plan.leaves(job.policy.current).astype(np.int64))
    entries = pl.Series([None], dtype=pl.Int64).new_from_index(0, len(people.table))
    entries = entries.scatter(people.rows, np.arange(len(people.rows)))
    own = with_numbered_columns(people.table.frame)
    own.columns = free_names(people.table, list(added))
    return own.hstack(pl.DataFrame({name: column.gather(entries) for name, column in added.items()}))


def free_names(table: Table, added: list[str]) -> list[str]:
    """The input's column names, changed only where two columns of the output would share one."""
    names: list[str] = []
    taken, given = set(added), set(table.names)
    for name in table.names:
        free, copy = name, 1
        while free in taken or (free != name and free in given):
            free, copy = f"{name}_input{copy if copy > 1 else ''}", copy + 1
        if free != name:
            table.source.note(f"its column {name!r} is called {free!r} in the output.")
        names.append(free)
        taken.add(free)
    return names


def table_writer(frame: pl.DataFrame, target: Path, like: Table) -> Callable[[Path], None]:
    """Writes `frame` so that the spreadsheet that saved `like` opens it."""
    comma = like.separator in (";", "\t") and like.decimal_mark == COMMA
    formats = [like.formats.get(name) for name in like.frame.columns]
    return lambda draft: write_table(frame, table_ending(target), draft, comma, not like.plain_utf8, formats)


def text_writer(text: str) -> Callable[[Path], object]:
    return lambda draft: draft.write_text(text, "utf-8")


def model_writer(job: Job, result: Clustering) -> Writers:
    target = job.request.model.save
    return {} if target is None else {target: text_writer(model_text(job.model(result)))}
