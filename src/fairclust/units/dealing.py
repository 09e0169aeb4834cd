"""Class lists: exchanges that mend what is broken after the units were dealt out. In NumPy, so nothing is compiled.

Each step picks something that is broken and a few units to blame, and makes their best exchange with any other unit.
If none helps, what is broken weighs more from then on (the breakout method of Morris, 1993).
"""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Formulation
from fairclust.units.list_faults import ListFaults

_PARTNERS = 600  # units that are offered an exchange in a step: more cost time, and seldom hold a better one
_BLAMED = 3  # units that seek one
_BROKEN = 0.2  # what passing a limit costs, in typical units, besides the excess; else slivers would never be mended
_NOISE = 1e-9  # breaks ties at random, so that the search drifts on a plateau


def dealt(form: Formulation, allowed: Array, rng: np.random.Generator) -> Array:
    """Labels as when cards are dealt to and fro, sorted by kind. `allowed` is (units, sites)."""
    order = np.lexsort((rng.random(form.units), *form.amounts.T[::-1]))[::-1]
    labels = np.empty(form.units, dtype=np.int64)
    laps, places = np.divmod(np.arange(form.units), form.sites)
    labels[order] = np.where(laps % 2, form.sites - 1 - places, places)
    return np.where(allowed[np.arange(form.units), labels], labels, allowed.argmax(1))


class Breakout:
    """It looks at limits, lists and forbidden pairs. It knows no costs and no caps."""

    def __init__(self, form: Formulation, allowed: Array, labels: Array, rng: np.random.Generator) -> None:
        self.form, self.rng, limits = form, rng, form.limits
        # After the units comes a nobody at each site: an exchange with one of those is a plain move.
        self.nobodies = form.units + np.arange(form.sites)
        self.labels = np.r_[labels, np.arange(form.sites)]
        self.allowed = np.vstack([allowed, np.ones((form.sites, form.sites), dtype=bool)])
        amounts = np.vstack([form.amounts, np.zeros((form.sites, form.amounts.shape[1]))])
        size = form.row_people.mean()
        self.usage, self.people = limits.sign * amounts[:, limits.amount] / size, amounts[:, :1] / size
        self.slopes, self.tolerance = limits.sign * limits.ratio, form.tolerance / size / 2
        self.excess = limits.excess(form.held(labels)) / size
        self.weights = np.ones(self.excess.shape)
        self.lists = ListFaults(form, self.labels)

    def mend(self, steps: int, budget: Budget) -> Array:
        """The labels once nothing is broken, or after `steps`."""
        for _ in range(steps):
            limits, entries = np.argwhere(self.excess > self.tolerance), self.lists.broken()
            if not len(limits) + len(entries) or budget.late:
                break
            pick = self.rng.integers(len(limits) + len(entries))
            if pick < len(limits):
                site, limit = limits[pick]
                self.weights[site, limit] += not self._exchange(self._blamed(site, limit))
            else:
                entry = entries[pick - len(limits)]
                unit = self.lists.members[entry : entry + 1]
                self.lists.weights[self.lists.owners[entry]] += not self._exchange(unit)
        return self.labels[: self.form.units].copy()

    def _blamed(self, site: int, limit: int) -> Array:
        """Units of the site, most likely those that add most to the limit; and its nobody, who can fetch one more."""
        here = np.flatnonzero(self.labels[: self.form.units] == site)
        adds = self.usage[here, limit] - self.slopes[site, limit] * self.people[here, 0]
        spread = np.ptp(adds) if len(adds) else 0.0
        order = np.argsort(-adds - (spread or 1) * self.rng.random(len(here)))
        return np.r_[here[order[:_BLAMED]], self.nobodies[site]]

    def _exchange(self, units: Array) -> bool:
        """Makes the best exchange for one of `units`, which share a site, unless it is a loss. True if it gains."""
        labels, count, home = self.labels, self.form.units, self.labels[units[0]]
        others = np.arange(count) if count <= _PARTNERS else self.rng.integers(count, size=_PARTNERS)
        others = np.r_[others, self.nobodies]
        others = others[(labels[others] != home) & self.allowed[others, home]]
        if not len(others):
            return False
        targets = labels[others]
        usage, people = self.usage[others] - self.usage[units, None], self.people[others] - self.people[units, None]
        at_home = self.excess[home] + usage - self.slopes[home] * people  # (units, others, limits)
        away = self.excess[targets] - usage + self.slopes[targets] * people
        before = (self._penalty(self.excess) * self.weights).sum(1)
        change = self._penalty(at_home) @ self.weights[home] - before[home] - before[targets]
        change += np.einsum("uol,ol->uo", self._penalty(away), self.weights[targets])
        change += self.lists.changes(units, others)
        change[~self.allowed[units][:, targets] | (units[:, None] >= count) & (others >= count)] = np.inf
        one, other = np.unravel_index((change + _NOISE * self.rng.random(change.shape)).argmin(), change.shape)
        if change[one, other] <= _NOISE:
            self.excess[home], self.excess[targets[other]] = at_home[one, other], away[one, other]
            for unit, site in ((units[one], targets[other]), (others[other], home)):
                if unit < count:
                    self.lists.move(int(unit), int(site))
        return bool(change[one, other] < -_NOISE)

    def _penalty(self, excess: Array) -> Array:
        return np.maximum(excess, 0) + _BROKEN * (excess > self.tolerance)
