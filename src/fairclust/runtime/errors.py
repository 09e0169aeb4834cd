"""The two errors that users catch, and the wording that their messages share."""

import difflib
import warnings
from collections.abc import Iterable
from inspect import currentframe
from pathlib import Path

from fairclust.runtime.text import listing

_PACKAGE = str(Path(__file__).parent.parent)


class InputError(ValueError):
    """The input cannot be used as given. The message names the row, column or value."""


class InfeasibleError(ValueError):
    """No fair answer exists, or none was found. The message says which, why, and what would work."""


def warn(message: str) -> None:
    """Issue a UserWarning that points at the caller's line, outside this package."""
    level, frame = 1, currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)


def unknown(what: str, given: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among `known`, with the closest one as a suggestion."""
    spelled = {str(name).casefold(): name for name in known}
    close = difflib.get_close_matches(str(given).casefold(), spelled, n=1)
    hint = f" Did you mean {spelled[close[0]]!r}?" if close else ""
    return InputError(f"Unknown {what} {given!r}.{hint} The choices are {listing(map(repr, spelled.values()), 20)}.")
