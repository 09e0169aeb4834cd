"""Kernels: a zone reaches along a path for a node that would rather be in it, which single steps would not find."""

import numpy as np

from fairclust.zones.energy import below, price_of_move, uniform
from fairclust.zones.moves import REFUSED, move, take_back
from fairclust.zones.state import ChainState, inline_kernel, inner_kernel

_WALK = 12  # steps of the random walk that looks for a nearby zone
_BORDER_A_STEP = 2.0  # about what each node of a path adds to the border
_HOPE = 1.5  # a path may cost this many times the gain in sight, since more may be gathered along it
_MOST_GATHERED = 40  # neighbours of a path that are tried
_REACH_TO_MEND = 8  # times the usual, for a node that breaks a rule where it is


@inline_kernel
def _wanted_site(search: ChainState, node: int) -> tuple[int, bool]:
    """A site that could mend what the node breaks, and True; or else one whose zone is near."""
    run, own = search.run[0], search.labels[node]
    if search.travel[node, own] == np.inf:
        site, allowed = own, 0
        for other in range(len(search.roots)):
            if search.travel[node, other] < np.inf:
                allowed += 1
                site = other if uniform(run) * allowed <= 1 else site
        return site, True
    mends = False
    for at in range(search.nodes[node].first_list, search.nodes[node].end_list):
        listed = search.lists[search.node_lists[at]]
        mends |= listed.faults > 0
        if listed.faults > 0 and not listed.apart:
            return search.labels[search.members[listed.first + below(run, listed.end - listed.first)]], True
    for _ in range(_WALK):
        here = search.nodes[node]
        if here.first_edge < here.end_edge:
            node = search.edges[here.first_edge + below(run, here.end_edge - here.first_edge)].node
        if search.labels[node] != own:
            return search.labels[node], mends
    return below(run, len(search.roots)), mends


@inline_kernel
def _cheapest_path(search: ChainState, node: int, site: int, most: float, reach: int) -> int:
    """Dijkstra's method, with noise. Writes the path from the zone's edge to `node`, and returns its length."""
    run, nodes, work = search.run[0], search.nodes, search.work
    run.searches += 1
    nodes[node].seen, nodes[node].origin, nodes[node].distance = run.searches, -1, 0.0
    work[0].frontier, waiting = node, 1
    step = _BORDER_A_STEP * run.border_charge + run.temperature
    while waiting > 0 and reach > 0:
        nearest = 0
        for at in range(1, waiting):
            if nodes[work[at].frontier].distance < nodes[work[nearest].frontier].distance:
                nearest = at
        node, waiting, reach = work[nearest].frontier, waiting - 1, reach - 1
        work[nearest].frontier = work[waiting].frontier
        for at in range(nodes[node].first_edge, nodes[node].end_edge):
            neighbour = search.edges[at].node
            if search.labels[neighbour] == site and search.attached[neighbour]:
                length = 0
                while node >= 0:
                    work[length].path, node = node, nodes[node].origin
                    length += 1
                return length
            there = nodes[neighbour]
            if there.seen != run.searches and neighbour != search.roots[search.labels[neighbour]]:
                toll = (max(price_of_move(search, neighbour, site), 0.0) + step) * (0.5 + uniform(run))
                there.seen, there.origin, there.distance = run.searches, node, nodes[node].distance + toll
                if there.distance < most:
                    work[waiting].frontier = neighbour
                    waiting += 1
    return 0


@inner_kernel
def reach_out(search: ChainState, node: int, reach: int) -> float:
    """Joins the node to another zone by a path, with the nodes beside it that gain. Returns the change in energy.

    The journal must be empty, and the caller takes back what it does not keep, even if the move is REFUSED.
    """
    run, nodes = search.run[0], search.nodes
    site, mends = _wanted_site(search, node)
    if site == search.labels[node] or node == search.roots[search.labels[node]]:
        return REFUSED
    gain = -price_of_move(search, node, site)
    if mends:
        gain, reach = np.inf, _REACH_TO_MEND * reach
    elif gain <= 0:
        return REFUSED
    for at in range(nodes[node].first_edge, nodes[node].end_edge):
        gain += max(-price_of_move(search, search.edges[at].node, site), 0.0)
    length = _cheapest_path(search, node, site, _HOPE * gain, reach)
    change = 0.0 if length else REFUSED
    for at in range(length):
        if search.labels[search.work[at].path] != site:
            change += move(search, search.work[at].path, site, reach)
        if change == REFUSED:
            return REFUSED
    tried, entry = 0, 0
    while entry < run.journal_length and tried < _MOST_GATHERED:
        here = nodes[search.journal[entry].node]
        entry += 1
        for at in range(here.first_edge, here.end_edge):
            neighbour, before = search.edges[at].node, run.journal_length
            if search.labels[neighbour] != site and price_of_move(search, neighbour, site) <= 0:
                tried += 1
                gathered = move(search, neighbour, site, reach)
                if gathered < 0:
                    change += gathered
                else:
                    take_back(search, before)
    return change
