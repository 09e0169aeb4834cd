"""Passes over all units at given prices: where each would go, the bound that this proves, and who is near a tie."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.threads import in_threads
from fairclust.units import kernels
from fairclust.units.formulation import BLOCK_PAIRS, Aim, Formulation
from fairclust.units.program import Pairs

# Where travel is not the aim, ties are many. A person's mean trip then counts for this much in choosing among them.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The price of passing each limit by one. None is negative."""

    limits: Array  # (sites, limits)
    moved: float = 0.0
    imbalance: float = 0.0

    @staticmethod
    def zero(form: Formulation) -> "Multipliers":
        return Multipliers(np.zeros(form.limits.most.shape))

    def capped(self, form: Formulation, weight: float) -> "Multipliers":
        """A soft limit is never worth more than what a person outside it costs: `weight`, and the cap's price."""
        ceiling = np.where(form.limits.soft, weight + self.imbalance, np.inf)
        return replace(self, limits=np.minimum(self.limits, ceiling))

    def credit(self, form: Formulation) -> float:
        """The worth of all that the limits allow."""
        prices = np.r_[self.limits.ravel(), self.moved, self.imbalance]
        allowed = np.r_[form.limits.most.ravel(), form.most_moved, form.most_imbalance]
        return float(prices[prices > 0] @ allowed[prices > 0])

    def prices(self, form: Formulation) -> Array:
        return form.limits.prices(self.limits, form.amounts.shape[1])


@dataclass(frozen=True, eq=False)
class Survey:
    """Everyone at their site of least cost plus price."""

    bound: float  # no plan costs less; inf if a unit can go nowhere
    cost: float  # of `labels`, without the prices
    labels: Array
    pairs: Pairs  # those near a tie, with their units' best; and all that the units of lists may use
    reduced: Array  # (pairs,) what each costs beyond its unit's best
    cutoff: float  # `pairs` has all up to this reduced cost

    @property
    def settled_cost(self) -> float:
        """Of the units that have no pairs."""
        return self.cost - float(self.pairs.costs[self.labels[self.pairs.units] == self.pairs.sites].sum())


def survey_units(
    form: Formulation, multipliers: Multipliers, wanted: float = 0, per_person: bool = False, cutoff: float = np.inf
) -> Survey:
    """With about `wanted` pairs besides the units' best, and none whose reduced cost is above `cutoff`."""
    pricer = _Pricer(form, multipliers, per_person)
    if wanted < form.units * form.sites:
        cutoff = min(cutoff, pricer.cutoff_for(wanted))
    parts = list(in_threads(lambda units: pricer.survey(units, cutoff), list(form.blocks())))
    bound = sum(part.bound for part in parts) - multipliers.credit(form)
    labels, reduced = (np.concatenate([getattr(part, name) for part in parts]) for name in ("labels", "reduced"))
    pairs = Pairs.joined([part.pairs for part in parts])
    return Survey(bound, sum(part.cost for part in parts), labels, pairs, reduced, cutoff)


def refutes(form: Formulation, multipliers: Multipliers) -> bool:
    """Whether the priced limits are passed wherever the units go, so that no plan exists (Farkas's lemma)."""
    multipliers = multipliers.capped(form, 0)
    pricer, least, size = _Pricer(form, multipliers, False), 0.0, 0.0
    for units in form.blocks():
        paid = np.where(np.isinf(form.travel(units)), np.inf, pricer.charges(units)).min(1)
        least, size = least + paid.sum(), size + abs(paid).sum()
    noise = 1e-10 * size + form.tolerance * (multipliers.limits.sum() + multipliers.moved + multipliers.imbalance)
    return bool(least - multipliers.credit(form) > noise)


class _Pricer:
    def __init__(self, form: Formulation, multipliers: Multipliers, per_person: bool) -> None:
        self.form, self.multipliers, self.per_person = form, multipliers, per_person
        self.prices = np.ascontiguousarray(multipliers.prices(form).T)
        self.has_ties = form.aim in (Aim.MOVED, Aim.IMBALANCE)
        self.some = np.arange(0, form.units, form.units * form.sites // BLOCK_PAIRS + 1)
        self.listed = form.listed
        if self.has_ties:
            trips = self._trips(self.some)
            self.tie = _TIE * form.people[self.some].sum() * form.sites / (trips.sum() or 1)

    def charges(self, units: Array) -> Array:
        charges = self.form.amounts.take(units, axis=0) @ self.prices
        if self.multipliers.moved:
            charges += self.multipliers.moved * self.form.moves(units)
        return charges

    def cutoff_for(self, wanted: float) -> float:
        if not wanted:
            return -1.0
        reduced, people = self._reduced(self.some)[0], self.form.people[self.some]
        reduced = reduced[people > 0] / (people[people > 0, None] if self.per_person else 1)
        values = reduced[np.isfinite(reduced)]
        rank = len(reduced) + int(wanted * len(self.some) / self.form.units)
        return float(np.partition(values, rank)[rank]) if rank < len(values) else np.inf

    def survey(self, units: Array, cutoff: float) -> Survey:
        reduced, costs, labels, least, cost = self._reduced(units)
        people = self.form.people[units]
        with np.errstate(invalid="ignore"):
            cutoffs = np.where(people > 0, cutoff * people if self.per_person else cutoff, -1.0)
        cutoffs[self.listed[units]] = np.inf
        at, sites = kernels.near_ties(reduced, cutoffs)
        pairs = Pairs(units[at], sites, costs[at, sites], self.form.moves_of(units[at], sites))
        return Survey(least, cost, labels, pairs, reduced[at, sites], cutoff)

    def _reduced(self, units: Array) -> tuple[Array, Array, Array, float, float]:
        costs, reduced, labels = self.form.costs(units), self.charges(units), np.empty(len(units), dtype=np.int64)
        least, cost = kernels.reduce_rows(reduced, costs, labels)
        if self.has_ties and least < np.inf:
            kernels.reduce_rows(reduced, self.tie * self._trips(units), labels)
            cost = float(costs[np.arange(len(units)), labels].sum())
        return reduced, costs, labels, least, cost

    def _trips(self, units: Array) -> Array:
        if self.form.placeless:  # any order will do that favours no site
            scattered = np.sin(12.9898 * units[:, None] + 78.233 * np.arange(self.form.sites)) * 43758.5453 % 1
            return scattered * self.form.people[units, None]
        return np.nan_to_num(self.form.travel(units), posinf=0)
