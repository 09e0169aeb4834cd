"""Rows that each list a few sites: those that a sparse table allows, or those that matter near some prices."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fairclust.assignment import list_kernels
from fairclust.assignment.kernels import Box, Route
from fairclust.assignment.list_kernels import Lists
from fairclust.problem.arrays import Array

_FIRST_ROOM, _MORE_ROOM = 16, 4  # sites for each row, and the factor if that is too few; unused room is never touched


@dataclass(frozen=True, eq=False)
class Wavering:
    """A block's rows whose site depends on where in a box the prices lie, and the sums over the others."""

    rows: Array
    pairs: sp.csr_array  # (those rows, sites) costs
    fixed: Array  # (sites, colours) people
    fixed_costs: Array  # (colours,)


def list_wavering(route: Route, colours: Array, weights: Array, box: Box) -> Wavering:
    sites, room, count = len(box[0]), _FIRST_ROOM, -1
    rows, starts = np.empty(len(colours), np.int64), np.zeros(len(colours) + 1, np.int32)
    while count < 0:
        settled, size = (np.zeros(box[0].shape), np.zeros(box[0].shape[1])), min(room, sites) * len(colours) + sites
        listed, costs = np.empty(size, np.int32), np.empty(size)
        count = list_kernels.block_lists(route, colours, weights, box, settled, (rows, starts, listed, costs))
        room *= _MORE_ROOM
    used = starts[count]
    pairs = sp.csr_array((costs[:used].copy(), listed[:used].copy(), starts[: count + 1].copy()), shape=(count, sites))
    return Wavering(rows[:count].copy(), pairs, *settled)


def smooth_lists(
    lists: Lists, colours: Array, weights: Array, box: Box, homes: tuple[Array, Array]
) -> tuple[float, float, Array, Array, sp.csr_array]:
    """The smoothed and the exact total, the masses, the band rows, and the exchange between cells."""
    shape, pairs = box[0].shape, len(lists.costs)
    masses, band = np.zeros((2, *shape))
    starts, cells, slopes = np.zeros(len(colours) + 1, np.int32), np.empty(pairs, np.int32), np.empty(pairs)
    out = (masses, band, starts, cells, slopes)
    smoothed, exact, count = list_kernels.list_response(lists, colours, weights, box, homes, out)
    used = starts[count]
    split = sp.csr_array((slopes[:used], cells[:used], starts[: count + 1]), shape=(count, masses.size))
    return smoothed, exact, masses, band, split.T.tocsr() @ split
