"""Which unit each row of the people's file belongs to, by its id or by its place, and what is left over."""

from collections.abc import Sequence

import numpy as np

from fairclust import geometry
from fairclust.cli.inputs.layers import Positions
from fairclust.cli.map_flags import Unmatched
from fairclust.cli.options import Request
from fairclust.files.borders import read_borders
from fairclust.files.ids import match_ids, read_ids
from fairclust.files.shapes.joining import UnitMap, units_of_rows
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

_MOST_LISTED = 20


def match_by_id(request: Request, table: Table, column: int, units: UnitMap) -> tuple[Array, Array]:
    """Each row's unit or -1, and a mask of the units that are kept."""
    found, choice, own_map = units_of_rows(table, column, units), request.map.unmatched, units.table.source.name
    ids, has_row = read_ids(table, column), np.isin(np.arange(len(units.ids)), found)
    strays = np.flatnonzero(found < 0)
    rows_told = f"{_counted(len(strays), 'row has', 'rows have')} no shape in {own_map}: " + listing(
        (f"{repr(ids[at]) if ids[at] else 'no id'} on {table.where([table.lines[at]])}" for at in strays), _MOST_LISTED
    )
    bare = [units.ids[at] for at in np.flatnonzero(~has_row)]
    units_told = f"{_counted(len(bare), 'unit', 'units')} of {own_map} {'has' if len(bare) == 1 else 'have'} no row: "
    units_told += listing(map(repr, bare), _MOST_LISTED)
    if len(strays) and choice != Unmatched.drop:
        both = f"{rows_told}. {units_told}" if bare else rows_told
        raise table.source.error(f"{both}. Mend the ids, or leave these out with --unmatched drop.")
    if bare and choice == Unmatched.error:
        raise table.source.error(
            f"{units_told}. If nobody lives there, give --unmatched empty. If that is outside the district, give "
            "--unmatched drop."
        )
    if len(strays):
        table.source.note(f"{rows_told}. Their people are left unassigned.")
    if bare:
        table.source.note(f"{units_told}. Such units are {'left out' if choice == Unmatched.drop else 'kept, empty'}.")
    return found, has_row | (choice == Unmatched.empty)


def match_by_place(request: Request, table: Table, positions: Positions, units: UnitMap) -> Array:
    """Each row's unit, or -1 for one that has no place or may be left out."""
    found, own_map = geometry.locate(units.shapes, positions.on(units.shapes)), units.table.source.name
    if (found < 0).all():
        raise table.source.error(
            f"no row lies in a unit of {own_map}. Are latitude and longitude swapped, or is the map's coordinate "
            "system another (see --shapes-crs)?"
        )
    if (outside := (found < 0) & ~np.isnan(positions.points).any(axis=1)).any():
        told = f"{_counted(int(outside.sum()), 'row lies', 'rows lie')} outside every unit of {own_map}"
        told += f": {table.where(table.lines[outside])}."
        if request.map.unmatched != Unmatched.drop:
            raise table.source.error(f"{told} Mend the places, or leave these out with --unmatched drop.")
        table.source.note(f"{told} Their people are left unassigned.")
    return found


def listed_borders(request: Request, ids: Sequence[str], may_add: bool) -> tuple[Array, list[str]]:
    """The pairs of --borders, and with `may_add` and --unmatched empty, the ids that only those pairs have."""
    options, choice = ReadOptions(encoding=request.files.encoding), request.map.unmatched
    borders = read_borders(Source(str(request.map.borders), options, request.notes, digests=request.digests), ids)
    table, pairs, added = borders.table, borders.pairs, []
    if (pairs < 0).any() and may_add and choice == Unmatched.empty:
        named = np.array([read_ids(table, column) for column in borders.columns]).T
        added = [text for text in dict.fromkeys(named[pairs < 0].tolist()) if text]
        pairs = match_ids(named.ravel().tolist(), [*ids, *added]).positions.reshape(-1, 2)
        table.source.note(f"kept as empty units, having no row: {listing(map(repr, added), _MOST_LISTED)}.")
    lost = (pairs < 0).any(axis=1)
    if lost.any() and choice != Unmatched.drop:
        side = int(pairs[lost][0].argmin())
        empty = " If nobody lives there, give --unmatched empty." * may_add
        reason = f"No unit has that id.{empty} To leave such pairs out, give --unmatched drop."
        raise table.fault(pairs[:, side] < 0, borders.columns[side], reason)
    if lost.any():
        table.source.note(f"left out for an id that no unit has: {table.where(table.lines[lost])}.")
    return pairs[~lost], added


def match_without_shapes(request: Request, table: Table) -> tuple[int, list[str], Array]:
    """With --borders alone: the column of ids, the units' ids, and each row's unit."""
    if request.place.id is None:
        raise InputError("--borders lists pairs of ids. Name the people's column that has them with --id.")
    column = table.column(request.place.id)
    own = read_ids(table, column)
    if (nameless := np.array(own) == "").any():
        if request.map.unmatched != Unmatched.drop:
            raise table.fault(nameless, column, "Each row needs its unit's id, unless you give --unmatched drop.")
        table.source.note(f"left unassigned for having no id: {table.where(table.lines[nameless])}.")
    ids = [text for text in dict.fromkeys(own) if text]
    return column, ids, match_ids(own, ids).positions


def _counted(number: int, one: str, several: str) -> str:
    return f"{number:,} {one if number == 1 else several}"
