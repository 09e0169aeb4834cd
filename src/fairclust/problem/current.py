"""Each row's site today."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, column_names, is_missing
from fairclust.problem.groups import as_python, sort_key
from fairclust.problem.names import Names, _key
from fairclust.runtime.errors import InputError, warn
from fairclust.runtime.messages import Argument, Row
from fairclust.runtime.text import listing

NEW, CLOSED = -1, -2  # no site today, and a site that is not on offer
_CURRENT = Argument("current")


def read_current(current: Any, rows: int, sites: int, names: Names) -> Array:
    """(rows,) a site's position, NEW or CLOSED. Numbers are names if any is a site's name and no position.

    The value CLOSED passes in silence, for callers that have matched the names themselves.
    """
    values, codes = distinct_sites(current)
    if len(codes) != rows:
        raise InputError(_CURRENT + f" has {len(codes):,} values, but there are {rows:,} rows. Give one for each row.")
    named = {} if names is None else {_key(name): at for at, name in enumerate(names)}
    named |= {} if names is None else {name: at for at, name in enumerate(names) if isinstance(name, str)}
    given = [value for value in values if value is not None]
    by_name = not all(map(_is_whole, given)) or any(_key(value) in named for value in given)
    if by_name and all(_is_whole(value) and CLOSED <= value < sites for value in given):
        by_name = all(_key(value) in named for value in given if value >= 0)
        if by_name and any(value >= 0 and named[_key(value)] != value for value in given):
            warn("The numbers in " + _CURRENT + " could be positions or the sites' names. They are taken as names.")
    if by_name and not named:
        row = Row(int(np.argmax(codes == next(at for at, one in enumerate(values) if not _is_whole(one or 0)))))
        raise InputError(
            _CURRENT + f" has {values[codes[row.position]]!r} for " + row + ", but the sites have no names, so they go "
            "by position. Names come from the index of a data frame of centers, or the columns of distances."
        )

    def position(value: Any) -> int:
        if value is None or (_is_whole(value) and value == NEW):
            return NEW
        if value == CLOSED:
            return CLOSED
        if by_name:
            return named.get(value, named.get(_key(value), CLOSED))
        return int(value) if 0 <= value < sites else CLOSED

    positions = np.array([position(value) for value in values], dtype=np.int64)
    unknown = [value for value, at in zip(values, positions, strict=True) if at == CLOSED and value != CLOSED]
    _tell_of_closed(unknown, given)
    return positions[codes]


def distinct_sites(current: Any) -> tuple[list[Any], Array]:
    """The sorted values, with None for a missing one, and each row's index into them."""
    if not isinstance(current, Iterable) or isinstance(current, str | Mapping) or column_names(current) is not None:
        raise InputError(_CURRENT + " takes each row's site today, as one column of positions or names.")
    if isinstance(current, np.ndarray) and current.ndim == 1 and current.dtype.kind in "iu":
        found, codes = np.unique(current, return_inverse=True)
        return found.tolist(), codes
    try:
        cells = [None if is_missing(one) or not str(one).strip() else as_python(one) for one in current]
        values = sorted(set(cells), key=sort_key)
    except TypeError:
        raise InputError(_CURRENT + " takes one position or name for each row.") from None
    index = {value: at for at, value in enumerate(values)}
    return values, np.array([index[cell] for cell in cells], dtype=np.int64)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Real) and float(value).is_integer()


def _tell_of_closed(closed: list[Any], given: list[Any]) -> None:
    """A misspelt name would pass for a site that has closed."""
    listed = listing(map(repr, closed))
    if closed and len(closed) == len(given):
        raise InputError("None of the sites in " + _CURRENT + " is on offer: they are " + listed + ".")
    if closed:
        verb = "is" if len(closed) == 1 else "are"
        warn(_CURRENT + " has " + listed + f", which {verb} not among the sites. Everyone there counts as moved.")
