"""A smaller problem whose prices are about those of the whole."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.rules.draft import PEOPLE
from fairclust.units.formulation import Formulation, Today, UnitLists


def draw(form: Formulation, count: int, rng: np.random.Generator) -> Array:
    """At most `count` units that have people."""
    inhabited = np.flatnonzero(form.people > 0)
    return np.sort(rng.choice(inhabited, min(count, len(inhabited)), replace=False, shuffle=False))


def subproblem(form: Formulation, units: Array) -> Formulation:
    """The problem of these units, without the lists. Seats, caps and opening costs shrink with the people."""
    rows, unit_of_row = units, np.arange(len(units))
    if form.units < len(form.unit_of_row):
        merged = form.rows_of_unit[units]
        rows, unit_of_row = merged.indices, np.repeat(unit_of_row, np.diff(merged.indptr))
    amounts, totals = form.amounts[units], form.totals
    share = amounts[:, PEOPLE].sum() / totals[PEOPLE]
    # With everyone's shares and means, the sample can meet narrow ranges too.
    amounts = amounts + amounts[:, [PEOPLE]] * (share * totals - amounts.sum(0)) / amounts[:, PEOPLE].sum()
    today, opening = form.today, form.opening

    def on_sample(function: Any) -> Any:
        return lambda own, *others: function(rows[own], *others)

    return replace(
        form,
        unit_of_row=unit_of_row,
        row_people=form.row_people[rows],
        amounts=amounts,
        measure=on_sample(form.measure),
        limits=replace(form.limits, most=form.limits.most * share),
        apart=UnitLists.of([]),
        one_of=UnitLists.of([]),
        bans=tuple(map(on_sample, form.bans)),
        today=None if today is None else _of_units(today, units),
        most_moved=form.most_moved * share,
        most_imbalance=form.most_imbalance * share,
        opening=None if opening is None else replace(opening, costs=opening.costs * share),
        extras=(),
        grids={},
    )


def _of_units(today: Today, units: Array) -> Today:
    return Today(today.current[units], today.placed[units], today.staying[units])
