"""The output table: the input's rows, with where their people go."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.analysis.comparison import Trips
from fairclust.analysis.scoring import Score
from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.layers import is_map, map_inputs
from fairclust.cli.inputs.people import Population
from fairclust.cli.options import Request
from fairclust.cli.zones import check_map_outputs, map_writer, unit_columns, zones_writer
from fairclust.files.models import model_text
from fairclust.files.shapes.writing import MAP_ENDINGS, map_ending
from fairclust.files.tables.cells import COMMA
from fairclust.files.tables.table import Table
from fairclust.files.tables.writing import check_format, table_ending, with_numbered_columns, write_table
from fairclust.files.writing import check_targets
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError

Writers = dict[Path, Callable[[Path], object]]
_PLANNING = ("assign", "cluster")  # the commands whose -o may be a map


def check_outputs(request: Request, *inputs: str) -> None:
    output, report, model = request.table.output, request.report.report, request.model.save
    read = [request.file, request.sites.sites, request.place.distances, *map_inputs(request), *inputs]
    check_targets([output, report, model, request.zone_file.zones], read)
    if output is not None and not (request.command in _PLANNING and map_ending(output)):
        on_a_map = request.command in _PLANNING and (request.map.shapes or is_map(request, request.file))
        table_ending(output, MAP_ENDINGS if on_a_map else ())
    if request.report.editable and report is None:
        raise InputError("--editable adds an editor to the report. Give --report FILE as well.")
    if report is not None and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so name it {report.stem}.html. A browser prints it to PDF.")


def check_output_fits(request: Request, people: Population, district: District | None) -> None:
    """Refuse, before the solve, a result that the output's format cannot hold."""
    check_map_outputs(request, district)
    if (output := request.table.output) is None or map_ending(output):
        return
    if district is not None:
        table = district.residents.table
        check_format(table_ending(output), table.names, table.frame, (len(table), len(table.names) + 4))
    else:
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


def plan_writers(job: Job, people: Population, result: Clustering, plan: Score) -> Writers:
    """-o and --zones, for a result whose rows stay whole."""
    request, district = job.request, job.district
    output, added = request.table.output, _plan_columns(job, result, plan)
    writers = {} if district is None else zones_writer(request, district, plan, job.all_sites(result).clusters)
    if output is None:
        return writers
    if district is not None and map_ending(output):
        own = unit_columns(district, plan, job.all_sites(result).clusters, request.today.current)
        frame = _side_by_side(own, _today_from_a_map(job, people, own) | added)
        return {output: map_writer(frame, district.shapes, output, request.notes), **writers}
    table, entries = people.table, np.full(len(people.table), -1)
    entries[people.rows] = np.arange(len(people.rows))
    if district is not None:
        table, entries = district.residents.table, district.residents.units
        added = _today_from_a_map(job, people, table) | added
        added = {district.id_name: pl.Series(district.ids), **added} if district.residents.by_place else added
    rows = pl.Series(entries).replace(-1, None)  # a row that was left out has no site
    frame = _side_by_side(table, {name: column.gather(rows) for name, column in added.items()})
    return {output: table_writer(frame, output, table), **writers}


def _plan_columns(job: Job, result: Clustering, plan: Score) -> dict[str, pl.Series]:
    added = {"cluster": pl.Series(list(job.model(result).names)).gather(result.labels)}
    if not job.placeless:
        known = np.isfinite(plan.distances)
        if job.district is not None and job.district.unplaced is not None:
            known &= ~job.district.unplaced
        added["distance"] = pl.Series(np.where(known, plan.distances, np.nan), nan_to_null=True)
    if job.policy.current is not None:
        added["moved"] = pl.Series(plan.leaves(job.policy.current).astype(np.int64))
    return added


def _today_from_a_map(job: Job, people: Population, written: Table) -> dict[str, pl.Series]:
    """Each unit's site today, unless the table that is written has that."""
    name = job.request.today.current
    if not name or written.find(name):
        return {}
    return {name: people.table.text(people.table.column(name)).gather(people.rows)}


def _side_by_side(table: Table, added: dict[str, pl.Series]) -> pl.DataFrame:
    own = with_numbered_columns(table.frame)
    own.columns = free_names(table, list(added))
    return own.hstack(pl.DataFrame(added))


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
    if target is None:
        return {}
    if (why := result._terms.unpriced) is not None:
        limit = "cannot place newcomers in" if result._terms.refuses_newcomers else "will not reproduce"
        job.request.notes.append(f"{target}: `fairclust predict` {limit} this plan, as {why}.")
    return {target: text_writer(model_text(job.model(result)))}
