"""Kernels: loops that numba compiles, and the NumPy twins that stand in until compiled code is at hand.

A twin gives its kernel's result to the last bit, so the clock and the cache may choose between them.
"""

import os
import threading
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from fairclust.runtime.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

_BEFORE_NUMBA = 0.5  # CPU seconds in all twins: about what starting numba and loading from its cache takes
_LOOK_AGAIN = 0.25  # seconds between two looks into the cache
_PATIENCE = 10.0  # seconds in one twin, after which the other process is no longer expected to deliver
_MODES = ("auto", "first", "never")

_lock = threading.Lock()


class TooLarge(Exception):
    """A twin declines, before it has changed anything: its arrays would take too much memory."""


class Kernel:
    """A function that is compiled when it is first needed. Not even numba is imported until then."""

    seconds_in_twins = 0.0  # of all kernels; inf once numba has started, as loading one more then costs little

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], twin: Callable[..., Any] | None) -> None:
        update_wrapper(self, function)
        self.function, self.options, self.twin = function, options, twin
        self._dispatcher: Any = None
        self._seconds_in_twin = self._next_look = 0.0

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            from fairclust.runtime.compiling import cached_dispatcher

            with _lock:
                self._dispatcher = self._dispatcher or cached_dispatcher(self.function, self.options)
            Kernel.seconds_in_twins = np.inf
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """What numba sees where one kernel calls another."""
        return self.dispatcher._numba_type_

    def __reduce__(self) -> str:
        return self.function.__qualname__

    def __call__(self, *arguments: Any) -> Any:
        mode = "first" if self.twin is None else _mode()
        if mode == "first" or (mode == "auto" and self._seconds_in_twin > _PATIENCE):
            return self.dispatcher(*arguments)
        if mode == "auto" and Kernel.seconds_in_twins > _BEFORE_NUMBA and time.monotonic() >= self._next_look:
            from fairclust.runtime import background, compiling

            try:
                return compiling.call_if_cached(self.dispatcher, arguments)
            except compiling.NotCached as missing:
                self._next_look = time.monotonic() + _LOOK_AGAIN
                background.compile_elsewhere(self, missing.signature, self._seconds_in_twin)
        try:
            return self._call_twin(arguments)
        except TooLarge:
            return self.dispatcher(*arguments)

    def _call_twin(self, arguments: tuple) -> Any:
        assert self.twin is not None
        began = time.thread_time()
        with np.errstate(all="ignore"):  # as in compiled code
            result = self.twin(*arguments)
        seconds = time.thread_time() - began
        self._seconds_in_twin += seconds
        Kernel.seconds_in_twins += seconds
        return result


def _mode() -> str:
    mode = os.environ.get("FAIRCLUST_COMPILE") or "auto"
    if mode not in _MODES:
        raise InputError(f"The variable FAIRCLUST_COMPILE is {mode!r}, but must be one of {', '.join(_MODES)}.")
    return mode


def kernel(function: F, twin: Callable[..., Any] | None = None, **flags: Any) -> F:
    """Compile on first use. Serial: numba's own threads kill forked children, so callers bring a thread pool."""
    # NumPy's error model drops the check for division by zero, which would stop loops from vectorising.
    return cast(F, Kernel(function, {"nogil": True, "error_model": "numpy", **flags}, twin))


def kernel_with(twin: Callable[..., Any]) -> Callable[[F], F]:
    """A kernel for which no job waits, unless `twin` finds it too large."""
    return lambda function: kernel(function, twin)


def plain_kernel(function: F) -> F:
    """A kernel that is its own twin: it runs as plain Python until compiled code is at hand."""
    return kernel(function, function)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they vectorise. Infinities keep their meaning."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})
