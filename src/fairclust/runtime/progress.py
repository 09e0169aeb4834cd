"""Progress lines on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_standing: ContextVar[list[Callable[[], str]] | None] = ContextVar("standing", default=None)


def say(message: str) -> bool:
    """Tell the listener what is being done. False if nobody listens."""
    if (listener := _listener.get()) is not None:
        listener(message)
    return listener is not None


def report_standing(reached: Callable[[], str]) -> None:
    """Leave a way to ask what the running search has reached, for whoever stops it from another thread."""
    if (slot := _standing.get()) is not None:
        slot[:] = [reached]


@contextmanager
def watching(slot: list[Callable[[], str]]) -> Iterator[None]:
    """Inside the block, `slot` holds the latest function given to `report_standing`."""
    token = _standing.set(slot)
    try:
        yield
    finally:
        _standing.reset(token)


def print_line(message: str) -> None:
    print(f"fairclust: {message}", file=sys.stderr, flush=True)


@contextmanager
def listening(listener: Callable[[str], None] | None) -> Iterator[None]:
    """Send progress to `listener` inside the block. None keeps the current listener, if there is one."""
    token = _listener.set(listener or _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)
