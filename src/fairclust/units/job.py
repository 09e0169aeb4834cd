"""A whole-row problem as it was asked, and the formulation that its rules make of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fairclust.problem.arrays import Array
from fairclust.problem.current import CLOSED, NEW
from fairclust.rules.draft import Draft, Forbids
from fairclust.rules.rule import Rule
from fairclust.rules.setting import Setting
from fairclust.units.formulation import Aim, Formulation, Opening, SiteLimits, Today, UnitLists


@dataclass(frozen=True, eq=False)
class RowJob:
    aim: Aim
    setting: Setting
    rules: tuple[Rule, ...]  # with the ranges of shares and the sizes among them
    measure: Callable[[Array, Array], Array]  # (rows, sites) -> their distances
    squared: bool = False
    opening: Opening | None = None

    def with_rules(self, rules: Sequence[Rule]) -> "RowJob":
        return replace(self, rules=tuple(rules))


def formulate(job: RowJob) -> Formulation:
    setting = job.setting
    draft = Draft(setting, [setting.people, *setting.groups])
    for rule in job.rules:
        rule.apply(draft)
    unit_of_row = _units(draft.merged, setting.rows)
    amounts = [np.bincount(unit_of_row, amount) for amount in draft.amounts] if draft.merged else draft.amounts
    # A row that is merged with a partner needs no list.
    one_of = [unit_of_row[rows] for rows in draft.one_of]
    one_of = [np.r_[units[0], np.unique(units[1:])] for units in one_of if units[0] not in units[1:]]
    opening = job.opening
    kept = [*draft.kept, *(sites for _, sites in draft.fixed)]
    if opening is not None and kept:
        opening = replace(opening, kept=np.isin(np.arange(setting.sites), np.concatenate(kept)))
    return Formulation(
        aim=job.aim,
        unit_of_row=unit_of_row,
        row_people=setting.people,
        amounts=np.column_stack(amounts).astype(float, copy=False),
        site_ids=np.arange(setting.sites),
        measure=job.measure,
        limits=_limits(draft),
        apart=UnitLists.of([unit_of_row[rows] for rows in draft.apart]),
        one_of=UnitLists.of(one_of),
        squared=job.squared,
        placeless=setting.placeless,
        bans=(*draft.bans, *_fixing(draft)),
        today=_today(setting, unit_of_row),
        most_moved=draft.most_moved,
        opening=opening,
        extras=tuple(draft.extras),
        grids=draft.grids,
    )


def _units(merged: list[Array], rows: int) -> Array:
    if not merged:
        return np.arange(rows)
    firsts = np.repeat([own[0] for own in merged], [len(own) for own in merged])
    links = sp.coo_array((np.ones(len(firsts)), (firsts, np.concatenate(merged))), shape=(rows, rows))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _limits(draft: Draft) -> SiteLimits:
    limits, shape = draft.limits, (draft.setting.sites, len(draft.limits))
    ratio, most = np.zeros(shape), np.zeros(shape)
    for at, limit in enumerate(limits):
        ratio[:, at], most[:, at] = limit.ratio, limit.most
    return SiteLimits(
        np.array([limit.amount for limit in limits], dtype=np.int64),
        np.array([limit.sign for limit in limits], dtype=float),
        ratio,
        most,
        np.array([limit.soft for limit in limits], dtype=bool),
        tuple(limit.source for limit in limits),
    )


def _fixing(draft: Draft) -> list[Forbids]:
    """One ban for all fixed rows, however many rules name them."""
    if not draft.fixed:
        return []
    free, nowhere = -1, -2
    only = np.full(draft.setting.rows, free)
    for rows, sites in draft.fixed:
        only[rows] = np.where((only[rows] == free) | (only[rows] == sites), sites, nowhere)

    def forbids(rows: Array, sites: Array, distances: Array) -> Array:
        return (only[rows, None] != free) & (only[rows, None] != sites)

    return [forbids]


def _today(setting: Setting, unit_of_row: Array) -> Today | None:
    current, people = setting.current, setting.people
    if current is None:
        return None
    units, offered = unit_of_row.max() + 1, current >= 0
    staying = sp.csr_array((people[offered], (unit_of_row[offered], current[offered])), shape=(units, setting.sites))
    main = np.full(units, NEW)
    main[unit_of_row[current == CLOSED]] = CLOSED
    by_people = np.flatnonzero(offered)[np.argsort(people[offered], kind="stable")]
    main[unit_of_row[by_people]] = current[by_people]
    return Today(main, np.bincount(unit_of_row, people * (current != NEW), units), staying)
