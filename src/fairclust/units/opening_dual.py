"""The dual of the LP in which candidates open by fractions. It knows every rule but contiguity.

Each unit pays a price for being placed, and each candidate has prices for its own limits and lists. A candidate gains
what the units would pay beyond their priced cost there, and those that gain most open. Any prices prove a bound, as in
Cornuéjols, Fisher and Nemhauser (1977). Good ones come from L-BFGS on a smoothed bound, with ever less smoothing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.certify.opening import open_by_fractions
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.swaps import SiteSet

_WIDTHS = 0.1, 0.02, 0.004, 0.0008  # over which a person goes from outside a site to inside, in typical costs
_WARM_WIDTHS = 0.02, 0.003  # from the prices of a problem that differs by one site
_STEPS, _WARM_STEPS = 80, 25  # for each width
# Measured on generated towns, where a third or three times of either changes the bound little.
_SITE_WIDTH = 0.3  # over which a site goes from closed to open, in widths for all its people
_LIMIT_CURVATURE = 0.3  # of a limit's price, in that of all a site's people
_PRICE_WORK, _STEP_WORK = 40, 40_000  # L-BFGS's own for each price, and the Python around a step, in pairs
_LEAST_RISE = 1e-7  # of the bound, in a step
_NOBODY = 1e-3  # a unit of nobody weighs this much of the mean one, so that it can pay
_ROUNDING = 1e-12  # of the terms of a bound


@dataclass(frozen=True, eq=False)
class SiteDecisions:
    """What is settled about the candidates, as two (sites,) masks."""

    open: Array
    closed: Array

    @property
    def free(self) -> Array:
        return ~(self.open | self.closed)


@dataclass(frozen=True, eq=False)
class OpeningPrices:
    bound: float  # no plan with these decisions costs less; inf if there is none
    opened: Array  # (sites,) from 0 to 1, as the smoothed LP has them
    point: Array  # what a unit's people pay; each site's prices for limits and lists; a move's. Scaled for L-BFGS.


class OpeningDual:
    """For travel or moves. Its tables are (sites, units) and for one person, with costs in `typical`."""

    def __init__(self, form: Formulation, likely: SiteSet) -> None:
        """`likely` is a good set of sites. It only sets the scale, and the prices to start from."""
        assert form.opening is not None and form.aim in (Aim.TRAVEL, Aim.MOVED)
        self.form, self.count = form, form.opening.count
        self.people = np.where(form.people > 0, form.people, _NOBODY * form.people.mean())
        self.size = self.people.sum() / len(likely.sites)

        costs, opening_costs = form.costs().T, form.opening.costs * (form.aim is Aim.TRAVEL)
        self.dearest_plan = float(costs.max(0, initial=0, where=np.isfinite(costs)).sum() + opening_costs.sum())
        unlimited = np.nan_to_num(costs[likely.sites].min(0), posinf=0).sum() + opening_costs[likely.sites].sum()
        mean_cost = (likely.cost if likely.feasible else unlimited) / self.people.sum()
        self.typical = float(mean_cost) if form.aim is Aim.TRAVEL and mean_cost > 0 else 1.0
        self.costs = np.ascontiguousarray(costs / (self.typical * self.people))
        self.opening_costs = opening_costs / self.typical
        self.amounts = np.ascontiguousarray(form.amounts.T / self.people)
        self.moves = np.ascontiguousarray(form.moves().T / self.people) if form.most_moved < np.inf else None

        lists, most = _lists_and_limits(form)
        self.lists, applies = sp.csr_array(lists @ sp.diags_array(1 / self.people)), np.isfinite(most)
        self.most = np.where(applies, most, 0)
        # A unit may be paid for its place, as where a site is short of its group.
        self.floor = np.r_[np.full(form.units, -np.inf), np.zeros(applies.size + 1)]
        self.ceiling = np.where(np.r_[np.ones(form.units), applies.ravel(), self.moves is not None], np.inf, 0)
        self.scale = self._root_of_curvature(likely.sites[0])
        self.first_point = np.minimum(self._prices_of(likely) * self.scale, self.ceiling)
        self.step_work = costs.size + _PRICE_WORK * len(self.scale) + _STEP_WORK

    def ascend(
        self, decided: SiteDecisions, start: OpeningPrices | None, cutoff: float, budget: Budget
    ) -> OpeningPrices:
        """Ends early once the bound passes `cutoff`."""
        widths, steps = (_WIDTHS, _STEPS) if start is None else (_WARM_WIDTHS, _WARM_STEPS)
        point, bound = (self.first_point, 0.0) if start is None else (start.point, start.bound)
        cutoff = min(cutoff, self.dearest_plan)
        for stage, width in enumerate(widths):
            affordable = budget.work_left / self.step_work / (len(widths) - stage)
            point = self._climb(point, decided, width, int(np.clip(affordable, 2, steps)), cutoff, budget)
            bound = max(bound, self._bound(point, decided))
            if bound > cutoff or budget.exhausted:
                break
        opened = self._smoothed(point, decided, width)[0]
        return OpeningPrices(np.inf if bound > self.dearest_plan else bound, opened, point)

    def _root_of_curvature(self, site: int) -> Array:
        """Roughly, for each price: with them alike, L-BFGS needs far fewer steps."""
        usage = self.form.limits.usage(self.amounts.T, np.full(self.form.units, site))
        of_limits = _LIMIT_CURVATURE * self.size * np.average(usage**2, axis=0, weights=self.people)
        of_site = np.r_[of_limits, self.lists.power(2) @ self.people]
        of_sites = np.tile(np.where(of_site > 0, of_site, 1), self.form.sites)
        return np.sqrt(np.r_[self.people, of_sites, self.size] / self.people.mean())

    def _prices_of(self, likely: SiteSet) -> Array:
        """Those of its LP. Another candidate takes the prices of the site that serves its nearest unit."""
        sites, form = likely.sites, self.form
        own, move_price = likely.duals.limits / self.typical, likely.duals.moved / self.typical
        priced = self.costs[sites] + form.with_sites(sites).limits.prices(own, len(self.amounts)) @ self.amounts
        if self.moves is not None:
            priced += move_price * self.moves[sites]
        served_by = priced.argmin(0)[np.where(form.people > 0, self.costs, np.inf).argmin(1)]
        served_by[sites] = np.arange(len(sites))
        multipliers = np.c_[own[served_by], np.zeros((form.sites, self.lists.shape[0]))]
        pays = np.nan_to_num(priced.min(0), posinf=0) + self.opening_costs[sites].mean() / self.size
        return np.r_[pays, multipliers.ravel(), move_price]

    def _climb(
        self, point: Array, decided: SiteDecisions, width: float, steps: int, cutoff: float, budget: Budget
    ) -> Array:
        from scipy.optimize import Bounds, minimize  # slow to import

        most_bias = width * (self.people.sum() + _SITE_WIDTH * self.size * self.count) / 2
        mean_unit = self.people.mean()

        def loss(trial: Array) -> tuple[float, Array]:
            budget.spend(self.step_work)
            _, value, slope = self._smoothed(trial, decided, width)
            return -value / mean_unit, -slope / mean_unit

        def stop(intermediate_result: Any) -> None:  # SciPy goes by this name
            if -intermediate_result.fun * mean_unit > 2 * most_bias + cutoff / self.typical or budget.late:
                raise StopIteration

        # Every point proves a bound, so it does not matter why the climb ends.
        options = {"maxfun": steps, "ftol": _LEAST_RISE, "gtol": 0}
        bounds = Bounds(self.floor, self.ceiling)
        return minimize(loss, point, method="L-BFGS-B", jac=True, bounds=bounds, callback=stop, options=options).x

    def _profits(self, point: Array) -> tuple[Array, Array, float]:
        """What a person pays beyond the priced cost at each site; each site's own gain; and all that is paid."""
        form, prices = self.form, point / self.scale
        pays, move_price = prices[: form.units], prices[-1]
        multipliers = prices[form.units : -1].reshape(self.most.shape)
        profits = -form.limits.prices(multipliers[:, : len(form.limits)], len(self.amounts)) @ self.amounts
        if self.lists.nnz:
            profits -= multipliers[:, len(form.limits) :] @ self.lists
        profits -= self.costs
        profits += pays
        paid = float(pays @ self.people)
        if self.moves is not None:
            profits -= move_price * self.moves
            paid -= move_price * (form.most_moved + form.tolerance)
        return np.maximum(profits, 0, out=profits), (multipliers * self.most).sum(1) - self.opening_costs, paid

    def _bound(self, point: Array, decided: SiteDecisions) -> float:
        profits, own, paid = self._profits(point)
        gains = profits @ self.people + own
        best_free = np.sort(np.maximum(gains[decided.free], 0))[::-1][: self.count - decided.open.sum()]
        noise = _ROUNDING * (abs(paid) + self.people.sum() * abs(point).max())
        return float(paid - gains[decided.open].sum() - best_free.sum() - noise) * self.typical

    def _smoothed(self, point: Array, decided: SiteDecisions, width: float) -> tuple[Array, float, Array]:
        """How far each site opens, the smoothed bound, and its slope."""
        form, limits = self.form, self.form.limits
        profits, own, paid = self._profits(point)
        inside = np.minimum(profits, width)
        profits -= inside / 2
        profits *= inside
        gains = profits @ self.people / width + own
        site_width = _SITE_WIDTH * width * self.size
        opened = decided.open.astype(float)
        room = self.count - decided.open.sum()
        opened[decided.free] = open_by_fractions(gains[decided.free], 1, site_width, room)[0]
        value = paid - opened @ (gains - site_width * opened / 2)

        used = np.flatnonzero(opened)
        taken = inside[used] * (opened[used, None] / width) * self.people
        held, listed = np.zeros((form.sites, len(self.amounts))), np.zeros((form.sites, self.lists.shape[0]))
        held[used] = taken @ self.amounts.T
        if self.lists.nnz:
            listed[used] = (self.lists @ taken.T).T
        excess = np.c_[limits.load(held), listed] - self.most * opened[:, None]
        moved = 0.0 if self.moves is None else (taken * self.moves[used]).sum() - form.most_moved - form.tolerance
        return opened, value, np.r_[self.people - taken.sum(0), excess.ravel(), moved] / self.scale


def _lists_and_limits(form: Formulation) -> tuple[sp.csr_array, Array]:
    """The lists as (lists, units) signs, and the (sites, limits and lists) most that an open site may hold."""
    apart = form.apart.matrix(np.ones(len(form.apart.members)), form.units)
    one_of = form.one_of.matrix(form.one_of.first_against_rest, form.units)
    of_lists = np.tile(np.r_[np.ones(len(form.apart)), np.zeros(len(form.one_of))], (form.sites, 1))
    of_limits = np.where(form.limits.soft, np.inf, form.limits.most + form.tolerance)
    return sp.vstack([apart, one_of], "csr"), np.c_[of_limits, of_lists]
