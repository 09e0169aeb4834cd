"""When a screening pays, how far its box should reach, and when to screen again."""

from dataclasses import replace

import numpy as np

from fairclust.assignment.listing import list_wavering
from fairclust.assignment.passes import (
    Response,
    SiteCosts,
    block_arguments,
    box_arrays,
    cheapest_on,
    read_only,
    respond,
)
from fairclust.assignment.screened import Screened, ScreeningBox, screen_again, screen_rows
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, PeopleInMemory
from fairclust.problem.sparse_distances import SparseDistances

MOST_LISTED = 1 << 23  # pairs, which take 100 MB
_MANY_PAIRS = 1 << 23  # of a row and a site; a pass over fewer takes no longer than a step of Newton's method
_REACH = 5  # widths; a sample's prices are off by about 1.3 of its widths, so this is four standard errors
_FURTHER, _TRIALS = 4, 2  # a cell with few people near has the least certain price, and the cheapest room to give
_SMALL_CELL = 0.7  # of the mean cell's listed pairs
_LISTED_SHARE = 0.1  # of all pairs; a pass over lists costs several times as much for each
_PROBE_SHARE, _PROBE_ROWS = 40, 50_000  # one row in so many, and at most so many, tell how long the lists would be


def may_screen(people: People, travel: SiteCosts) -> bool:
    if not isinstance(people, PeopleInMemory):
        return True
    return people.rows * len(travel.sites) >= _MANY_PAIRS and not isinstance(people.table.points, SparseDistances)


class Screen:
    """Everyone's response to prices: from the last screening where it holds, and from a new one where that pays.

    Without a `sample` to judge by, each response is a pass.
    """

    def __init__(self, people: People, travel: SiteCosts, sample: Block | None = None, shares: Array | None = None):
        self.people, self.travel = people, travel
        self.shares = np.ones(len(people.totals)) if shares is None else shares
        self._probe = None if sample is None else _thinned(sample, min(people.rows // _PROBE_SHARE, _PROBE_ROWS))
        self._last: Screened | None = None

    def respond(self, prices: Array, widths: Array) -> Response:
        if (screened := self.holding(prices, widths)) is not None:
            return screened.respond(prices, widths)
        return self.people.sum(respond, self.travel, prices, widths, False)

    def holding(self, prices: Array, widths: Array) -> Screened | None:
        """A screening that holds for these prices and widths, unless it would list too many pairs."""
        last, in_memory = self._last, isinstance(self.people, PeopleInMemory)
        escaped = np.ones(len(self.shares), bool) if last is None else last.escaped(prices, widths)
        if self._probe is None or not escaped.any():
            return last
        partly = last is not None and in_memory and not escaped.all()
        reach, pairs = self.reach(prices, widths, escaped if partly else None)
        most = _LISTED_SHARE * self.people.rows * len(prices) if in_memory else np.inf
        if not pairs @ self.shares <= min(most, MOST_LISTED):
            return None
        box = ScreeningBox(self.travel, prices, reach, self.shares)
        if last is not None and partly:
            self._last = screen_again(self.people, last, box, escaped)
        else:
            self._last = last = None  # frees its memory first
            self._last = screen_rows(self.people, box)
        return self._last

    def reach(self, prices: Array, widths: Array, colours: Array | None = None) -> tuple[Array, Array]:
        """How far a box should reach, and about how many pairs of each colour it would list: of `colours`, or all."""
        assert self._probe is not None
        probe = self._probe if colours is None else self._probe.take(np.flatnonzero(colours[self._probe.colours]))
        rows_each = self.people.rows_by_colour / np.maximum(self.people.totals, 1)

        def listed(reach: Array) -> Array:
            return sum((_pairs_by_cell(block, self.travel, prices, reach) for block in probe.split()), 0 * prices)

        reach = _REACH * widths
        pairs = listed(reach) * rows_each
        small = _SMALL_CELL * (pairs.mean() if colours is None else self._mean_cell())
        for _ in range(_TRIALS):
            trial = np.where(pairs < small / 2, _FURTHER * reach, reach)
            more = listed(trial) * rows_each
            reach, pairs = (
                np.where(more <= small, trial, reach),
                np.where(more <= small, more, np.maximum(pairs, small)),
            )
        return reach, pairs.sum(0) / 2

    def _mean_cell(self) -> float:
        assert self._last is not None
        return 2 * self._last.wavering.table.points.pairs.nnz / self._last.fixed.size


def _thinned(sample: Block, rows: int) -> Block:
    step = len(sample) // max(rows, 1) + 1
    return replace(sample, weights=step * sample.head_counts).take(np.arange(0, len(sample), step))


def _pairs_by_cell(block: Block, travel: SiteCosts, prices: Array, reach: Array) -> Array:
    """Each listed pair counts, by its people, both at its own site and at the row's best one."""
    found = list_wavering(*block_arguments(block, travel), box_arrays(prices, reach))
    lists, colours = SiteCosts.of_columns(len(prices)).lists(found.pairs), block.colours[found.rows]
    lengths, heads = np.diff(lists.starts), block.head_counts[found.rows]
    homes = cheapest_on(lists, read_only(colours, np.int16), prices)[0]
    cells = np.r_[lists.sites, homes] * prices.shape[1] + np.r_[np.repeat(colours, lengths), colours]
    return np.bincount(cells, np.r_[np.repeat(heads, lengths), heads * lengths], prices.size).reshape(prices.shape)
