"""A workbook's numbers as text: as the cell shows them, unless that would lose part of the value."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

GENERAL = "General"
# The formats that a workbook names by number alone. Dates and times among them vary with the reader's language.
BUILT_IN = {
    **{1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00"},
    **dict.fromkeys([14, *range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd"),
    **{15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 18: "h:mm AM/PM", 19: "h:mm:ss AM/PM", 20: "h:mm", 21: "h:mm:ss"},
    **dict.fromkeys(range(32, 36), "h:mm:ss"),
    **{22: "yyyy-mm-dd h:mm", 45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0"},
}
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.I | re.S)
_MILLISECONDS = 86_400_000  # in a day; Excel keeps nothing finer
_THOUSANDS = " \u00a0\u202f'\u2019.,"  # some formats spell out these marks, as in "# ##0"
_FALSE_LEAP_DAY = 60  # Excel counts 29 February 1900


def in_full(value: float) -> str:
    """The shortest text that gives the same number, with an exponent only for extremes."""
    text = repr(value)
    if "e" in text and 1e-12 < abs(value) < 1e21:
        return f"{Decimal(text):f}"
    return text.removesuffix(".0") if value else "0"


def formatter(code: str, epoch: datetime = EPOCH_1900) -> Callable[[float], str]:
    """What turns a number with this format into text."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    first = sections[0]
    signs = _signs(first).lower()
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", token, re.I) for token in first):
        return _duration
    if re.search("[yd]", signs) or ("m" in signs and not re.search("[hs0#]", signs)):
        return partial(_date, epoch)
    if re.search("[hs]", signs) and not re.search("^[^s]*[0#]", signs):
        return partial(_time, epoch)
    limit = re.search(r"\[<=(\d+)\]", "".join(first))
    if limit and len(sections) > 1:  # telephone numbers, and postal codes of two lengths
        short, long = _digits(first), _digits(sections[1])
        return lambda value: short(value) if value <= int(limit[1]) else long(value)
    return _digits(first)


def _signs(tokens: list[str]) -> str:
    return "".join(token for token in tokens if len(token) == 1)


def _digits(tokens: list[str]) -> Callable[[float], str]:
    """Padding with zeros, fixed decimals and the punctuation of codes are kept. Units and thousands marks are not."""
    signs = _signs(tokens)
    if re.search(r"[%eE/@?,]", signs) or "0" not in signs.replace("#", "0"):
        return in_full
    whole, _, fraction = signs.partition(".")
    width, places = whole.count("0"), fraction.count("0")
    pattern = [_literal(token) if token not in ("0", "#") else None for token in tokens]
    slots = [at for at, literal in enumerate(pattern) if literal is None]
    between = "".join(filter(None, pattern[slots[0] : slots[-1]]))
    punctuated = between.strip(_THOUSANDS) if "#" in signs else between
    prefixed = width > 1 and any(literal and literal.isalnum() for literal in pattern[: slots[0]])
    if "." not in signs and (punctuated or prefixed):
        return partial(_code, pattern, width)

    def padded(value: float) -> str:
        text = f"{abs(value):0{width + places + bool(places)}.{places}f}"
        if float(text) != abs(value) or abs(value) >= 1e15:
            text = in_full(abs(value))
            if "." in text and "e" not in text:
                text = text.zfill(width + len(text) - text.index("."))
        return "-" * (value < 0) + text

    return padded


def _literal(token: str) -> str:
    if len(token) == 1:
        return token
    return token[1:-1] if token[0] == '"' else token[1] if token[0] == "\\" else ""


def _code(pattern: list[str | None], width: int, value: float) -> str:
    """The digits fill the pattern's empty places from the right, and the first takes all that remain."""
    if value < 0 or not value.is_integer():
        return in_full(value)
    digits, first, parts = str(int(value)).zfill(width), pattern.index(None), []
    for at, literal in reversed(list(enumerate(pattern))):
        if literal is None:
            literal, digits = (digits, "") if at == first else (digits[-1:], digits[:-1])
        parts.append(literal)
    return "".join(reversed(parts)).strip()


def _duration(days: float) -> str:
    seconds, milliseconds = divmod(round(abs(days) * _MILLISECONDS), 1000)
    fraction = f".{milliseconds:03}" if milliseconds else ""
    return f"{'-' * (days < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"


def _time(epoch: datetime, days: float) -> str:
    """A year or more is a date that shows only its time. Less is a duration."""
    return _duration(days) if days < 366 else _date(epoch, days)


def _date(epoch: datetime, days: float) -> str:
    early = epoch == EPOCH_1900 and 1 <= days < _FALSE_LEAP_DAY
    try:
        moment = epoch + timedelta(days=early, milliseconds=round(days * _MILLISECONDS))
    except OverflowError:
        return in_full(days)
    return moment.isoformat(" ", "milliseconds").removesuffix(".000").removesuffix(" 00:00:00")
