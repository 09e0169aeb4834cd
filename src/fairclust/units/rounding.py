"""Essential fairness under rules, for rows of one person: the ranges bind the LP, and the plan rounds its counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.rules.draft import PEOPLE
from fairclust.rules.shares import Shares
from fairclust.units.formulation import Aim, Formulation, SiteLimits
from fairclust.units.local_proofs import lists_contradict
from fairclust.units.outcome import NONE_EXISTS, Effort, Outcome, Solver
from fairclust.units.relaxation import relax
from fairclust.units.solve import SMALL_PAIRS

MOST_OUTSIDE = 2 - 1e-3  # people: what rounding a count and its site's size can add up to, at most
_WHOLE = 1e-6
_NEAR_THE_LP = 2e-3  # of its cost: no second search could gain more


def essentially_fair(form: Formulation, effort: Effort, solver: Solver) -> Outcome:
    """Each count is within one person of the LP's. If the rules forbid that, a range is missed by less than two.

    The bound is for strictly fair plans.
    """
    ranges = _ranges(form)
    if not ranges.any():
        return evenly(form, effort, solver) if form.placeless else solver(form, effort)
    if lists_contradict(_widened(form, ranges, MOST_OUTSIDE)):
        return NONE_EXISTS
    relaxation = None
    if not form.placeless or form.aim is not Aim.TRAVEL or not form.sites_alike:
        try:
            relaxation = relax(form, effort.budget)
        except Undecided:
            return Outcome(None, cut_short=True)
        if relaxation is None:
            return NONE_EXISTS
    elif not _fair_on_the_whole(form, ranges):
        return NONE_EXISTS
    bound = 0.0 if relaxation is None else relaxation.bound

    def as_asked(found: Outcome) -> Outcome:
        if found.labels is None:
            return replace(found, lower_bound=bound, relaxation=relaxation)
        proven = found.cost <= bound * (1 + 1e-6)
        return replace(found, lower_bound=min(bound, found.cost), proven=proven, relaxation=relaxation)

    inner = replace(effort, improved=lambda found: effort.improved(as_asked(found)))
    *attempts, last = _attempts(form, ranges, None if relaxation is None else relaxation.held)
    for turn, attempt in enumerate([] if effort.any_plan else attempts):
        if turn == 1 and relaxation is None:  # class lists: where the loosest ranges fail, the others need no search
            loosest = solver(last, effort.aside(any_plan=True))
            if loosest.labels is None:
                return as_asked(loosest)
        found = solver(attempt, replace(inner, patience=effort.patience / 2, budget=effort.budget.part(0.5)))
        if found.labels is not None:
            return _or_strictly_fair(form, as_asked(found), effort, solver)
    return _or_strictly_fair(form, as_asked(solver(last, inner)), effort, solver)


def _or_strictly_fair(form: Formulation, rounded: Outcome, effort: Effort, solver: Solver) -> Outcome:
    """Where rules make the LP's counts dear, a strictly fair plan may be cheaper. If none is, that raises the bound."""
    if rounded.labels is None or rounded.proven or effort.any_plan:
        return rounded
    small = form.units * form.sites <= SMALL_PAIRS
    if not small and rounded.cost <= rounded.lower_bound * (1 + _NEAR_THE_LP):
        return rounded
    strict = solver(form, effort.aside(rounded.labels, 1.0 if small else 0.5))
    best = strict if strict.cost < rounded.cost else rounded
    bound = min(max(strict.lower_bound, rounded.lower_bound), best.cost)
    return replace(best, lower_bound=bound, proven=strict.proven or bound == best.cost, relaxation=rounded.relaxation)


def evenly(form: Formulation, effort: Effort, solver: Solver) -> Outcome:
    """Class lists: any valid plan would do, but one that deals each group out evenly is what people expect."""
    if form.aim is Aim.TRAVEL and form.sites_alike and (form.row_people == 1).all() and not effort.any_plan:
        found = solver(_rounding(form, _ranges(form), _even(form), keep=True), effort.aside(share=0.2))
        if found.labels is not None:
            return found
    return solver(form, effort)


def _attempts(form: Formulation, ranges: Array, held: Array | None) -> Iterator[Formulation]:
    if held is None:
        yield _rounding(form, ranges, _even(form), keep=True)
        yield form
    yield _rounding(form, ranges, _even(form) if held is None else held, keep=False)
    for outside in (MOST_OUTSIDE - 1, MOST_OUTSIDE):
        yield _widened(form, ranges, outside)


def _widened(form: Formulation, ranges: Array, people: float) -> Formulation:
    return replace(form, limits=replace(form.limits, most=form.limits.most + people * ranges))


def _ranges(form: Formulation) -> Array:
    return np.array([isinstance(source, Shares) for source in form.limits.sources], dtype=bool) & ~form.limits.soft


def _even(form: Formulation) -> Array:
    return np.tile(form.totals / form.sites, (form.sites, 1))


def _fair_on_the_whole(form: Formulation, ranges: Array) -> bool:
    return bool(form.limits.excess(_even(form))[:, ranges].max() <= form.tolerance)


def _rounding(form: Formulation, ranges: Array, held: Array, keep: bool) -> Formulation:
    """With each size and group count next to that of `held`, beside the ranges if `keep`, or in their place."""
    limits, kept = form.limits, ~ranges | keep
    shares = [source for source in limits.sources if isinstance(source, Shares)]
    amounts = np.unique([PEOPLE, *(1 + one.group for source in shares for one in source.ranges)])
    most = np.c_[np.ceil(held[:, amounts] - _WHOLE), -np.floor(held[:, amounts] + _WHOLE)]
    rounding = SiteLimits(
        np.r_[limits.amount[kept], amounts, amounts],
        np.r_[limits.sign[kept], np.repeat([1.0, -1.0], len(amounts))],
        np.c_[limits.ratio[:, kept], np.zeros(most.shape)],
        np.c_[limits.most[:, kept], most],
        np.r_[limits.soft[kept], np.zeros(most.shape[1], dtype=bool)],
        (*(source for source, stays in zip(limits.sources, kept, strict=True) if stays), *[None] * most.shape[1]),
    )
    return replace(form, limits=rounding)
