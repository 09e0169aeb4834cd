"""People counted into the units that hold them, as a table with a row for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.people import Population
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
