"""The library's messages in the command line's terms: flags for arguments, names for sites, and lines for rows."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from fairclust.runtime.errors import ExplainedError
from fairclust.runtime.messages import Argument, Message, Row, Site, Term

# Any other argument has a flag of its own name.
_FLAGS = {
    "X": "the input",
    "bounds": "the ranges",
    "candidates": "--sites",
    "centers": "--sites",
    "groups": "--group",
    "labels": "--label",
    "n_clusters": "-k",
    "random_state": "--seed",
    "site_bounds": "--site-range",
}
_METRICS = {"euclidean": "--features", "haversine": "--lat and --lon", "precomputed": "--distances"}


@dataclass(frozen=True, eq=False)
class Wording:
    """What the user calls the things that a message speaks of."""

    sites: Sequence[str] | None = None
    row: Callable[[int], str] | None = None  # says where a row of the solver is in the file
    terms: Mapping[Term, str] = field(default_factory=dict)  # where this command has words of its own

    def __call__(self, text: str) -> str:
        return Message(text).as_sentence(self._word)

    def _word(self, term: Term) -> str:
        for own, words in self.terms.items():  # a term's value may not be hashable
            if own == term:
                return words
        if isinstance(term, Argument):
            return _flag(term.name, term.value)
        if isinstance(term, Site) and self.sites is not None and term.position < len(self.sites):
            return repr(self.sites[term.position])
        if isinstance(term, Row) and self.row is not None:
            return self.row(term.position)
        return str(term)


def _flag(name: str, value: Any) -> str:
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is ... or value is True:
        return flag
    if value is False:
        return f"no {flag}"
    if name == "metric" and value in _METRICS:
        return _METRICS[value]
    if name != "bounds":
        return f"{flag} {value}"
    if hasattr(value, "width"):  # a Margin, whose module --help must not wait for
        return f"--margin {value.width:g}"
    return "--range" if isinstance(value, Mapping) else "--exact" if value == "exact" else f"--tolerance {value:g}"


@contextmanager
def translated(notes: list[str], wording: Wording) -> Iterator[None]:
    """Reword the library's errors in this block, and make notes of its warnings. Other packages' are left out."""

    def note(message: Warning | str, *_: Any, **__: Any) -> None:
        if isinstance(message, Warning) and message.args and isinstance(message.args[0], Message):
            notes.append(wording(message.args[0]))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = note
        try:
            yield
        except ExplainedError as error:
            raise type(error)(wording(error.message)) from None
