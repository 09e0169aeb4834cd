"""`fairclust predict`."""

from dataclasses import replace

import numpy as np
import polars as pl

from fairclust.analysis.audit import count
from fairclust.analysis.comparison import Trips
from fairclust.cli import summary
from fairclust.cli.inputs.people import EVERYONE, CompleteRows, Population, open_people, read_row_counts
from fairclust.cli.inputs.places import metric_of, place_columns, read_coordinates, read_distances
from fairclust.cli.messages import Wording, translated
from fairclust.cli.options import Request
from fairclust.cli.outputs import check_outputs, placements, table_writer
from fairclust.files.models import Model, load
from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.files.writing import write_together
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import FREE, bounded_groups
from fairclust.problem.groups import Groups
from fairclust.problem.limits import Limits
from fairclust.problem.metrics import HAVERSINE, PRECOMPUTED
from fairclust.reporting.text import DisplayNames, people
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.text import listing


def predict(request: Request, model_file: str) -> str:
    check_outputs(request, model_file)
    model = load(model_file)
    request = _with_places(request, model)
    columns = place_columns(request)
    table = open_people(_with_groups(request, model, None), [*columns, request.place.id])
    gaps = CompleteRows(table, request.people.missing)
    if model.centers is None:
        points = read_distances(request, gaps, list(map(str, model.names))).distances
        model = replace(model, center_indices=np.arange(len(model.names)))
    else:
        points = read_coordinates(gaps, columns, request.place.lat is not None)
    newcomers = read_row_counts(_with_groups(request, model, table), gaps).by_group()
    known, colours = _colours(newcomers, model)
    groups = {
        name: np.array(own, dtype=object)[colours]
        for name, own in zip(known.columns, zip(*known.colours, strict=True), strict=True)
    }
    with translated(request.notes, Wording(row=newcomers.where)):
        labels, distances = model._place(points[newcomers.rows], groups)
    weights = np.ones(len(labels)) if newcomers.weights is None else newcomers.weights
    writers = {}
    if output := request.table.output:
        trips = Trips(np.arange(len(labels)), labels, weights, distances)
        writers[output] = table_writer(placements(newcomers, trips, model.names), output, table)
    write_together(writers)
    counts = count(labels, colours, weights, (len(model.names), len(known.colours)))
    limits = _limits_for(known, model)
    if request.printing.json:
        objective = model._terms.objective
        fields = {
            "people": int(counts.sum()),
            "cost": float(distances.max() if objective.radius else objective.costs(distances) @ weights),
            "max_violation": limits.violation(counts),
            "ranges": summary.range_fields(limits),
            "clusters": summary.cluster_fields(counts, known.names, model.names),
            "unassigned_rows": newcomers.dropped,
        }
        return summary.as_json(fields, request.notes)
    noun = "site" if isinstance(model.names[0], str) else "cluster"
    return summary.join_sections(
        summary.paragraph(
            f"Placed {people(int(counts.sum()))} where distance plus the model's price is least. "
            "That tends to keep shares near their ranges, but guarantees neither shares nor sizes."
        ),
        summary.make_up(counts, limits, DisplayNames(list(map(str, model.names)), noun)),
        summary.written(list(writers)),
    )


def _quoted(names: list[object]) -> str:
    return ",".join('"{}"'.format(str(name).replace('"', '""')) for name in names)


def _with_places(request: Request, model: Model) -> Request:
    """The model's own columns, unless the flags name others."""
    flags, metric, features = request.place, model._terms.metric, model._terms.features
    if features and metric != PRECOMPUTED and not (flags.features or flags.distances):
        if metric == HAVERSINE:
            flags = replace(flags, lat=flags.lat or str(features[0]), lon=flags.lon or str(features[1]))
        elif not flags.lat:
            flags = replace(flags, features=_quoted(features))
    request = replace(request, place=flags)
    needed = {HAVERSINE: "--lat and --lon", PRECOMPUTED: "--distances"}
    given = flags.features or flags.lat or flags.distances
    if not given or needed.get(metric_of(request)) != needed.get(metric):
        raise InputError(f"This model needs {needed.get(metric, '--features')}.")
    if model.centers is not None and len(place_columns(request)) != model.centers.shape[1]:
        raise InputError(f"This model needs {model.centers.shape[1]} features, in the order in which it was made.")
    return request


def _with_groups(request: Request, model: Model, table: Table | None) -> Request:
    """The model's group columns or, where the file has a column for each of its groups, those as head counts."""
    flags, groups = request.people, model._terms.groups
    if flags.group or flags.count_columns or flags.no_group:
        return request
    names, first = [str(column) for column in groups.columns], groups.values_of(0)
    if groups.colours == ((EVERYONE,),):
        flags = replace(flags, no_group=True)
    elif not all(isinstance(column, str) for column in groups.columns):
        raise InputError("This model does not know the name of its group column. Give --group COLUMN.")
    elif table is not None and not table.find(names[0]) and all(table.find(str(value)) for value in first):
        flags = replace(flags, count_columns=_quoted(first), group=names[1:])
    else:
        flags = replace(flags, group=names)
    return replace(request, people=flags)


def _colours(newcomers: Population, model: Model) -> tuple[Groups, Array]:
    """The model's groups, then any new combinations of their values, and each newcomer's position among those."""
    known, groups = model._terms.groups, newcomers.groups
    if groups.width != len(known.columns):
        raise InputError(f"This model has the group columns {listing(map(repr, known.columns))}. Give as many.")
    if set(map(value_key, groups.columns)) == {value_key(str(column)) for column in known.columns}:
        spelled = {value_key(name): name for name in groups.columns}
        groups = pl.DataFrame(groups[spelled[value_key(str(column))]] for column in known.columns)
    values = [{value_key(str(value)): value for value in known.values_of(column)} for column in range(groups.width)]
    colours = {value_key(" / ".join(map(str, colour))): colour for colour in known.colours}
    names = groups.select(pl.concat_str(pl.all(), separator=" / ")).to_series()
    for row in names.arg_unique():
        if value_key(names[row]) in colours:
            continue
        for own, cell in zip(values, groups.row(row), strict=True):
            if value_key(str(cell)) not in own:
                error = unknown("group", cell, map(str, own.values()))
                raise newcomers.table.source.error(f"{newcomers.where(row)}: {error}")
        colours[value_key(names[row])] = tuple(
            own[value_key(str(cell))] for own, cell in zip(values, groups.row(row), strict=True)
        )
    every = Groups(known.columns, tuple(dict.fromkeys([*known.colours, *colours.values()])))
    positions = {name: every.colours.index(colours[value_key(name)]) for name in names.unique()}
    return every, names.replace_strict(positions).to_numpy()


def _limits_for(groups: Groups, model: Model) -> Limits:
    """The model's limits with these colours. A new combination that is bounded on its own has no range."""
    limits = model._terms.limits
    fitted = np.pad(model.counts.sum(0), (0, len(groups.colours) - len(model.group_names)))
    bounded = bounded_groups(groups, fitted, None in limits.bounded.columns)
    ranges = np.full((len(limits.ranges), len(bounded.names), 2), FREE, dtype=object)
    ranges[:, : limits.ranges.shape[1]] = limits.ranges
    return replace(limits, bounded=bounded, ranges=ranges)
