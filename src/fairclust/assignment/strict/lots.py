"""A small model of large moves: people who could go from one site to another at about the same cost form a lot."""

from dataclasses import dataclass

import numpy as np

from fairclust.assignment.kinds import Kinds
from fairclust.assignment.program import Program
from fairclust.problem.arrays import Array

_FINEST = 1 / 32  # of the median step to a second site; cheaper moves are all on the first level
_LEVELS = 48  # of cost, each twice the one before


@dataclass(frozen=True, eq=False)
class Lots:
    colour: Array
    origin: Array
    target: Array
    level: Array
    people: Array
    cost: Array  # the mean, for one person
    at_home: Array  # (sites, colours) everyone, at their cheapest site
    leavers: Array  # (sites, levels) those with some move on this level or a lower one

    @classmethod
    def of(cls, kinds: Kinds, shape: tuple[int, ...], reach: Array) -> "Lots":
        """The cheapest lots, until (colours,) `reach` people can enter and leave each cell."""
        sites, colours = shape
        home = kinds.home[kinds.kind]
        away = np.flatnonzero(kinds.site != kinds.site[home])
        extra, mover, origin = (kinds.cost - kinds.cost[home])[away], kinds.kind[away], kinds.site[home[away]]
        first = np.flatnonzero(np.diff(mover, prepend=-1))
        steps = np.minimum.reduceat(extra, first)
        finest = _FINEST * (np.median(steps[steps > 0]) if steps.any() else extra.max(initial=0) or 1.0)
        level = np.minimum(np.log2(np.maximum(extra / finest, 1)), _LEVELS - 1).astype(np.int64)
        leavers = np.zeros((sites, _LEVELS))
        np.add.at(leavers, (origin[first], np.minimum.reduceat(level, first)), kinds.people[mover[first]])

        ends, sizes = (kinds.colours[mover], origin, kinds.site[away], level), (colours, sites, sites, _LEVELS)
        keys, lot = np.unique(np.ravel_multi_index(ends, sizes), return_inverse=True)
        people = np.bincount(lot, kinds.people[mover])
        cost = np.bincount(lot, kinds.people[mover] * extra) / people
        colour, origin, target, level = np.unravel_index(keys, sizes)
        kept = _cheapest(cost, people, colour * sites + target, reach[colour])
        kept |= _cheapest(cost, people, colour * sites + origin, reach[colour])
        at_home = kinds.masses(np.bincount(kinds.home, kinds.people, len(kinds.kind)), shape)
        best_exits = lot[extra == np.repeat(steps, np.diff(first, append=len(mover)))]
        kept[best_exits] |= (at_home.sum(1) <= reach.sum())[origin[best_exits]]  # so that a small site can close
        colour, origin, target, level = colour[kept], origin[kept], target[kept], level[kept]
        return cls(colour, origin, target, level, people[kept], cost[kept], at_home, leavers.cumsum(1))

    def after(self, kinds: Kinds) -> Kinds:
        """These kinds, and then one with two arcs for each lot."""
        return Kinds(
            np.r_[kinds.colours, self.colour],
            np.r_[kinds.people, self.people],
            np.r_[kinds.kind, len(kinds) + np.repeat(np.arange(len(self.people)), 2)],
            np.r_[kinds.site, np.column_stack([self.origin, self.target]).ravel()],
            np.r_[kinds.cost, np.column_stack([0 * self.cost, self.cost]).ravel()],
        )

    @property
    def fixed(self) -> Array:
        """What makes the masses right while no lot moves. It may be negative, as someone may be in several lots."""
        fixed = self.at_home.copy()
        np.subtract.at(fixed, (self.origin, self.colour), self.people)
        return fixed

    def limit_leavers(self, program: Program) -> None:
        """So that those in several lots leave only once, or nearly. The program's kinds must come from `after`."""
        moves = program.moves[len(program.moves) - len(self.people) :]
        rows = program.add_rows(-np.inf, self.leavers).reshape(self.leavers.shape)
        used = np.zeros(rows.shape, dtype=bool)
        used[self.origin, self.level] = True
        lot, level = np.nonzero(used[self.origin] & (self.level[:, None] <= np.arange(_LEVELS)))
        program.add(rows[self.origin[lot], level], moves[lot], 1)
        program.add(program.add_rows(-program.start, np.inf), program.changes.ravel(), 1)


def _cheapest(cost: Array, people: Array, cell: Array, wanted: Array) -> Array:
    """Marks the cheapest lots of each cell, until they hold the people `wanted`."""
    order = np.lexsort((cost, cell))
    before = np.cumsum(people[order]) - people[order]
    kept = np.empty(len(cost), dtype=bool)
    kept[order] = before - before[np.searchsorted(cell[order], cell[order])] < wanted[order]
    return kept
