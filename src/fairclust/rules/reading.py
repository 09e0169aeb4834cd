"""Checks that several rules share."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, as_numbers
from fairclust.problem.names import row_labels
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Row, Term

STEPS_OF_TEN = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)  # suggestions are round numbers, about a quarter apart


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not np.isnan(float(value))


def is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)


def positions(values: Any, rule: Term, what: str) -> Array:
    """`values` as positions of rows or sites, which `what` says."""
    listed = list(values) if is_list(values) else [values]
    for value in listed:
        if not (is_number(value) and float(value).is_integer() and 0 <= value < 2**62):
            shown = value.item() if isinstance(value, np.generic) else value
            raise InputError(rule + f" names {what} {shown!r}, but {what}s go by position: whole numbers from 0.")
    return np.array(listed, dtype=np.int64)


def check_positions(named: Array, count: int, rule: Term, what: str) -> None:
    if len(named) and named.max() >= count:
        raise InputError(
            rule + f" names {what} {named.max()}, but there are {count:,} {what}s, at positions 0 to {count - 1}."
        )


def refuse_other_index(mapping: Any, rule: Term) -> None:
    """The index of a sorted or filtered data frame looks like positions, and names other rows."""
    index = row_labels(mapping)
    if index is not None and not np.array_equal(index, np.arange(len(index))):
        raise InputError(
            rule + " takes rows by position, but this Series has an index other than 0, 1, 2, ... If it has a value "
            "for each row, pass series.reset_index(drop=True). If its labels are positions, pass series.to_dict()."
        )


def column(values: Any, rule: Term) -> Array:
    """One number for each row; NaN where one is missing."""
    numbers = as_numbers(values, str(rule)).astype(float)
    numbers = numbers[:, 0] if numbers.ndim == 2 and numbers.shape[1] == 1 else numbers
    if numbers.ndim != 1:
        raise InputError(rule + f" takes one number for each row, not an array of shape {numbers.shape}.")
    return numbers


def check_length(length: int, rows: int, rule: Term) -> None:
    if length != rows:
        raise InputError(rule + f" has {length:,} values, but there are {rows:,} rows. Give one for each row.")


def refuse_rows(bad: Array, values: Array, rule: Term, advice: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        value = "no value" if np.isnan(values[row]) else f"{values[row]:g}"
        raise InputError(rule + f" has {value} for " + Row(row) + f". {advice}")


def own_name(values: Any, name: str | None) -> str | None:
    """The given name, or that of a pandas or Polars column."""
    found = getattr(values, "name", None) if name is None else name
    return found if isinstance(found, str) and found else None


def round_numbers(above: float, up_to: float) -> Iterator[float]:
    """Round numbers greater than `above`, which is positive, until one reaches `up_to`."""
    power = int(np.floor(np.log10(above)))
    while True:
        for step in STEPS_OF_TEN:
            number = float(f"{step}e{power}")
            if number > above * (1 + 1e-9):
                yield number
                if number >= up_to:
                    return
        power += 1
