"""The compiled passes: what the best fair cluster at a site gains, when each person pays a multiplier.

A person's profit at a site is what they pay less their cost there. A cluster's limits are rows A m <= b over its masses
m by colour. For any duals >= 0, with prices A^T duals, no fair cluster gains more than b . duals plus the sum over
people of max(profit - price, 0). The search sees that kink rounded off over a `width`; the proof does not.
"""

import numpy as np

from fairclust.certify.tiles import TiledRows
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EARTH_RADIUS_KM, HAVERSINE, MANHATTAN, PRECOMPUTED
from fairclust.runtime.jit import summing_kernel

_MANHATTAN, _HAVERSINE, _PRECOMPUTED = MANHATTAN.code, HAVERSINE.code, PRECOMPUTED.code
_CHORD_ERROR = 4e-15  # of the distance between two rounded unit vectors
_WIDER = 1 + 1e-12  # covers the rounding of a difference of squares
_NEWTON_STEPS = 25  # for one box; its duals carry over to the next call
_SWEEP_WORK, _LEAST_SWEEPS, _MOST_SWEEPS = 100_000, 8, 300  # so that a Newton step costs no more than a pass
_SWEEP_TOLERANCE = 1e-5  # of the decrease so far
_TILE_WORK = 24  # starting on a tile, in rows
_FIRST_DAMPING = 0.3
# Factors of the damping, as in Levenberg-Marquardt, by how a step's decrease compares with what the model promised.
_IF_TIMID, _IF_GOOD, _IF_POOR, _IF_WORSE = 0.15, 0.5, 1.5, 6


@summing_kernel
def _profits(
    rules: tuple, low: Array, high: Array, paid: Array, box: Array, start: np.uint64, stop: np.uint64, out: Array
) -> None:
    """What is paid, less the least cost between each of the boxes (low, high) and the (2, features) `box`.

    If centers are `free`, the box holds the cluster's own mean or median, where the members' pulls cancel. That allows
    a cost, measured from the box's middle, that is right for their sum to second order. docs/certify.md has the proof.
    """
    metric, squared, free, reach = rules
    rebate = 0.0
    if metric == _PRECOMPUTED:
        column = np.uint64(box[0, 0])
        for at in range(start, stop):
            out[at] = low[column, at]
    else:
        for at in range(start, stop):
            out[at] = 0.0
        for axis in range(np.uint64(len(low))):
            first, last, half = box[0, axis], box[1, axis], 0.0
            if free:
                middle = (first + last) / 2
                first, last, half = middle, middle, max(middle - first, last - middle) * _WIDER
                rebate += half * half
            for at in range(start, stop):
                gap = max(max(first - high[axis, at], low[axis, at] - last), 0.0)
                out[at] += gap * gap if metric != _MANHATTAN else gap if gap > half else -half
        if squared:
            for at in range(start, stop):
                out[at] -= rebate
        elif metric != _MANHATTAN:
            for at in range(start, stop):
                root = np.sqrt(out[at] - rebate if out[at] > rebate else rebate)
                out[at] = root if out[at] > rebate else -root
    if metric == _HAVERSINE:
        for at in range(start, stop):
            # The series of arcsin has only positive terms, so its start is a lower bound.
            sine = max(out[at] - _CHORD_ERROR, 0.0) / 2
            s = sine * sine
            tail = 35 / 1152 + s * (63 / 2816 + s * (231 / 13312 + s * (143 / 10240 + s * 6435 / 557056)))
            out[at] = 2 * EARTH_RADIUS_KM * sine * (1 + s * (1 / 6 + s * (3 / 40 + s * (5 / 112 + s * tail))))
    for at in range(start, stop):
        out[at] = paid[at] - (out[at] if reach == np.inf else 0.0 if out[at] < reach else 1.0)


@summing_kernel
def _tally(
    tiled: TiledRows, paid: Array, box: Array, prices: Array, width: float, tops: Array, profits: Array, sums: Array
) -> tuple[float, float, float]:
    """The smoothed gain, the exact one and the work. Fills sums with each colour's mass, and its mass within the width.

    tops bounds each tile's profits, and is set to inf once they are known.
    """
    axes, weights, edges, colours = tiled.axes, tiled.weights, tiled.edges, tiled.colours
    rules, depth = (tiled.metric, tiled.squared, tiled.free, tiled.reach), 1 + box.shape[1] / 4
    for colour in range(len(sums)):
        sums[colour, 0] = sums[colour, 1] = 0.0
    extra = exact = work = 0.0
    slope = 1 / width
    for tile in range(len(colours)):
        price, start, stop = prices[colours[tile]], edges[tile], edges[tile + 1]
        if tops[tile] - price <= -width:
            continue
        if tops[tile] < np.inf:
            _profits(rules, axes, axes, paid, box, start, stop, profits)
            tops[tile] = np.inf
            work += (stop - start + _TILE_WORK) * depth / 3
        mass = band = 0.0
        for at in range(start, stop):
            margin = profits[at] - price
            share = min(max(margin * slope + 0.5, 0.0), 1.0)
            edge = min(share, 1 - share)
            exact += weights[at] * max(margin, 0.0)
            extra += weights[at] * edge * edge
            mass += weights[at] * share
            band += weights[at] if edge > 0 else 0.0
        sums[colours[tile], 0] += mass
        sums[colours[tile], 1] += band
        work += (stop - start + _TILE_WORK) / 3
    return exact + extra * width / 2, exact, work + len(colours)


@summing_kernel
def _limit_rows(tiled: TiledRows, rule: int, duals: Array, rows: Array, prices: Array) -> None:
    """Fills the rows A of this rule and the prices A^T duals."""
    groups, colours = tiled.members.shape
    for colour in range(colours):
        for group in range(groups):
            rows[2 * group, colour] = tiled.ranges[rule, group, 0] - tiled.members[group, colour]
            rows[2 * group + 1, colour] = tiled.members[group, colour] - tiled.ranges[rule, group, 1]
        rows[2 * groups, colour], rows[2 * groups + 1, colour] = -1.0, 1.0
        prices[colour] = 0.0
        for row in range(len(rows)):
            prices[colour] += rows[row, colour] * duals[row]


@summing_kernel
def _newton_step(rows: Array, room: Array, sums: Array, curve: Array, duals: Array) -> tuple[float, int]:
    """Moves the duals to the minimum of the quadratic model by coordinate descent. Its decrease, and the work."""
    masses = sums[:, 0].copy()
    total, work = 0.0, 0
    for _ in range(min(max(_SWEEP_WORK // rows.size, _LEAST_SWEEPS), _MOST_SWEEPS)):
        before, work = total, work + rows.size // 2 + 4 * len(rows)
        for row in range(len(rows)):
            excess, bend = -room[row], 0.0
            for colour in range(len(masses)):
                excess += rows[row, colour] * masses[colour]
                bend += rows[row, colour] ** 2 * curve[colour]
            if bend > 0 and (excess > 0 or duals[row] > 0):
                step = max(excess / bend, -duals[row])
                duals[row] = max(duals[row] + step, 0.0)
                total += step * (excess - step * bend / 2)
                for colour in range(len(masses)):
                    masses[colour] -= step * rows[row, colour] * curve[colour]
        if total - before <= _SWEEP_TOLERANCE * total:
            break
    return total, work


@summing_kernel
def appraise(
    tiled: TiledRows,
    paid: Array,
    most_paid: Array,
    boxes: Array,
    rule: Array,
    sizes: Array,
    duals: Array,
    enough: Array,
    aims: tuple[float, float, float],
    gains: Array,
) -> float:
    """Improves each box's duals by damped Newton steps, and fills its smoothed and exact gains. Returns the work.

    A box is left once its gain is below `enough`, or a step promises less than tolerance + patience * (gain - enough).
    """
    width, tolerance, patience = aims
    colours, tiles, limits = tiled.members.shape[1], len(most_paid), duals.shape[1]
    tops, profits, rows = np.empty(tiles), np.empty(len(paid)), np.empty((limits, colours))
    prices, curve, room, trial = np.empty(colours), np.empty(colours), np.empty(limits), np.empty(limits)
    sums, new_sums = np.empty((colours, 2)), np.empty((colours, 2))
    rules, work = (tiled.metric, tiled.squared, tiled.free, tiled.reach), 0.0
    for index in range(len(boxes)):
        _profits(rules, tiled.low, tiled.high, most_paid, boxes[index], np.uint64(0), np.uint64(tiles), tops)
        for row in range(limits):
            trial[row], room[row] = duals[index, row], 0.0
        room[-2], room[-1] = -sizes[index, 0], sizes[index, 1]
        best, promise, damping = np.inf, 0.0, _FIRST_DAMPING
        for _ in range(_NEWTON_STEPS):
            _limit_rows(tiled, rule[index], trial, rows, prices)
            smoothed, exact, spent = _tally(tiled, paid, boxes[index], prices, width, tops, profits, new_sums)
            work += spent + 100 + rows.size
            seats = room[-2] * trial[-2] + room[-1] * trial[-1]
            fall = best - smoothed - seats
            timid = 1.5 * promise < fall < np.inf  # the gain is nearly linear here, so a longer step would pay
            if fall > 0:
                if timid:
                    damping *= _IF_TIMID
                elif fall < np.inf:
                    damping *= _IF_GOOD if fall > promise / 2 else _IF_POOR
                best = gains[index, 0] = smoothed + seats
                gains[index, 1] = exact + seats
                sums, new_sums = new_sums, sums
                for row in range(limits):
                    duals[index, row] = trial[row]
            else:
                damping *= _IF_WORSE
            if best <= enough[index]:
                break
            people = 0.0
            for colour in range(colours):
                people += sums[colour, 0]
            for colour in range(colours):
                spread = (sums[colour, 0] + (people + 1) / colours / 8) / (width + abs(best) / (people + 1))
                curve[colour] = sums[colour, 1] / width + damping * spread
            for row in range(limits):
                trial[row] = duals[index, row]
            promise, sweeps = _newton_step(rows, room, sums, curve, trial)
            work += sweeps
            if not promise > (0.0 if timid else tolerance + patience * (best - enough[index])):
                break
    return work


@summing_kernel
def serve(
    tiled: TiledRows,
    paid: Array,
    most_paid: Array,
    boxes: Array,
    rule: Array,
    duals: Array,
    opened: Array,
    width: float,
) -> tuple[Array, float]:
    """The share of each row that these boxes' best clusters take, each box counting as far as it is `opened`."""
    axes, edges, colours = tiled.axes, tiled.edges, tiled.colours
    tops, profits, served = np.empty(len(colours)), np.empty(len(paid)), np.zeros(len(paid))
    rows = np.empty((duals.shape[1], tiled.members.shape[1]))
    prices, rules = np.empty(rows.shape[1]), (tiled.metric, tiled.squared, tiled.free, tiled.reach)
    slope, work = 1 / width, 0.0
    for index in range(len(boxes)):
        box, weight = boxes[index], opened[index]
        _profits(rules, tiled.low, tiled.high, most_paid, box, np.uint64(0), np.uint64(len(tops)), tops)
        _limit_rows(tiled, rule[index], duals[index], rows, prices)
        for tile in range(len(tops)):
            price, start, stop = prices[colours[tile]], edges[tile], edges[tile + 1]
            if tops[tile] - price > -width:
                _profits(rules, axes, axes, paid, box, start, stop, profits)
                for at in range(start, stop):
                    served[at] += weight * min(max((profits[at] - price) * slope + 0.5, 0.0), 1.0)
                work += (stop - start + _TILE_WORK) * (2 + box.shape[1] / 4) / 3
    return served, work + len(boxes) * len(tops)
