"""The compiled loops over a block of rows.

Each works through tiles of a few rows. A tile's costs lie site by site, so that the inner loops run along the rows
and vectorise, and no rows x sites matrix is ever held. All distances come from `fill_costs`, so they compare exactly.

`route` is (table, sites, metric code, squared, max_cost): a pair farther apart than `max_cost` costs inf.
`weights` is empty where each row is one person. `box` is (prices, widths, prices - widths), each (sites, colours).
"""

import numpy as np

from fairclust.assignment import twins
from fairclust.assignment.twins import SEEN, SERIES_LIMIT
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EARTH_RADIUS_KM, EUCLIDEAN, HAVERSINE, MANHATTAN, PRECOMPUTED
from fairclust.runtime.jit import kernel, kernel_with

Route = tuple[Array, Array, int, bool, float]
Box = tuple[Array, Array, Array]

TILE = 128
_PADDING = 8  # one cache line; without it, a row's costs at all sites compete for the same few places in the cache
_EUCLIDEAN, _MANHATTAN, _HAVERSINE, _PRECOMPUTED = EUCLIDEAN.code, MANHATTAN.code, HAVERSINE.code, PRECOMPUTED.code


@kernel
def fill_costs(route: Route, first: int, count: int, columns: Array, costs: Array) -> None:
    """costs[site, row] for `count` rows from `first`. `columns` is scratch space."""
    whole, sites, metric, squared, max_cost = route
    table = whole[first : first + count]
    if metric != _PRECOMPUTED:
        for feature in range(table.shape[1]):
            for row in range(count):
                columns[feature, row] = table[row, feature]
    for site in range(len(sites)):
        out = costs[site]
        if metric == _PRECOMPUTED:
            column = int(sites[site, 0])
            for row in range(count):
                out[row] = table[row, column] ** 2 if squared else table[row, column]
            continue
        for row in range(count):
            out[row] = 0.0
        for feature in range(table.shape[1]):
            along, center = columns[feature], sites[site, feature]
            if metric == _MANHATTAN:
                for row in range(count):
                    out[row] += abs(along[row] - center)
            else:
                for row in range(count):
                    out[row] += (along[row] - center) * (along[row] - center)
        if metric == _HAVERSINE:  # the table holds unit vectors, so this is the chord
            for row in range(count):
                x, s = np.sqrt(out[row]) / 2, out[row] / 4
                series = x + x * s * (1 / 6 + s * (3 / 40 + s * (15 / 336 + s * (105 / 3456 + s * 945 / 42240))))
                out[row] = 2 * EARTH_RADIUS_KM * series if x < SERIES_LIMIT else -x
            for row in range(count):
                if out[row] < 0:
                    out[row] = 2 * EARTH_RADIUS_KM * np.arcsin(min(-out[row], 1.0))
        if metric != _EUCLIDEAN:
            if squared:
                for row in range(count):
                    out[row] *= out[row]
        elif not squared:
            for row in range(count):
                out[row] = np.sqrt(out[row])
    if max_cost < np.inf:
        for site in range(len(sites)):
            out = costs[site]
            for row in range(count):
                out[row] = out[row] if out[row] <= max_cost else np.inf


@kernel
def rank_sites(costs: Array, colours: Array, offers: Array, best: Array, rival: Array) -> None:
    """Each row's `best` site by cost plus offer, and the second least such sum."""
    count = len(colours)
    least, offered = np.empty(count), np.empty(count)
    for row in range(count):
        best[row], least[row], rival[row] = 0, np.inf, np.inf
    for site in range(len(costs)):
        cost, offer = costs[site], offers[site]
        for row in range(count):  # a look-up inside the next loop would stop it from vectorising
            offered[row] = offer[np.uint16(colours[row])]
        for row in range(count):
            value, first, second, holder = cost[row] + offered[row], least[row], rival[row], best[row]
            loser = first if value < first else value
            best[row] = site if value < first else holder
            least[row] = value if value < first else first
            rival[row] = loser if loser < second else second


@kernel
def _best_site(costs: Array, row: int, prices: Array, colour: int) -> tuple[int, float]:
    home, least = 0, np.inf
    for site in range(len(costs)):
        if costs[site, row] + prices[site, colour] < least:
            home, least = site, costs[site, row] + prices[site, colour]
    return home, least


@kernel
def tile_scratch(route: Route) -> tuple[Array, Array, Array, Array]:
    columns, costs = np.empty((route[1].shape[1], TILE)), np.empty((len(route[1]), TILE + _PADDING))
    return columns, costs, np.empty(TILE, np.int64), np.empty(TILE)


@kernel_with(twins.cheapest_twin)
def block_cheapest(route: Route, colours: Array, prices: Array, labels: Array, paid: Array) -> None:
    """Each row's site of least cost plus price, and its cost there."""
    columns, costs, best, rival = tile_scratch(route)
    for first in range(0, len(colours), TILE):
        count = min(TILE, len(colours) - first)
        fill_costs(route, first, count, columns, costs)
        rank_sites(costs, colours[first : first + count], prices, best, rival)
        for row in range(count):
            labels[first + row], paid[first + row] = best[row], costs[best[row], row]


@kernel_with(twins.pair_costs_twin)
def block_pair_costs(route: Route, rows: Array, sites: Array, paid: Array) -> None:
    """The cost of each pair. `rows` is sorted."""
    columns, costs, _, _ = tile_scratch(route)
    first = -TILE
    for pair in range(len(rows)):
        if rows[pair] >= first + TILE:
            first = rows[pair]
            fill_costs(route, first, min(TILE, len(route[0]) - first), columns, costs)
        paid[pair] = costs[sites[pair], rows[pair] - first]


@kernel_with(twins.around_twin)
def block_around(route: Route, weights: Array, radius: float) -> tuple[float, float]:
    """The largest finite cost up to `radius`, and the least above it."""
    columns, costs, _, below = tile_scratch(route)
    above = np.empty(TILE)
    for row in range(TILE):
        below[row], above[row] = -np.inf, np.inf
    for first in range(0, len(route[0]), TILE):
        count = min(TILE, len(route[0]) - first)
        fill_costs(route, first, count, columns, costs)
        for site in range(len(costs)):
            cost = costs[site]
            for row in range(count if len(weights) else 0):
                cost[row] = cost[row] if weights[first + row] > 0 else np.inf
            for row in range(count):
                inside = (cost[row] <= radius) & (cost[row] < np.inf)
                below[row] = cost[row] if inside & (cost[row] > below[row]) else below[row]
                above[row] = cost[row] if (cost[row] > radius) & (cost[row] < above[row]) else above[row]
    for row in range(TILE):
        below[0], above[0] = max(below[0], below[row]), min(above[0], above[row])
    return below[0], above[0]


@kernel
def count_in_band(band: Array, seen: Array, widths: Array, colour: int, home: int, near: Array, edge: Array) -> None:
    """Count a row for each cell whose own width put it in the band, and tied rows once.

    Narrowing a cell sheds neither the rows that a far wider neighbour takes in nor ties, so it would never end.
    """
    own, counted = widths[home, colour], False
    for at in range(len(near)):
        width = widths[near[at], colour]
        extra = edge[at] + width
        mark = np.int64(extra / (width + own) * 1e11) * 8191 + (near[at] * len(widths) + home) * 131 + colour + 1
        if near[at] != home and seen[mark % SEEN] != mark:
            seen[mark % SEEN] = mark
            band[near[at], colour] += extra < width + min(own, 4 * width)
            counted |= extra < own + min(width, 4 * own)
    band[home, colour] += counted


@kernel_with(twins.response_twin)
def block_response(
    route: Route, colours: Array, weights: Array, box: Box, points: Array, out: tuple[Array, ...]
) -> tuple[float, float]:
    """Smoothed demand: each row takes the shares x that minimise sum(x * (cost + price) + width * (x^2 - x)).

    Only sites within their own and the best site's width get a share, so most rows go whole to one. Adds to `out`:
    masses and band rows (sites, colours), exchange (colours, sites, sites), the sums of `points` at each site,
    and the people sent (rows, sites) unless that is empty.
    Returns the sums of the smoothed and the exact least cost plus price.
    """
    (prices, widths, offers), (masses, band, exchange, sums, sent) = box, out
    columns, costs, best, rival = tile_scratch(route)
    near, edge, slope = np.empty(len(costs), np.int64), np.empty(len(costs)), np.empty(len(costs))
    seen, exact, gain = np.zeros(SEEN, np.int64), 0.0, 0.0
    for first in range(0, len(colours), TILE):
        count = min(TILE, len(colours) - first)
        fill_costs(route, first, count, columns, costs)
        rank_sites(costs, colours[first : first + count], offers, best, rival)
        for row in range(count):
            colour, home = colours[first + row], best[row]
            weight = weights[first + row] if len(weights) else 1.0
            if weight == 0:
                continue
            least = costs[home, row] + prices[home, colour]
            if rival[row] >= least + widths[home, colour]:
                exact += weight * least
                masses[home, colour] += weight
                if len(sent):
                    sent[first + row, home] = weight
                for feature in range(sums.shape[1]):
                    sums[home, feature] += weight * points[first + row, feature]
                continue
            home, least = _best_site(costs, row, prices, colour)
            exact += weight * least
            active, level, total = 0, widths[home, colour], 1.0
            for site in range(len(costs)):
                edge[active] = costs[site, row] + prices[site, colour] - least - widths[site, colour]
                if edge[active] < level:
                    near[active], slope[active] = site, 0.5 / widths[site, colour]
                    active += 1
            count_in_band(band, seen, widths, colour, home, near[:active], edge)
            before = 0
            while before != active:  # Michelot's projection: drop the sites above the water level until none is
                before, total, filled = active, 0.0, 1.0
                for at in range(before):
                    total, filled = total + slope[at], filled + slope[at] * edge[at]
                level, active = filled / total, 0
                for at in range(before):
                    if edge[at] <= level:
                        near[active], edge[active], slope[active] = near[at], edge[at], slope[at]
                        active += 1
            for at in range(active):
                site, share = near[at], (level - edge[at]) * slope[at]
                masses[site, colour] += weight * share
                if len(sent):
                    sent[first + row, site] = weight * share
                gain += weight * share * (edge[at] + widths[site, colour] * share)
                for feature in range(sums.shape[1]):
                    sums[site, feature] += weight * share * points[first + row, feature]
                for other in range(active):
                    if other != at:
                        exchange[colour, site, near[other]] += weight * slope[at] * slope[other] / total
    return exact + gain, exact


@kernel
def _doubled(values: Array) -> Array:
    longer = np.empty((2 * len(values), 2))
    for at in range(len(values)):
        longer[at, 0], longer[at, 1] = values[at, 0], values[at, 1]
    return longer


@kernel
def mixed_key(key: np.uint64, word: np.uint64) -> np.uint64:
    """One round of SplitMix64."""
    key = (key ^ word) + np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


@kernel_with(twins.split_twin)
def split_band(
    route: Route, colours: Array, weights: Array, box: Box, grain: float, fixed: Array, into: tuple
) -> tuple[int, Array, float]:
    """Sort rows into those that stay put while each price moves by less than its width, and kinds of the others.

    A kind's arcs carry the cost plus price above the least, to the nearest `grain`. Adds those that stay to `fixed`.
    Fills `into`: each row's best site and kind (-1 if it stays), and each kind's hash, colour, people and arc count;
    the last is a hash table of -1. Returns the number of kinds, their (site, cost) arcs, and the least total.
    """
    prices, widths, offers = box
    labels, kind_of, keys, kind_colours, people, degree, slots = into
    columns, costs, best, rival = tile_scratch(route)
    salt, per_grain = np.empty(len(costs), np.uint64), 1 / grain
    for site in range(len(costs)):
        salt[site] = mixed_key(np.uint64(site), np.uint64(1) << np.uint64(40))
    arcs, kinds, used, exact = np.empty((2 * len(costs), 2)), 0, 0, 0.0
    for first in range(0, len(colours), TILE):
        count = min(TILE, len(colours) - first)
        fill_costs(route, first, count, columns, costs)
        rank_sites(costs, colours[first : first + count], offers, best, rival)
        while used + count * len(costs) > len(arcs):
            arcs = _doubled(arcs)
        for row in range(count):
            colour, home = colours[first + row], best[row]
            weight = weights[first + row] if len(weights) else 1.0
            labels[first + row], kind_of[first + row] = home, -1
            if weight == 0:
                continue
            least = costs[home, row] + prices[home, colour]
            if rival[row] >= least + widths[home, colour]:
                exact += weight * least
                fixed[home, colour] += weight if least < np.inf else 0.0
                continue
            home, least = _best_site(costs, row, prices, colour)
            exact += weight * least
            end, key = used, mixed_key(np.uint64(0), np.uint64(colour))
            for site in range(len(costs)):
                extra = costs[site, row] + prices[site, colour] - least
                if extra < widths[site, colour] + widths[home, colour]:
                    steps = np.floor(extra * per_grain + 0.5)
                    arcs[end, 0], arcs[end, 1] = site, steps * grain if steps > 0 else 0.0
                    key += mixed_key(salt[site], np.float64(steps).view(np.uint64)) if steps > 0 else salt[site]
                    end += 1
            slot = np.int64(key >> np.uint64(1)) & (len(slots) - 1)
            while slots[slot] >= 0 and keys[slots[slot]] != key:
                slot = (slot + 1) & (len(slots) - 1)
            if slots[slot] < 0:
                slots[slot], keys[kinds], kind_colours[kinds] = kinds, key, colour
                people[kinds], degree[kinds] = 0.0, end - used
                kinds, used = kinds + 1, end
            kind_of[first + row] = slots[slot]
            people[slots[slot]] += weight
    return kinds, arcs[:used], exact
