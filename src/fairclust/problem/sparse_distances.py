"""A travel table that lists only the allowed pairs. An absent pair is forbidden, and a stored zero is a distance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Row

SMALL_TABLE = 1 << 22  # pairs; up to here a dense table takes 32 MB at most, and is as quick
_MOST_DENSE = 1 << 28  # pairs, which take 2 GB


@dataclass(frozen=True, eq=False)
class SparseDistances:
    """Not a SciPy matrix, so that nothing takes an absent pair for 0. Code that only picks rows sees an array."""

    pairs: sp.csr_array  # float64, with each row's sites in order and none twice

    ndim = 2
    dtype = np.dtype(float)

    @classmethod
    def of(cls, rows: Array, sites: Array, distances: Array, shape: tuple[int, int]) -> "SparseDistances":
        """No pair may come twice."""
        return cls(sp.csr_array((distances.astype(float, copy=False), (rows, sites)), shape=shape))

    @classmethod
    def of_finite(cls, table: Array) -> "SparseDistances":
        rows, sites = np.nonzero(np.isfinite(table))
        return cls.of(rows.astype(np.int32), sites.astype(np.int32), table[rows, sites], table.shape)

    @property
    def shape(self) -> tuple[int, int]:
        return self.pairs.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: Array | slice) -> "SparseDistances":
        if isinstance(rows, tuple):
            raise TypeError("Only rows can be picked from a sparse travel table.")
        return SparseDistances(self.pairs[rows])

    @property
    def entry_rows(self) -> Array:
        """The row of each stored distance."""
        return np.repeat(np.arange(len(self)), np.diff(self.pairs.indptr))

    def at_sites(self, columns: Array) -> "SparseDistances":
        if np.array_equal(columns, np.arange(self.shape[1])):
            return self
        return SparseDistances(self.pairs[:, columns].sorted_indices())

    def at(self, rows: Array, sites: Array) -> Array:
        """The distance of each of these pairs."""
        pairs = self.pairs
        stored = sp.csr_array((np.ones(pairs.nnz, dtype=bool), pairs.indices, pairs.indptr), shape=self.shape)
        return np.where(stored[rows, sites], pairs[rows, sites], np.inf)

    def nearest(self) -> tuple[Array, Array]:
        """Each row's nearest site, the first among equals, and the distance to it: inf for a row with none."""
        pairs, sites, least = self.pairs, np.zeros(len(self), dtype=np.int64), np.full(len(self), np.inf)
        lengths = np.diff(pairs.indptr)
        starts = pairs.indptr[:-1][lengths > 0]
        least[lengths > 0] = np.minimum.reduceat(pairs.data, starts)
        ties = np.flatnonzero(pairs.data == np.repeat(least, lengths))
        sites[lengths > 0] = pairs.indices[ties[np.searchsorted(ties, starts)]]
        return sites, least

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        """Dense, with inf for the absent pairs."""
        rows, sites = self.shape
        if rows * sites > _MOST_DENSE:
            raise InputError(
                f"This job needs the whole travel table of {rows:,} rows and {sites:,} sites, which would take "
                f"{8e-9 * rows * sites:.0f} GB. It stays sparse only in an assignment to given sites."
            )
        table = np.full(self.shape, np.inf, dtype=dtype)
        table[self.entry_rows, self.pairs.indices] = self.pairs.data
        return table

    def dense_if_small(self) -> Any:
        return np.asarray(self) if self.shape[0] * self.shape[1] <= SMALL_TABLE else self


def check_sparse(matrix: Any, name: str) -> None:
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(Argument(name) + f" must be a table with rows and columns, but its shape is {matrix.shape}.")
    if matrix.dtype.kind not in "fiub":
        raise InputError(Argument(name) + f" must hold real numbers, not {matrix.dtype} values.")


def read_sparse_distances(matrix: Any, name: str, largest: float) -> Any:
    """A SciPy sparse matrix of distances up to `largest`, as `SparseDistances`, or as an array if it is small."""
    table = matrix if isinstance(matrix, SparseDistances) else _stored_entries(matrix, name)
    values = table.pairs.data
    if (bad := ~((values >= 0) & (values <= largest) | (values == np.inf))).any():
        at = bad.argmax()
        value = "a missing value (NaN)" if np.isnan(values[at]) else f"{values[at]:g}"
        raise InputError(
            Argument(name) + f" has {value} in " + Row(int(table.entry_rows[at])) + f", column "
            f"{table.pairs.indices[at]}. A distance is from 0 to {largest:g}. Leave a pair out to forbid it."
        )
    return table.dense_if_small()


def _stored_entries(matrix: Any, name: str) -> SparseDistances:
    check_sparse(matrix, name)
    if matrix.format in ("dia", "bsr"):
        raise InputError(
            Argument(name) + f" is in SciPy's {matrix.format} format, which pads with zeros, so that a distance of 0 "
            "cannot be told from a forbidden pair. Build it as a csr_array or a coo_array."
        )
    if matrix.format == "csr" and matrix.has_canonical_format:
        return SparseDistances(sp.csr_array(matrix, dtype=float))
    entries = matrix.tocoo()
    table = SparseDistances.of(entries.row, entries.col, entries.data, matrix.shape)
    if table.pairs.nnz == entries.nnz:
        return table
    # SciPy has added up the distances of a pair that came twice.
    pair = entries.row.astype(np.int64) * matrix.shape[1] + entries.col
    _, first, which = np.unique(pair, return_index=True, return_inverse=True)
    differs = ~np.isclose(entries.data, entries.data[first][which], rtol=0, atol=0, equal_nan=True)
    if differs.any():
        at = differs.argmax()
        raise InputError(
            Argument(name) + " has two distances in " + Row(int(entries.row[at])) + f", column {entries.col[at]}: "
            f"{entries.data[first[which[at]]]:g} and {entries.data[at]:g}. Keep one."
        )
    return SparseDistances.of(entries.row[first], entries.col[first], entries.data[first], matrix.shape)
