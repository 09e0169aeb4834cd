"""Whether two names may be spellings of one."""

import difflib
import re

from fairclust.files.tables.cells import column_key, value_key

_ALIKE = 0.8  # of two words; East and West come to 0.75


def spelling_key(name: str) -> tuple[str, ...]:
    """A name's first letter and its numbers. Only names that share them need be compared."""
    return value_key(name)[:1], *re.findall(r"\d+", name)


def may_be_same(name: str, other: str) -> bool:
    """They differ by punctuation, a slip, an abbreviation or one word left off the end, and not in their numbers."""
    if spelling_key(name) != spelling_key(other):
        return False
    if column_key(name) == column_key(other):
        return True
    fewer, more = sorted((re.findall(r"\w+", value_key(own)) for own in (name, other)), key=len)
    return bool(fewer) and len(more) - len(fewer) <= 1 and all(map(_same_word, fewer, more))


def _same_word(word: str, other: str) -> bool:
    short, long = sorted((word, other), key=len)
    letters = iter(long)
    abbreviated = short[0] == long[0] and all(letter in letters for letter in short)
    return abbreviated or difflib.SequenceMatcher(None, short, long).ratio() >= _ALIKE
