"""Where a zone can get to from its site."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel
from fairclust.units.formulation import Formulation
from fairclust.zones.graph import NONE, ZoneGraph


def reached(graph: ZoneGraph, source: int, passable: Array, stops: Array | None = None) -> Array:
    """(nodes,) bool: reached from `source` through the mask `passable`. The search goes no further than `stops`."""
    stops = np.zeros(graph.nodes, dtype=bool) if stops is None else stops
    return _flood(*graph.neighbours, int(source), np.ascontiguousarray(passable), stops)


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


@kernel
def _flood(starts: Array, neighbours: Array, source: int, passable: Array, stops: Array) -> Array:
    seen, stack = np.zeros(len(passable), dtype=np.bool_), np.empty(len(passable), dtype=np.int64)
    seen[source], stack[0], height = passable[source], source, int(passable[source])
    while height:
        height -= 1
        node = stack[height]
        if not stops[node]:
            for neighbour in neighbours[starts[node] : starts[node + 1]]:
                if passable[neighbour] and not seen[neighbour]:
                    seen[neighbour], stack[height] = True, neighbour
                    height += 1
    return seen
