"""Local search for k-median and facility location: add, drop or swap one site while that pays."""

from dataclasses import dataclass

import numpy as np

from fairclust.centers.sites.shortlist import site_table
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.jit import kernel_with

LEAST_GAIN = 1e-10  # of the cost; anything smaller may be rounding error
SHAKE_CELLS = 400_000_000  # the table's size times the number of shakes
MOST_SHAKES = 300  # small tables have shown their best by then
_BATCH_CELLS = 30_000  # candidates x rows that the twin screens at once; more are wasted on the next swap


@dataclass(frozen=True, eq=False)
class BlindInstance:
    """A colour-blind instance that fits in memory. Sites go by their position in it."""

    costs: Array  # (sites, rows) distances; a forbidden pair costs more than any solution without one
    weights: Array  # (rows,)
    opening: Array  # (sites,)
    most: int  # sites that may open

    @classmethod
    def of(cls, problem: Problem, sites: Array) -> "BlindInstance":
        costs, weights = site_table(problem, sites), np.array(problem.data.table.head_counts)
        opening = problem.opening[sites].astype(float)
        if (forbidden := np.isinf(costs)).any():
            dearest = costs.max(axis=0, where=~forbidden, initial=0.0) @ weights + opening.sum()
            costs[forbidden] = 2 * (dearest or 1.0) / weights.min()
        return cls(costs, weights, opening, min(problem.n_clusters, len(sites)))

    def cost(self, opened: Array) -> float:
        return float((self.costs[opened].min(axis=0) * self.weights).sum() + self.opening[opened].sum())


def descend(table: BlindInstance, opened: Array, first: int = 0) -> Array:
    """A local optimum reached from `opened`, trying the candidates in turn from `first`."""
    slots = np.full(table.most, -1)
    slots[: len(opened)] = opened
    return slots[: _descend(table.costs, table.weights, table.opening, slots, len(opened), first)]


def shake_and_descend(table: BlindInstance, opened: Array, rng: np.random.Generator) -> Array:
    """A local optimum that is no dearer than the first: replace a few sites at random, descend, and keep the better."""
    best = descend(table, opened)
    cost, count = table.cost(best), len(table.costs)
    for _ in range(min(SHAKE_CELLS // table.costs.size, MOST_SHAKES, 2 * count)):
        most_moved = min(len(best), 3 + len(best) // 10)  # few enough that the descent keeps the rest
        moved = rng.integers(1, most_moved + 1)
        shaken = np.union1d(rng.permutation(best)[moved:], rng.integers(count, size=moved))
        found = descend(table, shaken, int(rng.integers(count)))
        if (own := table.cost(found)) <= cost:
            best, cost = found, own
    return best


def _descend_twin(costs: Array, weights: Array, opening: Array, slots: Array, count: int, site: int) -> int:
    """`_descend` in NumPy. Matrix products screen the candidates; the kernel's own sums, in its order, decide."""
    sites, rows = costs.shape
    (owner, runner_up), (first, second) = np.full((2, rows), -1), np.empty((2, rows))
    stale, step = np.arange(rows), _BATCH_CELLS // rows + 1
    while True:
        opened = slots[:count]
        offered = np.vstack([costs[opened[:, None], stale], np.full(len(stale), np.inf)])
        for holder, least in ((owner, first), (runner_up, second)):
            slot = offered.argmin(0), np.arange(len(stale))
            holder[stale], least[stale], offered[slot] = opened[slot[0]], offered[slot], np.inf
        runner_up[np.isinf(second)] = -1
        enough = -LEAST_GAIN * np.cumsum(np.concatenate([opening[opened], weights * first]))[-1]
        members, fees = (owner == opened[:, None]) * weights, opening[opened]
        adding = 0.0 if count < len(slots) else np.inf

        def promising(batch: Array) -> Array:
            gaps = costs[batch] - first
            extra = np.minimum(np.maximum(gaps, 0), second - first) @ members.T - fees  # noqa: B023
            change = opening[batch] + np.minimum(gaps, 0) @ weights + extra.min(1, initial=adding)  # noqa: B023
            return batch[(change < enough / 2) | ((batch[:, None] == opened) & (fees > 0)).any(1)]  # noqa: B023

        turn = (site + 1 + np.arange(sites)) % sites
        for site in (each for at in range(0, sites, step) for each in promising(turn[at : at + step])):
            extra = -opening
            if site in opened:
                np.add.at(extra, owner, weights * (second - first))
                if extra[site] < enough:
                    count -= 1
                    slots[(opened == site).argmax()] = slots[count]
                    stale = np.flatnonzero((owner == site) | (runner_up == site))
                    break
                continue
            np.add.at(extra, owner, weights * np.maximum(np.minimum(costs[site], second) - first, 0))
            change = np.cumsum(np.append(opening[site], weights * np.minimum(costs[site] - first, 0)))[-1]
            best = int(extra[opened].argmin()) if extra[opened].min() < adding else count
            if change + min(extra[opened].min(), adding) < enough:
                left = slots[best] if best < count else -2
                slots[best], count = site, max(count, best + 1)
                stale = np.flatnonzero((owner == left) | (runner_up == left) | (costs[site] < second))
                break
        else:
            return count


@kernel_with(_descend_twin)
def _descend(costs: Array, weights: Array, opening: Array, slots: Array, count: int, site: int) -> int:
    """Improves slots[:count] in place and returns the new count.

    With each row's two nearest open sites at hand, one pass prices a candidate against every site that it could
    replace, as in FasterPAM (Schubert and Rousseeuw, 2021).
    """
    sites, rows = costs.shape
    owner, runner_up = np.full(rows, -1), np.full(rows, -1)
    first, second = np.empty(rows), np.empty(rows)
    extra = np.empty(sites)  # for each open site: what closing it would add
    entered, left, total, idle = -1, -1, 0.0, 0
    while idle < sites:
        if idle == 0:
            total = 0.0
            for slot in range(count):
                total += opening[slots[slot]]
            for row in range(rows):
                if owner[row] == left or runner_up[row] == left or (entered >= 0 and costs[entered, row] < second[row]):
                    owner[row], runner_up[row], first[row], second[row] = -1, -1, np.inf, np.inf
                    for slot in range(count):
                        cost = costs[slots[slot], row]
                        if cost < first[row]:
                            runner_up[row], second[row] = owner[row], first[row]
                            owner[row], first[row] = slots[slot], cost
                        elif cost < second[row]:
                            runner_up[row], second[row] = slots[slot], cost
                total += weights[row] * first[row]
        site, idle = (site + 1) % sites, idle + 1

        own = -1
        for slot in range(count):
            extra[slots[slot]] = -opening[slots[slot]]
            if slots[slot] == site:
                own = slot
        if own >= 0:
            for row in range(rows):
                if owner[row] == site:
                    extra[site] += weights[row] * (second[row] - first[row])
            if extra[site] < -LEAST_GAIN * total:
                count -= 1
                slots[own], entered, left, idle = slots[count], -1, site, 0
            continue

        change = opening[site]
        for row in range(rows):
            cost = costs[site, row]
            change += weights[row] * min(cost - first[row], 0.0)
            extra[owner[row]] += weights[row] * max(min(cost, second[row]) - first[row], 0.0)
        best, least = count, 0.0 if count < len(slots) else np.inf
        for slot in range(count):
            if extra[slots[slot]] < least:
                best, least = slot, extra[slots[slot]]
        if change + least < -LEAST_GAIN * total:
            entered, left, idle = site, slots[best] if best < count else -2, 0
            slots[best], count = site, max(count, best + 1)
    return count
