"""numba's side of a kernel: its cache, and a second process that fills the cache while this one goes on."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache, NullCache

from fairclust.runtime.progress import print_line

_LISTENING = 10  # seconds for which a compiling process takes requests; it ends when it has met them
_NICENESS = 10  # so that it yields to the job that started it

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


def call_if_cached(dispatcher: Any, arguments: tuple) -> Any:
    """Raises NotCached where the call would have to compile."""
    token = _only_cached.set(True)
    try:
        return dispatcher(*arguments)
    finally:
        _only_cached.reset(token)


class _Compiler:
    """The other process, as this one sees it. Nothing comes back but through the cache, so any failure is harmless."""

    def __init__(self) -> None:
        self._lock, self._asked = threading.Lock(), set[Any]()
        self._process: subprocess.Popen | None = None

    def ask(self, kernel: Any, signature: Any) -> None:
        with self._lock, suppress(OSError):
            if (kernel, signature) in self._asked:
                return
            self._asked.add((kernel, signature))
            self._process = self._process or self._start()
            assert self._process.stdin is not None
            self._process.stdin.write(pickle.dumps((kernel, signature)))

    def _start(self) -> subprocess.Popen:
        paths = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_CACHE_DIR": numba.config.CACHE_DIR}
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import meet_requests; meet_requests()"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | paths,
        )
        threading.Thread(target=self._dismiss, args=[process], daemon=True).start()
        return process

    def _dismiss(self, process: subprocess.Popen) -> None:
        time.sleep(_LISTENING)
        with self._lock:
            self._process = None
        process.communicate()


_compilers: dict[int, _Compiler] = {}  # by process, as a forked child inherits its parent's without the thread


def compile_elsewhere(kernel: Any, signature: Any) -> None:
    """Have another process put this kernel into the cache, if there is a cache and a Python to start."""
    embedded = getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python")
    if not embedded and isinstance(kernel.dispatcher._cache, _ForgivingCache):
        _compilers.setdefault(os.getpid(), _Compiler()).ask(kernel, signature)


def meet_requests() -> None:
    """The other process: compile what standard input asks for, until it closes."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError):
        while True:
            kernel, signature = pickle.load(sys.stdin.buffer)
            kernel.dispatcher.compile(signature)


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
