"""Progress lines on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def say(message: str) -> bool:
    """Tell the listener what is being done. False if nobody listens."""
    if (listener := _listener.get()) is not None:
        listener(message)
    return listener is not None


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
