"""What a unit makes of its people's values, in the columns that flags name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.links import Links, row_mask
from fairclust.cli.inputs.people import Population, is_numeral, split
from fairclust.cli.options import Request
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array


@dataclass(frozen=True)
class UnitColumns:
    sites: Sequence[str] = ()  # each names a site: the commonest counts
    means: Sequence[str] = ()
    limits: Sequence[str] = ()  # the least counts
    agreed: Sequence[str] = ()  # those of a unit's people who have a value must agree
    together: Sequence[str] = ()  # a unit has all of its people's keys
    apart: Sequence[str] = ()

    @classmethod
    def of(cls, request: Request, table: Table, labels: Sequence[str]) -> "UnitColumns":
        def columns(texts: Sequence[str | None] | None) -> list[str]:
            return [name for text in texts or () if text for name in ([text] if table.find(text) else split(text))]

        flags = request.rules
        return cls(
            [*filter(None, [request.today.current]), *labels],
            columns([text.rpartition("=")[0] for text in flags.each_mean]),
            [flags.max_distance] if flags.max_distance and not is_numeral(flags.max_distance) else [],
            columns([flags.fixed, *(flags.apart_from or ()), *(flags.with_one_of or ())]),
            columns(flags.together),
            columns(flags.apart),
        )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.sites, *self.means, *self.limits, *self.agreed, *self.together, *self.apart]))


@dataclass(frozen=True, eq=False)
class UnitValues:
    people: Population
    units: Array  # (entries,)
    district: District

    def sums(self, amounts: Array) -> Array:
        return np.bincount(self.units, amounts, len(self.district))

    def read(self, columns: UnitColumns) -> dict[str, pl.Series]:
        """A value for each unit, in those of the columns that the people's file has."""
        table, cells = self.people.table, dict[str, pl.Series]()
        twice = [name for name in (*columns.together, *columns.apart) if name in (*columns.sites, *columns.means)]
        readers = [([*columns.agreed, *twice], self._agreed), (columns.apart, self._apart)]
        readers.append((columns.together, self._together))
        readers += [(columns.limits, self._least), (columns.means, self._mean), (columns.sites, self._commonest)]
        for wanted, read in readers:
            for column in (table.column(name) for name in wanted if table.find(name)):
                if table.names[column] not in cells:
                    cells[table.names[column]] = read(column)
        return cells

    def lines(self, columns: UnitColumns) -> Array:
        """(units,) the line by which a message names each: the first that has the unit's values, or most of them."""
        table, rows, agreeing = self.people.table, self.people.rows, np.zeros(len(self.units))
        for name in filter(table.find, [*columns.agreed, *columns.sites]):
            own = self._values(column := table.column(name))
            agreeing += (self._vote(column)[0].gather(self.units) == own).fill_null(False).to_numpy()
        order, lines = np.lexsort((-rows, agreeing)), np.zeros(len(self.district), dtype=np.int64)
        lines[self.units[order]] = table.lines[rows[order]]
        return lines

    def _fault(self, entries: Array, column: int, reason: str) -> Exception:
        return self.people.table.fault(row_mask(self.people.table, self.people.rows[entries].tolist()), column, reason)

    def _mean(self, column: int) -> pl.Series:
        heads = self.people.heads
        values = np.where(heads > 0, self.people.table.numbers(column)[self.people.rows], 0)
        if np.isnan(values).any():
            raise self._fault(np.isnan(values), column, "--mean needs a number. Fill it in.")
        totals = self.sums(heads)
        return pl.Series(self.sums(heads * values) / np.where(totals > 0, totals, np.nan), nan_to_null=True)

    def _least(self, column: int) -> pl.Series:
        least = np.full(len(self.district), np.nan)
        np.fmin.at(least, self.units, self.people.table.numbers(column, infinite=True)[self.people.rows])
        return pl.Series(least, nan_to_null=True)

    def _together(self, column: int) -> pl.Series:
        return self._spanning(Links(self.people, None).sets(column, "--together", "--with-one-of"))

    def _apart(self, column: int) -> pl.Series:
        sets = Links(self.people, None).sets(column, "--apart", "--apart-from")
        if self.people.weights is None and self.people.counts is None:  # head counts just repeat their unit's key
            for entries in map(np.array, sets.values()):
                units = self.units[entries]
                if (sharing := units == np.bincount(units).argmax()).sum() > 1:
                    unit = self.district.name_of(int(units[sharing][0]))
                    reason = f"They live in the same unit, {unit}, so no zones can keep them apart."
                    raise self._fault(entries[sharing], column, reason)
        return self._spanning(sets)

    def _spanning(self, sets: dict[str, list[int]]) -> pl.Series:
        """Each unit's keys, of those that another unit has too."""
        keys: list[list[str]] = [[] for _ in range(len(self.district))]
        for key, entries in sets.items():
            if len(units := np.unique(self.units[entries])) > 1:
                for unit in units:
                    keys[unit].append(key)
        return pl.Series([";".join(own) or None for own in keys], dtype=pl.String)

    def _agreed(self, column: int) -> pl.Series:
        chosen, differs = self._vote(column)
        if differs.any():
            unit = self.district.name_of(int(self.units[differs][0]))
            reason = f"Others in {unit} have another value, and a unit is one row to the rules."
            raise self._fault(differs, column, reason)
        return chosen

    def _commonest(self, column: int) -> pl.Series:
        table, (chosen, differs) = self.people.table, self._vote(column)
        if others := self.people.heads[differs].sum():
            table.source.note(
                f"a unit's {table.names[column]!r} is that of most of its people. The {others:,.0f} who have another "
                "are counted as if they had their unit's."
            )
        return chosen

    def _values(self, column: int) -> pl.Series:
        return self.people.table.labels(column, groups=False).gather(self.people.rows)

    def _vote(self, column: int) -> tuple[pl.Series, Array]:
        """Each unit's commonest value, and which entries have another."""
        values = self._values(column)
        entries = pl.DataFrame({"unit": self.units, "value": values, "people": self.people.heads}).drop_nulls()
        votes = entries.group_by("unit", "value").sum().sort("people", "value", descending=[True, False])
        winners = votes.unique("unit", keep="first").sort("unit")
        chosen = pl.repeat(None, len(self.district), dtype=pl.String, eager=True)
        chosen = chosen.scatter(winners["unit"], winners["value"])
        return chosen, (chosen.gather(self.units) != values).fill_null(False).to_numpy()
