"""What a site is worth, given what everyone would pay elsewhere: the most that a fair set of people saves there."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.runtime.jit import kernel
from fairclust.runtime.threads import in_threads

LEVELS = 40  # savings are binned, and so are losses: close enough to rank moves, and far quicker than sorting
GOLDEN = 0.6180339887498949
GOLDEN_STEPS = 26  # find the best size to a few parts in a million
TASK_CELLS = 50_000  # sites x rows for one thread at a time


def fair_savings(costs: Array, elsewhere: Array, weights: Array, colours: Array, limits: Limits) -> Array:
    """For each site, the greatest total of `elsewhere - costs` over fractional sets of people within its limits.

    `costs` is (sites, rows), and `limits` has a row for each site. The answer is -inf where min_size cannot be met.
    With several group columns it is the least of the columns' own answers, which is an upper bound.
    """
    bounded = limits.bounded
    savings = np.full(len(costs), np.inf)
    step = max(TASK_CELLS // len(weights), 1)
    for column in dict.fromkeys(bounded.columns):
        own = np.array([home == column for home in bounded.columns])
        group = bounded.members[own].argmax(axis=0)[colours]
        rules = np.column_stack([limits.min_size, limits.capacity, limits.low[:, own], limits.high[:, own]])
        people, rules = (elsewhere, np.array(weights), group), np.ascontiguousarray(rules)
        tasks = [(costs[at : at + step], *people, rules[at : at + step]) for at in range(0, max(len(costs), 1), step)]
        savings = np.minimum(savings, np.concatenate(list(in_threads(lambda task: _savings(*task), tasks))))
    return savings


@kernel
def _savings(costs: Array, elsewhere: Array, weights: Array, group: Array, rules: Array) -> Array:
    groups = (rules.shape[1] - 2) // 2
    savings = np.empty(len(costs))
    people, saved = np.empty((groups, 2 * LEVELS)), np.empty((groups, 2 * LEVELS))
    room = np.empty((2, groups))
    for site in range(len(costs)):
        best, worst, everyone = 1e-300, -1e-300, 0.0
        for row in range(len(weights)):
            gain = elsewhere[row] - costs[site, row]
            if gain > -np.inf:
                best, worst, everyone = max(best, gain), min(worst, gain), everyone + weights[row]
        people.fill(0.0)
        saved.fill(0.0)
        for row in range(len(weights)):
            gain = elsewhere[row] - costs[site, row]
            if gain > -np.inf:
                depth = int(np.sqrt(gain / (best if gain > 0 else worst)) * (LEVELS - 1e-6))
                level = LEVELS - 1 - depth if gain > 0 else LEVELS + depth
                people[group[row], level] += weights[row]
                saved[group[row], level] += weights[row] * gain

        # The best saving is concave in the size of the set.
        small, large = rules[site, 0], min(rules[site, 1], everyone)
        if small > large:
            savings[site] = -np.inf
            continue
        ends = max(_fill(people, saved, rules[site], small, room), _fill(people, saved, rules[site], large, room))
        left, right = large - GOLDEN * (large - small), small + GOLDEN * (large - small)
        at_left, at_right = (
            _fill(people, saved, rules[site], left, room),
            _fill(people, saved, rules[site], right, room),
        )
        for _ in range(GOLDEN_STEPS):
            if at_left >= at_right:
                large, right, at_right = right, left, at_left
                left = large - GOLDEN * (large - small)
                at_left = _fill(people, saved, rules[site], left, room)
            else:
                small, left, at_left = left, right, at_right
                right = small + GOLDEN * (large - small)
                at_right = _fill(people, saved, rules[site], right, room)
        savings[site] = max(ends, at_left, at_right)
    return savings


@kernel
def _fill(people: Array, saved: Array, rule: Array, size: float, room: Array) -> float:
    """The best saving of `size` people: each group's least share from its own best, the rest from anyone's best."""
    groups = len(people)
    owed, allowed = room[0], room[1]
    free, total = size, 0.0
    for group in range(groups):
        owed[group] = rule[2 + group] * size
        allowed[group] = rule[2 + groups + group] * size - owed[group]
        free -= owed[group]
    missing = size
    for level in range(2 * LEVELS):
        for group in range(groups):
            here = people[group, level]
            if here > 0:
                due = min(here, owed[group])
                more = max(min(here - due, allowed[group], free), 0.0)
                owed[group], allowed[group], free = owed[group] - due, allowed[group] - more, free - more
                total += saved[group, level] * (due + more) / here
                missing -= due + more
        if missing <= 1e-9 * size:
            return total
    return -np.inf
