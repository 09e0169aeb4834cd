"""`fairclust predict`."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from fairclust.analysis.audit import count
from fairclust.analysis.comparison import Trips
from fairclust.cli import summary
from fairclust.cli.inputs.people import EVERYONE, CompleteRows, Population, open_people
from fairclust.cli.inputs.places import metric_of, place_columns, read_coordinates, read_distances
from fairclust.cli.inputs.row_counts import read_row_counts
from fairclust.cli.messages import Wording, translated
from fairclust.cli.options import Request
from fairclust.cli.outputs import check_outputs, placements, table_writer
from fairclust.files.models import Model, load
from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.files.writing import write_together
from fairclust.problem.arrays import Array, whole_if_possible
from fairclust.problem.bounds import FREE, bounded_groups
from fairclust.problem.counts import Counts
from fairclust.problem.groups import Groups
from fairclust.problem.limits import Limits
from fairclust.problem.metrics import HAVERSINE, PRECOMPUTED
from fairclust.reporting.numbers import counted
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.text import listing


def predict(request: Request, model_file: str) -> str:
    check_outputs(request, model_file)
    model = load(model_file)
    if model._terms.refuses_newcomers:
        raise InputError(
            f"Prices cannot place newcomers in this plan, as {model._terms.unpriced}. Add the newcomers to the plan's "
            "table, with their 'cluster' empty, and make the plan again from that file with --fixed cluster."
        )
    request = _with_places(request, model)
    columns = place_columns(request)
    table = open_people(_with_groups(request, model, None), [*columns, request.place.id])
    gaps = CompleteRows(table, request.people.missing)
    if model.centers is None:
        points = read_distances(request, gaps, list(map(str, model.names))).distances
        model = replace(model, center_indices=np.arange(len(model.names)))
    else:
        points = read_coordinates(gaps, columns, request.place.lat is not None)
    whole = model._terms.whole is not None
    row_counts = read_row_counts(_with_groups(request, model, table), gaps, whole)
    intersect = any(" / " in str(name) for name in model.group_names)
    newcomers = (
        row_counts.by_row(intersect) if whole or (row_counts.counts[gaps.complete] % 1).any() else row_counts.by_group()
    )
    place = _place_people if newcomers.counts is None else _place_units
    with translated(request.notes, Wording(row=newcomers.where)):
        placed = place(model, points[newcomers.rows], newcomers)
    writers = {}
    if output := request.table.output:
        trips = Trips(np.arange(len(placed.labels)), placed.labels, newcomers.heads, placed.distances)
        listed = replace(newcomers, weights=None) if newcomers.whole else newcomers
        writers[output] = table_writer(placements(listed, trips, model.names), output, table)
    write_together(writers)
    return _told(request, model, newcomers, placed, list(writers))


@dataclass(frozen=True, eq=False)
class _Placed:
    labels: Array
    distances: Array
    groups: Groups  # the model's, and any new combinations of their values
    counts: Array  # (clusters, groups)


def _place_people(model: Model, points: Array, newcomers: Population) -> _Placed:
    known, colours = _colours(newcomers, model)
    groups = {
        name: np.array(own, dtype=object)[colours]
        for name, own in zip(known.columns, zip(*known.colours, strict=True), strict=True)
    }
    labels, distances = model._place(points, groups)
    counts = count(labels, colours, newcomers.heads, (len(model.names), len(known.colours)))
    return _Placed(labels, distances, known, counts)


def _place_units(model: Model, points: Array, newcomers: Population) -> _Placed:
    """Rows that hold several groups, and stay whole."""
    given, names = newcomers.counts, {value_key(str(name)): name for name in model.group_names}
    assert given is not None
    amounts = dict.fromkeys(model.group_names, np.zeros(len(given)))
    for name, column in zip(given.names, given.table.T, strict=True):
        if value_key(name) not in names:
            raise newcomers.table.source.error(str(unknown("group", name, map(str, model.group_names))))
        amounts[names[value_key(name)]] = column
    counts, whole = Counts(amounts, given.total), model._terms.whole
    if whole is not None and whole.people_prices is not None and not given.overlap:
        newcomers.table.source.note("the model's groups overlap, but these rows' people are their sums. See --total.")
    labels, distances = model._place(points, counts)
    return _Placed(labels, distances, model._terms.groups, whole_if_possible(counts.sums(labels, len(model.names))))


def _told(request: Request, model: Model, newcomers: Population, placed: _Placed, paths: list[Path]) -> str:
    counts, heads, limits = placed.counts, newcomers.heads, _limits_for(placed.groups, model)
    sizes = whole_if_possible(np.bincount(placed.labels, heads, len(counts)))
    if request.printing.json:
        objective, trips = model._terms.objective, np.where(heads > 0, placed.distances, 0)
        fields = {
            "people": sizes.sum().item(),
            "cost": float(trips.max() if objective.radius else objective.costs(trips) @ heads),
            "max_violation": float(limits.excess(counts, sizes).max()) if newcomers.whole else limits.violation(counts),
            "ranges": summary.range_fields(limits),
            "clusters": summary.cluster_fields(counts, placed.groups.names, model.names),
            "unassigned_rows": newcomers.dropped,
        }
        for cluster, size in zip(fields["clusters"], sizes.tolist(), strict=True):
            cluster["size"] = size
        return summary.as_json(fields, request.notes)
    words = DisplayNames(list(map(str, model.names)), "site" if isinstance(model.names[0], str) else "cluster")
    return summary.join_sections(
        summary.paragraph(
            f"Placed {counted(sizes.sum(), 'person')} where distance plus the model's price is least. "
            "That tends to keep shares near their ranges, but guarantees neither shares nor sizes."
        ),
        summary.make_up(counts, limits, words, sizes=sizes),
        summary.written(paths),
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
    elif model._terms.whole is not None and model._terms.whole.by_counts:
        if table is not None and model._terms.whole.people_prices is not None:
            raise InputError(
                "This model's groups overlap. Give --count-columns and --total or --group, as for its plan."
            )
        flags = replace(flags, count_columns=_quoted(first))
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
