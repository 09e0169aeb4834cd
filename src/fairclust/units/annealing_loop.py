"""The annealer's compiled loop: one unit changes site, perhaps in exchange for another.

Limits may be passed at a penalty. Each has its own weight, which rises while it is passed and falls while it holds.
"""

from typing import NamedTuple

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel

MOVED, IMBALANCE, COST, BEST, FAULTS, UNSAVED = range(6)  # places in `State.tally`; the first two in the caps too
CAPS = 2
_ALONE, _SWAP = 0.3, 0.8  # a step moves one unit, or up to here swaps two; otherwise the second goes to a third site
_FOCUS = 0.4  # the share of steps that start where something is broken
_TO_PARTNER = 0.4  # of the steps of a unit that needs a partner


class Tables(NamedTuple):
    """The units that may move. The last row of `usage` and `people` is nobody, which stands for no second unit."""

    costs: Array  # (units, sites), inf where not allowed
    moves: Array  # (units, sites), or no rows
    option_starts: Array  # unit u may go to options[option_starts[u] : option_starts[u + 1]], the likeliest first
    options: Array
    usage: Array  # (units + 1, limits) sign * amount
    people: Array  # (units + 1,)
    slopes: Array  # (sites, limits) sign * ratio
    soft: Array  # (limits,) 1.0 or 0.0
    caps: Array  # the most moved, and the most imbalance
    imbalance_cost: float
    tolerance: float
    list_starts: Array  # the apart lists, and then the one-of lists
    list_members: Array
    firsts: Array  # (lists,) the unit that needs a partner; -1 for an apart list
    own_starts: Array  # the lists that each unit is in
    own_lists: Array


class State(NamedTuple):
    labels: Array
    best: Array  # the labels of the cheapest valid plan so far
    unsaved: Array  # the units that have moved since, as far as tally[UNSAVED]
    is_unsaved: Array
    members: Array  # (sites, units) the units at each site, as far as `sizes`
    sizes: Array
    places: Array  # (units,) where each stands in `members`
    excess: Array  # (sites, limits)
    present: Array  # (lists, sites) members; the first of a one-of list is not counted
    weights: Array  # (sites, limits), 0 for the soft ones
    floors: Array  # the weights fall no lower
    other_weights: Array  # of the two caps, and then of each list
    other_floors: Array
    tally: Array
    random: Array  # (1,) uint64


@kernel
def _draw(random: Array) -> float:
    """Uniform in [0, 1), by splitmix64: NumPy's generators cost more than a whole step."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (random[0] ^ (random[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) / 2.0**53


@kernel
def _option(starts: Array, options: Array, unit: int, draw: float) -> int:
    return options[starts[unit] + int(draw * np.sqrt(draw) * (starts[unit + 1] - starts[unit]))]


@kernel
def _relist(
    lists: Array, firsts: Array, present: Array, weights: Array, labels: Array, unit: int, site: int
) -> tuple[float, int]:
    """Relabels the unit, which is in `lists`. Returns the change in their penalty, and in their faults."""
    old, penalty, faults = labels[unit], 0.0, 0
    for entry in range(len(lists)):
        at = lists[entry]
        first = firsts[at]
        if unit == first:
            change = int(present[at, site] == 0) - int(present[at, old] == 0)
        else:
            if first < 0:
                change = int(present[at, site] > 0) - int(present[at, old] > 1)
            else:
                home = labels[first]
                change = int(home == old and present[at, old] == 1) - int(home == site and present[at, site] == 0)
            present[at, old] -= 1
            present[at, site] += 1
        penalty += change * weights[CAPS + at]
        faults += change
    labels[unit] = site
    return penalty, faults


@kernel
def _shift(
    excess: Array, usage: Array, slopes: Array, people: float, sign: float, soft: Array, tolerance: float
) -> int:
    """Adds a unit to one site's limits, or takes it away. Returns the change in their faults."""
    faults = 0
    for limit in range(len(excess)):
        before = excess[limit]
        excess[limit] += sign * (usage[limit] - slopes[limit] * people)
        faults += (int(excess[limit] > tolerance) - int(before > tolerance)) * (soft[limit] == 0)
    return faults


@kernel
def _reseat(members: Array, sizes: Array, places: Array, unit: int, old: int, site: int) -> None:
    sizes[old] -= 1
    last = members[old, sizes[old]]
    members[old, places[unit]], places[last] = last, places[unit]
    members[site, sizes[site]], places[unit] = unit, sizes[site]
    sizes[site] += 1


@kernel
def _save_if_best(tables: Tables, state: State) -> None:
    tally = state.tally
    over = max(tally[MOVED] - tables.caps[MOVED], tally[IMBALANCE] - tables.caps[IMBALANCE])
    if tally[FAULTS] == 0 and over <= tables.tolerance and tally[COST] < tally[BEST]:
        for at in range(int(tally[UNSAVED])):
            unit = state.unsaved[at]
            state.best[unit], state.is_unsaved[unit] = state.labels[unit], False
        tally[BEST], tally[UNSAVED] = tally[COST], 0


@kernel
def _reweigh(tables: Tables, state: State, rise: float, fall: float, troubled: Array) -> tuple[int, float]:
    """Lists where something is broken: a unit, or -1 - a site. Returns how many, and the penalty of the lists."""
    excess, weights, others, present, labels = (
        state.excess,
        state.weights,
        state.other_weights,
        state.present,
        state.labels,
    )
    starts, members, count, list_penalty = tables.list_starts, tables.list_members, 0, 0.0
    for site in range(len(excess)):
        for limit in range(excess.shape[1]):
            broken = excess[site, limit] > tables.tolerance and not tables.soft[limit]
            weights[site, limit] = max(weights[site, limit] * (rise if broken else fall), state.floors[site, limit])
            if broken and state.sizes[site]:
                troubled[count] = -1 - site
                count += 1
    for cap in range(CAPS):
        broken = state.tally[cap] > tables.caps[cap] + tables.tolerance
        others[cap] = max(others[cap] * (rise if broken else fall), state.other_floors[cap])
    for at in range(len(present)):
        first, faults = tables.firsts[at], 0
        if first >= 0:
            faults = int(present[at, labels[first]] == 0)
        else:
            for entry in range(starts[at], starts[at + 1]):
                faults += present[at, labels[members[entry]]] > 1
        others[CAPS + at] = max(others[CAPS + at] * (rise if faults else fall), state.other_floors[CAPS + at])
        if faults:
            troubled[count] = members[starts[at] + int(_draw(state.random) * (starts[at + 1] - starts[at]))]
            count += 1
            list_penalty += faults * others[CAPS + at]
    return count, list_penalty


@kernel
def anneal_rounds(
    tables: Tables, state: State, temperature: float, rounds: int, steps: int, rise: float, fall: float, enough: float
) -> None:
    """`rounds` of `steps`, with new weights for each. Stops at a valid plan that costs `enough`."""
    costs, moves, usage, people, slopes = tables.costs, tables.moves, tables.usage, tables.people, tables.slopes
    starts, options, soft, caps, own = tables.option_starts, tables.options, tables.soft, tables.caps, tables.own_starts
    labels, members, sizes, excess, weights = state.labels, state.members, state.sizes, state.excess, state.weights
    random, tally, other_weights, nobody = state.random, state.tally, state.other_weights, len(costs)
    own_lists, list_starts, list_members, firsts = (
        tables.own_lists,
        tables.list_starts,
        tables.list_members,
        tables.firsts,
    )
    present, places, unsaved, is_unsaved, tolerance = (
        state.present,
        state.places,
        state.unsaved,
        state.is_unsaved,
        tables.tolerance,
    )
    troubled = np.empty(excess.size + len(other_weights), np.int64)
    _save_if_best(tables, state)
    for _ in range(rounds):
        if tally[BEST] <= enough:
            return
        trouble, list_penalty = _reweigh(tables, state, rise, fall, troubled)
        for _ in range(steps):
            draw = _draw(random)
            if trouble and draw < _FOCUS:
                unit = troubled[int(draw / _FOCUS * trouble)]
                if unit < 0:
                    unit = members[-1 - unit, int(_draw(random) * sizes[-1 - unit])]
            else:
                unit = int(_draw(random) * nobody)
            home, target = labels[unit], _option(starts, options, unit, _draw(random))
            if own[unit + 1] > own[unit] and _draw(random) < _TO_PARTNER:
                at = own_lists[own[unit] + int(_draw(random) * (own[unit + 1] - own[unit]))]
                partner = firsts[at]
                if partner == unit:
                    partners = list_starts[at + 1] - list_starts[at] - 1
                    partner = list_members[list_starts[at] + 1 + int(_draw(random) * partners)]
                target = labels[partner] if partner >= 0 else target
            if target == home:
                continue
            kind, other, onward = _draw(random), nobody, home
            cost = costs[unit, target] - costs[unit, home]
            if kind > _ALONE and sizes[target]:
                other = members[target, int(_draw(random) * sizes[target])]
                onward = home if kind < _SWAP else _option(starts, options, other, _draw(random))
                if onward == target:
                    continue
                cost += costs[other, onward] - costs[other, target]
            if cost == np.inf:
                continue

            moved = penalty = imbalance = 0.0
            if len(moves):
                moved = moves[unit, target] - moves[unit, home]
                moved += moves[other, onward] - moves[other, target] if other != nobody else 0.0
            for side in range(2 if onward == home else 3):
                site = home if side == 0 else target if side == 1 else onward
                joins = unit if side == 1 else other if site == onward else nobody
                leaves = unit if side == 0 else other if side == 1 else nobody
                grows = people[joins] - people[leaves]
                for limit in range(len(soft)):
                    before = excess[site, limit]
                    after = before + usage[joins, limit] - usage[leaves, limit] - slopes[site, limit] * grows
                    change = max(after, 0.0) - max(before, 0.0)
                    penalty += weights[site, limit] * change
                    imbalance += soft[limit] * change
            cost += tables.imbalance_cost * imbalance
            for cap, change in ((MOVED, moved), (IMBALANCE, imbalance)):
                over = tally[cap] - caps[cap]
                penalty += other_weights[cap] * (max(over + change, 0.0) - max(over, 0.0))
            listed = own[unit + 1] > own[unit] or own[other + 1] > own[other]
            if cost + penalty - listed * list_penalty > 20 * temperature:  # one chance in 500 million
                continue
            room = -temperature * np.log(1 - _draw(random)) - cost - penalty
            if room + listed * list_penalty < 0:
                continue
            lists, other_lists = own_lists[own[unit] : own[unit + 1]], own_lists[own[other] : own[other + 1]]
            change, faults = _relist(lists, firsts, present, other_weights, labels, unit, target)
            if other != nobody:
                more, more_faults = _relist(other_lists, firsts, present, other_weights, labels, other, onward)
                change, faults = change + more, faults + more_faults
            if change > room:
                if other != nobody:
                    _relist(other_lists, firsts, present, other_weights, labels, other, target)
                _relist(lists, firsts, present, other_weights, labels, unit, home)
                continue

            for mover, old, site in ((unit, home, target), (other, target, onward)):
                if mover != nobody:
                    faults += _shift(excess[old], usage[mover], slopes[old], people[mover], -1.0, soft, tolerance)
                    faults += _shift(excess[site], usage[mover], slopes[site], people[mover], 1.0, soft, tolerance)
                    _reseat(members, sizes, places, mover, old, site)
                    if not is_unsaved[mover]:
                        is_unsaved[mover], unsaved[int(tally[UNSAVED])] = True, mover
                        tally[UNSAVED] += 1
            list_penalty = max(list_penalty + change, 0.0)
            tally[MOVED] += moved
            tally[IMBALANCE] += imbalance
            tally[COST] += cost
            tally[FAULTS] += faults
            if tally[FAULTS] == 0 and tally[COST] < tally[BEST]:
                _save_if_best(tables, state)
