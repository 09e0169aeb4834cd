"""Numbers and users' text, as they are printed."""

from collections.abc import Iterable
from typing import Any

from fairclust.runtime.messages import Message, Term, joined


def printable(text: object) -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def format_number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.5g}"


def percent(share: Any, apart_from: Any = None, least_decimals: int = 1) -> str:
    """With as many decimals as tell it from `apart_from`, and from 0% and 100%."""
    others = [float(other) for other in (0, 1, apart_from) if other is not None and other != share]
    for decimals in range(least_decimals, 12):
        if all(round(100 * float(share), decimals) != round(100 * other, decimals) for other in others):
            break
    return f"{100 * float(share):.{decimals}f}".rstrip("0").rstrip(".") + "%"


def listing(items: Iterable[object], most: int = 8) -> Message:
    """'a, b and c', cut short after `most` items."""
    pieces = [item if isinstance(item, str | Term) else str(item) for item in items]
    if len(pieces) > most:
        pieces = [*pieces[:most], f"{len(pieces) - most:,} more"]
    if len(pieces) < 2:
        return Message(*pieces)
    return joined(", ", pieces[:-1]) + " and " + pieces[-1]


def signed(change: float | None) -> str:
    return "" if change is None else f"{change:+.2%}" if 5e-5 < abs(change) < 0.001 else f"{round(change, 3) + 0:+.1%}"
