"""How the passes are compiled and how BLAS is kept to one thread."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from fairclust.runtime.progress import print_line

F = TypeVar("F", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: F, fastmath: Any = False, **flags: Any) -> F:
    """Compile on first use. Serial: numba's own threads kill forked children, so callers bring a thread pool."""
    # NumPy's error model drops the check for division by zero, which would stop loops from vectorising.
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath, **flags}
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # no folder is writable, so each process compiles for itself
        dispatcher._cache = _ForgivingCache(function)  # what cache=True does; numba offers no public way to choose one
    return cast(F, dispatcher)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they vectorise. Infinities keep their meaning."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})


class _CompileNotice(event.Listener):
    """Explains the wait, once, to someone at a terminal."""

    told = False

    def on_start(self, started: event.Event) -> None:
        # Every compilation in the process comes by here, also of generated functions, which have no module.
        function = getattr(started.data.get("dispatcher"), "py_func", None)
        ours = str(getattr(function, "__module__", "")).startswith("fairclust.")
        if ours and not self.told and sys.stderr is not None and sys.stderr.isatty():
            self.told = True
            print_line("compiling for this computer; it takes a few seconds, the first time only")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
