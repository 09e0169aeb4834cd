"""The marks around a number: signs, currencies, units, clock times and compass points.

A mark is taken off only where the column shows what it means. Otherwise it stays, and the cell is not a number.
"""

import re
from collections.abc import Callable

import polars as pl

from fairclust.files.tables.cells import CLOCK, COMMA, POINT, normalise_digits, parse_numbers

Note = Callable[[str], object]

_CURRENCY = r"[$€£¥₹]|r\$"
_UNIT = r"^(.*\d) ?(%|[$€£¥₹°]|\p{L}[\p{L}/]*)$"
# Words after a number that change its sign or size, and so are no unit.
_NO_UNIT = re.compile(
    r"[nsewo]|north|south|east|west|nord|süd|sud|ost|est|ouest|sur|norte|este|oeste|cr|dr|am|pm|bce?|plus"
    r"|k|mn|bn|mio|mrd|tsd|mil|lakhs?|crores?|(thousand|[mb]illion)s?|[千万萬亿億]\w*|тыс|млн|以[上下]|未満"
)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[nsew]?) ?(?P<sign>[+-]?)(?P<degrees>{_PART}) ?[°o:]? ?"
    rf"(?:(?<=[°o: ])(?P<minutes>{_PART}) ?['\u2032\u2019:]? ?"
    rf"(?:(?<=['\u2032\u2019: ])(?P<seconds>{_PART}) ?(?:[\"\u201d]|['\u2032\u2019]{{2}})?)?)? ?(?P<after>[nsew]?)"
)


def strip_units(text: pl.Series, note: Note = lambda said: None) -> pl.Series:
    """Plain cells as digits with the sign in front. `note` is told of each reading that could be another."""
    text = text.str.replace(r"^([+-]) +", "$1").str.replace(r"^'([+-]?\d)", "$1")
    if text.str.contains(CLOCK).any():
        return _from_clock(text, note)
    text = _signed(text, note)
    currency = rf"^([+-]?)({_CURRENCY}) ?(.*\d.*)$"
    if text.str.extract(currency, 2).drop_nulls().n_unique() == 1:  # it may be left off some cells
        text = text.str.replace(currency, "${1}${3}")
    if unit := _shared_unit(text):
        if unit.isalpha():
            note(f"{unit!r} after each number is taken for its unit.")
        text = text.str.replace(_UNIT, "$1")
    return text


def unit_of(text: pl.Series) -> str | None:
    """The unit in which `strip_units` gives these plain cells: '' if they name none, and None if any would do."""
    if not text.str.contains("[1-9]").any():
        return None
    if text.str.contains(CLOCK).any():
        return "h:mm:ss" if text.str.contains(":.*:").any() else "h:mm or m:ss"
    return _shared_unit(text)


def _shared_unit(text: pl.Series) -> str:
    """Only a zero may go without it: 5k beside 300 is not 5."""
    units = text.str.extract(_UNIT, 2)
    if units.drop_nulls().n_unique() != 1 or (units.is_null() & text.str.contains("[1-9]")).any():
        return ""
    unit = units.drop_nulls()[0]
    seconds = unit == "s" and not text.str.contains(r"[.,]\d\d").any()  # degrees south have more decimals
    return unit if seconds or not _NO_UNIT.fullmatch(unit) else ""


def _signed(text: pl.Series, note: Note) -> pl.Series:
    """Accountants write (12.50) and 12.50- for a loss. Statisticians write (12) for unsure, and 12- for 12 or less."""
    if text.str.contains(r"^-.*\d").any():  # a column has one way to write a minus
        return text
    brackets, trailing = r"^\((.*\d.*)\)$", r"^([^-]*\d) ?-$"
    bracketed, trailed = (text.filter(text.str.contains(pattern)) for pattern in (brackets, trailing))
    if len(bracketed) and bracketed.str.contains(rf"{_CURRENCY}|[.,]\d\d\)$").all():
        note(f"{bracketed[0]!r} is read as negative.")
        return text.str.replace(brackets, "-$1")
    if len(trailed) and _is_minus(text, trailed.str.replace(trailing, "$1")):
        note(f"{trailed[0]!r} is read as negative.")
        return text.str.replace(trailing, "-$1")
    return text


def _is_minus(text: pl.Series, marked: pl.Series) -> bool:
    """An open-ended class lies at one end of the other values, and bands such as 0-, 5-, 10- leave no others."""
    if text.str.ends_with("+").any():
        return False
    for decimal in (POINT, COMMA):
        own, others = (parse_numbers(cells, decimal).drop_nulls().to_numpy() for cells in (marked, text))
        others = others[others != 0]
        if len(own) == len(marked) and len(others):
            return len(set(own)) > 2 or bool(((others.min() < own) & (own < others.max())).any())
    return False


def _from_clock(text: pl.Series, note: Note) -> pl.Series:
    """h:mm:ss as minutes. A time of two parts, which may be h:mm or m:ss, is in the unit of its first."""
    if (~text.str.contains(CLOCK) & text.str.contains("[1-9]")).any():  # nothing tells the unit of a plain number
        return text
    first, second, third = (text.str.extract(CLOCK, part).cast(pl.Float64) for part in (1, 2, 3))
    long = third.is_not_null().any()
    values = 60 * first + second + third / 60 if long else first + second / 60
    read = values.is_not_null()
    unit = "minutes" if long else "in the unit of its first part"
    note(f"times are read as numbers: {text.filter(read)[0]!r} is {values.drop_nulls()[0]:g} {unit}.")
    # With three decimals, the point could be taken for a thousands mark.
    return text.zip_with(~read, values.cast(pl.String).str.replace(r"(\.\d{3})$", "${1}0"))


def signed_degrees(cells: pl.Series, compass: str) -> pl.Series:
    """Angles with a compass point or minutes, as plain degrees. `compass` is "ns" or "ew". Other cells stay."""
    marked = cells.filter(cells.str.contains(r"(?i)[nsew°º:]") & cells.str.contains(r"\d")).unique()
    if not len(marked):
        return cells
    angles = {cell: _angle(text, compass) for cell, text in zip(marked, normalise_digits(marked), strict=True)}
    comma = cells.str.contains(",").any()
    written = {cell: f"{angle:.12f}" for cell, angle in angles.items() if angle is not None}
    return cells.replace({cell: text.replace(POINT, COMMA) if comma else text for cell, text in written.items()})


def _angle(text: str, compass: str) -> float | None:
    found = _ANGLE.fullmatch(text)
    if found is None or re.search(r"\d ?o$", text):  # O is east in German, and west in Spanish
        return None
    point = found["before"] + found["after"]
    parts = [float(part.replace(COMMA, POINT)) for part in found.group("degrees", "minutes", "seconds") if part]
    if point not in ("", *compass) or (point and found["sign"]):
        return None
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if point in ("s", "w") or found["sign"] == "-" else size
