"""Solves the units along a few neighbouring zones' boundaries exactly, with all others fixed.

Each zone's nodes are ranked by their distance from its root, and a node may be in the zone only with a neighbour of
lower rank. That keeps zones contiguous in one solve, and the present plan meets it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Formulation
from fairclust.units.program import pairs_of
from fairclust.zones.graph import NONE, SMALL_NODES, ZoneGraph
from fairclust.zones.program import ZoneProgram
from fairclust.zones.start import attached_nodes

_DEPTH = 2  # steps from the boundary
_FREE_TOLL = 1e3  # ranks go around the free nodes where they can, so that few fixed nodes hang on them


class _Size(NamedTuple):
    """Of one solve."""

    zones: int
    pairs: int  # more, and HiGHS spends seconds at the root
    tree_nodes: int


def _size(graph: ZoneGraph) -> _Size:
    """Large units fit their limits only by long chains of exchanges, so a small map needs more zones at a time."""
    return _Size(6, 700, 100) if graph.nodes <= SMALL_NODES else _Size(4, 500, 30)


def neighbourhoods(graph: ZoneGraph, labels: Array, first: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Each site of `first` in turn, with some whose zones border its own."""
    one, other, _ = graph.edges
    one, other = labels[graph.unit[np.r_[one, other]]], labels[graph.unit[np.r_[other, one]]]
    for site in first:
        beside = rng.permutation(other[(one == site) & (other != site)])  # a long border is drawn more often
        if len(beside):
            yield np.r_[site, beside[np.sort(np.unique(beside, return_index=True)[1])][: _size(graph).zones - 1]]


@dataclass(frozen=True, eq=False)
class BoundarySolver:
    form: Formulation
    graph: ZoneGraph
    budget: Budget
    rng: np.random.Generator
    border_charge: float = 0.0  # for each pair of the border
    penalty: float | None = None  # with one, limits may be broken at that price a person

    def solve(self, labels: Array, sites: Array) -> Array | None:
        """From a contiguous plan, one that is no worse with the charges counted. Only these sites' zones change."""
        form, graph, at_node = self.form, self.graph, labels[self.graph.unit]
        members = attached_nodes(graph, at_node, np.ones(graph.nodes))[:, None] & (at_node[:, None] == sites)
        roots = np.where(graph.roots[sites] != NONE, graph.roots[sites], _innermost(graph, members))
        movable = np.isin(at_node, sites) & (np.bincount(graph.unit)[graph.unit] == 1)
        movable[roots] = False
        hops = _hops(graph, members, movable, self.rng)
        free = np.flatnonzero(((hops > 0) & (at_node[:, None] != sites)).any(1))
        wanted = np.zeros((len(free), form.sites), dtype=bool)
        wanted[:, sites] = hops[free] > 0
        wanted[np.arange(len(free)), at_node[free]] = True
        if not len(free) or not len(pairs := pairs_of(form, graph.unit[free], wanted)):
            return None
        program = ZoneProgram(form, graph, pairs, labels, self.penalty)
        is_free = program.placed.fixed[graph.unit] < 0
        for at in np.flatnonzero(members.any(0)):
            ranks = _ranks(graph, members[:, at], roots[at], is_free, hops[:, at] * is_free, self.rng)
            _add_support(program, sites[at], ranks)
        if graph.max_border < np.inf or self.border_charge:
            program.add_border(self.border_charge)
        return program.branch(self.budget, _size(graph).tree_nodes, labels)


def _innermost(graph: ZoneGraph, members: Array) -> Array:
    """A node deep inside each zone, to stand in for a root."""
    depth = members.astype(float)
    for _ in range(2 * _DEPTH):
        depth = members * (1 + (graph.borders @ depth) / np.maximum(graph.borders.sum(1), 1)[:, None])
    return depth.argmax(0)


def _hops(graph: ZoneGraph, members: Array, movable: Array, rng: np.random.Generator) -> Array:
    """(nodes, zones) steps from each zone, for the movable nodes that may join it; otherwise 0."""
    hops, near = np.zeros(members.shape, dtype=int), members
    for hop in range(1, _DEPTH + 1):
        nodes, zones = np.nonzero((graph.borders @ near > 0) & ~near & movable[:, None])
        kept = rng.permutation(len(nodes))[: max(_size(graph).pairs // 2 - np.count_nonzero(hops), 0)]
        hops[nodes[kept], zones[kept]] = hop
        near = members | (hops > 0)
    return hops


def _ranks(graph: ZoneGraph, members: Array, root: int, free: Array, hops: Array, rng: np.random.Generator) -> Array:
    """(nodes,) inf for those that cannot carry the zone."""
    inside = np.flatnonzero(members)
    roads = graph.borders[inside][:, inside]
    tolls = np.where(free[inside], _FREE_TOLL, 1) * rng.uniform(1, 2, len(inside))
    roads = sp.csr_array((tolls[roads.indices], roads.indices, roads.indptr), shape=roads.shape)
    ranks = np.full(graph.nodes, np.inf)
    ranks[inside] = dijkstra(roads, indices=np.searchsorted(inside, root))
    ranks[hops > 0] = ranks[inside].max() + hops[hops > 0] + rng.uniform(0, 1, np.count_nonzero(hops))
    return ranks


def _add_support(program: ZoneProgram, site: int, ranks: Array) -> None:
    graph = program.graph
    nodes = np.flatnonzero(np.isfinite(ranks) & (ranks > 0))
    beside = graph.borders[nodes].tocoo()
    lower = ranks[beside.col] < ranks[nodes[beside.row]]
    child, parent = beside.row[lower], graph.unit[beside.col[lower]]
    unsafe = np.bincount(child, program.placed.fixed[parent] == site, len(nodes)) == 0
    rows = np.full(len(nodes), NONE)
    rows[unsafe] = program.builder.add_rows(-np.inf, np.zeros(unsafe.sum()))
    program.add_terms(rows[unsafe], graph.unit[nodes[unsafe]], np.full(unsafe.sum(), site), 1)
    program.add_terms(rows[child[unsafe[child]]], parent[unsafe[child]], np.full(unsafe[child].sum(), site), -1)
