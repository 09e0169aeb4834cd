"""The pairs that are worth a search, by their reduced costs in the LP."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.units.annealing import Core
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import UnitRelaxation
from fairclust.units.pricing import survey_units
from fairclust.units.program import Pairs

# Measured on block groups, census blocks and single people; halving or doubling any of them changes little.
_NEAR_PER_LIMIT = 5  # so many pairs for each binding limit are within the first temperature
_SLACK = 0.3  # and so is this much of what a unit's worth of slack in a binding limit costs
_COOLING, _MOST_COOLING = 15, 100
_PLENTY = 30  # times the wanted pairs


def near_core(form: Formulation, relaxation: UnitRelaxation, wanted: float, labels: Array) -> Core:
    """About `wanted` pairs besides those of the LP and of `labels`, from which the search starts."""
    near, near_reduced = _near_pairs(form, relaxation, wanted)
    support = relaxation.support
    split = np.bincount(support.units, minlength=form.units) > 1
    free = split | (labels != relaxation.labels)
    free[near.units] = True
    units = np.flatnonzero(free)
    extra_units = np.r_[units, units, support.units[split[support.units]]]
    extra_sites = np.r_[labels[units], relaxation.labels[units], support.sites[split[support.units]]]
    costs = form.costs(units)[np.searchsorted(units, extra_units), extra_sites]
    extra = Pairs(extra_units, extra_sites, costs, form.moves_of(extra_units, extra_sites))
    pairs, reduced = Pairs.joined([near, extra]), np.r_[near_reduced, np.zeros(len(extra))]
    distinct = np.unique(pairs.units * form.sites + pairs.sites, return_index=True)[1]
    return Core(pairs.take(distinct), reduced[distinct], labels)


def _near_pairs(form: Formulation, relaxation: UnitRelaxation, wanted: float) -> tuple[Pairs, Array]:
    """With their reduced costs. Where the LP's last pass saw plenty, another is not needed."""
    seen = relaxation.survey
    if seen is None or len(seen.pairs) < _PLENTY * wanted or form.listed.any():
        seen = survey_units(form, relaxation.duals, wanted)
        return seen.pairs, seen.reduced
    rank = int(wanted) + len(np.unique(seen.pairs.units))
    kept = seen.reduced <= np.partition(seen.reduced, rank)[rank]
    kept &= np.bincount(seen.pairs.units[kept], minlength=form.units)[seen.pairs.units] > 1
    return seen.pairs.take(kept), seen.reduced[kept]


def temperatures(form: Formulation, relaxation: UnitRelaxation, core: Core) -> tuple[float, float]:
    """The first and the last. The first lets units leave the LP's sites, and a binding limit go slack by a unit."""
    binding = relaxation.multipliers > 0
    units = np.unique(core.pairs.units)
    if not len(units):
        return 1.0, 1.0
    people = float(form.people[units].mean())
    steps = np.sort(core.reduced[core.reduced > 1e-9 * core.reduced.max()])
    near = steps[min(_NEAR_PER_LIMIT * (binding.sum() + 2), len(steps) // 2)] if len(steps) else 0.0
    usage = abs(form.limits.usage(form.amounts[units], relaxation.labels[units])).mean(0)
    slack = np.r_[(relaxation.multipliers * usage)[binding], [relaxation.move_price * people]]
    hot = _SLACK * float(np.median(slack[slack > 0])) if slack.any() else 0.0
    if form.aim is Aim.TRAVEL:
        hot = max(hot, near) or 1.0
    else:  # most reduced costs are nothing, or a whole unit
        hot, near = max(hot, _SLACK * float(np.r_[usage[form.limits.soft], people].min() or people)), 0.0
    return hot, float(np.clip(near / _COOLING, hot / _MOST_COOLING, hot / _COOLING))
