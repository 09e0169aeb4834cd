"""The library's rules under the names of their flags, so that a conflict names the flag and the column."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.rules import Apart, Fixed, KeepOpen, MaxDistance, MaxMoved, Mean, Together, WithOneOf
from fairclust.rules.reading import round_numbers
from fairclust.rules.setting import Setting
from fairclust.runtime.messages import Message, Row, Term
from fairclust.runtime.text import percent

_LONGEST_DETOUR = 20.0  # that is suggested


@dataclass(frozen=True)
class Flag(Term):
    text: str

    def __str__(self) -> str:
        return self.text


class Flagged:
    flag = ""

    @property
    def name(self) -> Term:
        return Flag(self.flag)

    def known_as(self, flag: str) -> Self:
        self.flag = flag
        return self


class TogetherFlag(Flagged, Together):
    pass


class ApartFlag(Flagged, Apart):
    pass


class WithOneOfFlag(Flagged, WithOneOf):
    pass


class MeanFlag(Flagged, Mean):
    pass


class FixedFlag(Flagged, Fixed):
    @classmethod
    def at(cls, sites: Array) -> Self:
        """`sites` has a position for each row, or a negative number where it is free."""
        rows = np.flatnonzero(sites >= 0)
        return cls(dict(zip(rows.tolist(), sites[rows].tolist(), strict=True)))


class KeepOpenFlag(Flagged, KeepOpen):
    pass


class MaxDistanceFlag(Flagged, MaxDistance):
    flag = "--max-distance"


class MaxMovedFlag(Flagged, MaxMoved):
    flag = "--max-moved"


class NotAlone(Flagged, WithOneOf):
    """Each row that has just one of a group's people shares its site with another row that has some."""

    def __init__(self, group: str, amounts: Array) -> None:
        self.group, self.flag = group, f"--not-alone {group}"
        rows = np.flatnonzero(amounts)
        super().__init__({row: rows[rows != row] for row in rows[amounts[rows] <= 1].tolist()})

    def _clause(self, key: Any, rows: Array, noun: str) -> Message:
        return Row(key) + f" is with another of {self.group!r}"

    def _summary(self, noun: str) -> str:
        return f"nobody of {self.group!r} is the only one"

    def in_words(self, noun: str) -> str:
        return f"nobody of {self.group!r} is the only one in their {noun}"


class MaxDetour(Flagged, MaxDistance):
    """Nobody's trip is longer than a usual one by more than this share."""

    flag = "--max-detour"

    def __init__(self, share: float, usual: Array, usual_name: str) -> None:
        super().__init__(usual * (1 + share))
        self.share, self.usual, self.usual_name = share, usual, usual_name

    def describe(self, setting: Setting | None = None) -> Message:
        return Message(f"nobody travels more than {percent(self.share)} further than {self.usual_name}")

    def in_words(self, noun: str) -> str:
        return str(self.describe())

    def loosened(self, setting: Setting) -> Iterator["MaxDetour"]:
        shares = round_numbers(max(self.share, 0.04), _LONGEST_DETOUR)
        return (MaxDetour(share, self.usual, self.usual_name) for share in shares)
