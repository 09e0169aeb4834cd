"""The band, found among the rows that a screening has kept. That takes no pass, and its rows are known by number."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from fairclust.assignment.band import Band, BandPart, PriceBox, split_block
from fairclust.assignment.outcome import Tally
from fairclust.assignment.passes import SiteCosts, block_arguments, cheapest_on
from fairclust.assignment.placing import Decided, place_block
from fairclust.assignment.screened import Screened
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, Placed, Placement


@dataclass(frozen=True, eq=False)
class ListedBand(Band):
    rows: Array  # sorted, and numbered among everyone
    row_kinds: Array
    row_people: Array
    block_starts: Array

    @classmethod
    def among(cls, screened: Screened, people: People, box: PriceBox) -> "ListedBand":
        """`screened` must hold for the `box`."""
        parts, inside, own_kinds, heads = zip(*screened.wavering.map(_listed_part, box), strict=True)
        band = Band.of_parts(people, box, parts)
        rows = screened.rows[np.concatenate(inside)]
        kinds = np.concatenate([kind[own] for (kind, _), own in zip(band.members, own_kinds, strict=True)])
        least = band.least + screened.fixed_costs.sum() + float((screened.fixed * box.prices).sum())
        order, fixed = np.argsort(rows), band.fixed + screened.fixed
        known = rows[order], kinds[order], np.concatenate(heads)[order]
        return cls(people, box, band.kinds, fixed, least, [], *known, screened.block_starts)

    def place(self, flow: Array) -> tuple[Tally, Placement[Tally]]:
        kinds, shared = self.kinds, self.kinds.share_out(flow, self.row_kinds, self.row_people)
        rows, sites = np.repeat(self.rows, kinds.degree[self.row_kinds]), kinds.site[kinds.arcs_of(self.row_kinds)]
        used = shared > 0
        cuts = np.searchsorted(rows[used], self.block_starts[1:])
        each = list(map(Decided, *(np.split(part[used], cuts) for part in (rows, sites, shared))))
        placement = self.people.place(_place_listed, self.box, each=each)
        return reduce(add, placement.summaries), placement


def _listed_part(block: Block, box: PriceBox) -> tuple[BandPart, Array, Array, Array]:
    """The block's part, and the position, the kind and the people of its rows in the band."""
    box = replace(box, travel=SiteCosts.of_columns(len(box.prices)))
    part, _, kind_of = split_block(block, box, block_arguments(block, box.travel))
    inside = np.flatnonzero(kind_of >= 0)
    return part, block.start + inside, kind_of[inside], block.head_counts[inside]


def _place_listed(block: Block, box: PriceBox, decided: Decided) -> tuple[Tally, Placed]:
    route, colours, _ = block_arguments(block, box.travel)
    own = decided._replace(rows=decided.rows - block.start)
    return place_block(block, route, cheapest_on(route, colours, box.prices), own, box.prices.shape)
