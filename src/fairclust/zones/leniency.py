"""Zones for rows of one person, where a range may be missed by less than two people."""

from dataclasses import replace

import numpy as np

from fairclust.rules.shares import Shares
from fairclust.units.formulation import Formulation
from fairclust.units.outcome import Effort, Outcome, Solver
from fairclust.units.rounding import MOST_OUTSIDE


def leniently(form: Formulation, effort: Effort, solver: Solver) -> Outcome:
    """Within the ranges if such a plan is found, and otherwise with the least leeway that gives one.

    Contiguous zones cannot follow the LP's counts, so they do not round them.
    """
    limits = form.limits
    ranges = np.array([isinstance(source, Shares) for source in limits.sources], dtype=bool) & ~limits.soft
    if not ranges.any():
        return solver(form, effort)

    def with_leeway(people: float) -> Formulation:
        return replace(form, limits=replace(limits, most=limits.most + people * ranges))

    for leeway in () if effort.any_plan else (0.0, MOST_OUTSIDE - 1):
        # A proof that these ranges cannot be met says nothing of the wider ones, so only plans are passed on.
        own = replace(effort, budget=effort.budget.part(0.5))
        found = solver(with_leeway(leeway), replace(own, improved=lambda some: _if_plan(effort, some)))
        if found.labels is not None:
            return found
    return solver(with_leeway(MOST_OUTSIDE), effort)


def _if_plan(effort: Effort, found: Outcome) -> None:
    if found.labels is not None:
        effort.improved(found)
