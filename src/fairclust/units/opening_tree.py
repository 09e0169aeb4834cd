"""Branch and bound on which candidates open, with units split. It proves a bound, and finds sets that swaps miss."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Formulation
from fairclust.units.opening_dual import OpeningDual, OpeningPrices, SiteDecisions
from fairclust.units.swaps import SiteSet

_GAP = 5e-4  # keeping units whole seldom costs less, so a closer look at the sets would prove little
_PREFER_OPEN = 0.05  # where no site is in doubt, closing one that is open changes most
_LP_STEPS = 30  # of the dual, in the time of one set's LP


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    decided: SiteDecisions = field(compare=False)
    start: OpeningPrices | None = field(compare=False)


class OpeningTree:
    def __init__(self, form: Formulation, first: Array, judge: Callable[[Array], SiteSet], any_set: bool) -> None:
        """`judge` gives a lower bound on the plans that open just some sites, and inf if their LP has no solution.

        `first` is the best set so far. With `any_set`, the search ends at one whose LP has a solution.
        """
        assert form.opening is not None
        self.form, self.count, self.judge, self.any_set = form, form.opening.count, judge, any_set
        self.first = judge(first)
        self.costs = {tuple(self.first.sites.tolist()): self.first.cost}
        self.numbers = count()
        at_the_root = SiteDecisions(form.opening.kept, np.zeros(form.sites, dtype=bool))
        self.waiting = [_Node(0.0, next(self.numbers), at_the_root, None)]
        self.settled = np.inf  # the least bound of the nodes that need no more branching

    @property
    def bound(self) -> float:
        return min([self.settled, *(node.bound for node in self.waiting[:1])])

    @property
    def finished(self) -> bool:
        has_set = self._cutoff() < np.inf
        return not self.waiting or self.waiting[0].bound >= self._cutoff() or (self.any_set and has_set)

    def ranked(self) -> list[Array]:
        """The sets whose LP has a solution, the best first."""
        ranked = sorted(self.costs, key=self.costs.__getitem__)
        return [np.array(sites) for sites in ranked if self.costs[sites] < np.inf]

    def search(self, budget: Budget) -> None:
        """The node of least bound first, after one dive that opens site after site."""
        if self.finished:
            return
        dual, diving = OpeningDual(self.form, self.first), True
        while not (self.finished or budget.exhausted):
            children = self._explore(heapq.heappop(self.waiting), dual, budget)
            while diving and children and not budget.exhausted:
                heapq.heappush(self.waiting, children[1])
                children = self._explore(children[0], dual, budget)
            diving = False
            for child in children:
                heapq.heappush(self.waiting, child)

    def _cutoff(self) -> float:
        return min(self.costs.values()) * (1 - _GAP)

    def _explore(self, node: _Node, dual: OpeningDual, budget: Budget) -> list[_Node]:
        """Its children: with one more site open, and with that site closed."""
        decided = node.decided
        if decided.open.sum() >= self.count or not decided.free.any():
            self.settled = min(self.settled, max(node.bound, self._cost(np.flatnonzero(decided.open), dual, budget)))
            return []
        found = dual.ascend(decided, node.start, self._cutoff(), budget)
        if found.bound < self._cutoff():
            self._cost(self._rounded(found.opened + decided.open), dual, budget)
        if found.bound >= self._cutoff():
            self.settled = min(self.settled, found.bound)
            return []
        doubt = np.minimum(found.opened, 1 - found.opened) + _PREFER_OPEN * found.opened
        site = np.arange(len(doubt)) == np.where(decided.free, doubt, -1).argmax()
        sides = SiteDecisions(decided.open | site, decided.closed), SiteDecisions(decided.open, decided.closed | site)
        return [_Node(found.bound, next(self.numbers), side, found) for side in sides]

    def _rounded(self, opened: Array) -> Array:
        """The sites that are most open. Those above 1 are settled, and go first."""
        many = min(int(np.minimum(opened, 1).sum() + 0.5), self.count)
        return np.sort(np.argsort(-opened, kind="stable")[:many])

    def _cost(self, sites: Array, dual: OpeningDual, budget: Budget) -> float:
        key = tuple(sites.tolist())
        if key not in self.costs:
            self.costs[key] = self.judge(sites).cost if len(sites) else np.inf
            budget.spend(_LP_STEPS * dual.step_work)
        return self.costs[key]
