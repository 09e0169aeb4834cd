"""Rows that add up other rows. Counting them would count everyone twice, and dropping a real row would lose people.

Each row's arithmetic, label, id and position are weighed. It comes out as surely a total, surely data, or doubtful.
Totals that are found are set aside and the search is repeated, which uncovers nested ones level by level.
"""

from dataclasses import dataclass

import numpy as np

from fairclust.files.tables.totals.clues import Clues
from fairclust.files.tables.totals.search import MOST_LEVELS, POSSIBLE, Search
from fairclust.problem.arrays import Array

_DOUBTFUL = 8  # bits: ordinary rows stop the run in fewer than one table of 250


@dataclass(frozen=True, eq=False)
class Totals:
    sure: Array  # (rows,)
    doubtful: Array  # (rows,)
    stated: Array  # (rows,) the totals that together stand for the whole table; there may be none


def find_totals(numbers: Array, clues: Clues, counted: list[int], kept: Array, places: bool = False) -> Totals:
    """`counted` are the columns of head counts, and `kept` the rows known to be data. `places` are sites."""
    search = Search(numbers, clues, counted, kept)
    if len(numbers) < 3 or not numbers.shape[1]:
        return Totals(search.sure, search.sure, search.sure)
    search.categories()
    steps = (
        search.marked_together,
        search.end_block,
        search.marked_runs,
        search.unmarked_runs,
        search.largest_row,
        search.end_label,
    )
    for _ in range(MOST_LEVELS):
        found = search.sure.sum()
        if not any(step() or search.sure.sum() > found for step in steps):
            break
    doubtful = _doubts(search, places)
    stated = _stated(search, doubtful)
    return Totals(*_reconcile(search, doubtful, stated), stated)


def _doubts(search: Search, places: bool) -> Array:
    clues = search.clues
    ordinary = ~(search.sure | clues.hinted | clues.nameless)
    towering = (search.sizes > 2 * search.sizes[ordinary].max(0, initial=0)) & ordinary.any()
    doubtful = search.suspect | (search.bits >= _DOUBTFUL)
    if search.counted:
        doubtful |= clues.plain | (~ordinary & towering.all(1))
    else:
        doubtful |= clues.plain & (places | (2 * towering.sum(1) >= towering.shape[1]))
    return doubtful & ~(search.sure | search.kept | search.empty)


def _stated(search: Search, doubtful: Array) -> Array:
    grand = search.grand_total()
    data, stated = np.flatnonzero(~search.sure), np.zeros(len(search.sure), dtype=bool)
    layers = [layer & (np.sum(search.layers, axis=0) == 1) for layer in search.layers]
    choices = [grand, *map(np.flatnonzero, [*layers, search.sure])]
    readings = [data, data[~doubtful[data]]]
    rows = next((rows for parts in readings for rows in choices if search.adds_up(rows, parts)[2]), None)
    if rows is None:
        whole = len(grand) and search.sizes[grand].sum() >= search.sizes[data].sum(1).max(initial=0)
        rows = grand if whole and search.overall[grand].all() and not search.layers else grand[:0]
    stated[rows] = True
    return stated


def _reconcile(search: Search, doubtful: Array, stated: Array) -> tuple[Array, Array]:
    """The sure and the doubtful rows, once a stated total has shown which reading comes out right."""
    possible = (search.bits >= POSSIBLE) & ~search.sure & ~search.kept
    nobody = np.zeros_like(doubtful)
    readings = [nobody, doubtful, doubtful | possible] if stated.sum() == 1 else []
    fits = [search.adds_up(np.flatnonzero(stated), np.flatnonzero(~search.sure & ~rows))[1] for rows in readings]
    if any(fits) and not (fits[0] and fits[1]):
        return search.sure | readings[fits.index(True)], nobody
    return search.sure, doubtful
