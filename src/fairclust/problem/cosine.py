"""Cosine distance, one minus the cosine of the angle: half the squared distance between unit vectors."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.problem.sparse import CANCELLED, SparseRows, sparse_gaps
from fairclust.runtime.threads import one_blas_thread

_PARALLEL = 1e-28  # scaling two rows of one direction to unit length can leave them this far apart


def row_lengths(rows: Any) -> Array:
    return np.sqrt(rows.power(2).sum(1) if sp.issparse(rows) else np.einsum("ij,ij->i", rows, rows, dtype=float))


def cosine_distances(points: Any, sites: Any) -> Array:
    points, sites = _unit_rows(points), _unit_rows(sites)
    if sp.issparse(points) or sp.issparse(sites):
        distances = sparse_gaps(points, sites, 2) / 2
    else:
        with one_blas_thread():
            distances = 1 - points @ sites.T
        rough = distances < CANCELLED
        for site in np.flatnonzero(rough.any(0)):
            distances[rough[:, site], site] = ((points[rough[:, site]] - sites[site]) ** 2).sum(1) / 2
    distances[distances < _PARALLEL] = 0
    return distances


def _unit_rows(rows: Any) -> Any:
    lengths = row_lengths(rows)
    if not sp.issparse(rows):
        return rows / lengths[:, None]
    values = rows.data / np.repeat(lengths, np.diff(rows.indptr))
    return SparseRows((values, rows.indices, rows.indptr), shape=rows.shape)
