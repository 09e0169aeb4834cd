"""The passes of `kernels.py` in NumPy, for use until those are compiled.

Each takes its kernel's arguments and gives its result to the last bit. So every formula keeps the kernel's order of
operations, and every sum runs in the order of the rows: `np.add.at` and `np.cumsum` do, but `sum` does not.
"""

import math

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EARTH_RADIUS_KM, EUCLIDEAN, HAVERSINE, MANHATTAN, PRECOMPUTED
from fairclust.runtime.jit import TooLarge

SEEN = 1021  # a prime number of slots for the ties met lately
SERIES_LIMIT = 0.05  # below this, six terms give arcsin to the last digit, and vectorise
_MOST_CELLS = 1 << 20  # rows x sites, or pairs of arcs, held at once


def _costs(route: tuple) -> Array:
    """(sites, rows)."""
    table, sites, metric, squared, max_cost = route
    if len(table) * len(sites) > _MOST_CELLS:
        raise TooLarge
    if metric == PRECOMPUTED.code:
        costs = table.T[sites[:, 0].astype(np.intp)]
    else:
        costs, gaps = np.zeros((len(sites), len(table))), np.empty((len(sites), len(table)))
        for along, centers in zip(np.ascontiguousarray(table.T), sites.T, strict=True):
            np.subtract(along, centers[:, None], out=gaps)
            costs += (np.abs if metric == MANHATTAN.code else np.square)(gaps, out=gaps)
    if metric == HAVERSINE.code:
        x, s = np.sqrt(costs) / 2, costs / 4
        angles = x + x * s * (1 / 6 + s * (3 / 40 + s * (15 / 336 + s * (105 / 3456 + s * 945 / 42240))))
        far = x >= SERIES_LIMIT
        angles[far] = list(map(math.asin, np.minimum(x[far], 1.0).tolist()))  # NumPy's own arcsin rounds otherwise
        costs = 2 * EARTH_RADIUS_KM * angles
    if squared != (metric == EUCLIDEAN.code):
        costs = np.square(costs) if squared else np.sqrt(costs)
    return np.where(costs <= max_cost, costs, np.inf) if max_cost < np.inf else costs


def _total(values: Array) -> float:
    return float(np.cumsum(values)[-1]) if len(values) else 0.0


def _sorted_out(route: tuple, colours: Array, weights: Array, box: tuple) -> tuple[Array, ...]:
    """Each row's people, best site by its offer, and least cost plus price; the rows near a boundary, and their
    (rows, sites) costs plus prices."""
    (prices, widths, offers), costs = box, _costs(route)
    rows, people = np.arange(len(colours)), weights if len(weights) else np.ones(len(colours))
    offered = costs + offers.take(colours, axis=1)
    best = offered.argmin(0)
    offered[best, rows] = np.inf
    cells = best * prices.shape[1] + colours
    least = costs[best, rows] + prices.take(cells)
    near = np.flatnonzero(~(offered.min(0) >= least + widths.take(cells)) & (people != 0))
    return people, best, least, near, costs.T[near] + prices.T[colours[near]]


def cheapest_twin(route: tuple, colours: Array, prices: Array, labels: Array, paid: Array) -> None:
    costs = _costs(route)
    labels[:] = (costs + prices.take(colours, axis=1)).argmin(0)
    paid[:] = costs[labels, np.arange(len(labels))]


def pair_costs_twin(route: tuple, rows: Array, sites: Array, paid: Array) -> None:
    paid[:] = _costs(route)[sites, rows]


def around_twin(route: tuple, weights: Array, radius: float) -> tuple[float, float]:
    costs = _costs(route)[:, weights > 0 if len(weights) else slice(None)]
    below = costs.max(where=(costs <= radius) & (costs < np.inf), initial=-np.inf)
    return float(below), float(costs.min(where=costs > radius, initial=np.inf))


def response_twin(
    route: tuple, colours: Array, weights: Array, box: tuple, points: Array, out: tuple[Array, ...]
) -> tuple[float, float]:
    widths, (masses, band, exchange, sums, sent) = box[1], out
    people, best, least, near, priced = _sorted_out(route, colours, weights, box)
    colour, home = colours[near].astype(np.intp), priced.argmin(1)
    least[near] = priced[np.arange(len(near)), home]
    edges = priced - least[near, None] - widths.T[colour]
    arcs = np.flatnonzero(edges < widths[home, colour][:, None])
    (row, site), edge = np.divmod(arcs, len(widths)), edges.take(arcs)
    _count_in_band(band, widths, row, site, colour[row], home[row], edge)

    while True:  # Michelot's projection, for all rows at once
        width = widths[site, colour[row]]
        slope, filled = 0.5 / width, np.ones(len(near))
        np.add.at(filled, row, slope * edge)
        total = np.bincount(row, slope, len(near))
        level = (filled / total)[row]
        if (below := edge <= level).all():
            break
        row, site, edge = row[below], site[below], edge[below]
    share, heads = (level - edge) * slope, people[near[row]]
    _add_exchange(exchange, row, site, colour[row], heads * slope, slope, total[row])

    whole = people != 0
    whole[near] = False
    rows = np.concatenate([np.flatnonzero(whole), near[row]])
    order = np.argsort(rows, kind="stable")
    rows, sites = rows[order], np.concatenate([best[whole], site])[order]
    amounts = np.concatenate([people[whole], heads * share])[order]
    np.add.at(masses.reshape(-1), sites * masses.shape[1] + colours[rows], amounts)
    if len(sent):
        sent[rows, sites] = amounts
    for feature, along in enumerate(points.T):
        np.add.at(sums[:, feature], sites, amounts * along[rows])
    exact = _total((people * least)[people != 0])
    return exact + _total(heads * share * (edge + width * share)), exact


def _count_in_band(band: Array, widths: Array, *arcs: Array) -> None:
    away = arcs[1] != arcs[3]
    row, site, colour, home, edge = (part[away] for part in arcs)
    cell, home_cell = site * band.shape[1] + colour, home * band.shape[1] + colour
    width, own = widths.take(cell), widths.take(home_cell)
    extra = edge + width
    mark = (extra / (width + own) * 1e11).astype(np.int64) * 8191 + (site * len(widths) + home) * 131 + colour + 1
    # A mark is new unless it is the last one that its slot has seen.
    by_slot, new = np.argsort((mark % SEEN).astype(np.int16), kind="stable"), np.empty(len(mark), bool)
    new[by_slot] = np.diff(mark[by_slot], prepend=0) != 0
    counted = np.flatnonzero(new & (extra < own + np.minimum(width, 4 * own)))
    counted = counted[np.diff(row[counted], prepend=-1) != 0]
    cells = np.concatenate([cell[new & (extra < width + np.minimum(own, 4 * width))], home_cell[counted]])
    band += np.bincount(cells, minlength=band.size).reshape(band.shape)


def _add_exchange(exchange: Array, row: Array, site: Array, colour: Array, *factors: Array) -> None:
    """For every two arcs of one row."""
    (pull, slope, total), sites = factors, exchange.shape[1]
    degrees = np.bincount(row)
    first, others = (np.cumsum(degrees) - degrees)[row], degrees[row] - 1
    line, step = (colour * sites + site) * sites, max(_MOST_CELLS // sites, 1)
    for start in range(0, len(row), step):
        counts = others[start : start + step]
        arc = np.repeat(np.arange(start, start + len(counts)), counts)
        other = first[arc] + np.arange(len(arc)) - np.repeat(np.cumsum(counts) - counts, counts)
        other += other >= arc
        np.add.at(exchange.reshape(-1), line[arc] + site[other], pull[arc] * slope[other] / total[arc])


def _mixed(key: Array, word: Array | int) -> Array:
    key = (key.astype(np.uint64) ^ word) + 0x9E3779B97F4A7C15
    key = (key ^ (key >> 30)) * 0xBF58476D1CE4E5B9
    key = (key ^ (key >> 27)) * 0x94D049BB133111EB
    return key ^ (key >> 31)


def split_twin(
    route: tuple, colours: Array, weights: Array, box: tuple, grain: float, fixed: Array, into: tuple
) -> tuple[int, Array, float]:
    widths, (labels, kind_of, keys, kind_colours, kind_people, degree, _) = box[1], into
    people, best, least, near, priced = _sorted_out(route, colours, weights, box)
    staying = (people != 0) & (least < np.inf)
    staying[near] = False
    np.add.at(fixed.reshape(-1), (best * fixed.shape[1] + colours)[staying], people[staying])

    colour, home = colours[near], priced.argmin(1)
    least[near] = priced[np.arange(len(near)), home]
    extra = priced - least[near, None]
    row, site = np.nonzero(extra < widths.T[colour] + widths[home, colour][:, None])
    steps = np.floor(extra[row, site] * (1 / np.float64(grain)) + 0.5)
    key, salt = _mixed(colour, 0), _mixed(site, 1 << 40)
    np.add.at(key, row, np.where(steps > 0, _mixed(salt, steps.view(np.uint64)), salt))

    _, first, same = np.unique(key, return_index=True, return_inverse=True)
    leaders = np.sort(first)  # kinds are numbered as they first appear
    kind, count = np.searchsorted(leaders, first)[same], len(leaders)
    labels[:], kind_of[:] = best, -1
    kind_of[near], keys[:count], kind_colours[:count] = kind, key[leaders], colour[leaders]
    kind_people[:count] = np.bincount(kind, people[near], count)
    degree[:count] = np.bincount(row, minlength=len(near))[leaders]
    arcs = np.column_stack([site, np.where(steps > 0, steps * grain, 0.0)])
    return count, arcs[first[same[row]] == row], _total((people * least)[people != 0])
