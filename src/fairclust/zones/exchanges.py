"""Kernels: a move, and then the moves that best make up for it. Between tight limits no single move is good."""

import numpy as np

from fairclust.zones.energy import energy_change
from fairclust.zones.moves import REFUSED, move
from fairclust.zones.state import ChainState, inline_kernel, inner_kernel

_DEPTH = 3  # moves after the first


@inline_kernel
def _has_moved(search: ChainState, node: int) -> bool:
    moved = False
    for at in range(search.run[0].journal_length):
        moved |= search.journal[at].node == node
    return moved


@inner_kernel
def exchange(search: ChainState, node: int, site: int, reach: int, allowance: float, chained: bool) -> float:
    """Moves the node, and passes the surplus on from zone to zone until the change in energy is within `allowance`.

    Unless `chained`, only the first move is made. Returns that change. The journal must be empty, and the caller
    takes back what it does not keep.
    """
    change = 0.0
    for depth in range(_DEPTH + 1):
        change += move(search, node, site, reach)
        if change <= allowance or change == REFUSED or depth == _DEPTH or not chained:
            break
        full, least = site, np.inf
        for other in range(len(search.labels)):
            if search.labels[other] != full or not search.options[other] or other == search.roots[full]:
                continue
            tried = full
            for at in range(search.nodes[other].first_edge, search.nodes[other].end_edge):
                label = search.labels[search.edges[at].node]
                if label != full and label != tried and not _has_moved(search, other):
                    tried, cost = label, energy_change(search, other, label)
                    if cost < least:
                        least, node, site = cost, other, label
        if least == np.inf:
            break
    return change
