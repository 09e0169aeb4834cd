"""A formulation, or a part of it, as a mixed-integer program with one column for each pair of unit and site."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fairclust.lp.builder import ProgramBuilder
from fairclust.problem.arrays import Array
from fairclust.units.evaluation import people_moved
from fairclust.units.formulation import Aim, Formulation, UnitLists


@dataclass(frozen=True, eq=False)
class Pairs:
    """Where some units may go."""

    units: Array
    sites: Array
    costs: Array
    moves: Array

    def __len__(self) -> int:
        return len(self.units)

    @staticmethod
    def joined(parts: list["Pairs"]) -> "Pairs":
        return Pairs(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(Pairs)))

    def take(self, which: Array) -> "Pairs":
        return Pairs(self.units[which], self.sites[which], self.costs[which], self.moves[which])


def pairs_of(form: Formulation, units: Array | None = None, wanted: Array | None = None) -> Pairs:
    """The allowed pairs of these units, or those of them that the (units, sites) mask `wanted` has."""
    units = np.arange(form.units) if units is None else units
    costs = form.costs(units)
    at, sites = np.nonzero(np.isfinite(costs) if wanted is None else np.isfinite(costs) & wanted)
    return Pairs(units[at], sites, costs[at, sites], form.moves(units)[at, sites])


@dataclass(frozen=True, eq=False)
class ProgramColumns:
    """Where a formulation stands in a program."""

    pairs: Pairs
    columns: Array  # (pairs,) 1 if the unit goes to the site
    fixed: Array  # (units,) the site of each unit that has no columns, and -1 for the others
    limit_rows: Array  # (sites, limits), -1 where there is none
    moved_row: Array  # one row or none
    imbalance_row: Array  # likewise
    open_columns: Array  # (sites,) if sites are chosen
    fault_columns: Array  # what is paid for by `penalty`

    def labels(self, values: Array) -> Array:
        """Each unit's site in a solution; for a split unit, where most of it goes."""
        labels, order = self.fixed.copy(), np.argsort(values[self.columns], kind="stable")
        labels[self.pairs.units[order]] = self.pairs.sites[order]
        return labels

    def values(self, labels: Array) -> Array:
        """The values of `columns` in this plan."""
        return (labels[self.pairs.units] == self.pairs.sites).astype(float)


def add_formulation(
    builder: ProgramBuilder, form: Formulation, pairs: Pairs, fixed: Array | None = None, penalty: float | None = None
) -> ProgramColumns:
    """Units that are in `pairs` take one of theirs. The others keep their site in `fixed`, and their cost is left out.

    With a `penalty`, limits and lists may be broken at that price a person. A radius is not minimised here: it
    limits the pairs, and the cost is travel.
    """
    fixed = np.full(form.units, -1) if fixed is None else fixed.astype(np.int64)
    fixed[pairs.units] = -1
    columns = builder.add_columns(pairs.costs, 0, 1, True)
    free = fixed < 0
    builder.add(builder.add_rows(np.ones(free.sum()), 1)[(np.cumsum(free) - 1)[pairs.units]], columns, 1)
    opened = _add_opening(builder, form, pairs, columns, fixed)
    limit_rows, imbalance_row = _add_limits(builder, form, pairs, columns, fixed, opened)
    moved_row = np.zeros(0, dtype=int)
    if form.most_moved < np.inf:
        moved_row = builder.add_rows(-np.inf, form.most_moved - people_moved(form, fixed))
        builder.add(moved_row, columns[pairs.moves > 0], pairs.moves[pairs.moves > 0])
    list_rows = [
        _add_lists(builder, form, form.apart, np.ones(len(form.apart.members)), 1, pairs, columns, fixed),
        _add_lists(builder, form, form.one_of, form.one_of.first_against_rest, 0, pairs, columns, fixed),
    ]
    faults = np.zeros(0, dtype=int)
    if penalty is not None:
        hard = limit_rows[:, ~form.limits.soft]
        rows = np.concatenate([hard[hard >= 0], moved_row, imbalance_row, *list_rows])
        faults = builder.add_columns(np.full(len(rows), penalty), 0, np.inf)
        builder.add(rows, faults, -1)
    return ProgramColumns(pairs, columns, fixed, limit_rows, moved_row, imbalance_row, opened, faults)


def _add_opening(builder: ProgramBuilder, form: Formulation, pairs: Pairs, columns: Array, fixed: Array) -> Array:
    if form.opening is None:
        return np.zeros(0, dtype=int)
    taken = np.bincount(fixed[fixed >= 0], minlength=form.sites) > 0
    costs = form.opening.costs if form.aim in (Aim.TRAVEL, Aim.RADIUS) else np.zeros(form.sites)
    opened = builder.add_columns(costs, taken | form.opening.kept, 1, True)
    builder.add(builder.add_rows(-np.inf, form.opening.count), opened, 1)
    only_if_open = builder.add_rows(np.full(len(pairs), -np.inf), 0)
    builder.add(only_if_open, columns, 1)
    builder.add(only_if_open, opened[pairs.sites], -1)
    in_use = builder.add_rows(-1.0 * taken, np.inf)
    builder.add(in_use[pairs.sites], columns, 1)
    builder.add(in_use, opened, -1)
    return opened


def _add_limits(
    builder: ProgramBuilder, form: Formulation, pairs: Pairs, columns: Array, fixed: Array, opened: Array
) -> tuple[Array, Array]:
    limits = form.limits
    applies, room = np.isfinite(limits.most), -limits.excess(form.held(fixed))
    rows = np.full(applies.shape, -1)
    rows[applies] = builder.add_rows(-np.inf, room[applies] - (limits.most[applies] if len(opened) else 0))
    if len(opened):
        builder.add(rows[applies], opened[np.nonzero(applies)[0]], -limits.most[applies])
    usage = limits.usage(form.amounts[pairs.units], pairs.sites)
    pair, limit = np.nonzero(applies[pairs.sites] & (usage != 0))
    builder.add(rows[pairs.sites[pair], limit], columns[pair], usage[pair, limit])
    soft_rows = rows[applies & limits.soft]
    outside = builder.add_columns(np.full(len(soft_rows), float(form.aim is Aim.IMBALANCE)), 0, np.inf)
    builder.add(soft_rows, outside, -1)
    if form.most_imbalance == np.inf:
        return rows, np.zeros(0, dtype=int)
    total = builder.add_rows(-np.inf, form.most_imbalance)
    builder.add(total, outside, 1)
    return rows, total


def _add_lists(
    builder: ProgramBuilder,
    form: Formulation,
    lists: UnitLists,
    signs: Array,
    most: int,
    pairs: Pairs,
    columns: Array,
    fixed: Array,
) -> Array:
    """For each list and site: the signed count of its members there is at most `most`."""
    if not len(lists):
        return np.zeros(0, dtype=int)
    entries: Any = lists.matrix(signs, form.units)[:, pairs.units].tocoo()
    settled = fixed[lists.members] >= 0
    places = [entries.row.astype(np.int64) * form.sites + pairs.sites[entries.col]]
    places.append(lists.owners[settled] * form.sites + fixed[lists.members[settled]])
    distinct, index = np.unique(np.concatenate(places), return_inverse=True)
    of_entry, of_settled = index[: entries.nnz], index[entries.nnz :]
    room = most - np.bincount(of_settled, signs[settled], len(distinct))
    can_bind = np.bincount(of_entry, np.maximum(entries.data, 0), len(distinct)) > room
    rows = np.full(len(distinct), -1)
    rows[can_bind] = builder.add_rows(-np.inf, room[can_bind])
    kept = can_bind[of_entry]
    builder.add(rows[of_entry[kept]], columns[entries.col[kept]], entries.data[kept])
    return rows[can_bind]
