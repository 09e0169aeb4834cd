"""The forms of `bounds`, turned into an exact range of shares for each group."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any, SupportsIndex, TypeAlias

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.groups import Groups
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.messages import Argument, Group

DEFAULT_TOLERANCE = 0.2


@dataclass(frozen=True)
class Margin:
    """Bounds that keep each group within `width` of its share of everyone: Margin(0.05) is five points either way."""

    width: float

    def __post_init__(self) -> None:
        if not _is_share(self.width):
            raise InputError(f"A Margin is a share from 0 to 1, such as 0.05 for five points, not {self.width!r}.")

    def __repr__(self) -> str:
        return f"Margin({self.width})"


Bounds: TypeAlias = float | str | Margin | Mapping[Any, Any]
Range: TypeAlias = tuple[Fraction, Fraction]
FREE: Range = (Fraction(0), Fraction(1))


@dataclass(frozen=True, eq=False)
class Bounded:
    """The groups whose shares are bounded: each column's values or, intersected, the colours themselves."""

    columns: tuple[Any, ...]  # the column of each group; None for combinations
    names: tuple[Any, ...]  # the user's value for each group
    members: Array  # (groups, colours): 1.0 where the colour belongs to the group
    shares: tuple[Fraction, ...]  # each group's share of everyone

    @property
    def overlap(self) -> bool:
        return len(set(self.columns)) > 1

    def label(self, group: SupportsIndex) -> str:
        """The group's name in a message. A bare code such as 2 says nothing without its column."""
        column, name = self.columns[group], self.names[group]
        if isinstance(name, tuple):
            return " / ".join(map(str, name))
        if isinstance(name, str) and any(map(str.isalpha, name)) and self.names.count(name) == 1:
            return name
        return f"{column}={name}" if isinstance(column, str) or self.overlap else f"group {name}"

    def term(self, group: SupportsIndex) -> Group:
        return Group(self.label(group), quoted=False)


def bounded_groups(groups: Groups, people: Array, intersect: bool, everyone: float | None = None) -> Bounded:
    """`people` are those of each colour. `everyone` is their sum, unless the colours overlap."""
    if intersect and len(groups.columns) > 1:
        columns, names, members = [None] * len(people), list(groups.colours), np.eye(len(people))
    else:
        pairs = [(position, value) for position in range(len(groups.columns)) for value in groups.values_of(position)]
        columns, names = [groups.columns[position] for position, _ in pairs], [value for _, value in pairs]
        members = np.array([[colour[at] == value for colour in groups.colours] for at, value in pairs], dtype=float)
    total = Fraction(float(people.sum() if everyone is None else everyone))
    shares = tuple(min(Fraction(float(count)) / total, Fraction(1)) for count in members @ people)
    return Bounded(tuple(columns), tuple(names), members, shares)


def read_bounds(bounds: Any, bounded: Bounded) -> list[Range]:
    """The least and greatest share of each bounded group."""
    columns = list(dict.fromkeys(bounded.columns))
    if isinstance(bounds, Mapping) and not bounds:
        return [FREE] * len(bounded.names)
    by_column = isinstance(bounds, Mapping) and (
        len(columns) > 1 or (list(bounds) == columns and not _is_pair(bounds[columns[0]]))
    )
    if by_column:
        for key in bounds:
            if key not in columns:
                example = f"{{{columns[0]!r}: {{{bounded.names[0]!r}: (0.4, 0.6)}}, {columns[-1]!r}: 0.2}}"
                raise InputError(
                    f"{unknown('group column', key, columns)} With several columns, "
                    + Argument("bounds")
                    + f" look like {example}."
                )
    ranges: list[Range] = []
    for column in columns:
        own = zip(bounded.columns, bounded.names, bounded.shares, strict=True)
        shares = {name: share for home, name, share in own if home == column}
        ranges += _column_ranges(bounds.get(column, DEFAULT_TOLERANCE) if by_column else bounds, shares)
    return ranges


def _column_ranges(bounds: Any, shares: dict[Any, Fraction]) -> list[Range]:
    one = Fraction(1)
    if isinstance(bounds, Mapping):
        for name in bounds:
            if name not in shares:
                raise unknown("group", name, shares)
        return [_given_range(name, bounds[name]) if name in bounds else FREE for name in shares]
    if isinstance(bounds, Margin):
        width = as_fraction(bounds.width)
        return [(max(share - width, Fraction(0)), min(share + width, one)) for share in shares.values()]
    if isinstance(bounds, str) and bounds == "exact":
        return [(share, share) for share in shares.values()]
    if _is_share(bounds) and as_fraction(bounds) < 1:
        kept = 1 - as_fraction(bounds)
        return [(share * kept, min(share / kept, one)) for share in shares.values()]
    raise InputError(
        Argument("bounds")
        + f" cannot be {bounds!r}. Give a tolerance from 0 to below 1 such as 0.2, Margin(0.05), 'exact', "
        f"or ranges such as {{{next(iter(shares))!r}: (0.4, 0.6)}}."
    )


def _given_range(name: Any, pair: Any) -> Range:
    if not (_is_pair(pair) and all(map(_is_share, pair))):
        raise InputError(
            "The range for " + Group(name) + f" must be two shares from 0 to 1, such as (0.4, 0.6), not {pair!r}."
        )
    low, high = map(as_fraction, pair)
    if low > high:
        raise InputError(
            "The range for " + Group(name) + f" runs from {pair[0]} down to {pair[1]}. Put the least share first."
        )
    return low, high


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, tuple | list | np.ndarray) and np.ndim(np.array(value, dtype=object)) == 1 == len(value) - 1
    )


def _is_share(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def as_fraction(value: Any) -> Fraction:
    """The fraction that a float stands for: 0.2 means 1/5 and 1/3 a third, though neither float is exactly that."""
    if isinstance(value, Fraction):
        return value
    literal = Fraction(str(value))
    simple = literal.limit_denominator(10**7)
    return simple if abs(simple - literal) < 1e-15 else literal
