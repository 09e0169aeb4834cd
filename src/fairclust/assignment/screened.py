"""One pass in place of many: set aside the rows whose site is settled while the prices stay inside a box.

The others are kept in memory, each with the few sites that it may prefer. Inside the box they respond exactly as
everyone does, so screening changes the speed alone.
"""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from fairclust.assignment.listing import list_wavering
from fairclust.assignment.passes import Response, SiteCosts, block_arguments, box_arrays, listed_block, respond
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, PeopleInMemory, stack


class ScreeningBox(NamedTuple):
    travel: SiteCosts
    prices: Array  # (sites, colours) its middle
    reach: Array  # and half of its sides
    shares: Array  # (colours,) of the wavering rows are kept, and stand for the rest; with less than 1 it is not exact


@dataclass(frozen=True, eq=False)
class Screened:
    box: ScreeningBox
    wavering: PeopleInMemory
    rows: Array  # their numbers among everyone
    fixed: Array  # (sites, colours) the other people
    fixed_costs: Array  # (colours,)
    block_starts: Array

    def escaped(self, prices: Array, widths: Array, times: float = 1) -> Array:
        """(colours,) where this smaller box is not inside. A colour's prices may move together: that moves nobody."""
        change, room = prices - self.box.prices, times * self.box.reach - widths
        return (change - room).max(0) > (change + room).min(0)

    def respond(self, prices: Array, widths: Array) -> Response:
        response = self.wavering.sum(respond, SiteCosts.of_columns(len(prices)), prices, widths, False)
        return response.with_fixed(self.fixed, self.fixed_costs.sum(), prices)


def screen_rows(people: People, box: ScreeningBox) -> Screened:
    return _joined(box, people.map(_screen_block, box, None))


def screen_again(people: People, last: Screened, box: ScreeningBox, colours: Array) -> Screened:
    """Only the marked `colours` get the new `box`. Those that escape are mostly rare, so this is quick."""
    kept, old = np.flatnonzero(~colours[last.wavering.table.colours]), last.box
    rest = _Kept(last.wavering.table.take(kept), last.rows[kept], last.fixed * ~colours, last.fixed_costs * ~colours, 0)
    box = box._replace(prices=np.where(colours, box.prices, old.prices), reach=np.where(colours, box.reach, old.reach))
    return replace(_joined(box, [rest, *people.map(_screen_block, box, colours)]), block_starts=last.block_starts)


class _Kept(NamedTuple):
    table: Block
    rows: Array
    fixed: Array
    fixed_costs: Array
    start: int


def _joined(box: ScreeningBox, parts: list[Any]) -> Screened:
    tables, rows, fixed, costs, starts = zip(*filter(None, parts), strict=True)
    wavering = PeopleInMemory(stack(tables), len(box.shares))
    return Screened(box, wavering, np.concatenate(rows), reduce(add, fixed), reduce(add, costs), np.array(starts))


def _screen_block(block: Block, box: ScreeningBox, colours: Array | None) -> _Kept | None:
    chosen = None if colours is None else np.flatnonzero(colours.take(block.colours))
    own = block if chosen is None else block.take(chosen)
    if not len(own):
        return None
    found = list_wavering(*block_arguments(own, box.travel), box_arrays(box.prices, box.reach))
    table, rows = listed_block(own, found), found.rows if chosen is None else chosen[found.rows]
    if (box.shares < 1).any():
        chance = box.shares[table.colours]
        luck = np.random.Generator(np.random.PCG64(0).advance(block.start)).random(len(block))[rows]
        drawn = np.flatnonzero(luck < chance)
        table, rows = replace(table, weights=table.head_counts / chance).take(drawn), rows[drawn]
    return _Kept(table, block.start + rows, found.fixed, found.fixed_costs, block.start)
