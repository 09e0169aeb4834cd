"""The LP with units split, by prices: only the units near a tie reach HiGHS, and no units by sites matrix is held.

Prices come from a sample. Each round solves the LP over the pairs near a tie, with the prices kept near their last
values, and one pass over all units then gives the bound that the new prices prove. The rounds only buy speed: the
answer is returned when its cost meets that bound. On many units, the rounds first run on a shortlist of pairs.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import UnitRelaxation
from fairclust.units.pricing import Multipliers, Survey, refutes, survey_units
from fairclust.units.restricted import Restricted, solve_restricted
from fairclust.units.sampling import draw, subproblem
from fairclust.units.shortlist import NearTies

GAP = 1e-7
_ROUGH_GAP = 10  # in mean units' costs: less than a sample's prices lose anyway
_DIRECT_PAIRS = 4000  # so few go to HiGHS at once
_SAMPLE_GROWTH, _LEAST_SAMPLE_PER_SITE = 8, 40
_BAND_PER_ROOT = 5  # a sample misplaces about the square root of the pairs; this covers it
_REACH_GROWTH, _BAND_GROWTH, _BAND_JUMP = 3.0, 1.3, 3.0
_SHORTLISTS, _SHORTLIST_ROUNDS = 4, 7  # beyond these, the prices were far off, and plain rounds are safer
_SHORTLIST_PAIRS = 1_000_000  # on so many, a pass is dearer than a round's LP
_WIDE, _NARROW = 6, 0.5  # times the usual band: the shortlist, and the band of a round on it
_PERSON_REACH = 0.5  # where costs count people, prices are about one


def relax(
    form: Formulation, budget: Budget, start: Multipliers | None = None, rough: bool = False
) -> UnitRelaxation | None:
    """None if there is no solution. Sites are given. Raises Undecided when the time is up.

    If `rough`, only the prices are wanted, as a start: the cost and the bound are then not proven.
    """
    pairs = form.units * form.sites
    if start is None and pairs > _DIRECT_PAIRS and form.units > _SAMPLE_GROWTH * _LEAST_SAMPLE_PER_SITE * form.sites:
        sample = subproblem(form, draw(form, form.units // _SAMPLE_GROWTH, np.random.default_rng(0)))
        coarse = relax(sample, budget, rough=True)
        start = None if coarse is None else coarse.duals
    center = start or Multipliers.zero(form)
    wanted = np.inf if pairs <= _DIRECT_PAIRS else _BAND_PER_ROOT * np.sqrt(pairs) + 2 * form.limits.most.size
    gap = _ROUGH_GAP / form.units if rough else GAP
    plain = form.aim is Aim.TRAVEL and form.most_moved == np.inf and not form.listed.any()
    if plain and start is not None and pairs >= _SHORTLIST_PAIRS:
        guess, center = _on_shortlists(form, center, wanted, gap, budget, rough)
        if guess is not None:
            return guess
    return _rounds(form, partial(survey_units, form, per_person=True), center, wanted, gap, budget)[0]


def _on_shortlists(
    form: Formulation, center: Multipliers, wanted: float, gap: float, budget: Budget, rough: bool
) -> tuple[UnitRelaxation | None, Multipliers]:
    """The optimum, if rounds that need no pass over all units reach it; and the best prices."""
    wide = survey_units(form, center, _WIDE * wanted, per_person=True)
    for _ in range(_SHORTLISTS):
        if wide.bound == np.inf or len(wide.pairs) < wanted:
            break
        shortlist = NearTies(form, wide, center)
        guess, prices = _rounds(form, shortlist.survey, center, _NARROW * wanted, gap, budget, shortlist.covers)
        if rough and guess is not None:
            return guess, prices
        checked = survey_units(form, prices, (_WIDE if guess is None else 1) * wanted, per_person=True)
        if guess is not None and guess.cost - checked.bound <= gap * guess.cost:
            return replace(guess, bound=min(checked.bound, guess.cost), survey=checked), prices
        if checked.bound <= wide.bound:
            break
        center = prices
        wide = checked if guess is None else survey_units(form, center, _WIDE * wanted, per_person=True)
    return None, center


def _rounds(
    form: Formulation,
    survey: Callable[[Multipliers, float], Survey],
    center: Multipliers,
    wanted: float,
    gap: float,
    budget: Budget,
    covers: Callable[[Multipliers], bool] | None = None,
) -> tuple[UnitRelaxation | None, Multipliers]:
    """The optimum or None, and the best prices. With `covers`, it gives up where `survey` is not to be trusted."""
    seen = survey(center, wanted)
    if seen.bound == np.inf:
        return None, center
    reach, bound, confined_rounds = _first_reach(form, seen) / (_NARROW if covers else 1), seen.bound, 0
    for _ in range(_SHORTLIST_ROUNDS) if covers else count():
        if budget.late:
            raise Undecided("The time was up.")
        complete = seen.cutoff == np.inf
        found = solve_restricted(form, seen.pairs, seen.labels, center, budget, np.inf if complete else reach)
        if found is None:  # the limits could be broken, so the lists are at fault, and their units had every pair
            break
        wanted *= _BAND_GROWTH
        checked = survey(found.multipliers, wanted)
        cost = seen.settled_cost + found.cost
        proven = checked.bound + _cost_of_lists(form, seen, found, checked)
        if not found.confined and (complete or cost - proven <= gap * abs(cost) + _noise(form)):
            return replace(_relaxation(form, seen, found, cost, min(proven, cost)), survey=checked), found.multipliers
        if found.confined and not covers:
            confined_rounds += 1
            if confined_rounds % 3 == 0 and refutes(form, found.multipliers):
                break
        if proven > bound + GAP * abs(bound) / 100:
            center, seen, bound = found.multipliers, checked, proven
            reach *= _REACH_GROWTH if found.confined else _BAND_GROWTH
        elif covers and found.confined:
            reach /= _REACH_GROWTH
        else:
            wanted *= _BAND_JUMP
            seen = survey(center, wanted)
        if covers and not covers(center):
            break
    return None, center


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
