"""A small problem that stands for a large one, with everyone and every site moved by a known distance at most."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.certify.boxes import enclose
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EUCLIDEAN, MANHATTAN
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.problem import Problem

LEAST_ROWS = 100_000  # with fewer, the work suffices for the rows themselves
_TRIAL_ROWS, TRIAL_SQUARES = 30_000, 4000  # the grid is the finest on which so many rows fill at most so many squares
_DIAGONALS = np.geomspace(1 / 200, 1 / 2, 25)  # of a square, in radii; a coarser grid would leave nothing to prove


@dataclass(frozen=True, eq=False)
class Snapped:
    """Rows of one colour in one square of a grid become one row, and one candidate.

    A fair clustering of radius R gives one of radius R + 2 * shift here: clusters that meet in a candidate merge, which
    keeps them fair. It does not keep their sizes, so those limits are dropped.
    """

    problem: Problem
    square_of: Array  # the new row of each old one
    shift: float


def snap(problem: Problem, radius: float) -> Snapped | None:
    """None unless the rows are many, are the candidates, and fill few squares that are small beside `radius`."""
    table, metric = problem.data.table, problem.data.metric
    alike = problem.sites is table.points and not problem.limits.has_site_ranges
    if len(table) < LEAST_ROWS or not alike or metric not in (EUCLIDEAN, MANHATTAN):
        return None
    norm, features = 1 if metric == MANHATTAN else 2, table.points.shape[1]
    trial = table.take(slice(None, None, len(table) // _TRIAL_ROWS + 1))
    for side in radius / features ** (1 / norm) * _DIAGONALS:
        if len(np.unique(_squares(trial, side))) <= TRIAL_SQUARES:
            break
    else:
        return None
    _, first, square_of, counts = np.unique(
        _squares(table, side), return_index=True, return_inverse=True, return_counts=True
    )
    points, ends = np.ascontiguousarray(table.points, dtype=float), counts.cumsum()
    low, high = enclose(points, square_of.argsort(), np.column_stack([ends - counts, ends]))
    middles, colours = (low + high) / 2, table.colours[first]
    if not np.array_equal(colours[square_of], table.colours):  # two squares had one hash
        return None
    people = PeopleInMemory(
        Block(middles, colours, np.bincount(square_of, table.head_counts)), len(problem.people.totals)
    )
    limits, opening = problem.limits.at(first).without_sizes(), problem.opening[first]
    small = replace(problem.with_people(people), sites=middles, limits=limits, opening=opening)
    shift = np.linalg.norm(np.maximum(middles - low, high - middles), norm, axis=1).max()
    return Snapped(small, square_of, float(shift) * (1 + 1e-9))


def _squares(rows: Block, side: float) -> Array:
    """A hash of each row's colour and square."""
    hashes = rows.colours.astype(np.uint64)
    for column in rows.points.T:
        steps = np.floor(column / side, dtype=float).view(np.uint64)
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ steps ^ (steps >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return hashes
