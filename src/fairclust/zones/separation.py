"""Kernels: the sets of nodes that separate a part of a split zone from its site, by maximum flow.

A node carries at most its share of the zone. In the flow's graph, state 2 * node enters it and the next one leaves it.
"""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import plain_kernel

_EMPTY = 1e-9
_LAYERS = 3  # of separators around a piece; with one, the next solution would just step over it
_MOST_HEADS = 4  # cuts for each separator


@plain_kernel
def separate(
    starts: Array, neighbours: Array, reverse: Array, shares: Array, needs: Array, heads: Array, root: int, cuts: Array
) -> int:
    """Writes cuts as rows with 1 for a head and -1 for its separator, and returns their number.

    `shares` are negative where the zone may not go. `heads` are sorted by falling `needs`: the flow that each must get.
    `reverse` has the place of each entry of `neighbours` in the list of the node at its other end.
    """
    nodes = len(shares)
    room, carried, flow = shares.copy(), np.zeros(nodes), np.zeros(len(neighbours))
    seen, queue = np.zeros(2 * nodes, np.int64), np.zeros(2 * nodes, np.int64)
    parent, arc = np.zeros(2 * nodes, np.int64), np.zeros(2 * nodes, np.int64)
    supplied, covered, touched = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    supplied[root], count, mark = 1, 0, 0
    for head in heads:
        if supplied[head] or covered[head]:
            continue
        sent, layers = 0.0, 0
        while sent < needs[head] and layers < _LAYERS and count + _MOST_HEADS <= len(cuts):
            mark += 1
            seen[2 * head + 1], queue[0], front, end, sink = mark, 2 * head + 1, 0, 1, -1
            while front < end and sink < 0:
                state, front = queue[front], front + 1
                node, leaving = state >> 1, state & 1
                touched[node] = 1
                if supplied[node]:
                    sink = state
                    continue
                if seen[state ^ 1] != mark and (carried[node] if leaving else room[node] - carried[node]) > _EMPTY:
                    seen[state ^ 1], parent[state ^ 1], queue[end], end = mark, state, state ^ 1, end + 1
                for at in range(starts[node], starts[node + 1]):
                    step = 2 * neighbours[at] + 1 - leaving
                    if seen[step] != mark and (shares[step >> 1] >= 0 if leaving else flow[reverse[at]] > _EMPTY):
                        seen[step], parent[step], arc[step], queue[end], end = mark, state, at, step, end + 1
            if sink >= 0:
                more = needs[head] - sent + _EMPTY
                for push in range(2):  # first the path's bottleneck, then the flow along it
                    state = sink
                    while state != 2 * head + 1:
                        node, leaving = state >> 1, state & 1
                        within = parent[state] >> 1 == node
                        if push and within:
                            carried[node] += more if leaving else -more
                        elif push:
                            flow[reverse[arc[state]] if leaving else arc[state]] += -more if leaving else more
                        elif within:
                            more = min(more, room[node] - carried[node] if leaving else carried[node])
                        elif leaving:
                            more = min(more, flow[reverse[arc[state]]])
                        state = parent[state]
                sent += more
                continue
            # Of the full nodes around the head, only those that the root can get to are needed.
            first, mark = count, mark + 1
            seen[2 * root], queue[0], front, end = mark, root, 0, 1
            while front < end:
                node, front = queue[front], front + 1
                for at in range(starts[node], starts[node + 1]):
                    other = neighbours[at]
                    if seen[2 * other] == mark - 1:
                        cuts[first, other], room[other] = -1, 1.0
                    elif seen[2 * other] != mark and shares[other] >= 0:
                        queue[end], end = other, end + 1
                    seen[2 * other] = mark
            for other in heads:
                if seen[2 * other + 1] == mark - 1 and needs[other] > sent:
                    covered[other] = 1
                    if count - first < _MOST_HEADS:
                        for node in range(nodes):
                            cuts[count, node] = min(cuts[first, node], 0)
                        cuts[count, other], count = 1, count + 1
            layers += 1
        supplied[head] = layers == 0 and sent >= needs[head]
        for node in range(nodes):
            if touched[node]:
                touched[node], carried[node], room[node] = 0, 0.0, shares[node]
                for at in range(starts[node], starts[node + 1]):
                    flow[at] = 0.0
    return count
