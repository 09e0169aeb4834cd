"""Rows that each hold an amount of every group."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, as_table, as_weights, column_names
from fairclust.problem.bounds import Bounded, bounded_groups
from fairclust.problem.groups import MOST_COLOURS, Groups, as_python
from fairclust.problem.names import ByRow, row_labels, warn_of_row_order
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Group, Row

_ROUNDING = 1e-6  # of a row's people: what single precision can add to an amount


class Counts(ByRow):
    """As `groups`: each row is a unit with an amount of each group, and is never split.

    Args:
        table: (rows, groups) head counts, estimates or probabilities. Its columns name the groups.
        total: (rows,) each row's people, or one number for all; by default the row's sum. With it, the columns may
            overlap, or leave people out. A row of nobody is allowed.
    """

    def __init__(self, table: Any, total: Any = None) -> None:
        warn_of_row_order({"table": table, "total": total})
        self.row_labels = row_labels(next(iter(table.values()), None) if isinstance(table, Mapping) else table)
        names, table = _named_columns(table)
        self.table = as_table(table, "Counts").astype(float)
        self.names = tuple(map(as_python, range(self.table.shape[1]) if names is None else names))
        if len(set(self.names)) < len(self.names):
            raise InputError(f"Counts has two columns of the same name, among {list(self.names)}.")
        if len(self.names) > MOST_COLOURS:
            raise InputError(f"Counts has {len(self.names):,} columns, and at most {MOST_COLOURS:,} are supported.")
        self._refuse(~np.isfinite(self.table) | (self.table < 0), "An amount is a finite number, zero or more.")
        sums = self.table @ np.ones(len(self.names))
        each = np.full(len(sums), total) if total is not None and np.ndim(total) == 0 else total
        self.total = sums if total is None else as_weights(each, len(sums), "The total of Counts")
        self._refuse(self.table > self.total[:, None] * (1 + _ROUNDING), "That is more than the row's total.")
        self.overlap = not np.allclose(self.total, sums, rtol=1e-12, atol=0)  # the groups do not add up to everyone

    @property
    def groups(self) -> Groups:
        return Groups((0,), tuple((name,) for name in self.names))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.table.shape

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Any) -> "Counts":
        """Some of the rows, as scikit-learn's splitters ask for them."""
        rows = rows[0] if isinstance(rows, tuple) else rows
        return Counts(dict(zip(self.names, np.atleast_2d(self.table[rows]).T, strict=True)), self.total[rows])

    def __repr__(self) -> str:
        return f"Counts of {self.total.sum():,.10g} people in {len(self):,} rows and {len(self.names):,} groups"

    def bounded(self) -> Bounded:
        return bounded_groups(self.groups, self.table.sum(0), False, self.total.sum())

    def sums(self, labels: Array, sites: int) -> Array:
        """(sites, groups)"""
        return np.column_stack([np.bincount(labels, amount, sites) for amount in self.table.T])

    def times(self, weights: Array) -> "Counts":
        weighted = copy(self)
        weighted.table, weighted.total = self.table * weights[:, None], self.total * weights
        return weighted

    def check_rows(self, rows: int) -> None:
        if len(self) != rows:
            raise InputError(f"Counts has {len(self):,} rows, but there are {rows:,} rows of people.")

    def _refuse(self, bad: Array, reason: str) -> None:
        if bad.any():
            row, column = map(int, np.unravel_index(bad.argmax(), bad.shape))
            value = "a missing value" if np.isnan(self.table[row, column]) else f"{self.table[row, column]:g}"
            raise InputError(f"Counts has {value} for " + Group(self.names[column]) + " in " + Row(row) + f". {reason}")


def _named_columns(table: Any) -> tuple[list[Any] | None, Any]:
    if isinstance(table, Mapping):
        columns = [as_table(column, f"The column {name!r} of Counts") for name, column in table.items()]
        if len({column.shape for column in columns}) != 1 or columns[0].shape[1] != 1:
            raise InputError("Counts needs one column or more, each with one number for each row.")
        return list(table), np.hstack(columns)
    name = getattr(table, "name", None)
    return column_names(table) or ([name] if isinstance(name, str) and name else None), table
