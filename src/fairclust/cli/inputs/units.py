"""The people's file and the map, as one table with a row for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.counting import count_into_units, with_map_columns
from fairclust.cli.inputs.district import District, Residents
from fairclust.cli.inputs.layers import Positions, holds_the_people, is_map, names_a_file, open_shapes, with_places
from fairclust.cli.inputs.map_borders import map_borders
from fairclust.cli.inputs.matching import listed_borders, match_by_id, match_by_place, match_without_shapes
from fairclust.cli.inputs.people import CompleteRows, open_people, other_source, split
from fairclust.cli.inputs.places import place_columns, read_coordinates
from fairclust.cli.inputs.unit_values import UnitColumns
from fairclust.cli.map_flags import Unmatched
from fairclust.cli.options import Missing, Request, Scale
from fairclust.files.shapes.joining import (
    NO_POLYGONS,
    UnitMap,
    holds_most_ids,
    id_column_like,
    likely_id_column,
    read_units,
    units_with_counts,
)
from fairclust.files.shapes.layer import Layer
from fairclust.files.shapes.reading import read_layer
from fairclust.files.tables.table import Table
from fairclust.geometry import Shapes
from fairclust.problem.adjacency import Adjacency
from fairclust.problem.arrays import Array
from fairclust.problem.counts import Counts
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

_SPARE_IDS = 2  # times the map's units: so many ids cannot be theirs


@dataclass(frozen=True, eq=False)
class UnitRows:
    """With no map, the rows are those of the people's file."""

    request: Request  # its flags name the table's columns
    table: Table
    district: District | None = None
    counts: Counts | None = None  # where people were counted into the units; the table then has no columns of counts


def open_units(request: Request, wanted: Sequence[str | None], labels: Sequence[str] = ()) -> UnitRows:
    """`wanted` help to find the table in its file. `labels` are columns that name sites, as --current does."""
    flags, layer = request.map, None
    if holds_the_people(request) or (flags.shapes is None and is_map(request, request.file)):
        layer = open_shapes(request, request.file)
        if not layer.holds_points or flags.shapes:
            return _from_one_map(request, layer, labels)
    elif is_map(request, request.file):
        layer = read_layer(other_source(request, request.file, request.files.sheet, "--sheet"))
    table = open_people(request, wanted) if layer is None else layer.table
    if flags.shapes is not None:
        return _from_two_files(request, table, layer, labels)
    _check_no_shapes_needed(request)
    given = table
    if layer is not None:
        request, table = with_places(request, table, Positions.of_layer(layer, None))
    if flags.borders is None:
        return UnitRows(request, table)
    column, ids, found = match_without_shapes(request, table)
    pairs, added = listed_borders(request, ids, may_add=True)
    district = District(
        [*ids, *added], table.names[column], Adjacency.read(pairs).pairs, None, Residents(given, found, column)
    )
    return _rows(request, table, district, labels)


def _check_no_shapes_needed(request: Request) -> None:
    given = flags_given(request.map)
    if needing := [name for name in given if name in ("--shapes-id", "--shapes-layer", "--max-gap")]:
        raise InputError(f"{listing(needing)}: this needs a map of polygons. Give --shapes FILE.")
    if request.map.borders is None and (needing := [name for name in given if name != "--shapes-crs"]):
        raise InputError(
            f"{listing(needing)}: this needs a map. Give the units' polygons as --shapes FILE, or the pairs of "
            "neighbours as --borders FILE, with --id COLUMN."
        )


def _from_one_map(request: Request, layer: Layer, labels: Sequence[str]) -> UnitRows:
    """The map holds the counts itself."""
    name, flags = request.map.shapes_id or request.place.id, request.people
    column = layer.table.column(name) if name else likely_id_column(layer.table)
    counted = [*split(flags.count_columns), *filter(None, [flags.weights]), *(flags.group or ())]
    units = units_with_counts(layer, column, counted, request.map.unmatched == Unmatched.drop)
    if name:
        request = replace(request, place=replace(request.place, id=name))
    residents = Residents(units.table, np.arange(len(units.ids)), column)
    district = _district(request, units.ids, units.id_name, units.shapes, residents)
    request, table = with_places(request, units.table, Positions.of_units(units.shapes))
    return _rows(request, table, district, labels)


def _from_two_files(request: Request, given: Table, people: Layer | None, labels: Sequence[str]) -> UnitRows:
    layer, table = open_shapes(request, str(request.map.shapes)), given
    if layer.holds_points:
        raise layer.table.source.error(NO_POLYGONS)
    own_ids, map_ids = _id_columns(request, given, layer.table, people is not None or bool(place_columns(request)))
    units = read_units(layer, map_ids)
    positions = None if people is None else Positions.of_layer(people, units.shapes)
    if positions is not None:
        request, table = with_places(request, table, positions)
    if own_ids is None:
        found = match_by_place(request, table, positions or _positions(request, table, units.shapes), units)
        order = np.arange(len(units.ids))
        trips = "" if request.place.distances else " Trips start from the middle of a unit's people."
        given.source.note(f"its rows are counted into the units of {layer.table.source.name} that they lie in.{trips}")
        if request.place.features:  # these are the map's x and y, which scaling would stretch
            request = replace(request, measure=replace(request.measure, scale=request.measure.scale or Scale.none))
    else:
        found, kept = match_by_id(request, table, own_ids, units)
        order = np.array(list(dict.fromkeys([*found[found >= 0].tolist(), *np.flatnonzero(kept).tolist()])))
    position = np.full(len(units.ids) + 1, -1)
    position[order] = np.arange(len(order))
    id_name = units.id_name if own_ids is None else given.names[own_ids]
    residents = Residents(given, position[found], own_ids, by_place=own_ids is None)
    district = _district(request, [units.ids[at] for at in order], id_name, units.shapes.take(order), residents)
    return _with_the_maps_own(_rows(request, table, district, labels, units.table), units, order, labels)


def _id_columns(request: Request, table: Table, attributes: Table, has_places: bool) -> tuple[int | None, int | None]:
    """The people's column of units' ids, or None if they are points; and the map's, or None if it has none."""
    name, theirs = request.place.id, request.map.shapes_id
    if name is None and not has_places:
        shared = listing(repr(own) for own in table.names if attributes.find(own))
        raise InputError(
            "Say how the rows are found on the map: --id COLUMN, if they have the units' ids, or --lat and --lon, if "
            f"they are points to be counted into the units.{f' Both files have {shared}.' if shared else ''}"
        )
    if name is None or (has_places and not table.find(name) and attributes.find(theirs or name)):
        theirs = theirs or name
        return None, attributes.column(theirs) if theirs else likely_id_column(attributes)
    column = table.column(name)
    if has_places and theirs is None and _names_people(table, column, attributes):
        if naming := [flag for flag in flags_given(request.rules) if flag in ("--with-one-of", "--apart-from")]:
            raise InputError(
                f"With a map, {naming[0]} names units, and {name!r} names people. Give those people a shared value in "
                "a column, and name it with --together or --apart."
            )
        table.source.note(f"{name!r} does not hold the map's ids, so the rows are found by their places.")
        return None, likely_id_column(attributes)
    return column, attributes.column(theirs) if theirs else id_column_like(attributes, table, column)


def _names_people(table: Table, column: int, attributes: Table) -> bool:
    """Whether these ids are the people's own: there are more of them than units, or the map has nothing like them."""
    if attributes.find(table.names[column]):
        return False
    return table.text(column).n_unique() > _SPARE_IDS * len(attributes) or not holds_most_ids(attributes, table, column)


def _positions(request: Request, table: Table, shapes: Shapes) -> Positions:
    if len(names := place_columns(request)) != 2:
        raise InputError(
            "To be found on the map, rows need --id, --lat and --lon, or the map's own x and y as --features."
        )
    points = read_coordinates(CompleteRows(table, request.people.missing), names, request.place.lat is not None)
    return Positions.of_coordinates(request, points, shapes)


def _district(request: Request, ids: list[str], id_name: str, shapes: Shapes, residents: Residents) -> District:
    return District(ids, id_name, map_borders(request, ids, shapes), shapes, residents)


def _rows(
    request: Request, table: Table, district: District, labels: Sequence[str], attributes: Table | None = None
) -> UnitRows:
    """The table itself if its rows are the units. A row that is dropped leaves its unit on the map, empty."""
    residents, columns = district.residents, UnitColumns.of(request, table, labels)
    for name in columns.names:  # so that a slip is set against the user's own columns
        in_a_map = (attributes is not None and attributes.find(name)) or names_a_file(request, name)
        if not table.find(name) and not in_a_map:
            residents.table.column(name)
    in_step = residents.one_a_unit and np.array_equal(residents.units, np.arange(len(district)))
    if in_step and request.people.missing != Missing.drop:
        return UnitRows(request, table, district)
    if not (residents.by_place or residents.one_a_unit):
        unit = int(np.bincount(residents.units[residents.units >= 0]).argmax())
        example = f"{district.ids[unit]!r} on {table.where(table.lines[residents.units == unit])}"
        table.source.note(f"rows with the same {district.id_name!r} are added up, such as {example}.")
    table, district, counts = count_into_units(request, table, district, columns)
    return UnitRows(replace(request, place=replace(request.place, id=district.id_name)), table, district, counts)


def _with_the_maps_own(rows: UnitRows, units: UnitMap, order: Array, labels: Sequence[str]) -> UnitRows:
    """What the people's file leaves out: the units' places, and columns such as today's zones."""
    names = UnitColumns.of(rows.request, units.table, labels).names
    table = with_map_columns(rows.table, units.table, order, names)
    request, table = with_places(rows.request, table, Positions.of_units(units.shapes.take(order)))
    return replace(rows, request=request, table=table)
