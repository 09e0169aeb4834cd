"""People counted into the units that hold them, as a table with a row for each unit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.layers import Positions, with_column
from fairclust.cli.inputs.people import CompleteRows, rows_of_nobody
from fairclust.cli.inputs.places import place_columns, read_coordinates
from fairclust.cli.inputs.row_counts import read_row_counts
from fairclust.cli.inputs.unit_values import UnitColumns, UnitValues
from fairclust.cli.options import Request
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.counts import Counts


def count_into_units(
    request: Request, table: Table, district: District, columns: UnitColumns
) -> tuple[Table, District, Counts]:
    """`table` has the rows of `district.residents`. Columns that it lacks are left to the map."""
    gaps, names = CompleteRows(table, request.people.missing, rows_of_nobody(request, table)), place_columns(request)
    points = read_coordinates(gaps, names, request.place.lat is not None) if names else np.zeros((len(table), 0))
    gaps.spared = None
    people = read_row_counts(request, gaps, whole=True)
    units = np.where(gaps.complete, district.residents.units, -1)
    district = replace(district, residents=replace(district.residents, units=units))
    tally = _Tally(replace(people, complete=units >= 0).by_row(request.bounds.intersect), units[units >= 0], district)
    cells = {district.id_name: pl.Series(district.ids)}
    cells |= dict(
        zip(names, (pl.Series(own, nan_to_null=True) for own in tally.places(request, points).T), strict=True)
    )
    cells |= {name: own for name, own in tally.read(columns).items() if name not in cells}
    frame = pl.DataFrame([own.alias(str(at)) for at, own in enumerate(cells.values())])
    counted = Table(table.source, list(cells), frame, tally.lines(columns), table.separator)
    return counted, district, tally.counts(request.bounds.intersect)


def with_map_columns(table: Table, attributes: Table, units: Array, names: Sequence[str]) -> Table:
    """The table with those of the named columns that only the map has. `units` are its rows' in `attributes`."""
    for name in names:
        if not table.find(name) and attributes.find(name):
            cells = attributes.frame.to_series(attributes.column(name)).gather(units)
            table, _ = with_column(table, name, cells)
            attributes.source.note(f"the column {name!r} is taken from here, as {table.source.name} has none.")
    return table


class _Tally(UnitValues):
    def counts(self, intersect: bool) -> Counts:
        people = self.people
        if people.counts is not None:
            amounts = zip(people.counts.names, people.counts.table.T, strict=True)
            return Counts({name: self.sums(own) for name, own in amounts}, self.sums(people.heads))
        groups = people.groups
        if intersect:
            groups = groups.select(pl.concat_str(pl.all(), separator=" / "))
        sums = {
            f"{own.name}={value}" if groups.width > 1 else value: self.sums(people.heads * (own == value).to_numpy())
            for own in groups
            for value in own.unique().sort()
        }
        return Counts(sums, self.sums(people.heads))

    def places(self, request: Request, points: Array) -> Array:
        """(units, coordinates) the middle of each unit's people; for a unit with none, its own middle or NaN."""
        points, shapes = points[self.people.rows], self.district.shapes
        known = ~np.isnan(points).any(axis=1)
        heads = np.where(self.sums(self.people.heads)[self.units] > 0, self.people.heads, 1) * known
        middles = np.full((len(self.district), points.shape[1]), np.nan)
        middles[self.units[known]] = points[known]
        offsets = np.nan_to_num(points - middles[self.units])
        if request.place.lat is not None:  # a unit may lie across the date line
            offsets[:, 1] = (offsets[:, 1] + 180) % 360 - 180
        totals = self.sums(heads)
        for middle, own in zip(middles.T, offsets.T, strict=True):
            middle += self.sums(heads * own) / np.where(totals > 0, totals, 1)
        if request.place.lat is None or shapes is None or shapes.earth_crs is None:
            return middles
        return np.where(totals[:, None] > 0, middles, Positions.of_units(shapes).as_coordinates(request, shapes))
