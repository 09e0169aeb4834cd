"""Branch and cut. HiGHS's own branch and bound takes no cuts on the way, so it would start over for each new one."""

import heapq
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.exact import MIP_GAP
from fairclust.zones.incumbent import BestZones
from fairclust.zones.node_lp import NodeLP
from fairclust.zones.program import ZoneProgram
from fairclust.zones.reach import path_costs

_WHOLE = 1e-6
_NODES_BETWEEN_LOOKS = 10  # at Ctrl-C, and for progress
_ROUNDS, _ROOT_ROUNDS = 3, 50  # of cuts at a node
_LEAST_RISE = 0.03  # of the node's gap: after a round that gains less, branching is the better use of time
_TRIALS, _TRIAL_STEPS, _RELIABLE = 6, 60, 1  # strong branching, until a column has been measured so often


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    low: Array = field(compare=False)
    high: Array = field(compare=False)
    step: tuple[int, int, float] | None = field(default=None, compare=False)  # column, new value, and how far it was


class BranchAndCut:
    """Keeps its tree from one call to the next. The program has every pair that a better plan than `best` could."""

    def __init__(self, best: BestZones, program: ZoneProgram) -> None:
        self.best, self.pairs, self.lp = best, program.pairs, NodeLP(program)
        self.numbers = count()
        self.waiting = [_Node(best.bound, next(self.numbers), self.lp.low, self.lp.high)]
        self.next: _Node | None = None  # a child of the last node, whose LP is nearly solved
        self.undecided = np.inf  # the least bound of the nodes on which the LP solver failed
        people, sites = best.form.people, len(self.lp.columns) - len(self.pairs)
        self.sizes = np.r_[people[self.pairs.units] + 0.1 * people.mean(), np.full(sites, people.sum())]
        # Pseudocosts: what moving each column down, and up, has added to the bound for each 1 of the way.
        self.gains, self.measured = np.zeros((2, len(self.sizes))), np.zeros((2, len(self.sizes)))

    def prove(self, budget: Budget) -> None:
        """Offers `best` the plans and bounds that it finds, until they meet or the budget is spent."""
        with ThreadPoolExecutor(1) as own_thread:  # HiGHS would fix the number of workers of the caller's
            while (self.waiting or self.next) and not (self.best.done or budget.exhausted):
                own_thread.submit(self._advance, budget).result()
                bounds = [node.bound for node in (*self.waiting[:1], self.next) if node is not None]
                self.best.prove(min([*bounds, self.undecided, self.cutoff]))

    @property
    def cutoff(self) -> float:
        """A plan that costs more is no better than the best."""
        cost = self.best.cost
        return cost - 0.99 if self.best.whole_costs else cost * (1 - MIP_GAP)

    def _advance(self, budget: Budget) -> None:
        for _ in range(_NODES_BETWEEN_LOOKS):
            if not (self.waiting or self.next) or self.best.done or budget.exhausted:
                return
            node, self.next = self.next or heapq.heappop(self.waiting), None
            try:
                if node.bound <= self.cutoff:
                    self._explore(node, budget)
            except Undecided:
                self.undecided = min(self.undecided, node.bound)

    def _explore(self, node: _Node, budget: Budget) -> None:
        lp = self.lp
        lp.restrict(node.low, node.high)
        bound, values = self._tighten(node, budget)
        if node.step is not None:
            self._measure(*node.step, bound - node.bound, node.bound)
        if bound < np.inf and _is_whole(values):
            self.best.offer(lp.table(values, 0.0).argmax(1))
        if bound > self.cutoff or bound == np.inf:
            return
        node = _Node(bound, node.number, node.low, self._hopeful(node, bound))
        lp.drop_idle_cuts()
        column = self._column(node, values, budget)
        if column is not None:
            down, up = (self._child(node, column, side, values[column]) for side in (0, 1))
            self.next, other = (up, down) if values[column] > 0.3 else (down, up)
            heapq.heappush(self.waiting, other)

    def _tighten(self, node: _Node, budget: Budget) -> tuple[float, Array]:
        """Solves and cuts in turn. A whole solution that is returned is contiguous."""
        lp, before, rounds = self.lp, -np.inf, _ROOT_ROUNDS if node.step is None else _ROUNDS
        while (bound := lp.solve(self.cutoff, budget)) < np.inf:
            values = lp.values()
            stalled = node.step is not None and bound - before < _LEAST_RISE * self._gap(bound)
            if ((rounds <= 0 or stalled) and not _is_whole(values)) or not lp.cut_off(values, budget):
                return bound, values
            before, rounds = bound, rounds - 1
        return np.inf, np.zeros(0)

    def _gap(self, bound: float) -> float:
        return self.cutoff - bound if self.cutoff < np.inf else 0.1 * bound + self.lp.program.scale

    def _hopeful(self, node: _Node, bound: float) -> Array:
        """Upper limits. A unit in a zone needs a path to the site, and all of the path's reduced costs are paid."""
        program, pairs = self.lp.program, self.pairs
        reduced = np.where(node.high > 0, self.lp.reduced_costs(), np.inf)
        regrets = self.lp.table(reduced, np.inf)
        paid = path_costs(program.graph, regrets - regrets.min(1, keepdims=True))[pairs.units, pairs.sites]
        if len(opening := np.where(node.low > 0, 0, np.maximum(reduced, 0))[len(pairs) :]):
            paid = paid + opening[pairs.sites]
        high = node.high.copy()
        high[: len(pairs)] &= (paid < np.inf) & (bound + paid <= self.cutoff + _WHOLE * program.scale)
        return high

    def _child(self, node: _Node, column: int, side: int, value: float) -> _Node:
        low, high = node.low, node.high.copy()
        if not side:
            high[column] = 0
        elif column < len(self.pairs):
            high[: len(self.pairs)][self.pairs.units == self.pairs.units[column]] = 0
            high[column] = node.high[column]
        else:
            low = low.copy()
            low[column] = 1
        return _Node(node.bound, next(self.numbers), low, high, (column, side, abs(side - value)))

    def _column(self, node: _Node, values: Array, budget: Budget) -> int | None:
        """To branch on: by the product of its two pseudocosts (Achterberg, Koch and Martin, 2005)."""
        split = np.flatnonzero(abs(values - 0.5) < 0.5 - _WHOLE)
        if not len(split):  # the plan was refused, as it meets a limit only within the LP's tolerance
            choices = np.bincount(self.pairs.units, node.high[: len(self.pairs)])[self.pairs.units]
            free = np.flatnonzero((choices > 1) & (values[: len(self.pairs)] > 0.5))
            return int(free[0]) if len(free) else None
        if split[-1] >= len(self.pairs):
            split = split[split >= len(self.pairs)]
        ranked = split[np.argsort(-self._scores(split, values, node.bound), kind="stable")][: 2 * _TRIALS + 1]
        for column in ranked[self.measured[:, ranked].min(0) < _RELIABLE][:_TRIALS].tolist():
            for side in (0, 1):
                child = self._child(node, column, side, values[column])
                self.lp.restrict(child.low, child.high)
                gain = self.lp.solve(self.cutoff, budget, _TRIAL_STEPS) - node.bound
                self._measure(column, side, abs(side - values[column]), gain, node.bound)
                if gain == np.inf:
                    return column
        return int(ranked[self._scores(ranked, values, node.bound).argmax()])

    def _scores(self, columns: Array, values: Array, bound: float) -> Array:
        usual = (self.gains.sum(1) + self.lp.program.scale) / (self.measured @ self.sizes + self.sizes.mean())
        measured, guessed = self.measured[:, columns], usual[:, None] * self.sizes[columns]
        rates = np.where(measured > 0, self.gains[:, columns] / np.maximum(measured, 1), guessed)
        return (rates * [values[columns], 1 - values[columns]] + 1e-3 * self._gap(bound)).prod(0)

    def _measure(self, column: int, side: int, way: float, gain: float, bound: float) -> None:
        self.gains[side, column] += max(min(gain, self._gap(bound)), 0) / max(way, 0.05)
        self.measured[side, column] += 1


def _is_whole(values: Array) -> bool:
    return bool((abs(values - 0.5) >= 0.5 - _WHOLE).all())
