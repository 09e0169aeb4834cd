"""The flags for bounds, as the library's `bounds`."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product
from typing import Any

from fairclust.analysis.tradeoff import DEFAULT_SERIES
from fairclust.cli.flags import flags_given
from fairclust.cli.options import BoundFlags
from fairclust.files.tables.cells import value_key
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds, Margin
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.text import listing

Values = Mapping[str, Iterable[Any]]  # each group column's values


def share(text: str, flag: str, above_one: bool = False) -> float:
    """0.05, 5% or 1/20."""
    number = text.strip().removesuffix("%").strip()
    try:
        value = Fraction(number if "/" in number else str(float(number))) / (100 if "%" in text else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{flag} takes a share such as 0.05 or 5%, not {text!r}.") from None
    if above_one and value > 1:
        if "%" in text:
            return float(value)
        raise InputError(f"{flag} {text} could mean {number}% or {float(100 * value):g}%. Write it with the % sign.")
    if not 0 <= value <= 1 or (flag == "--tolerance" and value == 1):
        hint = f" For {number} percent, write {float(value) / 100:g} or {number}%." if 1 <= value < 100 else ""
        raise InputError(f"{flag} takes a share between 0 and 1, not {text}.{hint}")
    return float(value)


def _listed(flags: BoundFlags) -> list[Bounds]:
    def shares(texts: list[str] | None, flag: str) -> list[float]:
        return [share(part, flag) for text in texts or () for part in text.split(",")]

    margins = map(Margin, shares(flags.margin, "--margin"))
    return [*shares(flags.tolerance, "--tolerance"), *margins, *["exact"] * flags.exact]


def check_one(flags: BoundFlags) -> None:
    given = [name for name in flags_given(flags) if name != "--intersect"]
    if len(given) > 1:
        raise InputError(f"Give only one of {listing(given)}.")
    if any("," in text for text in flags.tolerance or flags.margin or ()) or len(_listed(flags)) > 1:
        raise InputError(f"{given[0]} takes one share, such as 0.05. `fairclust tradeoff` takes a list.")


def bounds_from_flags(flags: BoundFlags, values: Values) -> Bounds:
    check_one(flags)
    if not flags.range:
        return next(iter(_listed(flags)), DEFAULT_TOLERANCE)
    ranges = {}
    for text in flags.range:
        name, low, high = range_parts(text, "--range takes GROUP=LEAST:MOST, such as Female=0.4:0.6")
        if (group := find_group(name, values, flags.intersect)) in ranges:
            raise InputError(f"--range names {name!r} twice.")
        ranges[group] = (share(low, "--range"), share(high, "--range"))
    return as_bounds(ranges, DEFAULT_TOLERANCE, values)


def read_series(flags: BoundFlags) -> list[Bounds]:
    if flags.range or (flags.tolerance and flags.margin):
        raise InputError("tradeoff takes a list of tolerances or of margins, such as --margin 0.02,0.05,0.1.")
    default = () if flags.tolerance or flags.margin else DEFAULT_SERIES
    return list(dict.fromkeys([*default, *_listed(flags)]))


def range_parts(text: str, usage: str) -> tuple[str, str, str]:
    if not (parts := re.fullmatch(r"(.+)=([^=:]+):([^=:]+)", text)):
        raise InputError(f"{usage}, not {text!r}.")
    return parts[1], parts[2], parts[3]


def find_group(name: str, values: Values, intersect: bool) -> tuple[str | None, Any]:
    """The column and value that 'Female' or 'sex=Female' names. A combination is 'Female/Black'."""
    choices: list[tuple[str, tuple[str | None, Any]]]
    if intersect and len(values) > 1:
        choices = [("/".join(map(str, own)), (None, own)) for own in product(*values.values())]
    else:
        choices = [(str(value), (column, value)) for column, own in values.items() for value in own]
    found = [
        group
        for label, group in choices
        if value_key(re.sub(r" */ *", "/", name))
        in (value_key(re.sub(r" */ *", "/", own)) for own in (label, f"{group[0]}={label}"))
    ]
    if not found:
        raise unknown("group", name, [label for label, _ in choices])
    if len(found) > 1:
        raise InputError(f"{name!r} is in several group columns. Put the column first: {found[0][0]}={name}=...")
    return found[0]


def as_bounds(
    ranges: Mapping[tuple[str | None, Any], tuple[float, float]], otherwise: Bounds, values: Values
) -> Bounds:
    """These ranges, with the other groups of their columns free. Columns without any keep `otherwise`."""
    if len(values) == 1 or any(column is None for column, _ in ranges):
        return {value: pair for (_, value), pair in ranges.items()}
    return {
        column: {value: pair for (own, value), pair in ranges.items() if own == column}
        or (otherwise.get(column, DEFAULT_TOLERANCE) if isinstance(otherwise, Mapping) else otherwise)
        for column in values
    }
