"""Messages that keep what they speak of, so that the library and the command line can each word it for their users.

    Argument("n_clusters", 9) + " is more than the seats of " + Site(3) + "."

reads "n_clusters=9 is more than the seats of site 3." in Python, and "-k 9 is more than the seats of 'Oak Hill'." in
the command line. A message is a `str` in the library's words. Join pieces with `+`: an f-string keeps only the text.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar


class Term:
    """Something that users of the library and of the command line know by different names."""

    def __add__(self, other: "str | Term") -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)


@dataclass(frozen=True)
class Argument(Term):
    """An argument, with its value if that is part of what is said."""

    name: str
    value: Any = ...
    named: bool = field(default=True, compare=False)  # False where the value speaks for itself, as Margin(0.05) does

    def __str__(self) -> str:
        if self.value is ...:
            return self.name
        return f"{self.name}={self.value!r}" if self.named else repr(self.value)


@dataclass(frozen=True)
class Site(Term):
    position: int
    name: Any = None
    noun: str = field(default="site", compare=False)

    def __str__(self) -> str:
        return f"{self.noun} {self.position if self.name is None else repr(self.name)}"


@dataclass(frozen=True)
class Row(Term):
    position: int

    def __str__(self) -> str:
        return f"row {self.position}"


@dataclass(frozen=True)
class Group(Term):
    name: Any
    quoted: bool = field(default=True, compare=False)

    def __str__(self) -> str:
        return repr(self.name) if self.quoted else str(self.name)


Kind = TypeVar("Kind", bound=Term)


class Message(str):
    parts: tuple[str | Term, ...]

    def __new__(cls, *pieces: str | Term) -> "Message":
        parts = tuple(part for piece in pieces for part in (piece.parts if isinstance(piece, Message) else [piece]))
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.parts

    def __add__(self, other: str | Term) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def worded(self, word: Callable[[Term], str]) -> str:
        """The text, with each term as `word` puts it."""
        return "".join(word(part) if isinstance(part, Term) else part for part in self.parts)

    def as_sentence(self, word: Callable[[Term], str] = str) -> str:
        """As `worded`, with a capital for a row or a site that opens the message."""
        text = self.worded(word)
        return text[:1].upper() + text[1:] if self.parts and isinstance(self.parts[0], Row | Site) else text

    def first(self, kind: type[Kind]) -> Kind | None:
        return next((part for part in self.parts if isinstance(part, kind)), None)


def joined(separator: str, pieces: Iterable[str | Term]) -> Message:
    """`separator.join`, keeping the terms."""
    spaced = [part for piece in pieces for part in (separator, piece)]
    return Message(*spaced[1:])
