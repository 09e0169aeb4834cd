"""Where groups overlap, the roundings of a group's colours add up. A local search chooses them so that they cancel.

It moves one split person at a time, and may break rows on the way. A row that stays broken weighs more and more
(Morris's breakout method). Whenever every row holds, that rounding is kept and the violation allowed is lowered.
"""

from dataclasses import dataclass

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.kinds import Kinds
from fairclust.problem.arrays import Array

_LOWER_BY = 0.04  # people; nobody would notice a smaller gain
_BREAKING = 0.3  # people; added to a broken row's excess, so that mending a row beats easing two
_PATIENCE, _PATIENCE_PER_PERSON = 400, 8  # steps without a better rounding; few gains come later
_PERSISTENCE = 2  # times as patient while the violation is a person or more
_NOISE = 1e-9  # people
_COST_ERROR = 1e-12  # relative; sums in another order differ by less


@dataclass(eq=False)
class _SiteRows:
    """The rows of one site that its arcs bear on."""

    arcs: Array
    effect: Array  # (2, arcs, rows) of one person more on an arc, and of one fewer
    excess: Array  # (rows,) over what is allowed
    on_shares: Array  # (rows,) marks the ranges; the others are the network's
    weights: Array


def least_violation(
    kinds: Kinds, flow: Array, fixed: Array, network: Coupling, ranges: Coupling, budget: float
) -> Array:
    """A whole flow within `network` that costs at most `budget`, as `flow` does, and breaks `ranges` by no more."""
    search = _Breakout(kinds, flow, fixed, network, ranges, budget)
    patience = _PATIENCE + _PATIENCE_PER_PERSON * kinds.people.sum()
    best, violation, idle = flow, search.allowed, 0
    while violation > _NOISE and idle < patience * (_PERSISTENCE if violation >= 1 else 1):
        if search.broken.any() or search.overspent > 0:
            search.step()
            idle += 1
        else:
            best, violation, idle = search.flow.copy(), search.violation(), 0
            search.allow(max(violation - _LOWER_BY, 0))
    return best


class _Breakout:
    def __init__(
        self, kinds: Kinds, flow: Array, fixed: Array, network: Coupling, ranges: Coupling, budget: float
    ) -> None:
        self.kinds, self.flow, self.budget = kinds, flow.copy(), budget + _COST_ERROR * abs(budget)
        source, target = np.repeat(np.arange(len(flow)), kinds.degree[kinds.kind]), kinds.arcs_of(kinds.kind)
        self.source, self.target = source[source != target], target[source != target]
        extra = kinds.cost[self.target] - kinds.cost[self.source]
        self.unit = float(abs(extra).mean()) if extra.any() else 1.0
        self.extra, self.cost_weight = extra / self.unit, 1.0
        self.overspent = 0.0

        both, masses = network.joined(ranges), fixed + kinds.masses(flow, fixed.shape)
        excess = both.excess(masses)
        on_shares = np.arange(len(both.on_colours)) >= len(network.on_colours)
        self.sites = []
        for site in range(len(fixed)):
            arcs = np.flatnonzero(kinds.site == site)
            effect = both.on_colours[:, kinds.colours[kinds.kind[arcs]]].T + both.on_size[site]
            rows = both.active[site] & effect.any(0)
            effect = np.stack([effect[:, rows], -effect[:, rows]])
            self.sites.append(_SiteRows(arcs, effect, excess[site, rows], on_shares[rows], np.ones(rows.sum())))
        self.change = np.zeros((2, len(flow)))  # in the penalty, with one person more on an arc and with one fewer
        self.broken = np.zeros(len(fixed), dtype=bool)
        self.allowed = 0.0
        self.allow(self.violation())

    def violation(self) -> float:
        worst = max(site.excess[site.on_shares].max(initial=-np.inf) for site in self.sites)
        return max(float(worst) + self.allowed, 0.0)

    def allow(self, violation: float) -> None:
        for at, site in enumerate(self.sites):
            site.excess[site.on_shares] += self.allowed - violation
            self._refresh(at)
        self.allowed = violation

    def step(self) -> None:
        """The move that lowers the penalty most. If none does, the broken rows gain weight."""
        overspent = (self.kinds.cost @ self.flow - self.budget) / self.unit
        change = self.change[0, self.target] + self.change[1, self.source]
        change += self.cost_weight * (np.maximum(overspent + self.extra, 0) - max(overspent, 0))
        change[self.flow[self.source] == 0] = np.inf
        if change[move := change.argmin()] < -_NOISE:
            self._shift(self.target[move], 1)
            self._shift(self.source[move], -1)
            self.overspent = float(self.kinds.cost @ self.flow - self.budget)
            return
        self.cost_weight += self.overspent > 0
        for at in np.flatnonzero(self.broken).tolist():
            self.sites[at].weights += self.sites[at].excess > _NOISE
            self._refresh(at)

    def _shift(self, arc: int, people: int) -> None:
        at = self.kinds.site[arc]
        site = self.sites[at]
        site.excess += people * site.effect[0, site.arcs.searchsorted(arc)]
        self.flow[arc] += people
        self._refresh(at)

    def _refresh(self, at: int) -> None:
        site = self.sites[at]
        now = _penalty(site.excess) @ site.weights
        self.change[:, site.arcs] = _penalty(site.excess + site.effect) @ site.weights - now
        self.broken[at] = now > 0


def _penalty(excess: Array) -> Array:
    return (excess > _NOISE) * (excess + _BREAKING)
