"""Places on a plane for people and sites, from a travel table that lists only a few sites for each row."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from fairclust.problem.arrays import Array
from fairclust.problem.sparse_distances import SparseDistances

_LANDMARKS = 50  # sites; the distances to so many fix a place on a plane well enough
_ROWS = 100_000  # enough to link the sites that are near each other
_NEAR = 0.1  # of the median trip: nearer sites pull a row no harder


def listed_places(table: SparseDistances) -> tuple[Array, Array]:
    """The rows' and the sites' coordinates. Sites lie apart as the trips chain them, and a row among its own sites."""
    links = _links(table[:: len(table) // _ROWS + 1])
    far = dijkstra(links, directed=False, indices=np.arange(0, table.shape[1], table.shape[1] // _LANDMARKS + 1)).T
    squares = np.minimum(far, far[np.isfinite(far)].max()) ** 2
    squares = squares - squares.mean(1, keepdims=True)
    found = np.linalg.svd(squares - squares.mean(0), full_matrices=False)
    sites = np.zeros((len(squares), 2))
    sites[:, : len(found.S[:2])] = found.U[:, :2] * found.S[:2]
    pull = table.pairs.copy()
    pull.data = (pull.data + (_NEAR * np.median(links.data) if links.nnz else 1)) ** -2.0
    total = pull.sum(1)[:, None]
    return pull @ sites / np.where(total > 0, total, 1), sites


def _links(table: SparseDistances) -> sp.csr_array:
    """Between a row's nearest site and each of its others, the shortest way by any such row."""
    rows, pairs, sites = table.entry_rows, table.pairs, table.shape[1]
    home, least = table.nearest()
    way = pairs.data + least[rows]
    order = np.flatnonzero(np.isfinite(way) & (way > 0))
    order = order[np.argsort(way[order], kind="stable")]
    shortest = order[np.unique(home[rows[order]] * sites + pairs.indices[order], return_index=True)[1]]
    return sp.csr_array((way[shortest], (home[rows[shortest]], pairs.indices[shortest])), shape=(sites, sites))
