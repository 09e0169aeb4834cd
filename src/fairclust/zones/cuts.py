"""Separator cuts (Carvajal et al. 2013; Validi, Buchanan and Lykhovyd 2022).

If every path from a node to its site crosses a set of nodes, then the node is in the zone only if one of them is:

    x[node, site] <= sum of x[separator, site]

For a zone without a root another node of it stands in, and the cut holds if that is in the zone too.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.reach import reached
from fairclust.zones.separation import separate

_ALL = 1 - 1e-6
_MOST_CUTS = 150  # for a zone at a time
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
    by_site = np.where(allowed, np.maximum(shares, 0), -1.0).T[:, graph.unit].copy()
    largest_first, sites = np.argsort(-people[graph.unit], kind="stable"), shares.shape[1]
    lengths, columns, values, most = [np.zeros(1, dtype=int)], [], [], []
    for site in np.flatnonzero(by_site.max(1) > _LEAST_VIOLATION).tolist():
        found = _zone_cuts(graph, site, by_site[site], largest_first)
        if len(found):
            rows, nodes = np.nonzero(found)
            lengths.append(np.bincount(rows))
            columns.append(graph.unit[nodes] * sites + site)
            values.append(found[rows, nodes].astype(float))
            most.append(np.full(len(found), float(graph.roots[site] == NONE)))
    if not most:
        return Cuts.none(shares.size)
    starts = np.concatenate(lengths).cumsum()
    matrix = sp.csr_array((np.concatenate(values), np.concatenate(columns), starts), (len(starts) - 1, shares.size))
    matrix.sum_duplicates()
    return Cuts(matrix, np.concatenate(most))


def _zone_cuts(graph: ZoneGraph, site: int, shares: Array, largest_first: Array) -> Array:
    """(cuts, nodes) coefficients. `shares` are negative where the zone may not go."""
    root, needy = int(graph.roots[site]), graph.excused != site
    order = largest_first[np.argsort(-shares[largest_first].round(6), kind="stable")]
    order = order[needy[order]]
    anchor = root if root != NONE or not len(order) else int(order[0])
    needs = shares - _LEAST_VIOLATION - (0 if root != NONE else 1 - shares[anchor])
    heads = order[needs[order] > 0]
    if len(heads):
        heads = heads[~reached(graph, anchor, shares > _ALL)[heads]]
    cuts = np.zeros((_MOST_CUTS * (len(heads) > 0), graph.nodes), dtype=np.int8)
    if len(heads):
        cuts = cuts[: separate(*graph.neighbours, graph.reverse, shares, needs, heads, anchor, cuts)]
        cuts[:, anchor] = root == NONE
    return cuts
