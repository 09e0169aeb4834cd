"""The LP with units split, by prices: only the units near a tie reach HiGHS, and no units by sites matrix is held.

Prices come from a sample. Each round solves the LP over the pairs near a tie, with the prices kept near their last
values, and one pass over all units then gives the bound that the new prices prove. The rounds only buy speed: the
answer is returned when its cost meets that bound.
"""

from dataclasses import replace

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import UnitRelaxation
from fairclust.units.pricing import Multipliers, Survey, refutes, survey_units
from fairclust.units.restricted import Restricted, solve_restricted
from fairclust.units.sampling import draw, subproblem

GAP = 1e-7
_DIRECT_PAIRS = 4000  # so few go to HiGHS at once
_SAMPLE_GROWTH, _LEAST_SAMPLE_PER_SITE = 8, 40
_BAND_PER_ROOT = 5  # a sample misplaces about the square root of the pairs; this covers it
_REACH_GROWTH, _BAND_GROWTH, _BAND_JUMP = 3.0, 1.3, 3.0
_PERSON_REACH = 0.5  # where costs count people, prices are about one


def relax(form: Formulation, budget: Budget, start: Multipliers | None = None) -> UnitRelaxation | None:
    """None if there is no solution. Sites are given. Raises Undecided when the time is up."""
    pairs = form.units * form.sites
    if start is None and pairs > _DIRECT_PAIRS and form.units > _SAMPLE_GROWTH * _LEAST_SAMPLE_PER_SITE * form.sites:
        coarse = relax(subproblem(form, draw(form, form.units // _SAMPLE_GROWTH, np.random.default_rng(0))), budget)
        start = None if coarse is None else coarse.duals
    center = start or Multipliers.zero(form)
    wanted = np.inf if pairs <= _DIRECT_PAIRS else _BAND_PER_ROOT * np.sqrt(pairs) + 2 * form.limits.most.size
    seen = survey_units(form, center, wanted, per_person=True)
    if seen.bound == np.inf:
        return None
    reach, bound, confined_rounds = _first_reach(form, seen), seen.bound, 0
    while True:
        if budget.late:
            raise Undecided("The time was up.")
        complete = seen.cutoff == np.inf
        found = solve_restricted(form, seen.pairs, seen.labels, center, budget, np.inf if complete else reach)
        if found is None:  # the limits could be broken, so the lists are at fault, and their units had every pair
            return None
        wanted *= _BAND_GROWTH
        checked = survey_units(form, found.multipliers, wanted, per_person=True)
        cost = seen.settled_cost + found.cost
        proven = checked.bound + _cost_of_lists(form, seen, found, checked)
        if not found.confined and (complete or cost - proven <= GAP * abs(cost) + _noise(form)):
            return replace(_relaxation(form, seen, found, cost, min(proven, cost)), survey=checked)
        if found.confined:
            confined_rounds += 1
            if confined_rounds % 3 == 0 and refutes(form, found.multipliers):
                return None
        if proven > bound + GAP * abs(bound) / 100:
            center, seen, bound = found.multipliers, checked, proven
            reach *= _REACH_GROWTH if found.confined else _BAND_GROWTH
        else:
            wanted *= _BAND_JUMP
            seen = survey_units(form, center, wanted, per_person=True)


def _first_reach(form: Formulation, seen: Survey) -> float:
    if form.aim in (Aim.MOVED, Aim.IMBALANCE):
        return _PERSON_REACH
    return max(seen.cutoff, 1e-4 * seen.cost / form.totals[0]) or 1.0


def _noise(form: Formulation) -> float:
    """A cost of nothing leaves no room for a relative gap."""
    return 1e-9 * form.totals[0] if form.aim in (Aim.MOVED, Aim.IMBALANCE) else 0.0


def _cost_of_lists(form: Formulation, seen: Survey, found: Restricted, checked: Survey) -> float:
    """What the lists add to the bound. Their units have the same pairs in each survey, and the LP placed them best."""
    shares, reduced = found.shares[form.listed[seen.pairs.units]], checked.reduced[form.listed[checked.pairs.units]]
    return float(shares @ reduced)


def _relaxation(form: Formulation, seen: Survey, found: Restricted, cost: float, bound: float) -> UnitRelaxation:
    pairs, labels = seen.pairs, seen.labels.copy()
    labels[pairs.units] = -1
    held: Array = form.held(labels)
    np.add.at(held, pairs.sites, found.shares[:, None] * form.amounts[pairs.units])
    order = np.argsort(found.shares, kind="stable")
    labels[pairs.units[order]] = pairs.sites[order]
    duals, used = found.multipliers, found.shares > 1e-9
    prices, cost, bound = duals.prices(form), max(cost, 0.0), max(bound, 0.0)
    return UnitRelaxation(
        cost,
        bound,
        duals.limits,
        prices,
        duals.moved,
        held,
        labels,
        duals.imbalance,
        pairs.take(used),
        found.shares[used],
    )
