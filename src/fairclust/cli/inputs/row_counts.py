"""Who is in each row of the people's file, and how its rows become those that the solver takes."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fairclust.cli.inputs.people import (
    EVERYONE,
    GROUP,
    CompleteRows,
    Population,
    group_columns_in,
    is_numeral,
    named_columns,
)
from fairclust.cli.options import Missing, Request
from fairclust.files.tables.cells import value_key
from fairclust.files.tables.rows import check_stated_total
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.counts import Counts
from fairclust.problem.groups import MOST_COLOURS
from fairclust.runtime.text import listing

_ROUNDING = 1e-6  # of a row's people: what single precision can add to an amount
_TICKS = {"y", "yes", "x", "1", "true", "\u2713", "\u2714"}
_UNTICKED, _NO_VALUE = "no", "(none)"


@dataclass(frozen=True, eq=False)
class RowCounts:
    """Who is in each row of the table."""

    table: Table
    groups: pl.DataFrame  # the columns of --group
    kinds: list[str]  # the group of each column of `counts`; none if only `groups` tells who they are
    counts: Array  # (table rows, columns of counts)
    weighted: bool  # whether the file gives the counts
    complete: Array  # (table rows,) False where a value is missing
    total: Array | None = None  # (table rows,) from --total

    def by_row(self, intersect: bool = False) -> Population:
        """One entry for each complete row. Beside count columns, each value of --group becomes one more."""
        rows = np.flatnonzero(self.complete)
        groups, counts = pl.DataFrame({own.name: own.gather(rows) for own in self.groups}), self.counts[rows]
        if self.kinds in ([], [EVERYONE]) and self.total is None:
            groups = pl.DataFrame({GROUP: pl.repeat(EVERYONE, len(rows), eager=True)}) if self.kinds else groups
            return Population(self.table, rows, groups, counts[:, 0] if self.weighted else None, self.complete, True)
        total = counts.sum(1) if self.total is None else self.total[rows]
        amounts = dict(zip(self.kinds, counts.T, strict=True))
        for own in groups:
            members = {value: (own == value).to_numpy() for value in own.unique().sort()}
            if intersect:
                amounts = {f"{kind} / {value}": amounts[kind] * members[value] for kind in amounts for value in members}
            else:
                amounts |= {f"{own.name}={value}": total * members[value] for value in members}
        peopled = {name: amount for name, amount in amounts.items() if amount.any()}
        return Population(self.table, rows, groups, None, self.complete, True, Counts(peopled, total))

    def by_group(self) -> Population:
        """One entry for each complete row, or with --count-columns for each of its groups, unless that is nobody."""
        rows, kinds = np.nonzero((self.counts > 0) & self.complete[:, None])
        groups = {own.name: own.gather(rows) for own in self.groups}
        if self.kinds:
            groups = {f"{GROUP}_counted" if GROUP in groups else GROUP: pl.Series(self.kinds).gather(kinds), **groups}
        weights = self.counts[rows, kinds] if self.weighted else None
        return Population(self.table, rows, pl.DataFrame(groups), weights, self.complete)


def read_row_counts(request: Request, gaps: CompleteRows, whole: bool = False) -> RowCounts:
    """Read the groups and head counts. `gaps` has already seen the other columns that are needed.

    Weights may be fractions, and so may the counts of rows that stay `whole`.
    """
    flags, table = request.people, gaps.table
    names = group_columns_in(table, request)
    groups = pl.DataFrame({table.names[at]: _read_groups(gaps, at) for at in dict.fromkeys(map(table.column, names))})
    for own in groups:
        if own.n_unique() > MOST_COLOURS:
            raise table.source.error(
                f"{own.name!r} has {own.n_unique():,} different values, and the most groups are {MOST_COLOURS:,}. "
                "If it holds a measurement, cut it into a few bands."
            )
    counted = [table.column(name) for name in named_columns(flags.count_columns, "--count-columns")]
    columns = counted or ([table.column(flags.weights)] if flags.weights else [])
    remedy = " For estimates or probabilities, give --whole." * (request.command != "predict")
    amounts = [gaps.head_counts(at, whole or not counted, remedy) for at in columns]
    counts = np.column_stack(amounts or [np.ones(len(table))])
    total = _read_total(flags.total, gaps, columns, counts) if flags.total else None
    peopled = (counts[gaps.complete] > 0).any(0)
    if not peopled.any():
        raise table.source.error("no row has people and every value that is needed.")
    kinds = [table.names[at] for at in counted] or [EVERYONE] * flags.no_group
    if not peopled.all():
        table.source.note(f"nobody is in {listing(repr(kinds[at]) for at in np.flatnonzero(~peopled))}.")
    if dropped := table.lines[~gaps.complete].tolist():
        table.source.note(f"{len(dropped):,} left unassigned for a missing value: {table.where(dropped)}.")
        if columns and (lost := np.nansum(counts[~gaps.complete])):
            gap = " If an empty count or a dash means 0, give --blank-is-zero or --dash-is-zero."
            table.source.note(f"those rows hold {lost:,.0f} people.{gap * bool(np.isnan(counts).any())}")
    check_stated_total(table, columns, counts, gaps.complete)
    return RowCounts(table, groups, kinds, counts, bool(columns), gaps.complete, total)


def _read_groups(gaps: CompleteRows, column: int) -> pl.Series:
    """Registers tick those who are in a group, and leave the others' cells empty."""
    table, name = gaps.table, gaps.table.names[column]
    values = table.labels(column)
    if not values.null_count():
        return values
    empty, known = table.text(column).fill_null("").str.strip_chars() == "", values.drop_nulls().unique()
    if len(known) == 1 and value_key(known[0]) in _TICKS and empty.sum() == values.null_count():
        table.source.note(f"{name!r} has only {known[0]!r} and empty cells, which are read as {_UNTICKED!r}.")
        return values.fill_null(_UNTICKED)
    if gaps.missing == Missing.group:
        table.source.note(f"the {values.null_count():,} rows with no value in {name!r} are the group {_NO_VALUE!r}.")
        return values.fill_null(_NO_VALUE)
    return gaps.labels(column, remedy=" If such rows are a group of their own, give --missing group.")


def _read_total(text: str, gaps: CompleteRows, columns: list[int], counts: Array) -> Array:
    table = gaps.table
    if is_numeral(text) and not table.find(text):
        total = np.full(len(table), float(text))
    else:
        total = gaps.head_counts(table.column(text), fractions=True)
    for column, amounts in zip(columns, counts.T, strict=True):
        if (over := (amounts > total * (1 + _ROUNDING)) & gaps.complete).any():
            raise table.fault(over, column, f"That is more than the row's --total, {total[over][0]:g}.")
    return total
