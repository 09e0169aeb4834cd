"""People counted into the units that hold them, as a table with a row for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.layers import Positions, with_column
from fairclust.cli.inputs.people import CompleteRows, Population, is_numeral, split
from fairclust.cli.inputs.places import place_columns, read_coordinates
from fairclust.cli.inputs.row_counts import read_row_counts
from fairclust.cli.options import Request
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.counts import Counts


@dataclass(frozen=True)
class UnitColumns:
    """The columns that flags name, by what a unit makes of its people's values."""

    sites: Sequence[str] = ()  # each names a site: the commonest counts
    means: Sequence[str] = ()
    limits: Sequence[str] = ()  # the least counts
    keys: Sequence[str] = ()  # those of a unit's people who have a value must agree

    @classmethod
    def of(cls, request: Request, table: Table, labels: Sequence[str]) -> "UnitColumns":
        def columns(texts: Sequence[str | None]) -> list[str]:
            return [name for text in texts if text for name in ([text] if table.find(text) else split(text))]

        flags = request.rules
        lists = [*(flags.together or ()), *(flags.apart or ()), *(flags.apart_from or ()), *(flags.with_one_of or ())]
        return cls(
            [*filter(None, [request.today.current]), *labels],
            columns([text.rpartition("=")[0] for text in flags.mean or ()]),
            [flags.max_distance] if flags.max_distance and not is_numeral(flags.max_distance) else [],
            columns([flags.fixed, *lists]),
        )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.sites, *self.means, *self.limits, *self.keys]))


def count_into_units(
    request: Request, table: Table, district: District, columns: UnitColumns
) -> tuple[Table, District, Counts]:
    """`table` has the rows of `district.residents`. Columns that it lacks are left to the map."""
    gaps, names = CompleteRows(table, request.people.missing), place_columns(request)
    points = read_coordinates(gaps, names, request.place.lat is not None) if names else np.zeros((len(table), 0))
    people = read_row_counts(request, gaps, whole=True)
    units = np.where(gaps.complete, district.residents.units, -1)
    district = replace(district, residents=replace(district.residents, units=units))
    tally = _Tally(replace(people, complete=units >= 0).by_row(request.bounds.intersect), units[units >= 0], district)
    cells = {district.id_name: pl.Series(tally.travel_ids if request.place.distances else district.ids)}
    cells |= dict(zip(names, map(pl.Series, tally.places(request, points).T), strict=True))
    readers = (columns.keys, tally.key), (columns.limits, tally.least), (columns.means, tally.mean)
    for wanted, read in (*readers, (columns.sites, tally.commonest)):
        for column in (table.column(name) for name in wanted if table.find(name)):
            if table.names[column] not in cells:
                cells[table.names[column]] = read(column)
    frame = pl.DataFrame([own.alias(str(at)) for at, own in enumerate(cells.values())])
    counted = Table(table.source, list(cells), frame, tally.first_lines, table.separator)
    return counted, district, tally.counts(request.bounds.intersect)


def with_map_columns(table: Table, attributes: Table, units: Array, names: Sequence[str]) -> Table:
    """The table with those of the named columns that only the map has. `units` are its rows' in `attributes`."""
    for name in names:
        if not table.find(name) and attributes.find(name):
            cells = attributes.frame.to_series(attributes.column(name)).gather(units)
            table, _ = with_column(table, name, cells)
            attributes.source.note(f"the column {name!r} is taken from here, as {table.source.name} has none.")
    return table


@dataclass(frozen=True, eq=False)
class _Tally:
    people: Population
    units: Array  # (entries,)
    district: District

    def sums(self, amounts: Array) -> Array:
        return np.bincount(self.units, amounts, len(self.district))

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

    @property
    def first_lines(self) -> Array:
        lines = np.zeros(len(self.district), dtype=np.int64)
        lines[self.units[::-1]] = self.people.table.lines[self.people.rows[::-1]]
        return lines

    @property
    def stand_ins(self) -> Array:
        """(units,) each unit itself, or if it has no row, a near one that has. Nobody travels from there."""
        nearest = self.district.nearest_among(np.isin(np.arange(len(self.district)), self.units))
        return np.where(nearest < 0, self.units[0], nearest)

    @property
    def travel_ids(self) -> list[str]:
        return [self.district.ids[unit] for unit in self.stand_ins]

    def places(self, request: Request, points: Array) -> Array:
        """(units, coordinates) the middle of each unit's people."""
        heads, points, shapes = self.people.heads, points[self.people.rows], self.district.shapes
        heads = np.where(self.sums(heads)[self.units] > 0, heads, 1)
        first = np.zeros((len(self.district), points.shape[1]))
        first[self.units] = points
        offsets = points - first[self.units]
        if request.place.lat is not None:  # a unit may lie across the date line
            offsets[:, 1] = (offsets[:, 1] + 180) % 360 - 180
        totals = self.sums(heads)
        for middle, own in zip(first.T, offsets.T, strict=True):
            middle += self.sums(heads * own) / np.where(totals > 0, totals, 1)
        if request.place.lat is None or shapes is None or shapes.earth_crs is None:
            return first[self.stand_ins]
        return np.where(totals[:, None] > 0, first, Positions.of_units(shapes).as_coordinates(request, shapes))

    def mean(self, column: int) -> pl.Series:
        table, heads = self.people.table, self.people.heads
        values = np.where(heads > 0, table.numbers(column)[self.people.rows], 0)
        if np.isnan(values).any():
            gaps = np.isin(np.arange(len(table)), self.people.rows[np.isnan(values)])
            raise table.fault(gaps, column, "--mean needs a number. Fill it in.")
        totals = self.sums(heads)
        return pl.Series(self.sums(heads * values) / np.where(totals > 0, totals, np.nan), nan_to_null=True)

    def least(self, column: int) -> pl.Series:
        least = np.full(len(self.district), np.nan)
        np.fmin.at(least, self.units, self.people.table.numbers(column, infinite=True)[self.people.rows])
        return pl.Series(least, nan_to_null=True)

    def key(self, column: int) -> pl.Series:
        table, (chosen, differs) = self.people.table, self._vote(column)
        if differs.any():
            unit = self.district.name_of(int(self.units[differs][0]))
            reason = f"Others in {unit} have another value, and a unit is one row to the rules."
            raise table.fault(np.isin(np.arange(len(table)), self.people.rows[differs]), column, reason)
        return chosen

    def commonest(self, column: int) -> pl.Series:
        table, (chosen, differs) = self.people.table, self._vote(column)
        if others := self.people.heads[differs].sum():
            table.source.note(
                f"a unit's {table.names[column]!r} is that of most of its people. The {others:,.0f} who have another "
                "are counted as if they had their unit's."
            )
        return chosen

    def _vote(self, column: int) -> tuple[pl.Series, Array]:
        """Each unit's commonest value, and which entries have another."""
        values = self.people.table.labels(column, groups=False).gather(self.people.rows)
        entries = pl.DataFrame({"unit": self.units, "value": values, "people": self.people.heads}).drop_nulls()
        votes = entries.group_by("unit", "value").sum().sort("people", "value", descending=[True, False])
        winners = votes.unique("unit", keep="first")
        chosen = pl.repeat(None, len(self.district), dtype=pl.String, eager=True)
        chosen = chosen.scatter(winners.sort("unit")["unit"], winners.sort("unit")["value"])
        return chosen, (chosen.gather(self.units) != values).fill_null(False).to_numpy()
