"""Kernels: what it costs to move one node to another zone, and the move itself. Contiguity is not looked at here."""

from typing import Any

import numpy as np

from fairclust.zones.state import ChainState, inline_kernel, inner_kernel

_LEAST_FAULT = 0.05  # a row that is broken at all is fined for this much more, or slivers of excess would linger


@inline_kernel
def uniform(run: Any) -> float:
    """In (0, 1], by SplitMix64."""
    bits = np.uint64(run.random) + np.uint64(0x9E3779B97F4A7C15)
    run.random = np.int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11)) + 1) * 2.0**-53


@inline_kernel
def below(run: Any, count: int) -> int:
    return int((1 - uniform(run)) * count)


@inline_kernel
def _staying(today: Any, here: Any, site: int) -> float:
    for at in range(here.first_today, here.end_today):
        if today[at].site == site:
            return today[at].people
    return 0.0


@inline_kernel
def _penalty(run: Any, row: Any, excess: float) -> float:
    pull = row.price + run.stiffness * excess
    slope = min(max(pull, 0.0), row.most_price)
    fine = row.fine * (excess + _LEAST_FAULT) if excess > row.tolerance else 0.0
    return slope * (2 * pull - slope) * (0.5 / run.stiffness) + fine


@inline_kernel
def _row_change(run: Any, row: Any, added: float) -> float:
    if row.price + run.stiffness * (row.excess + max(added, 0.0)) <= 0:  # most rows have room to spare
        return 0.0
    return _penalty(run, row, row.excess + added) - _penalty(run, row, row.excess)


@inline_kernel
def _slope(run: Any, row: Any) -> float:
    fine = row.fine if row.excess > row.tolerance else 0.0
    return min(max(row.price + run.stiffness * row.excess, 0.0), row.most_price) + fine


@inline_kernel
def _add_to_row(run: Any, row: Any, added: float) -> None:
    before = row.excess
    row.excess += added
    run.broken += (row.excess > row.tolerance) - (before > row.tolerance)
    run.imbalance += row.imbalance * (max(row.excess, 0.0) - max(before, 0.0))


@inner_kernel
def _faults(labels: Any, members: Any, listed: Any, node: int, site: int) -> int:
    """How badly a list would be broken with `node` at `site`."""
    if listed.apart:
        faults = listed.faults
        for at in range(listed.first, listed.end):
            if members[at] != node:
                faults += (labels[members[at]] == site) - (labels[members[at]] == labels[node])
        return faults
    wanted = site if members[listed.first] == node else labels[members[listed.first]]
    for at in range(listed.first + 1, listed.end):
        if (site if members[at] == node else labels[members[at]]) == wanted:
            return 0
    return 1


@inner_kernel
def energy_change(search: ChainState, node: int, site: int) -> float:
    run, here, old, rows = search.run[0], search.nodes[node], search.labels[node], search.rows
    border, limits = 0.0, search.amounts.shape[1]
    for at in range(here.first_edge, here.end_edge):
        label = search.labels[search.edges[at].node]
        border += search.edges[at].length * ((label == old) - (label == site))
    change = run.border_charge * border + _row_change(run, rows[len(rows) - 1], border)
    before, after = search.travel[node, old], search.travel[node, site]
    if after < np.inf and before < np.inf:
        change += run.travel_weight * (after - before)
    else:
        change += run.stranded_fine * ((after == np.inf) - (before == np.inf))
    for at in range(here.first_list, here.end_list):
        listed = search.lists[search.node_lists[at]]
        change += listed.fine * (_faults(search.labels, search.members, listed, node, site) - listed.faults)
    if here.people > 0:
        moved = _staying(search.today, here, old) - _staying(search.today, here, site)
        change += run.moved_weight * moved + _row_change(run, rows[len(rows) - 2], moved * run.moved_scale)
        for limit in range(limits):
            amount, left, joined = search.amounts[node, limit], rows[old * limits + limit], rows[site * limits + limit]
            change += _row_change(run, left, left.ratio * here.people - amount)
            change += _row_change(run, joined, amount - joined.ratio * here.people)
    return change


@inner_kernel
def price_of_move(search: ChainState, node: int, site: int) -> float:
    """The change in energy by the rows' present slopes, as if the node were small and had no border."""
    run, here, old, rows = search.run[0], search.nodes[node], search.labels[node], search.rows
    before, after, limits = search.travel[node, old], search.travel[node, site], search.amounts.shape[1]
    if before == np.inf or after == np.inf:
        return run.stranded_fine * (1 if after == np.inf else -1)
    price = run.travel_weight * (after - before)
    if here.people > 0:
        moved = _staying(search.today, here, old) - _staying(search.today, here, site)
        price += moved * (run.moved_weight + _slope(run, rows[len(rows) - 2]) * run.moved_scale)
        for limit in range(limits):
            amount, left, joined = search.amounts[node, limit], rows[old * limits + limit], rows[site * limits + limit]
            price += (amount - joined.ratio * here.people) * _slope(run, joined)
            price -= (amount - left.ratio * here.people) * _slope(run, left)
    return price


@inner_kernel
def relabel(search: ChainState, node: int, site: int) -> None:
    run, here, old, rows = search.run[0], search.nodes[node], search.labels[node], search.rows
    if site == old:
        return
    border, limits = 0.0, search.amounts.shape[1]
    for at in range(here.first_edge, here.end_edge):
        edge = search.edges[at]
        parted = (search.labels[edge.node] == old) - (search.labels[edge.node] == site)
        border += edge.length * parted
        search.options[edge.node] += parted
        search.options[node] += parted
    run.border += border
    _add_to_row(run, rows[len(rows) - 1], border)
    before, after = search.travel[node, old], search.travel[node, site]
    run.travel += (after if after < np.inf else 0.0) - (before if before < np.inf else 0.0)
    run.stranded += (after == np.inf) - (before == np.inf)
    for at in range(here.first_list, here.end_list):
        listed = search.lists[search.node_lists[at]]
        faults = _faults(search.labels, search.members, listed, node, site)
        run.broken += (faults > 0) - (listed.faults > 0)
        listed.faults = faults
    if here.people > 0:
        moved = _staying(search.today, here, old) - _staying(search.today, here, site)
        run.moved += moved
        _add_to_row(run, rows[len(rows) - 2], moved * run.moved_scale)
        for limit in range(limits):
            amount, left, joined = search.amounts[node, limit], rows[old * limits + limit], rows[site * limits + limit]
            _add_to_row(run, left, left.ratio * here.people - amount)
            _add_to_row(run, joined, amount - joined.ratio * here.people)
    search.labels[node] = site
