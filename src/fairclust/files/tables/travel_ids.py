"""Ids that two files share, matched however each spells them. A long travel table repeats each id many times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array

_PLAIN = r"^[!-~]*$"  # ASCII without spaces, whose key needs no call to Python
_CHUNK_ROWS = 1 << 20  # bounds the memory for a column whose values all differ


class Coded(NamedTuple):
    """A column as its distinct values, in the order in which they first occur, and each row's position among them."""

    values: pl.Series
    codes: Array

    @classmethod
    def of(cls, text: pl.Series) -> "Coded":
        values = pl.concat([text[:0], *_distinct_by_chunk(text)]).unique(maintain_order=True)
        return cls(values, text.cast(pl.Enum(values)).to_physical().to_numpy())

    def positions_in(self, among: pl.Series) -> Array:
        """Each row's position in `among`, which has no repeats, or -1. An empty value is nowhere."""
        found = self.values.replace_strict(among, np.arange(len(among), dtype=np.int32), default=-1).to_numpy()
        return np.where(self.values.to_numpy() == "", -1, found).astype(np.int32)[self.codes]


def id_key(text: str) -> str:
    # A spreadsheet strips the zeros from 00123 in one file and not in the other.
    key = value_key(text)
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def coded_ids(table: Table, column: int) -> Coded:
    spelled = Coded.of(table.text(column).fill_null(""))
    exact, loose = _keys(spelled.values)
    keys = Coded.of(exact if loose.n_unique() < exact.n_unique() else loose)  # 01 and 1 may both be in use
    return Coded(keys.values, keys.codes[spelled.codes])


def ids_among(table: Table, column: int, wanted: set[str]) -> set[str]:
    """Those of the `wanted` keys that the column holds."""
    among, found = pl.Series(list(wanted), dtype=pl.String).implode(), set[str]()
    for values in _distinct_by_chunk(table.text(column).drop_nulls()):
        keys = _keys(values)[1]
        found.update(keys.filter(keys.is_in(among)))
    return found


def _distinct_by_chunk(text: pl.Series) -> Iterator[pl.Series]:
    return (text.slice(at, _CHUNK_ROWS).unique(maintain_order=True) for at in range(0, len(text), _CHUNK_ROWS))


def _keys(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The `value_key` and the `id_key` of each."""
    exact = values.str.to_lowercase().str.replace(r"^(-?[0-9]+)\.0{1,2}$", "${1}")
    loose = exact.str.replace(r"^0+([0-9]+)$", "${1}")
    if len(unusual := (~values.str.contains(_PLAIN)).arg_true()):
        others = values.gather(unusual).to_list()
        exact = exact.scatter(unusual, list(map(value_key, others)))
        loose = loose.scatter(unusual, list(map(id_key, others)))
    return exact, loose
