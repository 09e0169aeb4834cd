"""Separator cuts (Carvajal et al. 2013; Validi, Buchanan and Lykhovyd 2022).

If every path from a node to its site crosses a set of nodes, then the node is in the zone only if one of them is:

    x[node, site] <= sum of x[separator, site]

For a zone without a root another node of it stands in, and the cut holds if that is in the zone too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.reach import reached

_LEVELS = (1e-6, 0.3, 0.6)  # of a split plan: the nodes with more than this are looked at as a zone
_LAYERS = 3  # of separators around a piece; with one, the next plan would just step over it
_MOST_HEADS = 12  # cuts for each separator
_LEAST_VIOLATION = 0.02


@dataclass(frozen=True, eq=False)
class Cuts:
    """matrix @ x <= most, where x is (units, sites), flattened."""

    matrix: sp.csr_array
    most: Array

    @staticmethod
    def none(pairs: int) -> "Cuts":
        return Cuts(sp.csr_array((0, pairs)), np.zeros(0))

    def __len__(self) -> int:
        return len(self.most)

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(sp.vstack([self.matrix, other.matrix], format="csr"), np.r_[self.most, other.most])

    def take(self, which: Array) -> "Cuts":
        return Cuts(self.matrix[which], self.most[which])


def violated_cuts(graph: ZoneGraph, shares: Array, allowed: Array, people: Array) -> Cuts:
    """`shares` and `allowed` are (units, sites). A whole plan that is not contiguous always violates some."""
    sites, columns, values, most, seen = shares.shape[1], [], [], [], set()
    whole = not ((shares > _LEVELS[0]) & (shares < 1 - _LEVELS[0])).any()
    shares = shares * allowed
    for site in np.flatnonzero(shares.max(0) > _LEAST_VIOLATION).tolist():
        zone = _Zone(graph, site, shares[graph.unit, site], allowed[graph.unit, site], people[graph.unit])
        for level in [0.5] if whole else _LEVELS:
            for heads, separator in zone.cuts(level):
                if (key := (site, *heads, separator.tobytes())) not in seen:
                    seen.add(key)
                    columns.append(graph.unit[np.r_[heads, separator]] * sites + site)
                    values.append(np.r_[np.ones(len(heads)), -np.ones(len(separator))])
                    most.append(len(heads) - 1.0)
    if not most:
        return Cuts.none(shares.size)
    rows = np.repeat(np.arange(len(most)), [len(row) for row in columns])
    entries = np.concatenate(values), (rows, np.concatenate(columns))
    return Cuts(sp.csr_array(entries, shape=(len(most), shares.size)), np.array(most))


@dataclass(frozen=True, eq=False)
class _Zone:
    graph: ZoneGraph
    site: int
    shares: Array  # (nodes,) like the next two
    allowed: Array
    people: Array

    def cuts(self, level: float) -> Iterator[tuple[list[int], Array]]:
        """Each as the one or two nodes on its left, and the separator."""
        graph, root = self.graph, self.graph.roots[self.site]
        inside = self.shares > level
        needy = inside & (graph.excused != self.site)
        if not needy.any():
            return
        anchor = root if root != NONE else self._anchor(inside, needy)
        anchors, spare = ([], 0.0) if root != NONE else ([anchor], 1 - self.shares[anchor])
        main = reached(graph, anchor, inside)
        needy &= ~main
        while needy.any():
            piece = reached(graph, int(needy.argmax()), inside)
            heads = np.flatnonzero(piece & needy)
            heads = heads[np.lexsort((-self.people[heads], -self.shares[heads].round(3)))][:_MOST_HEADS]
            needy &= ~piece
            for separator in self._separators(piece, anchor):
                violated = self.shares[heads] - spare - self.shares[separator].sum() > _LEAST_VIOLATION
                if not violated.any():
                    break
                yield from (([head, *anchors], separator) for head in heads[violated].tolist())

    def _anchor(self, inside: Array, needy: Array) -> int:
        parts = self.graph.components(inside)
        largest = needy & (parts == np.bincount(parts[needy], self.shares[needy]).argmax())
        return int(np.lexsort((self.people, np.where(largest, self.shares.round(3), -1)))[-1])

    def _separators(self, piece: Array, anchor: int) -> Iterator[Array]:
        """The piece's neighbours that lead to the anchor; then those of the piece with them, and so on."""
        starts, neighbours = self.graph.neighbours
        for _ in range(_LAYERS):
            members = np.flatnonzero(piece)
            sizes = starts[members + 1] - starts[members]
            beside = np.zeros(len(piece), dtype=bool)
            beside[neighbours[np.repeat(starts[members + 1] - sizes.cumsum(), sizes) + np.arange(sizes.sum())]] = True
            beside &= ~piece
            yield np.flatnonzero(beside & reached(self.graph, anchor, self.allowed & ~piece, beside))
            if beside[anchor]:
                return
            piece = piece | (beside & self.allowed)
