"""The pairs that one pass found fairly near a tie. While prices move little, a look at them stands in for a pass."""

import numpy as np

from fairclust.units.formulation import Formulation
from fairclust.units.pricing import Multipliers, Survey

_DRIFT = 2.0  # times the cutoff; a person takes up about half of a unit of a share's limit


class NearTies:
    """Every other unit is taken to stay where `wide` put it, so the bound of a survey here is a guess, not a proof.

    `wide` was made at the prices `center`. It has reduced costs per person, and no lists.
    """

    def __init__(self, form: Formulation, wide: Survey, center: Multipliers) -> None:
        self.center = center
        self.form, self.wide, units = form, wide, wide.pairs.units
        is_first = np.diff(units, prepend=-1) > 0
        self.starts, self.owners = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        self.amounts = np.ascontiguousarray(form.amounts.take(units, axis=0).T)
        settled = wide.labels.copy()
        settled[units] = -1
        self.held, self.settled_cost = form.held(settled), wide.settled_cost

    def covers(self, multipliers: Multipliers) -> bool:
        """Further off, so many of the other units would move that the guess could lead the prices astray."""
        return bool(abs(multipliers.limits - self.center.limits).max(initial=0) <= _DRIFT * self.wide.cutoff)

    def survey(self, multipliers: Multipliers, wanted: float) -> Survey:
        pairs, prices = self.wide.pairs, multipliers.prices(self.form)
        reduced = pairs.costs.copy()
        for amount, price in zip(self.amounts, prices.T, strict=True):
            reduced += amount * price[pairs.sites]
        least = np.minimum.reduceat(reduced, self.starts)
        reduced -= least[self.owners]
        best = np.flatnonzero(reduced == 0)
        best = best[np.diff(self.owners[best], prepend=-1) > 0]
        labels = self.wide.labels.copy()
        labels[pairs.units[best]] = pairs.sites[best]
        each = reduced / self.amounts[0]
        rank = min(len(best) + int(wanted), len(each) - 1)
        cutoff = float(np.partition(each, rank)[rank])
        near = np.flatnonzero(each <= cutoff)
        near = near[np.bincount(self.owners[near])[self.owners[near]] > 1]
        bound = self.settled_cost + (self.held * prices).sum() + least.sum() - multipliers.credit(self.form)
        cost = self.settled_cost + pairs.costs[best].sum()
        return Survey(float(bound), float(cost), labels, pairs.take(near), reduced[near], cutoff)
