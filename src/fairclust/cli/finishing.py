"""The rows that a report's editor downloads, and the command that finishes the plan from them."""

import shlex
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np

from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.layers import holds_the_people, is_map
from fairclust.cli.inputs.people import Population
from fairclust.cli.options import Request
from fairclust.files.tables.cells import COMMA
from fairclust.reporting.download import FILE_NAME, FIXED, InputRows, names_beside_added

# These describe how the people's file was saved, which says nothing of the download.
_OF_THE_OLD_FILE = ("--sheet", "--names", "--header-row", "--separator", "--skip-rows", "--keep-rows", "--fixed")


def input_rows(job: Job, people: Population) -> InputRows:
    """The people's file as it was given. Its column for --fixed lives on in the new one."""
    table, plan_rows = people.table, np.full(len(people.table), -1)
    plan_rows[people.rows] = np.arange(len(people.rows))
    if job.district is not None:
        table, plan_rows = job.district.residents.table, job.district.residents.units
    replaced = table.find(FIXED) if job.request.rules.fixed == FIXED else []
    kept = [at for at in range(len(table.names)) if at not in replaced]
    comma = table.separator in (";", "\t") and table.decimal_mark == COMMA
    return InputRows([table.names[at] for at in kept], [table.frame.to_series(at) for at in kept], plan_rows, comma)


def finishing_command(job: Job, people: Population) -> str:
    """Empty if a table of text cannot stand in for the people's file."""
    request, added = job.request, _flags_for_the_map(job)
    if request.command not in ("assign", "cluster") or added is None:
        return ""
    names = input_rows(job, people).names
    renamed = dict(zip(names, names_beside_added(names), strict=True))
    words = ["fairclust", request.command, FILE_NAME]
    for name, *value in _typed_flags(request):
        if name not in _OF_THE_OLD_FILE:
            words += [name, *(renamed.get(own, own) for own in value)]
    return shlex.join([*words, *added, *["--keep-totals"] * bool(request.files.keep_rows), "--fixed", FIXED])


def _flags_for_the_map(job: Job) -> list[str] | None:
    """Where the people's file is a map, the download needs it beside itself."""
    request, district = job.request, job.district
    if not is_map(request, request.file):
        return []
    own_units = request.map.shapes is None or holds_the_people(request)
    if not own_units or district is None or district.shapes is None or district.residents.id_column is None:
        return None
    typed = {name for name, *_ in _typed_flags(request)}
    needed = {"--shapes": request.file, "--id": district.id_name, "--shapes-layer": request.files.sheet}
    return [word for name, value in needed.items() if value and name not in typed for word in (name, value)]


def _typed_flags(request: Request) -> Iterator[list[str]]:
    """Each flag with its value, if it takes one."""
    groups = [group for item in fields(request) if is_dataclass(group := getattr(request, item.name))]
    options = [item.metadata for group in groups for item in fields(group)]
    valued = {name for option in options if option["settings"]["metavar"] for name in option["names"]}
    words = iter(request.words)
    for word in words:
        name, equals, value = word.partition("=")
        if name in valued:
            yield [name, value if equals else next(words)]
        elif word.startswith("-") and word not in ("-", "--"):
            yield [word]
