"""The one rule for pairing two inputs: by name where both have names, and by position otherwise.

The same names in another order go by name. Names that conflict draw a warning that shows both, or an error where the
positions are seen to be wrong. Rows always go by position, as in scikit-learn.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral
from typing import Any, TypeAlias

import narwhals as nw
import numpy as np

from fairclust.problem.arrays import column_names, take_columns
from fairclust.runtime.errors import InputError, unknown, warn
from fairclust.runtime.messages import Argument
from fairclust.runtime.text import listing

Names: TypeAlias = Sequence[Any] | None


def savable(value: Any) -> Any:
    """A name or a group's value in a form that JSON holds: text, a number, a boolean, or a tuple of those.

    A date has the same form whether pandas, Polars or NumPy held it.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return tuple(map(savable, value))
    if isinstance(value, datetime):
        if value.tzinfo is not None:
            return value.astimezone(UTC).isoformat()
        return value.isoformat().removesuffix(f"T{time.min}")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(timedelta(value.days, value.seconds, value.microseconds))
    if isinstance(value, Decimal):
        return format(value.normalize(), "f")
    if isinstance(value, frozenset):
        return tuple(sorted(map(savable, value), key=repr))
    return str(value)


def _key(name: Any) -> str:
    """Case and outer spaces do not tell names apart. Nor does type: a file's header makes "101" of the id 101."""
    name = savable(name)
    return str(int(name) if isinstance(name, float) and name.is_integer() else name).strip().casefold()


def _shown(names: Sequence[Any]) -> str:
    return listing(repr(savable(name)) for name in names)


def are_positions(names: Names) -> bool:
    """Whether there are no names but those that a library makes up: 0, 1, 2 or column_0, column_1, column_2."""
    if names is not None and hasattr(names, "step"):  # a range, perhaps of millions of rows
        names = names[:2]
    return names is None or all(re.fullmatch(rf"(column_)?{at}", str(name)) for at, name in enumerate(names))


def row_labels(values: Any) -> Any:
    """The index of a pandas object, or None for anything else."""
    is_pandas = nw.dependencies.is_pandas_dataframe(values) or nw.dependencies.is_pandas_series(values)
    return values.index if is_pandas else None


def _places(given: Sequence[Any], wanted: Sequence[Any]) -> list[int] | None:
    """Where each wanted name stands among the given ones, if each stands there once."""
    for key in (lambda name: name, _key):
        place = {key(name): at for at, name in enumerate(given)}
        places = [place.get(key(name), -1) for name in wanted]
        if len(place) == len(given) and -1 not in places and len(set(places)) == len(places):
            return places
    return None


def order_by_name(given: Names, wanted: Names, what: str, other: str, *, spare: bool = False) -> list[int] | None:
    """Where each wanted name stands among the given ones, or None if they go by position.

    Args:
        what, other: whose names `given` and `wanted` are, such as "the columns of X".
        spare: whether `given` may hold more than is wanted.
    """
    if given is None or wanted is None:
        return None
    given, wanted = list(given), list(wanted)
    if list(map(repr, given)) == list(map(repr, wanted)):
        return None
    both = f"{what[0].upper()}{what[1:]} are {_shown(given)}, but {other} are {_shown(wanted)}."
    unnamed = are_positions(given) or are_positions(wanted)
    places = _places(given, wanted)
    if places is not None and (len(given) == len(wanted) or (spare and not unnamed)):
        if places == list(range(len(given))):
            return None
        if unnamed:  # 0, 1, 2 may be ids, or may be left by reset_index
            warn(f"{both} They are paired by name. To pair them by position, pass an array.")
        return places
    if unnamed:
        return None
    keys, wanted_keys = list(map(_key, given)), list(map(_key, wanted))
    shared = set(keys) & set(wanted_keys)
    pairs = zip(keys, wanted_keys, strict=False)
    if len(given) != len(wanted) or any(one != two and (one in shared or two in shared) for one, two in pairs):
        raise InputError(f"{both} Give them the same names, or pass an array to pair them by position.")
    if keys != wanted_keys:
        warn(f"{both} They are paired by position. If that is right, give them the same names or pass an array.")
    return None


def columns_by_name(table: Any, wanted: Names, name: str, other: str, *, spare: bool = False) -> Any:
    """`table` with its columns in the order of `wanted`."""
    order = order_by_name(column_names(table), wanted, f"the columns of {name}", other, spare=spare)
    return table if order is None else take_columns(table, order)


def by_position(
    values: Mapping[Any, Any], names: Names, count: int, what: str, *, positions_first: bool = False
) -> dict[int, Any]:
    """A mapping whose keys are sites' names or positions, keyed by position.

    Numbers that could be either are names, unless `positions_first`.
    """
    keys = list(values)
    in_range = [isinstance(key, Integral) and 0 <= int(key) < count for key in keys]
    places = None if names is None else _places(list(names), keys)
    if all(in_range) and (places is None or positions_first):
        if names is not None and places is not None and places != keys:
            warn(
                f"{what} has the keys {_shown(keys)}, which are taken as positions, though the sites' names are "
                f"{_shown(list(names))}. To go by name, give each key as text, such as '{keys[0]}'."
            )
        places = [int(key) for key in keys]
    if places is None:
        raise _no_such_site(keys, in_range, names, count, what)
    return dict(zip(places, values.values(), strict=True))


def _no_such_site(keys: list[Any], in_range: list[bool], names: Names, count: int, what: str) -> InputError:
    if names is None or are_positions(names):
        return InputError(
            Argument(what)
            + f" names site {savable(keys[in_range.index(False)])!r}, but the sites have no names, so they go by "
            f"position, from 0 to {count - 1}. Names come from the index of a pandas data frame of centers or "
            "candidates, or from the columns of precomputed distances."
        )
    known = set(map(_key, names))
    for key in keys:
        if _key(key) not in known:
            return InputError(f"In {what}: {unknown('site', savable(key), map(savable, names))}")
    return InputError(
        Argument(what) + f" cannot go by name, as a name occurs twice. The sites are {_shown(list(names))}."
    )


def warn_of_row_order(inputs: Mapping[str, Any]) -> None:
    """Warn if two inputs, or columns in a dictionary of them, have the same pandas index in different orders."""
    indexes = _indexes(inputs)
    for at, (name, index) in enumerate(indexes):
        for other, earlier in indexes[:at]:
            if index.equals(earlier):
                break
            if len(index) == len(earlier) and index.isin(earlier).all() and earlier.isin(index).all():
                row = int(np.argmax(index.to_numpy() != earlier.to_numpy()))
                advice = f"pass {name}.loc[{other}.index]"
                if isinstance(inputs.get(name), ByRow):
                    advice = f"make {name} from its table's .loc[{other}.index]"
                warn(
                    f"{other} and {name} have the same index labels in another order: row {row} is "
                    f"{savable(earlier[row])!r} in {other}, but {savable(index[row])!r} in {name}. Rows are paired by "
                    f"position. To pair them by label, {advice}; if the positions are right, "
                    "pass an array."
                )
                return


class ByRow:
    """An input of the package's own that holds a value for each row."""

    row_labels: Any = None  # the pandas index that the values came with


def _indexes(inputs: Mapping[str, Any]) -> list[tuple[str, Any]]:
    found = []
    for name, values in inputs.items():
        if isinstance(values, Mapping):
            found += _indexes({f"{name}[{key!r}]": column for key, column in values.items()})
        elif (index := values.row_labels if isinstance(values, ByRow) else row_labels(values)) is not None:
            found.append((name, index))
    return found
