"""The two errors that users catch, and the wording that their messages share."""

import difflib
import warnings
from collections.abc import Iterable
from inspect import currentframe
from pathlib import Path
from typing import Any

from fairclust.runtime.messages import Argument, Group, Message, Row, Site
from fairclust.runtime.text import listing

_PACKAGE = str(Path(__file__).parent.parent)
_ARGUMENTS_WITH_CHOICES = ("objective", "metric", "init")


class ExplainedError(ValueError):
    """An error that says what it is about. Each field is the first of its kind that the message names, or None."""

    @property
    def message(self) -> Message:
        return self.args[0] if len(self.args) == 1 and isinstance(self.args[0], Message) else Message(super().__str__())

    def __str__(self) -> str:
        return self.message.as_sentence()

    @property
    def argument(self) -> str | None:
        """An argument's name."""
        return getattr(self.message.first(Argument), "name", None)

    @property
    def site(self) -> int | None:
        """A position among the centers or candidates."""
        return getattr(self.message.first(Site), "position", None)

    @property
    def group(self) -> Any:
        """A group's name, as the message gives it."""
        return getattr(self.message.first(Group), "name", None)

    @property
    def row(self) -> int | None:
        """A position among the rows."""
        return getattr(self.message.first(Row), "position", None)


class InputError(ExplainedError):
    """The input cannot be used as given. The message names the row, column or value."""


class InfeasibleError(ExplainedError):
    """No fair answer exists, or none was found. The message says which, why, and what would work."""


def warn(message: str) -> None:
    """Issue a UserWarning that points at the caller's line, outside this package. It holds a `Message`."""
    level, frame = 1, currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(Message(message), UserWarning, stacklevel=level)


def closest(given: object, known: Iterable[object]) -> str:
    """' Did you mean ...?', or nothing."""
    spelled = {str(name).casefold(): name for name in known}
    close = difflib.get_close_matches(str(given).casefold(), spelled, n=1)
    return f" Did you mean {spelled[close[0]]!r}?" if close else ""


def unknown(what: str, given: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among `known`, with the closest one as a suggestion."""
    spelled = {str(name).casefold(): name for name in known}
    hint = closest(given, spelled.values())
    choices = listing(map(repr, spelled.values()), 20)
    if what == "group":
        return InputError("Unknown group " + Group(given) + f".{hint} The choices are {choices}.")
    if what in _ARGUMENTS_WITH_CHOICES:
        return InputError("Unknown " + Argument(what) + f" {given!r}.{hint} The choices are {choices}.")
    return InputError(f"Unknown {what} {given!r}.{hint} The choices are {choices}.")
