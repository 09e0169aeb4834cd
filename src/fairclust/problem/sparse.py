"""Sparse rows, such as word counts or one-hot columns, and distances that never make them dense."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array, as_table
from fairclust.problem.sparse_distances import SparseDistances, check_sparse
from fairclust.runtime.jit import kernel

NARROW = 32  # up to this many columns, dense rows are about as small and far quicker
MOST_DENSE_CELLS = 2e7  # of a copy that a search can do without: 160 MB
CANCELLED = 1e-5  # a difference this small beside its terms has lost digits

Compressed = tuple[Array, Array, Array]  # CSR's row starts, columns and values


class SparseRows(sp.csr_array):
    """Sorted float64 CSR rows. They have a length, so that code which only picks rows treats them as an array."""

    def __len__(self) -> int:
        return int(self.shape[0])

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise TypeError("This step needs dense rows, but they are sparse.")


def read_sparse(matrix: Any, name: str) -> Any:
    """A SciPy sparse matrix of any format as `SparseRows`, or as an array if it is narrow."""
    check_sparse(matrix, name)
    if matrix.shape[1] <= NARROW:
        return as_table(matrix.toarray(), name)
    rows = SparseRows(matrix.tocsr(), dtype=float)
    if not rows.has_canonical_format:
        rows = rows.copy()  # it may share memory with the caller's
        rows.sum_duplicates()
    if max(rows.nnz, *rows.shape) < 2**31:  # scikit-learn's estimators, as `init`, take no wider indices
        rows.indices, rows.indptr = sp.safely_cast_index_arrays(rows, np.int32)
    return rows


def dense(rows: Any) -> Array:
    """For a few rows, such as centers, or up to `MOST_DENSE_CELLS`."""
    return rows.toarray() if sp.issparse(rows) else rows


def join_rows(parts: list[Any]) -> Any:
    if isinstance(parts[0], SparseDistances):
        return SparseDistances(sp.vstack([part.pairs for part in parts], format="csr"))
    if not sp.issparse(parts[0]):
        return np.concatenate(parts)
    return SparseRows(sp.vstack([sp.csr_array(part) for part in parts]))  # SciPy would take a length for a sequence


def row_width(rows: Any) -> int:
    """How many numbers a row holds, on average."""
    rows = rows.pairs if isinstance(rows, SparseDistances) else rows
    return rows.nnz // max(rows.shape[0], 1) + 1 if sp.issparse(rows) else rows.shape[1]


def sparse_gaps(points: Any, sites: Any, power: int) -> Array:
    """(points, sites) sums of |difference| ** power, for a power of 1 or 2. One table or both are sparse."""
    if not sp.issparse(points):
        return np.ascontiguousarray(sparse_gaps(sites, points, power).T)
    gaps = np.empty((points.shape[0], sites.shape[0]))
    if sp.issparse(sites):
        _to_sparse_sites(_compressed(points), _compressed(sites), np.zeros(sites.shape[1]), power, gaps)
    else:
        _to_dense_sites(_compressed(points), np.require(sites, float, ["C", "W"]), power, gaps)
    return gaps


def _compressed(rows: Any) -> Compressed:
    """One array type for the kernels, so that each compiles once."""
    starts, columns = (np.require(part, np.int64, ["C", "W"]) for part in (rows.indptr, rows.indices))
    return starts, columns, np.require(rows.data, float, ["C", "W"])


@kernel
def _size(value: float, power: int) -> float:
    return value * value if power == 2 else abs(value)


@kernel
def _to_site(rows: Compressed, site: Array, support: Array, power: int, gaps: Array) -> None:
    """Each row's gap to the dense `site`, which is zero outside the sorted columns `support`."""
    starts, columns, values = rows
    whole = 0.0
    for column in support:
        whole += _size(site[column], power)
    for row in range(len(gaps)):
        inside, covered, end = 0.0, 0.0, starts[row + 1]
        for at in range(starts[row], end):
            inside += _size(values[at] - site[columns[at]], power)
            covered += _size(site[columns[at]], power)
        outside = whole - covered  # the site's part in the columns that the row lacks
        if inside + outside < CANCELLED * whole:
            outside, at = 0.0, starts[row]
            for column in support:
                while at < end and columns[at] < column:
                    at += 1
                if at == end or columns[at] != column:
                    outside += _size(site[column], power)
        gaps[row] = inside + outside


@kernel
def _to_dense_sites(rows: Compressed, sites: Array, power: int, gaps: Array) -> None:
    every_column = np.arange(sites.shape[1])
    for site in range(len(sites)):
        _to_site(rows, sites[site], every_column, power, gaps[:, site])


@kernel
def _to_sparse_sites(rows: Compressed, sites: Compressed, zeros: Array, power: int, gaps: Array) -> None:
    starts, columns, values = sites
    for site in range(len(starts) - 1):
        for at in range(starts[site], starts[site + 1]):
            zeros[columns[at]] = values[at]
        _to_site(rows, zeros, columns[starts[site] : starts[site + 1]], power, gaps[:, site])
        for at in range(starts[site], starts[site + 1]):
            zeros[columns[at]] = 0.0
