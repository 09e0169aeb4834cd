"""Interchangeable people: those of one colour with the same sites to choose from, at the same extra costs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairclust.problem.arrays import Array

_TIE = 1e-9  # of the largest cost: arcs this close to a kind's cheapest are as cheap


class NoAssignment(Exception):
    """The limits cannot be met at these sites. Cheap, for searches; users get a diagnosis instead."""


@dataclass(frozen=True, eq=False)
class Kinds:
    """Kinds of people, and their arcs to sites, sorted by kind. A flow gives the people on each arc."""

    colours: Array  # (kinds,)
    people: Array  # (kinds,)
    kind: Array  # (arcs,)
    site: Array  # (arcs,)
    cost: Array  # (arcs,) for one person

    @classmethod
    def from_matrix(cls, costs: Array, colours: Array, people: Array) -> "Kinds":
        """One kind for each row of `costs`, in which inf forbids a pair."""
        kind, site = np.nonzero(np.isfinite(costs))
        return cls(colours, np.asarray(people, dtype=float), kind, site, costs[kind, site].astype(float))

    def __len__(self) -> int:
        return len(self.colours)

    @cached_property
    def degree(self) -> Array:
        return np.bincount(self.kind, minlength=len(self))

    @cached_property
    def first_arc(self) -> Array:
        return np.cumsum(self.degree) - self.degree

    def arcs_of(self, kinds: Array) -> Array:
        """The arcs of these kinds, one kind after another."""
        degree = self.degree[kinds]
        return np.arange(degree.sum()) + np.repeat(self.first_arc[kinds] - (np.cumsum(degree) - degree), degree)

    def take(self, kinds: Array, people: Array) -> "Kinds":
        arcs = self.arcs_of(kinds)
        kind = np.repeat(np.arange(len(kinds)), self.degree[kinds])
        return Kinds(self.colours[kinds], people, kind, self.site[arcs], self.cost[arcs])

    def only(self, arcs: Array) -> "Kinds":
        return replace(self, kind=self.kind[arcs], site=self.site[arcs], cost=self.cost[arcs])

    @cached_property
    def home(self) -> Array:
        """Each kind's cheapest arc."""
        return np.lexsort((self.cost, self.kind))[self.first_arc]

    def cheapest_moves(self, count: int) -> Array:
        """Marks each kind's cheapest arc, and the arcs that first bring `count` people into or out of any cell."""
        kept = self.cost <= self.cost[self.home][self.kind] + _TIE * self.cost.max(initial=0)
        away = np.flatnonzero(~kept)
        mover = self.kind[away]
        for site in (self.site[away], self.site[self.home][mover]):
            cell = site * (self.colours.max(initial=0) + 1) + self.colours[mover]
            order = np.lexsort((self.cost[away], cell))
            rank = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
            kept[away[order[rank < count]]] = True
        return kept

    def masses(self, flow: Array, shape: tuple[int, ...]) -> Array:
        """(sites, colours) people."""
        cells = self.site * shape[1] + self.colours[self.kind]
        return np.bincount(cells, flow, shape[0] * shape[1]).reshape(shape).astype(float)

    def share_out(self, flow: Array, kind: Array, people: Array) -> Array:
        """Divide a whole flow among members of these kinds, with `people` each: the flow of `take(kind, people)`.

        A kind's members and its arcs are laid along one line, and each member gets what overlaps it.
        """
        order = np.argsort(kind, kind="stable")
        member_end = np.empty(len(kind))
        member_end[order] = np.cumsum(people[order])
        arcs, member = self.arcs_of(kind), np.repeat(np.arange(len(kind)), self.degree[kind])
        arc_end = np.cumsum(flow)[arcs]
        begin = np.maximum(arc_end - flow[arcs], (member_end - people)[member])
        return np.maximum(np.minimum(arc_end, member_end[member]) - begin, 0)
