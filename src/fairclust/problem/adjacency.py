"""Which rows share a border, and what that makes of a plan: its pieces, its detached rows and its border."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fairclust.problem.arrays import Array, as_numbers
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument

NO_ROW = -1  # in `site_rows`: the site's zone is one piece, wherever that lies


@dataclass(frozen=True, eq=False)
class Adjacency:
    """In all methods, `labels` has a site for each row, and a negative label is in no zone."""

    pairs: Array  # (borders, 2) rows; each pair once, the smaller row first

    @staticmethod
    def read(borders: Any) -> "Adjacency":
        """From pairs of positions, in any order and with repeats, or from a sparse adjacency matrix."""
        if sp.issparse(borders):
            borders = np.column_stack(borders.nonzero())
        pairs = as_numbers(list(borders) if isinstance(borders, set | frozenset) else borders, "borders")
        if pairs.size == 0:
            pairs = pairs.reshape(0, 2)
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise InputError(Argument("borders") + f" must be pairs of rows, shaped (pairs, 2), not {pairs.shape}.")
        wrong = ~(np.isfinite(pairs) & (pairs >= 0) & (pairs == np.floor(pairs))).all(1)
        if wrong.any():
            at = int(wrong.argmax())
            found = f" must hold positions of rows, counted from 0, but pair {at} is {pairs[at].tolist()}."
            raise InputError(Argument("borders") + found)
        pairs = np.sort(pairs.astype(np.int64), axis=1)
        return Adjacency(np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0))

    def border(self, labels: Array) -> int:
        """The pairs of neighbours that are in different zones."""
        return int((labels[self.pairs[:, 0]] != labels[self.pairs[:, 1]]).sum())

    def pieces(self, labels: Array) -> Array:
        """(rows,) a number that is the same for rows that reach each other without leaving their zone."""
        inside = self.pairs[labels[self.pairs[:, 0]] == labels[self.pairs[:, 1]]]
        graph = sp.coo_array((np.ones(len(inside)), inside.T), shape=(len(labels), len(labels)))
        return connected_components(graph, directed=False)[1]

    def detached(self, labels: Array, site_rows: Array | None = None, weights: Array | None = None) -> Array:
        """(rows,) bool: outside the main piece of its zone.

        The main piece holds the site's row. For a site without one, it has the most `weights`, then the most rows.
        """
        pieces = self.pieces(labels)
        rows = np.flatnonzero(labels >= 0)
        sizes = np.bincount(pieces)
        heft = sizes if weights is None else np.bincount(pieces, weights)
        order = rows[np.lexsort((-pieces[rows], sizes[pieces[rows]], heft[pieces[rows]]))]
        main = np.full(max(labels.max(initial=0) + 1, 0 if site_rows is None else len(site_rows)), -1)
        main[labels[order]] = pieces[order]
        if site_rows is not None:
            sites = np.flatnonzero(site_rows != NO_ROW)
            main[sites] = np.where(labels[site_rows[sites]] == sites, pieces[site_rows[sites]], -1)
        detached = np.zeros(len(labels), dtype=bool)
        detached[rows] = pieces[rows] != main[labels[rows]]
        return detached
