"""Bounds that hold whichever candidates open."""

from dataclasses import replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.counting import size_range
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.relaxation import relax

_MOST_SITES, _MOST_PAIRS = 200, 20_000_000  # for the LP with every candidate open
MATRIX_PAIRS = 4_000_000  # that may be held at once
_ASCENT_WORK, _MOST_STEPS, _PATIENCE = 3e8, 400, 12


def bound_with_all_open(form: Formulation, budget: Budget) -> float:
    """The LP's, with least sizes only at the sites that must open. inf if no plan exists; 0 if it is too large."""
    assert form.opening is not None
    if form.sites > _MOST_SITES or form.units * form.sites > _MOST_PAIRS:
        return 0.0
    most = np.where((form.limits.most < 0) & ~form.opening.kept[:, None], np.inf, form.limits.most)
    aim = Aim.TRAVEL if form.aim is Aim.RADIUS else form.aim
    found = relax(replace(form, aim=aim, limits=replace(form.limits, most=most), opening=None), budget)
    if found is None:
        return np.inf
    opening = float(form.opening.costs[form.opening.kept].sum()) if form.aim is Aim.TRAVEL else 0.0
    return 0.0 if form.aim is Aim.RADIUS else found.bound + opening


def bound_without_limits(form: Formulation, cost: float) -> float:
    """From the number of sites, with no ranges. `cost` is that of a known plan. 0 if the problem is too large."""
    closing = _moved_by_closing(form) if form.aim is Aim.MOVED else 0.0
    if form.units * form.sites > MATRIX_PAIRS or form.aim is Aim.IMBALANCE:
        return closing
    return _scattered_radius(form) if form.aim is Aim.RADIUS else max(_lagrangian(form, cost), closing)


def _moved_by_closing(form: Formulation) -> float:
    """At best, the sites that keep the most of their people stay open."""
    assert form.opening is not None and form.today is not None
    staying = np.minimum(form.today.staying.sum(0), size_range(form)[1])
    opened = np.argsort(np.where(form.opening.kept, -np.inf, -staying))[: form.opening.count]
    return float(form.today.placed.sum() - staying[opened].sum())


def _lagrangian(form: Formulation, cost: float) -> float:
    """Subgradient ascent on a price for placing each unit (Cornuéjols, Fisher and Nemhauser, 1977)."""
    assert form.opening is not None
    costs, kept = form.costs(), form.opening.kept
    opening = form.opening.costs * (form.aim is Aim.TRAVEL)
    pays, best, length, stalled = costs.min(1), 0.0, 2.0, 0
    for _ in range(min(int(_ASCENT_WORK / costs.size), _MOST_STEPS)):
        gains = np.minimum(costs - pays[:, None], 0)
        worth = opening + gains.sum(0)
        opened = np.argsort(np.where(kept, -np.inf, worth))[: form.opening.count]
        opened = opened[kept[opened] | (worth[opened] < 0)]
        bound = float(pays.sum() + worth[opened].sum())
        stalled = 0 if bound > best else stalled + 1
        best, length = max(best, bound), length / 2 if stalled % _PATIENCE == _PATIENCE - 1 else length
        unplaced = 1.0 - (gains[:, opened] < 0).sum(1)
        slope = unplaced * form.people
        if not slope.any() or best >= cost:
            break
        pays = pays + length * (cost - bound) / (slope @ unplaced) * slope
    return best


def _scattered_radius(form: Formulation) -> float:
    """Among one more units than sites, two share a site. The units are picked farthest first."""
    assert form.opening is not None
    trips: Array = form.farthest()
    nearest = trips.min(1)
    sharing, unit, bound = np.full(form.units, np.inf), int(nearest.argmax()), 0.0
    for _ in range(form.opening.count if form.opening.count < form.units else 0):
        sharing = np.minimum(sharing, np.maximum(trips, trips[unit]).min(1))
        sharing[unit] = -np.inf
        unit = int(sharing.argmax())
        bound = float(sharing[unit])
    return max(bound, float(nearest.max()))
