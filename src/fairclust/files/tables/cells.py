"""What a cell's text means: the same name spelled another way, a number in any locale, a missing value."""

import difflib
import re
import unicodedata
from typing import Any

import polars as pl

# What a workbook shows where a formula has no result.
ERRORS = ["#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!", "#field!"]
ERRORS += ["#blocked!", "#connect!", "#busy!", "#unknown!", "#python!", "#external!", "#timeout!", "#error!"]
ERRORS += ["#getting_data"]
# In a column of numbers these can only mean that the number is missing.
NO_NUMBER = ["", "?", "na", "n/a", "n.a.", "nan", "null", "none", ".", "..", "...", "-", "--", "x", *ERRORS]
POINT, COMMA = ".", ","
CLOCK = r"^([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?$"

_INVISIBLE = "[\u00ad\u200b\ufeff]"
# Normalising would make a footnote's mark one more digit of the number before it.
_RAISED = "([0-9])([\u00b2\u00b3\u00b9\u2070-\u2089\u2460-\u2473])"


def clean_text(text: str) -> str:
    """Text without stray spaces and line breaks, with its accents composed."""
    return " ".join(unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", text)).split())


def value_key(text: str) -> str:
    """A key that is equal for spellings that differ only in case, spaces, or a needless '.0'."""
    key = unicodedata.normalize("NFKC", re.sub(_RAISED, r"\1^\2", clean_text(text))).casefold().replace("\u2019", "'")
    return re.sub(r"^(-?\d+)\.0{1,2}$", r"\1", key)


def column_key(name: str) -> str:
    """A key for column names that also ignores punctuation: 'Block group' finds block_group."""
    return re.sub(r"[\W_]", "", value_key(name)) or value_key(name)


def likely_typos(sizes: dict[Any, int]) -> list[tuple[str, str]]:
    """Pairs of a rare name and a common one that is nearly the same. `sizes` says how often each occurs."""
    words = [name for name in sizes if not re.search(r"\d", name)] if len(sizes) <= 200 else []
    return [
        (rare, usual)
        for rare in words
        for usual in difflib.get_close_matches(rare, [name for name in words if sizes[name] > 20 * sizes[rare]], 1, 0.8)
    ]


def normalise_digits(cells: pl.Series) -> pl.Series:
    """Cells trimmed and in lower case, with plain digits and signs."""
    text = cells.fill_null("").str.replace_all(_RAISED, "${1}^${2}")
    text = text.str.normalize("NFKC").str.replace_all(_INVISIBLE, "").str.strip_chars()
    return text.str.replace_all("[\u2212\u2013\u2014]", "-").str.to_lowercase()


def parse_numbers(text: pl.Series, decimal: str) -> pl.Series:
    """Bare cells as floats, for this decimal mark. Null where a cell is not such a number."""
    point, other = re.escape(decimal), re.escape(COMMA if decimal == POINT else POINT)
    thousands = f"[ '\u2019{other}]"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}({thousands}[0-9]{{3}})+|[1-9][0-9]?(,[0-9]{{2}})+{other}[0-9]{{3}}"
    valid = text.str.contains(rf"^[+-]?(({whole})({point}[0-9]*)?|{point}[0-9]+)(e[+-]?[0-9]+)?$")
    digits = text.str.replace_all(thousands, "").str.replace(decimal, ".", literal=True)
    return pl.select(pl.when(valid).then(digits.cast(pl.Float64, strict=False))).to_series()


def decimal_votes(text: pl.Series) -> dict[str, int]:
    """For each decimal mark, the bare cells that are numbers with that mark only."""
    point, comma = parse_numbers(text, POINT).is_not_null(), parse_numbers(text, COMMA).is_not_null()
    return {POINT: int((point & ~comma).sum()), COMMA: int((comma & ~point).sum())}


def looks_numeric(cells: pl.DataFrame) -> pl.DataFrame:
    """Whether each cell could be a number in some locale. Quick and lenient: it only finds a table's shape."""
    number = r"^[\s(+\-\u2212$€£¥.,]*\d[\d\s.,'\u2019]*([eE][+-]?\d+)?[\s)%\-$€£¥°]*$"
    return cells.select(pl.all().str.contains(f"{number}|{CLOCK}").fill_null(False))
