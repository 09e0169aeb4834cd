"""Users' tables, columns and numbers as checked NumPy arrays."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

import narwhals as nw
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Row

Array: TypeAlias = NDArray[Any]

# Counts stay exact in floats, and far above the LP solver's tolerance, up to here.
MOST_PEOPLE = 10**10

# A share times a total, such as 0.07 * 100, misses a whole number by a few of its last bits.
_LAST_BITS, _MOST_MISS = 16, 1e-3


def column_names(table: Any) -> list[Any] | None:
    """The column names of a data frame, or None for anything else."""
    if is_arrow(table):
        return getattr(table, "column_names", None)
    is_frame = nw.dependencies.is_into_dataframe(table) or nw.dependencies.is_dask_dataframe(table)
    return list(table.columns) if is_frame else None


def is_arrow(values: Any) -> bool:
    return type(values).__module__.startswith("pyarrow")


def take_columns(table: Any, positions: Sequence[int]) -> Any:
    names = column_names(table) or []
    chosen = [names[position] for position in positions]
    return table.select(chosen) if is_arrow(table) else table[chosen]


def describe_column(table: Any, position: int) -> str:
    names = column_names(table)
    return f"column {position if names is None else repr(names[position])}"


def as_numbers(values: Any, name: str) -> Array:
    """`values` as a numeric array of the same shape, not copied where possible. A missing value becomes NaN."""
    if sp.issparse(values):
        raise InputError(
            Argument(name) + f" is a sparse matrix, and sparse input is not supported. Pass {name}.toarray()."
        )
    if nw.dependencies.is_polars_lazyframe(values):
        raise InputError(Argument(name) + f" is a Polars LazyFrame. Pass {name}.collect().")
    _refuse_times(values, name)
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} have different lengths.") from None
    if array.dtype.kind in "fiu":
        return array
    if array.dtype.kind == "b":
        return array.astype(float)
    if array.dtype.kind not in "OUST":
        raise InputError(Argument(name) + f" must hold real numbers, not {array.dtype} values.")
    if array.dtype.kind == "O" and {np.datetime64, np.timedelta64} & set(map(type, array.flat)):
        raise InputError(Argument(name) + " must hold real numbers, not dates or times.")
    try:
        return array.astype(float)
    except (TypeError, ValueError):
        return _convert_cells(array, values, name)


def _refuse_times(table: Any, name: str) -> None:
    """Beside numbers, Polars would turn a date into a count of days or microseconds."""
    if nw.dependencies.is_polars_dataframe(table) or nw.dependencies.is_pyarrow_table(table):
        for column, dtype in nw.from_native(table).schema.items():
            if dtype.is_temporal():
                raise InputError(
                    Argument(name)
                    + f" has {dtype.base_type().__name__} values in column {column!r}, which are not numbers. "
                    "Leave it out, or convert it to a number in the unit that you mean, such as years."
                )


def _convert_cells(array: Array, original: Any, name: str) -> Array:
    numbers = np.full(array.shape, np.nan)
    for place, cell in np.ndenumerate(array):
        try:
            numbers[place] = np.nan if is_missing(cell) else float(cell)
        except (TypeError, ValueError):
            where = " in " + Row(place[0]) if place else ""
            if len(place) == 2:
                where += f", {describe_column(original, place[1])}"
            raise InputError(Argument(name) + f" has {str(cell)!r}" + where + ", which is not a number.") from None
    return numbers


def is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True
    except ValueError:  # a nested array
        return False


def as_table(values: Any, name: str) -> Array:
    """A non-empty rows x columns array in row order. A flat sequence is one column; float32 is kept to save memory."""
    table = as_numbers(values, name)
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2:
        raise InputError(Argument(name) + f" must be a table of rows and columns, but its shape is {table.shape}.")
    if table.size == 0:
        raise InputError(Argument(name) + f" is empty: it has {table.shape[0]} rows and {table.shape[1]} columns.")
    return np.ascontiguousarray(table, dtype=np.float32 if table.dtype == np.float32 else np.float64)


def as_whole(numbers: Array) -> Array:
    """As floats, with each number that is whole but for rounding error made whole."""
    floats = np.ascontiguousarray(numbers, dtype=float)
    if numbers.dtype.kind != "f" or np.array_equal(nearest := np.rint(floats), floats):
        return floats
    allowed = np.minimum(_LAST_BITS * float(np.finfo(numbers.dtype).eps) * np.maximum(abs(nearest), 1), _MOST_MISS)
    with np.errstate(invalid="ignore"):  # inf less inf
        return np.where(abs(floats - nearest) <= np.maximum(allowed, 1e-9), nearest, floats)


def as_head_counts(weights: Any, rows: int, first_row: int = 0) -> Array:
    """Whole, non-negative head counts, one per row, as floats."""
    counts = as_numbers(weights, "weights")
    if counts.ndim == 2 and counts.shape[1] == 1:
        counts = counts[:, 0]
    if counts.shape != (rows,):
        raise InputError(
            Argument("weights") + f" has {counts.size:,} values, but there are {rows:,} rows. Give one per row."
        )
    counts = as_whole(counts)
    bad = np.flatnonzero(~np.isfinite(counts) | (counts < 0) | (counts != np.floor(counts)))
    if len(bad):
        found = f"{counts[bad[0]]:.15g} in " + Row(first_row + int(bad[0]))
        raise InputError(Argument("weights") + " has " + found + ". Head counts are whole numbers, zero or more.")
    return counts


def whole_if_possible(numbers: Array) -> Array:
    return numbers if (numbers != np.floor(numbers)).any() else numbers.astype(np.int64)


def as_weights(weights: Any, rows: int, name: str) -> Array:
    """Non-negative people, one number per row, which need not be whole."""
    people = as_numbers(weights, name)
    people = people[:, 0] if people.ndim == 2 and people.shape[1] == 1 else people
    if people.shape != (rows,):
        raise InputError(f"{name} has {people.size:,} values, but there are {rows:,} rows. Give one per row.")
    bad = np.flatnonzero(~np.isfinite(people) | (people < 0))
    if len(bad):
        raise InputError(f"{name} has {people[bad[0]]:.15g} in row {bad[0]}. Give finite numbers, zero or more.")
    whole = as_whole(people)
    return np.array(people, dtype=float) if (whole % 1).any() or not whole.any() else whole.copy()


def as_count(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(Argument(name) + f" must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def as_flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_ | Integral):
        raise InputError(Argument(name) + f" must be True or False, not {value!r}.")
    return bool(value)


def as_seconds(value: Any) -> float | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0):
        raise InputError(Argument("time_limit") + f" must be a positive number of seconds, not {value!r}.")
    return None if value is None else float(value)
