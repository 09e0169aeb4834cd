"""The band: the people near a boundary between sites, merged into kinds. Everyone else is a fixed count."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from fairclust.assignment import kernels, list_kernels
from fairclust.assignment.kinds import Kinds
from fairclust.assignment.outcome import Tally
from fairclust.assignment.passes import BlockArguments, SiteCosts, block_arguments, box_arrays, cheapest_on, pair_costs
from fairclust.assignment.placing import Decided, place_block
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, Placed, Placement


@dataclass(frozen=True, eq=False)
class PriceBox:
    """Those whose best site stays the same while each price moves by less than its width are outside the band."""

    travel: SiteCosts
    prices: Array  # (sites, colours)
    widths: Array  # (sites, colours)
    grain: float  # costs that agree this closely count as equal; inf tells only which sites are in reach

    @classmethod
    def whole(cls, travel: SiteCosts, colours: int, grain: float) -> "PriceBox":
        """Everyone who has a choice, with all their sites."""
        shape = (len(travel.sites), colours)
        return cls(travel, np.zeros(shape), np.full(shape, 1e300), grain)


@dataclass(frozen=True, eq=False)
class BandPart:
    """One block's share of the band."""

    kinds: Kinds
    keys: Array  # equal for equal kinds
    fixed: Array
    least: float


@dataclass(frozen=True, eq=False)
class Band:
    people: People
    box: PriceBox
    kinds: Kinds  # their arcs cost what they add to the least cost plus price
    fixed: Array  # (sites, colours)
    least: float  # the sum of everyone's least cost plus price
    members: list[tuple[Array, Array]]  # for each block, the kind and the people of each of its own kinds

    @classmethod
    def find(cls, people: People, box: PriceBox) -> "Band":
        return cls.of_parts(people, box, people.map(_part, box))

    @classmethod
    def of_parts(cls, people: People, box: PriceBox, parts: Sequence[BandPart]) -> "Band":
        pieces = [part.kinds for part in parts]
        colours, counts, degree, site, cost = (
            np.concatenate([getattr(piece, name) for piece in pieces])
            for name in ("colours", "people", "degree", "site", "cost")
        )
        every = Kinds(colours, counts, np.repeat(np.arange(len(degree)), degree), site, cost)
        keys = np.concatenate([part.keys for part in parts])
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        kinds = every.take(first, np.bincount(kind, counts, len(first)).astype(float))
        cuts = np.cumsum([len(piece) for piece in pieces])[:-1]
        members = list(zip(np.split(kind, cuts), np.split(counts, cuts), strict=True))
        fixed, least = reduce(add, (part.fixed for part in parts)), sum(part.least for part in parts)
        return cls(people, box, kinds, fixed, least, members)

    @property
    def unpriced(self) -> Kinds:
        """The kinds with their arcs' own costs, less a constant for each kind."""
        kinds = self.kinds
        return replace(kinds, cost=kinds.cost - self.box.prices[kinds.site, kinds.colours[kinds.kind]])

    def cost_of(self, flow: Array) -> float:
        """Everyone's cost, with `flow` on the band's arcs."""
        masses = self.fixed + self.kinds.masses(flow, self.fixed.shape)
        return float(self.least + self.kinds.cost @ flow - (self.box.prices * masses).sum())

    def place(self, flow: Array) -> tuple[Tally, Placement[Tally]]:
        """Send the rows where a whole flow says, and count the result afresh."""
        kind, people = map(np.concatenate, zip(*self.members, strict=True))
        cuts = np.cumsum([self.kinds.degree[own].sum() for own, _ in self.members])[:-1]
        placement = self.people.place(_place, self.box, each=np.split(self.kinds.share_out(flow, kind, people), cuts))
        return reduce(add, placement.summaries), placement


def split_block(block: Block, box: PriceBox, arguments: BlockArguments) -> tuple[BandPart, Array, Array]:
    """The block's part, and each row's best site and kind (-1 outside the band)."""
    rows, fixed = len(block), np.zeros(box.prices.shape)
    labels, kind_of, colours, degree = (np.empty(rows, dtype=np.int64) for _ in range(4))
    keys, people = np.empty(rows, dtype=np.uint64), np.empty(rows)
    slots = np.full(2 << rows.bit_length(), -1, dtype=np.int32)
    into = (labels, kind_of, keys, colours, people, degree, slots)
    sides = box_arrays(box.prices, box.widths)
    route = arguments[0]
    if isinstance(route, list_kernels.Lists):
        labels[:], paid = cheapest_on(route, arguments[1], box.prices)
        count, arcs, least = list_kernels.list_band(route, *arguments[1:], sides, float(box.grain), fixed, into, paid)
    else:
        count, arcs, least = kernels.split_band(route, *arguments[1:], sides, float(box.grain), fixed, into)
    kind = np.repeat(np.arange(count), degree[:count])
    kinds = Kinds(colours[:count].copy(), people[:count].copy(), kind, arcs[:, 0].astype(np.int64), arcs[:, 1].copy())
    return BandPart(kinds, keys[:count].copy(), fixed, least), labels, kind_of


def _part(block: Block, box: PriceBox) -> BandPart:
    return split_block(block, box, block_arguments(block, box.travel))[0]


def _place(block: Block, box: PriceBox, flow: Array) -> tuple[Tally, Placed]:
    # The band is found again rather than remembered, so that a lost worker's block can be redone anywhere.
    arguments = block_arguments(block, box.travel)
    part, labels, kind_of = split_block(block, box, arguments)
    inside = np.flatnonzero(kind_of >= 0)
    kind = kind_of[inside]
    shared = part.kinds.share_out(flow, kind, block.head_counts[inside])
    rows, sites = np.repeat(inside, part.kinds.degree[kind]), part.kinds.site[part.kinds.arcs_of(kind)]
    decided = Decided(rows[shared > 0], sites[shared > 0], shared[shared > 0])
    paid = pair_costs(arguments[0], np.arange(len(block)), labels)
    return place_block(block, arguments[0], (labels, paid), decided, part.fixed.shape)
