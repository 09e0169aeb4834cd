"""Covering every row with a few sites, by local search with growing row weights."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.jit import kernel_with

_MULTIPLIER, _MODULUS = 48271, 2**31 - 1  # Park and Miller's generator, so that the kernel needs only a seed
_MOST_WORK = 100_000_000  # cells read in one search
_STEPS_PER_ROW = 25  # a small table that has shown no cover by then seldom has one


def find_cover(covers: Array, opened: Array, most: int, rng: np.random.Generator) -> Array | None:
    """At most `most` columns of the boolean (rows, sites) `covers` that cover every row, searching from `opened`.

    None proves nothing: it means that the search found none.
    """
    if not covers.any(axis=1).all():
        return None
    slots = np.full(most, -1)
    slots[: len(opened)] = opened
    rows, sites = covers.shape
    work = min(_MOST_WORK, _STEPS_PER_ROW * max(rows, sites) * (3 * rows + sites + 100))
    seed = int(rng.integers(1, _MODULUS))
    found = _search(np.ascontiguousarray(covers), np.ascontiguousarray(covers.T), slots, work, seed)
    return slots[slots >= 0] if found else None


def _search_twin(by_row: Array, by_site: Array, slots: Array, work: int, state: int) -> bool:
    """`_search` in NumPy, step for step."""
    rows, sites = by_row.shape
    weight, counted = np.ones(rows, np.int32), np.zeros(rows, np.int32)
    gain, changed = np.zeros(sites, np.int32), np.zeros(sites, np.int64)
    covered = by_site[slots] * (slots >= 0)[:, None].astype(float)
    count, step, newest = covered.sum(0), 0, -1
    while True:
        step += 1
        uncovered = (count == 0).nonzero()[0]
        if not len(uncovered) or work <= 0:
            return not len(uncovered)
        weight[uncovered] += 1
        state = state * _MULTIPLIER % _MODULUS
        target = uncovered[state % len(uncovered)]

        out = int(slots.argmin())
        if slots[out] >= 0:
            loss = covered @ (weight * (count == 1))
            loss[newest] += np.inf if newest >= 0 else 0
            out = np.lexsort((changed[slots], loss))[0]
            changed[slots[out]] = step
            count -= covered[out]

        due = weight * (count == 0)
        fresh = (due != counted).nonzero()[0]
        gain += np.einsum("r,rs->s", (due - counted)[fresh], by_row[fresh])
        counted, options = due, by_site[:, target].nonzero()[0]
        options = options[options != slots[out]]
        if len(options):
            slots[out] = options[np.lexsort((changed[options], -gain[options]))[0]]
        changed[slots[out]], newest, covered[out] = step, out, by_site[slots[out]]
        count += covered[out]
        work -= len(fresh) * (sites // 8) + 3 * rows + sites + 100


@kernel_with(_search_twin)
def _search(by_row: Array, by_site: Array, slots: Array, work: int, state: int) -> bool:
    """Each step closes the site that is missed least, and opens the best one for a random uncovered row.

    Rows that stay uncovered gain weight, which leads the search out of local optima.
    """
    rows, sites = by_row.shape
    weight, count = np.ones(rows, np.int32), np.zeros(rows, np.int32)
    keeper = np.zeros(rows, np.int64)  # the sum of the slots that cover a row: with one, that slot
    gain, changed = np.zeros(sites, np.int32), np.zeros(sites, np.int64)
    loss, uncovered = np.zeros(len(slots), np.int64), np.empty(rows, np.int64)
    for slot in range(len(slots)):
        if slots[slot] >= 0:
            for row in range(rows):
                count[row] += by_site[slots[slot], row]
                keeper[row] += slot * by_site[slots[slot], row]
    counted = np.zeros(rows, np.int32)  # the weight with which each row is now in `gain`
    step, newest = 0, -1
    while True:
        step += 1
        missing = 0
        for slot in range(len(slots)):
            loss[slot] = 0
        for row in range(rows):
            if count[row] == 0:
                uncovered[missing] = row
                missing += 1
                weight[row] += 1
            elif count[row] == 1:
                loss[keeper[row]] += weight[row]
        if missing == 0 or work <= 0:
            return missing == 0
        state = state * _MULTIPLIER % _MODULUS
        target = uncovered[state % missing]

        out = -1
        for slot in range(len(slots)):
            if slots[slot] < 0:
                out = slot
                break
            if slot != newest and (out < 0 or (loss[slot], changed[slots[slot]]) < (loss[out], changed[slots[out]])):
                out = slot
        out = max(out, 0)
        closed = slots[out]
        if closed >= 0:
            changed[closed] = step
            for row in range(rows):
                count[row] -= by_site[closed, row]
                keeper[row] -= out * by_site[closed, row]

        for row in range(rows):
            due = weight[row] if count[row] == 0 else 0
            if due != counted[row]:
                change, counted[row] = np.int32(due - counted[row]), due
                work -= sites // 8
                for site in range(sites):
                    gain[site] += change * by_row[row, site]
        best = closed
        for site in range(sites):
            if (
                by_row[target, site]
                and site != closed
                and (best == closed or (gain[site], changed[best]) > (gain[best], changed[site]))
            ):
                best = site
        slots[out], changed[best], newest = best, step, out
        for row in range(rows):
            count[row] += by_site[best, row]
            keeper[row] += out * by_site[best, row]
        work -= 3 * rows + sites + 100
