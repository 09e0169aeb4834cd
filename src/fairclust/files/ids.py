"""Rows of two files matched by id, though a spreadsheet has changed how the ids are written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairclust.files.tables.cells import clean_text, value_key
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array

_ROUNDED = re.compile(r"\d([.,]\d+)?e\+\d\d")
_CENSUS_PREFIX = re.compile(r"^\d{3}[0-9a-z]{4}us(?=\d)")  # 1500000US510594805031 in the Census Bureau's tables


def read_ids(table: Table, column: int) -> list[str]:
    """The column as ids, with "" for a missing one."""
    cells = table.frame[:, column]
    if cells.dtype.is_float():  # as text, a long one would have an exponent
        return [
            "" if value is None or value != value else f"{value:.17g}" if value % 1 == 0 else str(value)
            for value in cells
        ]
    ids = [clean_text(text or "") for text in table.text(column)]
    if (rounded := np.array([bool(_ROUNDED.fullmatch(text.lower())) for text in ids])).any():
        reason = "A spreadsheet has rounded this id. Export the file again, with the column formatted as text."
        raise table.fault(rounded, column, reason)
    return ids


def bare_id(text: str) -> str:
    """An id without what spreadsheets add and drop: a leading apostrophe or zeros, and marks between thousands."""
    key = _CENSUS_PREFIX.sub("", value_key(re.sub(r"""^'|^="(.*)"$""", r"\1", text)))
    key = re.sub(r"\D", "", key) if re.fullmatch(r"\d{1,3}([, ]\d{3})+", key) else key
    return (key.lstrip("0") or "0") if key.isdecimal() else key


@dataclass(frozen=True, eq=False)
class Matches:
    positions: Array  # for each id, its place among the known ones, or -1
    respelled: list[tuple[str, str]]  # the ids that matched only once bare, each with the known id

    @property
    def note(self) -> str | None:
        if not self.respelled:
            return None
        own, known = self.respelled[0]
        count = f"{len(self.respelled):,} ids are" if len(self.respelled) > 1 else "1 id is"
        return f"{count} matched without regard to leading zeros or formatting: {own!r} is taken for {known!r}."


def match_ids(ids: Sequence[str], known: Sequence[str]) -> Matches:
    """Find each id among the `known` ones, which are distinct. A bare id matches only if just one known id fits it."""
    exact = {text: at for at, text in enumerate(known) if text}
    found = {text: exact.get(text, -1) for text in ids}
    respelled = []
    if lacking := [text for text, at in found.items() if text and at < 0]:
        bare: dict[str, int] = {}
        for text, at in exact.items():
            key = bare_id(text)
            bare[key] = -1 if key in bare else at
        found |= {text: bare.get(bare_id(text), -1) for text in lacking}
        respelled = [(text, known[found[text]]) for text in lacking if found[text] >= 0]
    return Matches(np.array([found[text] for text in ids], dtype=np.int64), respelled)
