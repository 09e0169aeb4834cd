"""Protected groups. A colour is a combination of values, one from each group column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import narwhals as nw
import numpy as np

from fairclust.problem.arrays import Array, column_names, is_arrow, is_missing
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.messages import Argument, Message, Row

# More colours than this nearly always means that an id or a measurement was given as the group.
MOST_COLOURS = 1000
EVERYONE = "everyone"  # the only group where none are given


@dataclass(frozen=True, eq=False)
class Groups:
    """The colours that occur, in sorted order."""

    columns: tuple[Any, ...]  # the group columns' names, or their positions where they have none
    colours: tuple[tuple[Any, ...], ...]  # for each colour, the user's value in each column

    @property
    def names(self) -> tuple[Any, ...]:
        """Each colour as the user knows it: a value or, with several columns, a tuple of values."""
        return self.colours if len(self.columns) > 1 else tuple(colour[0] for colour in self.colours)

    def values_of(self, column: int) -> list[Any]:
        return sorted({colour[column] for colour in self.colours}, key=sort_key)

    def positions(self, colours: Sequence[tuple[Any, ...]]) -> Array:
        """The index of each of these colours here."""
        position = {colour: at for at, colour in enumerate(self.colours)}
        for colour in colours:
            if colour not in position:
                raise unknown("group", colour if len(colour) > 1 else colour[0], self.names)
        return np.array([position[colour] for colour in colours], dtype=np.int16)


def merged_groups(parts: Sequence[Groups]) -> Groups:
    colours = sorted({colour for part in parts for colour in part.colours}, key=sort_key)
    _check_count(len(colours), Message(Argument("groups")))
    return Groups(parts[0].columns, tuple(colours))


def _check_count(count: int, where: str) -> None:
    if count > MOST_COLOURS:
        raise InputError(
            where + f" gives {count:,} different groups, and at most {MOST_COLOURS:,} are supported. "
            "If it holds a measurement, cut it into a few bands."
        )


def sort_key(value: Any) -> tuple[Any, ...]:
    """Orders numbers before text, so that a column may mix them."""
    if isinstance(value, tuple):
        return (2, tuple(map(sort_key, value)))
    return (0, value) if isinstance(value, int | float) else (1, str(value))


def read_groups(groups: Any, rows: int | None = None, first_row: int = 0) -> tuple[Groups, Array]:
    """The colours, and each row's index into them (int16). `rows` is the length that `groups` must have."""
    if groups is None and rows is not None:
        return Groups((0,), ((EVERYONE,),)), np.zeros(rows, dtype=np.int16)
    if nw.dependencies.is_dask_dataframe(groups):  # its columns, computed one by one, could differ in their order
        groups = groups.compute()
    columns = split_columns(groups)
    colours: list[tuple[Any, ...]] = [()]
    codes: Array | None = None
    for name, column in columns.items():
        if rows is not None and len(column) != rows:
            raise InputError(Argument("groups") + f" has {len(column):,} rows, but there are {rows:,} rows of people.")
        rows = len(column)
        where = Message(Argument("groups") if len(columns) == 1 and name == 0 else f"The group column {name!r}")
        values, own = _encode(column, where, first_row)
        if codes is None:
            colours, codes = [(value,) for value in values], own
            continue
        pairs, codes = _encode(codes.astype(np.int32) * len(values) + own, "Combining the group columns", first_row)
        colours = [(*colours[pair // len(values)], values[pair % len(values)]) for pair in pairs]
    if codes is None:
        raise InputError(Argument("groups") + " has no columns.")
    return Groups(tuple(columns), tuple(colours)), codes


def split_columns(groups: Any) -> dict[Any, Any]:
    if isinstance(groups, Mapping):
        return _columns_of_entries(groups)
    if (names := column_names(groups)) is not None:
        if len(set(names)) < len(names):
            raise InputError(Argument("groups") + f" has two columns of the same name, among {names}.")
        return {name: groups[name] for name in names}
    if nw.dependencies.is_into_series(groups) or is_arrow(groups):
        name = getattr(groups, "name", None)
        return {name if isinstance(name, str) and name else 0: groups}
    # A list stays objects: NumPy would turn [1, "a"] into text and [1, nan] into floats.
    array = np.array(groups, dtype=object) if isinstance(groups, Sequence) else np.asarray(groups)
    if isinstance(groups, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(groups), np.array(None), array.astype(object))
    if array.ndim not in (1, 2):
        given = repr(groups) if array.ndim == 0 else f"an array of shape {array.shape}"
        raise InputError(Argument("groups") + f" must hold each row's group, in one column or several, not {given}.")
    return {0: array} if array.ndim == 1 else dict(enumerate(array.T))


def _columns_of_entries(groups: Mapping[Any, Any]) -> dict[Any, Any]:
    """An entry that is a table gives all its columns: under their own names, or as "entry.0" if they have none."""
    columns: dict[Any, Any] = {}
    for entry, values in groups.items():
        own = split_columns(values)
        if not own:
            raise InputError(Argument("groups") + f" has no columns under {entry!r}.")
        for name, column in own.items():
            if len(own) == 1:
                name = entry
            elif not isinstance(name, str) or name in groups or name in columns:
                name = f"{entry}.{name}"
            if name in columns:
                raise InputError(Argument("groups") + f" has two columns named {name!r}.")
            columns[name] = column
    return columns


def _encode(column: Any, where: str, first_row: int) -> tuple[list[Any], Array]:
    """The sorted distinct values as Python objects, and each row's index into them."""
    try:
        found, codes = _distinct(column)
    except TypeError:
        raise InputError(where + " must hold text, numbers or booleans, one for each row.") from None
    values = list(map(as_python, found))
    missing = [code for code, value in enumerate(values) if is_missing(value)]
    if missing:
        row = first_row + int(np.isin(codes, missing).argmax())
        raise InputError(
            where + " has a missing value in " + Row(row) + ". Drop such rows, or give them a group's name."
        )
    _check_count(len(values), where)
    order = sorted(range(len(values)), key=lambda code: sort_key(values[code]))
    return [values[code] for code in order], np.argsort(order).astype(np.int16)[codes]


def as_python(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64) and np.datetime_data(value.dtype)[0] == "ns":
        coarser = value.astype(value.dtype.str.replace("ns", "us"))  # nanoseconds would come out as a bare number
        value = coarser if coarser == value else value
    return value.item() if isinstance(value, np.generic) else value


def as_column(column: Any) -> Array:
    """As an array, without losing a time zone or a null on the way."""
    if is_arrow(column) and (column.null_count or getattr(column.type, "tz", None)):
        return np.fromiter(column.to_pylist(), dtype=object)
    if nw.dependencies.is_polars_series(column) and hasattr(column.dtype, "fields"):  # a struct, such as a band's ends
        return np.fromiter((row and tuple(row.values()) for row in column), dtype=object)
    if nw.dependencies.is_polars_series(column) and getattr(column.dtype, "time_zone", None):
        return np.fromiter(column.to_list(), dtype=object)
    return np.asarray(column)


def _distinct(column: Any) -> tuple[list[Any], Array]:
    if nw.dependencies.is_pandas_series(column):
        codes, found = column.factorize(use_na_sentinel=False)
        return list(found), codes
    array = as_column(column)
    if array.dtype.kind == "O":
        seen: dict[Any, int] = {}
        codes = np.array([seen.setdefault(value, len(seen)) for value in array], dtype=np.int64)
        return list(seen), codes
    if array.dtype.kind in "iu" and len(array) and array.min() >= 0 and array.max() < 2**15:
        present = np.zeros(int(array.max()) + 1, dtype=bool)
        present[array] = True
        return list(np.flatnonzero(present)), (np.cumsum(present) - 1).astype(np.int16)[array]
    # Searching a few known values is far quicker than the sort inside np.unique(return_inverse=True).
    found = np.unique(array[:: len(array) // 4096 + 1])
    codes = np.searchsorted(found, array)
    if len(array) and (unseen := found[np.minimum(codes, len(found) - 1)] != array).any():
        found = np.union1d(found, array[unseen])
        codes = np.searchsorted(found, array)
    return list(found), codes
