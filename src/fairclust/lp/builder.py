"""Builds a program from blocks of columns, rows and entries. Every argument broadcasts, as in NumPy."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from fairclust.lp.highs import HighsModel

_NONE = np.zeros(0, dtype=int)


class ProgramBuilder:
    """Minimise cost @ x, with each column and each row of matrix @ x between its own two limits."""

    def __init__(self) -> None:
        self._columns = [_flat(_NONE, _NONE, _NONE, _NONE)]
        self._rows = [_flat(_NONE, _NONE)]
        self._entries = [_flat(_NONE, _NONE, _NONE)]
        self._scaled: tuple[NDArray[Any], NDArray[Any]] = _NONE, np.zeros(0)
        self.width = self.height = 0

    def add_columns(self, cost: Any, low: Any, high: Any, whole: Any = False) -> NDArray[Any]:
        """Returns the new columns' positions."""
        self._columns.append(_flat(cost, low, high, whole))
        first, self.width = self.width, self.width + len(self._columns[-1][0])
        return np.arange(first, self.width)

    def add_constant(self, cost: float) -> None:
        self.add_columns(cost, 1, 1)

    def add_rows(self, low: Any, high: Any) -> NDArray[Any]:
        """Returns the new rows' positions."""
        self._rows.append(_flat(low, high))
        first, self.height = self.height, self.height + len(self._rows[-1][0])
        return np.arange(first, self.height)

    def add(self, rows: Any, columns: Any, values: Any) -> None:
        """Entries in the same place add up."""
        self._entries.append(_flat(rows, columns, values))

    def scale_rows(self, rows: NDArray[Any], factors: NDArray[Any]) -> None:
        """Replaces any earlier scaling."""
        self._scaled = rows, factors

    def costs(self) -> NDArray[Any]:
        return np.concatenate([block[0] for block in self._columns]).astype(float)

    def integrality(self) -> NDArray[Any]:
        return np.concatenate([block[3] for block in self._columns]).astype(bool)

    def build(self, cost: Any = None, whole: Any = None) -> HighsModel:
        """`cost` and `whole` replace what the columns were given: `whole=False` builds the LP relaxation."""
        own_cost, matrix, row_low, row_high, low, high, own_whole = self.arrays()
        cost = own_cost if cost is None else cost
        return HighsModel(cost, matrix, row_low, row_high, low, high, own_whole if whole is None else whole)

    def arrays(self) -> tuple[Any, ...]:
        """The costs, the matrix, the rows' two limits, the columns' two limits, and which columns are whole."""
        own_cost, low, high, own_whole = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        factors = np.ones(self.height)
        factors[self._scaled[0]] = self._scaled[1]
        matrix = sp.csc_array((values * factors[rows], (rows, columns)), shape=(self.height, self.width))
        row_low, row_high = (np.concatenate(part) * factors for part in zip(*self._rows, strict=True))
        return own_cost, matrix, row_low, row_high, low, high, own_whole


def _flat(*values: Any) -> list[NDArray[Any]]:
    return [array.ravel() for array in np.broadcast_arrays(*values)]
