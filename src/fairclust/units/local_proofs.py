"""Proofs that no plan exists from a few units alone. The LP misses them, since split units meet every list."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.counting import size_range
from fairclust.units.exact import solve_pairs
from fairclust.units.formulation import Formulation, SiteLimits, UnitLists
from fairclust.units.program import pairs_of
from fairclust.units.sampling import subproblem

_MOST_PAIRS = 2_000_000  # of the units that are followed through their lists
_BRANCHED_PAIRS, _NODES = 600, 200  # HiGHS settles so few in a fraction of a second


def lists_contradict(form: Formulation) -> bool:
    """Follows what the lists force: a unit with one possible partner left joins it, and together they need a site."""
    units = np.flatnonzero(form.listed | (np.bincount(form.unit_of_row) > 1))
    if not len(units) or len(units) * form.sites > _MOST_PAIRS:
        return False
    parties = _Parties(form, units)
    waiting = [listed.tolist() for listed in form.one_of.each()]
    while parties.possible:
        still = []
        for first, *others in waiting:
            partners = parties.two_partners(first, others)
            if not partners:
                return True
            if len(partners) > 1:
                still.append([first, *others])
            elif not parties.sets.connected(first, *partners):
                parties.join(first, *partners)
        if len(still) == len(waiting):
            return False
        waiting = still
    return True


def hardest_lists_fail(form: Formulation, hardness: Array, budget: Budget) -> bool:
    """Branch and bound on the units of the lists that a search found hardest: `apart`, then `one_of`."""
    lists, units = [*form.apart.each(), *form.one_of.each()], np.zeros(0, dtype=int)
    taken: list[int] = []
    for at in np.argsort(-hardness, kind="stable"):
        more = np.union1d(units, lists[at])
        if len(more) * form.sites > _BRANCHED_PAIRS:
            break
        taken, units = [*taken, at], more
    if not form.people[units].any():
        return False
    own = {at: np.searchsorted(units, lists[at]) for at in taken}
    part = replace(
        subproblem(form, units),
        amounts=form.amounts[units],
        limits=limits_on_any_part(form),
        apart=UnitLists.of([listed for at, listed in own.items() if at < len(form.apart)]),
        one_of=UnitLists.of([listed for at, listed in own.items() if at >= len(form.apart)]),
        most_moved=form.most_moved,
        most_imbalance=np.inf,
    )
    return solve_pairs(part, pairs_of(part), None, budget, _NODES, any_plan=True).bound == np.inf


def limits_on_any_part(form: Formulation) -> SiteLimits:
    """What any of a site's units must meet, if its other seats go to whoever helps each limit most."""
    limits, inhabited = form.limits, form.people > 0
    each = limits.sign * form.amounts[inhabited][:, limits.amount] / form.people[inhabited, None]
    relief = np.minimum(each.min(0) - limits.sign * limits.ratio, 0)  # (sites, limits) a person
    seats = np.minimum(size_range(form)[1], form.people.sum())[:, None]
    most = np.where(limits.soft, np.inf, limits.most - relief * seats + form.tolerance)
    return replace(limits, ratio=limits.ratio + limits.sign * relief, most=most)


class _Parties:
    """Units that are known to share a site. Each party's facts are kept under its root."""

    def __init__(self, form: Formulation, units: Array) -> None:
        self.limits, self.sets = limits_on_any_part(form), DisjointSet(units.tolist())
        allowed = np.isfinite(form.travel(units))
        self.amounts = dict(zip(units.tolist(), form.amounts[units], strict=True))
        self.allowed = dict(zip(units.tolist(), allowed, strict=True))
        self.apart_lists: dict[int, set[int]] = defaultdict(set)
        for owner, unit in zip(form.apart.owners.tolist(), form.apart.members.tolist(), strict=True):
            self.apart_lists[unit].add(owner)
        self.possible = all(self._has_a_site(self.amounts[unit], self.allowed[unit]) for unit in self.amounts)

    def two_partners(self, unit: int, others: list[int]) -> set[int]:
        """The first two parties of `others` that it could share a site with, which may include its own."""
        own, found = self.sets[unit], set()
        for other in map(self.sets.__getitem__, others):
            if other == own or self._can_join(own, other):
                found.add(other)
            if len(found) == 2:
                break
        return found

    def _can_join(self, one: int, other: int) -> bool:
        if not self.apart_lists[one].isdisjoint(self.apart_lists[other]):
            return False
        return self._has_a_site(self.amounts[one] + self.amounts[other], self.allowed[one] & self.allowed[other])

    def join(self, one: int, other: int) -> None:
        one, other = self.sets[one], self.sets[other]
        self.sets.merge(one, other)
        root = self.sets[one]
        self.amounts[root] = self.amounts[one] + self.amounts[other]
        self.allowed[root] = self.allowed[one] & self.allowed[other]
        self.apart_lists[root] = self.apart_lists[one] | self.apart_lists[other]

    def _has_a_site(self, amounts: Array, allowed: Array) -> bool:
        return bool((allowed & (self.limits.excess(amounts[None]) <= 0).all(1)).any())
