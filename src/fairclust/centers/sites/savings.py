"""What a site is worth, given what everyone would pay elsewhere: the most that a fair set of people saves there."""

from functools import partial, reduce
from operator import add

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.runtime.jit import kernel, kernel_with
from fairclust.runtime.threads import in_threads

LEVELS = 40  # savings are binned, and so are losses: close enough to rank moves, and far quicker than sorting
GOLDEN = 0.6180339887498949
GOLDEN_STEPS = 26  # find the best size to a few parts in a million
TASK_CELLS = 200_000  # sites x rows for one thread at a time
_EDGES = 2 * LEVELS + 1  # between the levels, from the greatest saving to the greatest loss
_STRIDES = (64, 32, 16, 8, 4, 2, 1)  # of a binary search among the edges
_FULL = 1 - 1e-9  # of a size; the rest is rounding error


def fair_savings(gains: Array, weights: Array, colours: Array, limits: Limits) -> Array:
    """For each site, the greatest total of `gains` over fractional sets of people within its limits.

    `gains` is (sites, rows), and `limits` has a row for each site. The answer is -inf where min_size cannot be met.
    With several group columns it is the least of the columns' own answers, which is an upper bound.
    """
    bounded = limits.bounded
    savings = np.full(len(gains), np.inf)
    step = max(TASK_CELLS // len(weights), 1)
    for column in dict.fromkeys(bounded.columns):
        own = np.array([home == column for home in bounded.columns])
        group = bounded.members[own].argmax(axis=0)[colours]
        rules = np.column_stack([limits.min_size, limits.capacity, limits.low[:, own], limits.high[:, own]])
        people, rules = (np.array(weights), group), np.ascontiguousarray(rules)
        tasks = [(gains[at : at + step], *people, rules[at : at + step]) for at in range(0, max(len(gains), 1), step)]
        savings = np.minimum(savings, np.concatenate(list(in_threads(lambda task: _savings(*task), tasks))))
    return savings


def _savings_twin(gains: Array, weights: Array, group: Array, rules: Array) -> Array:
    """`_savings` for all sites at once. Every sum keeps the kernel's order, so the bits are the same."""
    sites, groups = len(gains), (rules.shape[1] - 2) // 2
    heads, gains = np.where(gains > -np.inf, weights, 0), np.where(gains > -np.inf, gains, 0)
    best, worst = gains.max(1, initial=1e-300, keepdims=True), gains.min(1, initial=-1e-300, keepdims=True)
    depth = (np.sqrt(gains / np.where(gains > 0, best, worst)) * (LEVELS - 1e-6)).astype(np.intp)
    level = np.where(gains > 0, LEVELS - depth, LEVELS + 1 + depth)
    bins = ((group * _EDGES + level) * sites + np.arange(sites)[:, None]).ravel()
    people, saved = (
        np.bincount(bins, values.ravel(), groups * _EDGES * sites).reshape(groups, _EDGES, sites).cumsum(1)
        for values in (heads, heads * gains)
    )
    fill = partial(_fill_twin, people, saved, np.ascontiguousarray(rules.T))
    small, large = rules[:, 0], np.minimum(rules[:, 1], sum(people[:, -1]))
    possible, ends = small <= large, np.maximum(fill(small), fill(large))
    left, right = large - GOLDEN * (large - small), small + GOLDEN * (large - small)
    at_left, at_right = fill(left), fill(right)
    for _ in range(GOLDEN_STEPS):
        leftward = at_left >= at_right
        small, large = np.where(leftward, (small, right), (left, large))
        size = np.where(leftward, large - GOLDEN * (large - small), small + GOLDEN * (large - small))
        found = fill(size)
        left, right, at_left, at_right = np.where(
            leftward, (size, left, found, at_left), (right, size, at_right, found)
        )
    return np.where(possible, np.max([ends, at_left, at_right], axis=0), -np.inf)


def _fill_twin(people: Array, saved: Array, rules: Array, size: Array) -> Array:
    groups, _, sites = people.shape
    low, high = rules[2 : 2 + groups] * size, rules[2 + groups :] * size
    firsts = np.arange(groups)[:, None] * _EDGES * sites + np.arange(sites)

    def members(edge: Array) -> Array:
        return np.minimum(np.maximum(people.take(firsts + edge * sites), low), high)

    bounded = np.minimum(np.maximum(people[:, 1:-1], low[:, None]), high[:, None])
    edge = (reduce(add, bounded) < size).sum(0)
    taken = members(edge)
    room = members(edge + 1) - taken
    free = np.subtract.accumulate(np.vstack([size - taken.cumsum(0)[-1], room[:-1]]))
    taken = np.minimum(taken + np.minimum(room, np.maximum(free, 0)), people[:, -1])
    at = firsts + (people[:, 1:-1] < taken[:, None]).sum(1) * sites
    before, after = people.take(at), people.take(at + sites)
    part = np.where(after > before, (taken - before) / (after - before), 0)
    total = (saved.take(at) + part * (saved.take(at + sites) - saved.take(at))).cumsum(0)[-1]
    return np.where(taken.cumsum(0)[-1] >= size * _FULL, total, -np.inf)


@kernel_with(_savings_twin)
def _savings(gains: Array, weights: Array, group: Array, rules: Array) -> Array:
    groups = (rules.shape[1] - 2) // 2
    savings = np.empty(len(gains))
    people, saved = np.empty((groups, _EDGES)), np.empty((groups, _EDGES))  # of all levels before each edge
    for site in range(len(gains)):
        best, worst, everyone = 1e-300, -1e-300, 0.0
        for gain in gains[site]:
            if gain > -np.inf:
                best, worst = max(best, gain), min(worst, gain)
        people.fill(0.0)
        saved.fill(0.0)
        for row in range(len(weights)):
            gain = gains[site, row]
            if gain > -np.inf:
                depth = int(np.sqrt(gain / (best if gain > 0 else worst)) * (LEVELS - 1e-6))
                level = LEVELS - depth if gain > 0 else LEVELS + 1 + depth
                people[group[row], level] += weights[row]
                saved[group[row], level] += weights[row] * gain
        for own in range(groups):
            for edge in range(1, _EDGES):
                people[own, edge] += people[own, edge - 1]
                saved[own, edge] += saved[own, edge - 1]
            everyone += people[own, -1]

        # The best saving is concave in the size of the set.
        rule = rules[site]
        small, large = rule[0], min(rule[1], everyone)
        if small > large:
            savings[site] = -np.inf
            continue
        ends = max(_fill(people, saved, rule, small), _fill(people, saved, rule, large))
        left, right = large - GOLDEN * (large - small), small + GOLDEN * (large - small)
        at_left, at_right = _fill(people, saved, rule, left), _fill(people, saved, rule, right)
        for _ in range(GOLDEN_STEPS):
            if at_left >= at_right:
                large, right, at_right = right, left, at_left
                left = large - GOLDEN * (large - small)
                at_left = _fill(people, saved, rule, left)
            else:
                small, left, at_left = left, right, at_right
                right = small + GOLDEN * (large - small)
                at_right = _fill(people, saved, rule, right)
        savings[site] = max(ends, at_left, at_right)
    return savings


@kernel
def _fill(people: Array, saved: Array, rule: Array, size: float) -> float:
    """The best saving of `size` people: each group's least share from its own best, the rest from anyone's best."""
    groups = len(people)

    def members(group: int, edge: int) -> float:
        return min(max(people[group, edge], rule[2 + group] * size), rule[2 + groups + group] * size)

    def everyone(edge: int) -> float:
        count = 0.0
        for group in range(groups):
            count += members(group, edge)
        return count

    edge = 0
    for stride in _STRIDES:
        further = min(edge + stride, _EDGES - 2)
        edge = further if everyone(further) < size else edge
    free, total, filled = size - everyone(edge), 0.0, 0.0
    for group in range(groups):
        room = members(group, edge + 1) - members(group, edge)
        taken = min(members(group, edge) + min(room, max(free, 0.0)), people[group, -1])
        at = 0
        for stride in _STRIDES:
            further = min(at + stride, _EDGES - 2)
            at = further if people[group, further] < taken else at
        before, after = people[group, at], people[group, at + 1]
        part = (taken - before) / (after - before) if after > before else 0.0
        total += saved[group, at] + part * (saved[group, at + 1] - saved[group, at])
        free, filled = free - room, filled + taken
    return total if filled >= size * _FULL else -np.inf
