"""The compiled loops over rows that each list their own few sites. They do what their namesakes in `kernels` do."""

from typing import NamedTuple

import numpy as np

from fairclust.assignment.kernels import (
    TILE,
    Box,
    Route,
    count_in_band,
    fill_costs,
    mixed_key,
    rank_sites,
    tile_scratch,
)
from fairclust.assignment.twins import SEEN
from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel


class Lists(NamedTuple):
    """Row r may go to sites[starts[r] : starts[r + 1]], which are in order. A cost of inf forbids the pair."""

    starts: Array
    sites: Array
    costs: Array


@kernel
def list_cheapest(lists: Lists, colours: Array, prices: Array, labels: Array, paid: Array) -> None:
    """Each row's site of least cost plus price, and its cost there."""
    starts, sites, costs = lists
    for row in range(len(colours)):
        home, cost, least = 0, np.inf, np.inf
        for at in range(starts[row], starts[row + 1]):
            value = costs[at] + prices[sites[at], colours[row]]
            if value < least:
                home, cost, least = sites[at], costs[at], value
        labels[row], paid[row] = home, cost


@kernel
def list_pair_costs(lists: Lists, rows: Array, chosen: Array, paid: Array) -> None:
    starts, sites, costs = lists
    for pair in range(len(rows)):
        paid[pair] = np.inf
        for at in range(starts[rows[pair]], starts[rows[pair] + 1]):
            if sites[at] == chosen[pair]:
                paid[pair] = costs[at]


@kernel
def list_response(
    lists: Lists, colours: Array, weights: Array, box: Box, homes: tuple[Array, Array], out: tuple[Array, ...]
) -> tuple[float, float, int]:
    """Smoothed demand, given `homes` from `list_cheapest`. Adds to the masses and band rows in `out`.

    The rest of `out` becomes a CSR matrix S of split rows by cells, where S'S is the exchange between cells.
    Returns the sums of the smoothed and the exact least cost plus price, and the number of split rows.
    """
    (starts, sites, costs), (prices, widths, offers), (labels, paid) = lists, box, homes
    masses, band, split_starts, split_cells, split_slopes = out
    near, edge, slope = np.empty(len(prices), np.int64), np.empty(len(prices)), np.empty(len(prices))
    seen, exact, gain, split, used = np.zeros(SEEN, np.int64), 0.0, 0.0, 0, 0
    for row in range(len(colours)):
        colour, home = colours[row], labels[row]
        weight = weights[row] if len(weights) else 1.0
        if weight == 0:
            continue
        least = paid[row] + prices[home, colour]
        exact += weight * least
        active, level, total = 0, widths[home, colour], 1.0
        for at in range(starts[row], starts[row + 1]):
            near[active], edge[active] = sites[at], costs[at] - least + offers[sites[at], colour]
            active += edge[active] < level
        if active <= 1:
            masses[home, colour] += weight
            continue
        count_in_band(band, seen, widths, colour, home, near[:active], edge)
        for at in range(active):
            slope[at] = 0.5 / widths[near[at], colour]
        before = 0
        while before != active:
            before, total, filled = active, 0.0, 1.0
            for at in range(before):
                total, filled = total + slope[at], filled + slope[at] * edge[at]
            level, active = filled / total, 0
            for at in range(before):
                near[active], edge[active], slope[active] = near[at], edge[at], slope[at]
                active += edge[at] <= level
        root = np.sqrt(weight / total)
        for at in range(active):
            site, share = near[at], (level - edge[at]) * slope[at]
            masses[site, colour] += weight * share
            gain += weight * share * (edge[at] + widths[site, colour] * share)
            split_cells[used + at], split_slopes[used + at] = site * prices.shape[1] + colour, root * slope[at]
        if active > 1:
            split, used = split + 1, used + active
            split_starts[split] = used
    return exact + gain, exact, split


@kernel
def list_band(
    lists: Lists, colours: Array, weights: Array, box: Box, grain: float, fixed: Array, into: tuple, paid: Array
) -> tuple[int, Array, float]:
    """As `split_band`, given the labels in `into` and the costs `paid` from `list_cheapest`."""
    (starts, sites, costs), (prices, widths, _) = lists, box
    labels, kind_of, keys, kind_colours, people, degree, slots = into
    arcs, kinds, used, exact = np.empty((len(costs), 2)), 0, 0, 0.0
    for row in range(len(colours)):
        colour, home = colours[row], labels[row]
        weight = weights[row] if len(weights) else 1.0
        kind_of[row] = -1
        if weight == 0:
            continue
        least = paid[row] + prices[home, colour]
        exact += weight * least
        end, key = used, mixed_key(np.uint64(0), np.uint64(colour))
        for at in range(starts[row], starts[row + 1]):
            extra = costs[at] + prices[sites[at], colour] - least
            if extra < widths[sites[at], colour] + widths[home, colour]:
                steps, salt = (
                    np.floor(extra / grain + 0.5),
                    mixed_key(np.uint64(sites[at]), np.uint64(1) << np.uint64(40)),
                )
                arcs[end, 0], arcs[end, 1] = sites[at], steps * grain if steps > 0 else 0.0
                key += mixed_key(salt, np.float64(steps).view(np.uint64)) if steps > 0 else salt
                end += 1
        if end - used <= 1:
            fixed[home, colour] += weight if least < np.inf else 0.0
            continue
        slot = np.int64(key >> np.uint64(1)) & (len(slots) - 1)
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], keys[kinds], kind_colours[kinds] = kinds, key, colour
            people[kinds], degree[kinds] = 0.0, end - used
            kinds, used = kinds + 1, end
        kind_of[row] = slots[slot]
        people[slots[slot]] += weight
    return kinds, arcs[:used], exact


@kernel
def block_lists(route: Route, colours: Array, weights: Array, box: Box, settled: tuple, out: tuple) -> int:
    """List the sites that each row may prefer inside the `box`, for the rows that have more than one.

    Fills `out` with those rows and their `Lists`, and returns their number, or -1 if `out` is too short.
    Adds the other rows to `settled`: their people by cell, and their costs by colour.
    """
    (prices, widths, offers), (fixed, paid), (rows, starts, sites, listed_costs) = box, settled, out
    columns, costs, best, rival = tile_scratch(route)
    listed, end = 0, 0
    for first in range(0, len(colours), TILE):
        count = min(TILE, len(colours) - first)
        fill_costs(route, first, count, columns, costs)
        rank_sites(costs, colours[first : first + count], offers, best, rival)
        for row in range(count):
            colour, home = colours[first + row], best[row]
            weight = weights[first + row] if len(weights) else 1.0
            if weight == 0:
                continue
            level = costs[home, row] + prices[home, colour] + widths[home, colour]
            if rival[row] >= level:
                fixed[home, colour] += weight
                paid[colour] += weight * costs[home, row]
                continue
            if end + len(costs) > len(sites):
                return -1
            for site in range(len(costs)):
                sites[end], listed_costs[end] = site, costs[site, row]
                end += costs[site, row] + offers[site, colour] <= level
            rows[listed], starts[listed + 1] = first + row, end
            listed += 1
    return listed
