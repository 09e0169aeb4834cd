"""Kernels: moves that keep every zone contiguous. Each is written to the journal, so that it can be taken back."""

from typing import Any

import numpy as np

from fairclust.zones.energy import energy_change, relabel
from fairclust.zones.state import ChainState, inline_kernel, inner_kernel

REFUSED = np.inf


@inner_kernel
def take_back(search: ChainState, length: int) -> None:
    """Undoes all but the first `length` entries of the journal."""
    run = search.run[0]
    while run.journal_length > length:
        run.journal_length -= 1
        entry = search.journal[run.journal_length]
        relabel(search, entry.node, entry.label)
        search.attached[entry.node] = entry.attached != 0


@inline_kernel
def touches(search: ChainState, node: int, site: int) -> bool:
    for at in range(search.nodes[node].first_edge, search.nodes[node].end_edge):
        neighbour = search.edges[at].node
        if search.labels[neighbour] == site and search.attached[neighbour]:
            return True
    return False


@inline_kernel
def _leader(work: Any, branch: int) -> int:
    while work[branch].leader != branch:
        branch = work[branch].leader
    return branch


@inline_kernel
def _dependents(search: ChainState, node: int, reach: int) -> int:
    """The nodes that `node` alone ties to their zone go to the front of the queue; returns their number.

    A branch starts at each neighbour, and branches merge as they meet. One that ends while another goes on has found
    dependents. The answer is -1 if they would hold the root, or if more than `reach` nodes must be looked at.
    """
    site, nodes, work = search.labels[node], search.nodes, search.work
    search.run[0].searches += 1
    mark, end = search.run[0].searches, 0
    for at in range(nodes[node].first_edge, nodes[node].end_edge):
        neighbour = search.edges[at].node
        if search.labels[neighbour] == site and search.attached[neighbour]:
            nodes[neighbour].seen, nodes[neighbour].origin = mark, end
            work[end].queue, work[end].leader, work[end].waiting = neighbour, end, 1
            end += 1
    if end == 0:
        return -1
    going, head, ended = end, 0, False
    while going > 1:
        if head >= reach:
            return -1
        here = nodes[work[head].queue]
        head += 1
        branch = _leader(work, here.origin)
        for at in range(here.first_edge, here.end_edge):
            neighbour = search.edges[at].node
            if search.labels[neighbour] != site or not search.attached[neighbour] or neighbour == node:
                continue
            if nodes[neighbour].seen != mark:
                nodes[neighbour].seen, nodes[neighbour].origin, work[end].queue = mark, branch, neighbour
                work[branch].waiting += 1
                end += 1
                continue
            other = _leader(work, nodes[neighbour].origin)
            if other != branch:
                work[other].leader = branch
                work[branch].waiting += work[other].waiting
                going -= 1
        if going > 1:  # the last branch is the zone that remains, and never ends
            work[branch].waiting -= 1
            if work[branch].waiting == 0:
                going, ended = going - 1, True
    count = 0
    for at in range(head if ended else 0):
        dependent = work[at].queue
        if work[_leader(work, nodes[dependent].origin)].waiting == 0:
            if dependent == search.roots[site]:
                return -1
            work[count].queue = dependent
            count += 1
    return count


@inner_kernel
def move(search: ChainState, node: int, site: int, reach: int) -> float:
    """Moves a node to a zone that it touches or is excused in, with its dependents. Returns the change in energy.

    If that is REFUSED, nothing has changed. Dependents that are all excused stay behind.
    """
    run, old, attaches = search.run[0], search.labels[node], touches(search, node, site)
    if node == search.roots[old] or not (attaches or search.nodes[node].excused == site):
        return REFUSED
    count = _dependents(search, node, reach) if search.attached[node] else 0
    if count < 0 or run.journal_length + count >= len(search.journal):
        return REFUSED
    stay, may_detach = True, True
    for at in range(count):
        excused = search.nodes[search.work[at].queue].excused
        stay, may_detach = stay and excused == old, may_detach and excused == site
    if not (stay or attaches or may_detach):
        return REFUSED
    change = 0.0
    for at in range(-1, count):
        moving, entry = node if at < 0 else search.work[at].queue, search.journal[run.journal_length]
        entry.node, entry.label, entry.attached = moving, old, search.attached[moving]
        run.journal_length += 1
        if at >= 0 and stay:
            search.attached[moving] = False
        else:
            change += energy_change(search, moving, site)
            relabel(search, moving, site)
            search.attached[moving] = attaches
    return change
