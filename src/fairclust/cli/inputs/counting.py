"""People counted into the units that hold them, as a table with a row for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fairclust import geometry
from fairclust.cli.inputs.district import District, Residents
from fairclust.cli.inputs.layers import with_column
from fairclust.cli.inputs.people import CompleteRows, Population, read_population
from fairclust.cli.options import PeopleFlags, Request
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array


@dataclass(frozen=True)
class UnitColumns:
    """The columns that flags name, by what a unit makes of its people's values."""

    zones: Sequence[str] = ()  # each names a site: the commonest counts
    means: Sequence[str] = ()
    keys: Sequence[str] = ()  # all of a unit's people must agree

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.zones, *self.means, *self.keys]))


@dataclass(frozen=True, eq=False)
class _Tally:
    """Each entry is some people of one row and one group."""

    people: Population
    units: Array  # (entries,)
    district: District

    @property
    def heads(self) -> Array:
        return np.ones(len(self.units)) if self.people.weights is None else self.people.weights

    def sums(self, values: Array | float = 1.0) -> Array:
        return np.bincount(self.units, self.heads * values, len(self.district))
