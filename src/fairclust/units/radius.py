"""The least radius, by bisection around any solver of least travel."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.incumbent import Incumbent
from fairclust.units.outcome import Effort, Outcome, Solver
from fairclust.units.relaxation import relax
from fairclust.units.solve import SMALL_PAIRS

_LARGE_PAIRS, _NEAR_ENOUGH = 200_000, 1e-4  # on many pairs, the last steps would be dear and change nothing
_TRIAL = 0.2  # of the usual steps, for each radius that is tried


def least_radius(form: Formulation, effort: Effort, solver: Solver) -> Outcome:
    """Sites are given. The relaxation has the LP's radius as its cost, and prices that hold within the plan's."""
    best = Incumbent(form, effort)
    if not form.extras:
        best.offer(effort.start)
    if effort.any_plan:
        first = solver(within(form, form.radius), effort.aside(effort.start, any_plan=True))
        best.offer(first.labels, vouched=True)
        best.prove(np.inf if first.labels is None and first.proven else 0)
        return best.outcome()
    with suppress(Undecided):
        best.prove(lp_radius(form, effort))
    lp_cost = best.bound
    narrow(best, solver, _NEAR_ENOUGH if form.units * form.sites > _LARGE_PAIRS else 0.0)
    if best.labels is not None:
        shortest = solver(within(form, best.cost), effort.aside(best.labels, 0.5))
        best.offer(shortest.labels, vouched=True)
        best.relaxation = shortest.relaxation and replace(shortest.relaxation, cost=lp_cost, bound=lp_cost)
    return best.outcome()


def within(form: Formulation, radius: float) -> Formulation:
    return replace(form, aim=Aim.TRAVEL, radius=radius)


def narrow(best: Incumbent, solver: Solver, gap: float) -> None:
    """Looks for plans of ever smaller radius, between the bound and the best plan, until `gap` is left."""
    form, effort, low = best.form, best.effort, best.bound
    radius = low
    while low < best.cost * (1 - gap) and not effort.budget.late:
        scale = 1.0 if radius == np.inf or form.units * form.sites <= SMALL_PAIRS else _TRIAL
        found = solver(within(form, radius), effort.aside(best.labels, scale, any_plan=True))
        if not best.offer(found.labels, vouched=True):
            low = _around(form, radius)[1] if radius < np.inf else np.inf
            best.prove(low if found.proven and found.labels is None else 0)
        radius = np.inf if best.labels is None else max(min((low + best.cost) / 2, np.nextafter(best.cost, 0)), low)


def lp_radius(form: Formulation, effort: Effort) -> float:
    """The least radius with units split, or a hair below it on large inputs; inf if there is none."""
    low = max(float(form.farthest(units).min(1).max()) for units in form.blocks())
    if low == np.inf or relax(within(form, low), effort.budget) is not None:
        return low
    if relax(within(form, np.inf), effort.budget) is None:
        return np.inf
    low, high = _around(form, low)[1], _around(form, np.inf)[0]
    while low < high * (1 - (_NEAR_ENOUGH if form.units * form.sites > _LARGE_PAIRS else 0)):
        below, above = _around(form, min((low + high) / 2, np.nextafter(high, 0)))
        low, high = (above, high) if relax(within(form, below), effort.budget) is None else (low, below)
    return low


def _around(form: Formulation, radius: float) -> tuple[float, float]:
    """The longest allowed trip up to `radius`, and the shortest beyond it."""
    below, above = 0.0, np.inf
    for units in form.blocks():
        trips = form.farthest(units)
        below = max(below, trips.max(initial=0, where=(trips <= radius) & (trips < np.inf)))
        above = min(above, trips.min(initial=np.inf, where=trips > radius))
    return float(below), float(above)
