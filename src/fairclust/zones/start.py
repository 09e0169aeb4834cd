"""Makes any plan contiguous: each zone keeps its main piece, and zones grow over the rest."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

from fairclust.problem.arrays import Array
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.model import SearchModel

_GROWING_SHARE = 0.5  # of the nodes beside a zone, the cheapest join in each round, so that zones grow where they suit
_LINKING_ROUNDS = 3  # a path can cut another zone in two, which then needs a path of its own
_FORBIDDEN_TOLL = 1e3  # in steps: a path goes far around a node that its zone may not have


def pieces(graph: ZoneGraph, labels: Array) -> Array:
    """(nodes,) numbers the connected pieces of all zones."""
    one, other, _ = graph.edges
    same = labels[one] == labels[other]
    inside = sp.coo_array((np.ones(same.sum()), (one[same], other[same])), shape=(graph.nodes, graph.nodes))
    return connected_components(inside, directed=False)[1]


def attached_nodes(graph: ZoneGraph, labels: Array, people: Array) -> Array:
    """(nodes,) bool: in the piece with the zone's root, or without a root in the one that is most needed."""
    piece = pieces(graph, labels)
    needed = np.bincount(piece, (graph.excused != labels) * (people + 1e-9 * people.sum() + 1e-300))
    order = np.lexsort((piece, needed[piece]))
    main = np.full(len(graph.roots), NONE)
    main[labels[order]] = piece[order]
    rooted = np.flatnonzero(graph.roots != NONE)
    main[rooted] = np.where(labels[graph.roots[rooted]] == rooted, piece[graph.roots[rooted]], NONE)
    return piece == main[labels]


def made_contiguous(graph: ZoneGraph, model: SearchModel, labels: Array, prices: Array) -> tuple[Array, Array] | None:
    """Labels for the nodes and which are attached, or None if some node is out of every zone's reach.

    `prices` are (sites, limits). A node may be left where it is forbidden: the annealer mends that.
    """
    labels, rooted = labels.copy(), np.flatnonzero(graph.roots != NONE)
    labels[graph.roots[rooted]] = rooted
    _link_roots(graph, model, labels)
    attached = attached_nodes(graph, labels, model.people)
    _seed_islands(graph, model, labels, attached)
    while (loose := ~attached & (graph.excused != labels)).any():
        nodes, neighbours = _beside(graph, loose, attached)
        if not len(nodes):  # excused nodes are in the way, or the rest lie on islands
            nodes, neighbours = _beside(graph, ~attached, attached)
        if not len(nodes):
            labels[loose] = graph.excused[loose]
            return None if (labels == NONE).any() else (labels, attached)
        sites = labels[neighbours]
        own = _priced(model, prices, nodes, labels[nodes])
        loss = _priced(model, prices, nodes, sites) - np.where(np.isinf(own), 0, own)
        loss[sites == labels[nodes]] = -np.inf
        order = np.argsort(loss, kind="stable")
        order = order[: max(int(_GROWING_SHARE * (loss < np.inf).sum()), 1) if loss.min() < np.inf else len(order)]
        joining, first = np.unique(nodes[order], return_index=True)
        labels[joining], attached[joining] = sites[order][first], True
    return labels, attached


def with_empty_nodes_filled(graph: ZoneGraph, labels: Array, people: Array) -> Array:
    """A node of nobody gets the label of the nearest that has people: its own from an LP means nothing."""
    sources = np.flatnonzero(people > 0)
    nearest = dijkstra(graph.borders, indices=sources, unweighted=True, min_only=True, return_predecessors=True)[2]
    return np.where(nearest >= 0, labels[np.maximum(nearest, 0)], labels)


def _link_roots(graph: ZoneGraph, model: SearchModel, labels: Array) -> None:
    """Where a site stands outside the bulk of its zone, a path joins them. Else the zone would start as one node."""
    borders, locked = graph.borders, np.zeros(graph.nodes, dtype=bool)
    rooted = np.flatnonzero(graph.roots != NONE)
    locked[graph.roots[rooted]] = True
    for _ in range(_LINKING_ROUNDS):
        piece, before = pieces(graph, labels), labels.copy()
        heft = np.bincount(piece, model.people * (graph.excused != labels))[piece]
        for site in rooted:
            root, own_heft = graph.roots[site], np.where(before == site, heft, 0)
            if own_heft.max() <= 2 * own_heft[root]:
                continue
            tolls = np.where(labels == site, 0.1, 1 + model.people / model.typical_people)
            tolls[np.isinf(model.travel[:, site])] = _FORBIDDEN_TOLL
            tolls[locked & (labels != site)] = np.inf
            roads = sp.csr_array((tolls[borders.indices], borders.indices, borders.indptr), shape=borders.shape)
            distances, previous = dijkstra(roads, indices=root, return_predecessors=True)
            bulk = np.flatnonzero(piece == piece[own_heft.argmax()])
            node = bulk[distances[bulk].argmin()]
            while distances[node] < np.inf and node != root:
                labels[node], locked[node] = site, True
                node = previous[node]


def _beside(graph: ZoneGraph, outer: Array, inner: Array) -> tuple[Array, Array]:
    """Pairs of neighbours, one from each mask."""
    nodes = np.flatnonzero(outer)
    pairs = graph.borders[nodes].tocoo()
    return nodes[pairs.row[inner[pairs.col]]], pairs.col[inner[pairs.col]]


def _priced(model: SearchModel, prices: Array, nodes: Array, sites: Array) -> Array:
    travel = model.travel[nodes, sites]
    travel = np.multiply(travel, model.travel_weight, out=travel, where=travel < np.inf)
    return travel + (model.usage(nodes, sites) * prices[sites]).sum(1)


def _seed_islands(graph: ZoneGraph, model: SearchModel, labels: Array, attached: Array) -> None:
    """An island that needs a zone gets one that has no root, and that is empty or shares its own island."""
    if (graph.roots != NONE).all():
        return
    island = graph.components(np.ones(graph.nodes, dtype=bool))
    for bare in np.setdiff1d(island[graph.excused == NONE], island[attached]):
        island_of_site = np.full(len(graph.roots), NONE)
        island_of_site[labels[attached]] = island[attached]
        sharing = np.bincount(island_of_site + 1)[island_of_site + 1] > 1
        spare = np.flatnonzero((graph.roots == NONE) & (sharing | (island_of_site == NONE)))
        if len(spare):
            site = spare[model.travel[island == bare][:, spare].sum(0).argmin()]
            attached[labels == site] = False
            labels[island == bare], attached[island == bare] = site, True
