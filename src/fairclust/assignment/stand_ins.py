"""Outside its box a screening is blind to the rows that it set aside, so a sample of those stands in for them.

The response is then an estimate, but it joins the exact one smoothly, and Newton's steps may stray without a pass.
"""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.listing import list_wavering
from fairclust.assignment.passes import Response, block_arguments, box_arrays, cheapest_on, listed_response
from fairclust.assignment.screened import Screened, ScreeningBox
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, PeopleInMemory, stack


@dataclass(frozen=True, eq=False)
class StandIns:
    screened: Screened
    table: Block  # weighted so that each cell has the people who were set aside in it
    masses: Array  # (sites, colours)
    costs: Array  # (colours,)
    rows_each: Array  # (colours,) for how many rows one stands

    @classmethod
    def of(cls, screened: Screened, sample: PeopleInMemory, rows_by_colour: Array) -> "StandIns":
        blocks, homes, paid = zip(*sample.map(_settled, screened.box), strict=True)
        table, fixed = stack(blocks), screened.fixed
        cells = np.concatenate(homes) * fixed.shape[1] + table.colours
        drawn = np.bincount(cells, table.weights, fixed.size)
        weights = table.head_counts * fixed.ravel()[cells] / drawn[cells]
        costs = np.bincount(table.colours, weights * np.concatenate(paid), fixed.shape[1])
        rows_each = screened.box.shares * rows_by_colour / np.maximum(sample.rows_by_colour, 1)
        return cls(
            screened, replace(table, weights=weights), fixed * (drawn.reshape(fixed.shape) > 0), costs, rows_each
        )

    def respond(self, prices: Array, widths: Array, escaped: Array) -> Response:
        """Everyone's response, where the `escaped` colours lie outside the box."""
        response, rows = self.screened.respond(prices, widths), np.flatnonzero(escaped[self.table.colours])
        if not len(rows):
            return response
        people = PeopleInMemory(self.table.take(rows), len(escaped))
        own = people.sum(listed_response, self.screened.box.travel, prices, widths)
        response += replace(own, band=own.band * self.rows_each)
        return response.with_fixed(-self.masses * escaped, -float(self.costs @ escaped), prices)


def _settled(block: Block, box: ScreeningBox) -> tuple[Block, Array, Array]:
    """The rows that stay put inside the box, with their sites and their costs there."""
    arguments = block_arguments(block, box.travel)
    wavering = list_wavering(*arguments, box_arrays(box.prices, box.reach)).rows
    rows, (homes, paid) = np.delete(np.arange(len(block)), wavering), cheapest_on(*arguments[:2], box.prices)
    return block.take(rows), homes[rows], paid[rows]
