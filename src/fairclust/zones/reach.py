"""Where a zone can get to from its site."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import plain_kernel
from fairclust.units.formulation import Formulation
from fairclust.zones.graph import NONE, ZoneGraph

_LEAST_SHARE = 1e-300  # so that an infinite toll stays infinite


def reached(graph: ZoneGraph, source: int, passable: Array) -> Array:
    """(nodes,) bool: reached from `source` through the mask `passable`."""
    return _flood(*graph.neighbours, int(source), np.ascontiguousarray(passable))


def reachable_travel(form: Formulation, graph: ZoneGraph) -> Array:
    """(units, sites) travel; inf also where no contiguous plan could have the pair."""
    travel = np.empty((form.units, form.sites))
    for units in form.blocks():
        travel[units] = form.travel(units)
    rooted = np.flatnonzero(graph.roots != NONE)
    if form.opening is None:
        for site in rooted:
            travel[graph.unit[graph.roots[site]], np.arange(form.sites) != site] = np.inf
    for site in rooted:
        allowed = np.isfinite(travel[:, site])[graph.unit]
        travel[graph.unit[~reached(graph, graph.roots[site], allowed) & (graph.excused != site)], site] = np.inf
    return travel


@plain_kernel
def _flood(starts: Array, neighbours: Array, source: int, passable: Array) -> Array:
    seen, stack = np.zeros(len(passable), dtype=np.bool_), np.empty(len(passable), dtype=np.int64)
    seen[source], stack[0], height = passable[source], source, int(passable[source])
    while height:
        height -= 1
        node = stack[height]
        for neighbour in neighbours[starts[node] : starts[node + 1]]:
            if passable[neighbour] and not seen[neighbour]:
                seen[neighbour], stack[height] = True, neighbour
                height += 1
    return seen


def path_costs(graph: ZoneGraph, tolls: Array) -> Array:
    """(units, sites) the least sum of a site's `tolls` over the units that its zone needs in order to hold each."""
    by_site = np.ascontiguousarray(tolls.T[:, graph.unit] * np.maximum(graph.share, _LEAST_SHARE))
    costs = _cheapest_paths(*graph.neighbours, graph.roots, by_site).T
    costs[(graph.excused[:, None] == np.arange(len(graph.roots))) | (graph.roots == NONE)] = 0
    by_unit = np.zeros(tolls.shape)
    by_unit[graph.unit] = costs  # any node of a unit gives a bound
    return np.maximum(by_unit, tolls)


@plain_kernel
def _cheapest_paths(starts: Array, neighbours: Array, roots: Array, tolls: Array) -> Array:
    """By Bellman and Ford's method, with a circular queue."""
    sites, nodes = tolls.shape
    costs, queue, queued = tolls.copy(), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for site in range(sites):
        for node in range(nodes):
            costs[site, node] = tolls[site, node] if node == roots[site] else np.inf
        queue[0], front, end = roots[site], 0, int(roots[site] >= 0)
        while front < end:
            node, front = queue[front % nodes], front + 1
            queued[node] = 0
            for at in range(starts[node], starts[node + 1]):
                other = neighbours[at]
                if costs[site, node] + tolls[site, other] < costs[site, other]:
                    costs[site, other] = costs[site, node] + tolls[site, other]
                    if not queued[other]:
                        queued[other], queue[end % nodes], end = 1, other, end + 1
    return costs
