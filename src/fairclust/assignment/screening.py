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
from fairclust.assignment.stand_ins import StandIns
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, PeopleInMemory
from fairclust.problem.sparse_distances import SparseDistances

MOST_LISTED = 1 << 23  # pairs, which take 100 MB
_MANY_PAIRS = 1 << 23  # of a row and a site; a pass over fewer takes no longer than a step of Newton's method
_MANY_PAIRS_ON_DASK = 1 << 16  # every pass is dear there, but a tiny job should not wait for the compiler
REACH = 5  # widths; a sample's prices are off by about 1.3 of its widths, so this is four standard errors
_SHORTER_REACHES = (3, 1.5)  # where that lists too many; even the last spares the passes for the band
_TRUSTED = 4  # times a box's reach
_FURTHER, _TRIALS = 4, 2  # a small cell's reach may grow by this factor, so many times
_SMALL_CELL = 0.7  # of the mean cell's listed pairs
_LISTED_SHARE = 0.1  # of all pairs; a pass over lists costs several times as much for each
_PROBE_SHARE, _PROBE_ROWS = 40, 50_000  # one row in so many, and at most so many, tell how long the lists would be


def may_screen(people: People, travel: SiteCosts) -> bool:
    if not isinstance(people, PeopleInMemory):
        return people.rows * len(travel.sites) >= _MANY_PAIRS_ON_DASK
    return people.rows * len(travel.sites) >= _MANY_PAIRS and not isinstance(people.table.points, SparseDistances)


class Screen:
    """Answers for everyone from the last screening, and makes a new one where that pays.

    Without a `sample` to judge by, each response is a pass.
    """

    def __init__(
        self, people: People, travel: SiteCosts, sample: PeopleInMemory | None = None, shares: Array | None = None
    ) -> None:
        self.people, self.travel, self.sample = people, travel, sample
        self.shares = np.ones(len(people.totals)) if shares is None else shares
        self._last: Screened | None = None
        self._stand_ins: StandIns | None = None

    def respond(self, prices: Array, widths: Array) -> Response:
        if (screened := self.holding(prices, widths)) is None:
            return self.people.sum(respond, self.travel, prices, widths, False)
        return screened.respond(prices, widths)

    def estimate(self, prices: Array, widths: Array) -> Response:
        """As `respond` inside the last screening's box, and without a pass outside it."""
        if (last := self._last) is None or self.sample is None or self.is_exact(prices, widths):
            return self.respond(prices, widths)
        self._stand_ins = self._stand_ins or StandIns.of(last, self.sample, self.people.rows_by_colour)
        return self._stand_ins.respond(prices, widths, last.escaped(prices, widths))

    def estimate_nearby(self, prices: Array, widths: Array) -> Response:
        """Far outside the box the listed sites are too few, and prices could rise for ever. No step gains there."""
        response = self.estimate(prices, widths)
        far = self._last is not None and self._last.escaped(prices, widths, _TRUSTED).any()
        return replace(response, smoothed=-np.inf) if far else response

    def is_exact(self, prices: Array, widths: Array) -> bool:
        return self._last is None or not self._last.escaped(prices, widths).any()

    def holding(self, prices: Array, widths: Array) -> Screened | None:
        """A screening whose box holds these prices and widths, unless it would list too many pairs."""
        if self.sample is None or (self._last is not None and self.is_exact(prices, widths)):
            return self._last
        last, in_memory = self._last, isinstance(self.people, PeopleInMemory)
        self._last = self._stand_ins = None
        escaped = np.ones(len(self.shares), bool) if last is None or not in_memory else last.escaped(prices, widths)
        if (
            reach := self._reach(prices, widths, escaped, None if last is None or in_memory else last.box.reach)
        ) is None:
            return None
        box = ScreeningBox(self.travel, prices, reach, self.shares)
        if last is not None and not escaped.all():
            self._last = screen_again(self.people, last, box, escaped)
        else:
            del last  # frees its memory first
            self._last = screen_rows(self.people, box)
        return self._last

    def listed_pairs(self, prices: Array, reach: Array, colours: Array) -> Array:
        """(sites, colours) about how many pairs a screening of the marked `colours` would list for each cell."""
        assert self.sample is not None
        probe = _thinned(self.sample.table, min(self.people.rows // _PROBE_SHARE, _PROBE_ROWS), colours)
        people = sum((_pairs_by_cell(block, self.travel, prices, reach) for block in probe.split()), 0 * prices)
        return people * self.people.rows_by_colour / np.maximum(self.people.totals, 1)

    def _reach(self, prices: Array, widths: Array, colours: Array, had: Array | None) -> Array | None:
        """The farthest reach at which each of the marked `colours` lists few enough pairs. It keeps what it `had`."""
        rows, most = self.people.rows_by_colour * self.shares, float(MOST_LISTED)
        if isinstance(self.people, PeopleInMemory):
            most = min(most, _LISTED_SHARE * rows.sum() * len(prices))
        own = most * (rows / rows.sum() + 1 / len(rows)) / 2
        reach = np.maximum(REACH * widths, 0 if had is None else had)
        pairs = self.listed_pairs(prices, reach, colours)
        for shorter in _SHORTER_REACHES:
            if pairs.sum(0) @ self.shares <= most / 2 or not (many := pairs.sum(0) * self.shares > own).any():
                break
            reach = np.where(many, shorter * widths, reach)
            pairs = np.where(many, self.listed_pairs(prices, reach, many), pairs)
        if not (total := pairs.sum(0) @ self.shares) <= most:
            return None
        # A cell with few people near has the least certain price, and the cheapest room to give.
        small = _SMALL_CELL * pairs[:, colours].mean()
        for _ in range(_TRIALS if total <= most / 2 else 0):
            trial = np.where(pairs < small / 2, _FURTHER * reach, reach)
            pairs = self.listed_pairs(prices, trial, colours)
            reach = np.where(pairs <= small, trial, reach)
        return reach


def _thinned(sample: Block, rows: int, colours: Array) -> Block:
    step = len(sample) // max(rows, 1) + 1
    probe = sample.take(step * np.flatnonzero(colours[sample.colours[::step]]))
    return replace(probe, weights=step * probe.head_counts)


def _pairs_by_cell(block: Block, travel: SiteCosts, prices: Array, reach: Array) -> Array:
    """Each listed pair counts, by its people, half at its own site and half at the row's best one."""
    found = list_wavering(*block_arguments(block, travel), box_arrays(prices, reach))
    lists, colours = SiteCosts.of_columns(len(prices)).lists(found.pairs), block.colours[found.rows]
    lengths, heads = np.diff(lists.starts), block.head_counts[found.rows]
    homes = cheapest_on(lists, read_only(colours, np.int16), prices)[0]
    cells = np.r_[lists.sites, homes] * prices.shape[1] + np.r_[np.repeat(colours, lengths), colours]
    return np.bincount(cells, np.r_[np.repeat(heads, lengths), heads * lengths], prices.size).reshape(prices.shape) / 2
