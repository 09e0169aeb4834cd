"""numba's side of a kernel: its cache, and the notice that it is being compiled."""

import sys
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache, NullCache

from fairclust.runtime.progress import print_line

_only_cached = ContextVar("only_cached", default=False)


class NotCached(Exception):
    def __init__(self, signature: Any) -> None:
        self.signature = signature


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            found = None
            try:
                self.flush()
            except OSError:
                self.disable()
        if found is None and _only_cached.get():
            raise NotCached(sig)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(NullCache):
    """No folder is writable, so each process compiles for itself."""

    def load_overload(self, sig: Any, target_context: Any) -> None:
        if _only_cached.get():
            raise NotCached(sig)


def cached_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher: Any = numba.njit(**options)(function)
    try:
        dispatcher._cache = _ForgivingCache(function)  # what cache=True does; numba offers no public way to choose one
    except RuntimeError:
        dispatcher._cache = _NoCache()
    return dispatcher


def cache_folder(dispatcher: Any) -> str | None:
    return None if isinstance(dispatcher._cache, _NoCache) else str(dispatcher._cache.cache_path)


def cache_setting() -> dict[str, str]:
    """The environment in which another process shares this one's cache."""
    return {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR}  # type: ignore[attr-defined]


def call_if_cached(dispatcher: Any, arguments: tuple) -> Any:
    """Raises NotCached where the call would have to compile."""
    token = _only_cached.set(True)
    try:
        return dispatcher(*arguments)
    finally:
        _only_cached.reset(token)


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
