"""Local search over which candidates open, judged by the LP. Its prices say which swaps are worth a solve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.pricing import Multipliers
from fairclust.units.program import Pairs
from fairclust.units.relaxation import relax
from fairclust.units.restricted import solve_restricted

_PENALTY = 20  # a person over a limit, or with nowhere to go, costs this many of the longest trips
_OPTIONS = 12  # the cheapest sites that each unit may use, where the limits are being broken anyway
_TRIES = 12  # of each kind of move, before the search gives up
_PER_SITE = 3  # of the swaps that close one site
_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class SiteSet:
    sites: Array
    cost: float  # of the LP, with opening costs and any penalty
    feasible: bool
    duals: Multipliers

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.cost


class SwapSearch:
    """For a problem whose units by candidates matrix can be held."""

    def __init__(self, form: Formulation, budget: Budget) -> None:
        assert form.opening is not None
        self.form, self.opening, self.budget = form, form.opening, budget
        self.opening_costs = self.opening.costs * (form.aim is Aim.TRAVEL)
        costs, people = form.costs(), np.maximum(form.people, 1e-3 * form.people.mean())[:, None]
        dearest = (costs / people).max(initial=0, where=np.isfinite(costs)) + self.opening_costs.max() / people.mean()
        self.penalty = _PENALTY * (float(dearest) or 1.0)
        self.allowed = np.isfinite(costs)
        self.costs = np.where(self.allowed, costs, self.penalty * people)
        self.moves = form.moves() if form.most_moved < np.inf else None
        self.tried: dict[bytes, SiteSet] = {}

    def descend(self, sites: Array, solves: float, until_feasible: bool = False) -> None:
        best, last = self.trial(sites), len(self.tried) + solves
        while not (until_feasible and best.feasible):
            for other in self._neighbours(best):
                if len(self.tried) >= last:
                    return
                trial = self.trial(other)
                if trial.rank < (not best.feasible, best.cost * (1 - _GAIN)):
                    best = trial
                    break
            else:
                return

    def ranked(self) -> list[SiteSet]:
        return sorted(self.tried.values(), key=lambda trial: trial.rank)

    def trial(self, sites: Array) -> SiteSet:
        sites = np.sort(sites).astype(np.int64)
        if sites.tobytes() not in self.tried:
            given = self.form.with_sites(sites)
            found = relax(given, self.budget)
            cost, duals = (found.cost, found.duals) if found else self._penalised(given, sites)
            self.tried[sites.tobytes()] = SiteSet(sites, cost + self.opening_costs[sites].sum(), bool(found), duals)
        return self.tried[sites.tobytes()]

    def _penalised(self, given: Formulation, sites: Array) -> tuple[float, Multipliers]:
        costs = self.costs[:, sites]
        options = np.argsort(costs, axis=1, kind="stable")[:, :_OPTIONS]
        units, options = np.repeat(np.arange(given.units), options.shape[1]), options.ravel()
        pairs = Pairs(units, options, costs[units, options], given.moves_of(units, options))
        start = Multipliers.zero(given)
        found = solve_restricted(given, pairs, np.full(given.units, -1), start, self.budget, penalty=self.penalty)
        assert found is not None
        return found.cost, found.multipliers

    def _neighbours(self, trial: SiteSet) -> Iterator[Array]:
        """Swaps, openings and closings in turn, each kind by the saving that the present prices would allow."""
        kinds = [sorted(moves, key=lambda move: move[0])[:_TRIES] for moves in self._estimates(trial)]
        for turn in range(_TRIES):
            for change, sites in sorted((kind[turn] for kind in kinds if turn < len(kind)), key=lambda move: move[0]):
                if change < -_GAIN * trial.cost or not trial.feasible:
                    yield sites

    def _estimates(self, trial: SiteSet) -> list[list[tuple[float, Array]]]:
        form, sites, duals = self.form, trial.sites, trial.duals
        costs = self.costs if self.moves is None else self.costs + duals.moved * self.moves
        charges = form.amounts @ duals.prices(replace(form, limits=form.with_sites(sites).limits)).T
        priced = costs[:, sites] + charges
        order = np.argsort(priced, axis=1)
        least = priced.min(1)
        second = np.take_along_axis(priced, order[:, 1:2], 1)[:, 0] if len(sites) > 1 else np.full(len(least), np.inf)
        most = np.minimum(form.limits.most, form.totals[0] * (form.limits.amount == 0) * (form.limits.sign > 0))
        closed = np.setdiff1d(np.arange(form.sites), sites)
        elsewhere = costs[:, closed]
        swaps, closings, openings = [], [], []
        for at in np.flatnonzero(~self.opening.kept[sites]):
            without, rest = np.where(order[:, 0] == at, second, least), np.delete(sites, at)
            fixed = self.opening_costs - most @ duals.limits[at]  # a newcomer takes over the site's prices
            change = np.minimum(elsewhere, (without - charges[:, at])[:, None]).sum(0) + charges[:, at].sum()
            change += fixed[closed] - fixed[sites[at]] - least.sum()
            swaps += [(change[one], np.r_[rest, closed[one]]) for one in np.argsort(change)[:_PER_SITE]]
            if len(rest):
                closings.append(((without - least).sum() - fixed[sites[at]], rest))
        if len(sites) < self.opening.count:
            change = np.minimum(elsewhere, least[:, None]).sum(0) - least.sum() + self.opening_costs[closed]
            openings = [(change[one], np.r_[sites, closed[one]]) for one in np.argsort(change)[:_TRIES]]
        return [swaps, openings, closings]
