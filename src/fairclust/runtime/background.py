"""A second process that compiles kernels into the cache, while this one goes on with their twins.

Nothing comes back but through the cache, so if that process fails, only time is lost. It finishes what it was asked
for even if this one has ended, or short jobs would never fill the cache.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import PriorityQueue
from typing import Any

from fairclust.runtime.compiling import cache_folder, cache_setting

_IDLE = 5  # seconds with no request, after which it is told to finish and end
_FORGOTTEN = 20  # and after which it ends by itself, as a forked process may hold its input open
_NICENESS = 5  # so that it yields to the job that started it


class _Compiler:
    """The other process, as this one sees it."""

    def __init__(self) -> None:
        self._lock, self._last_request = threading.Lock(), 0.0
        self._process: subprocess.Popen | None = None

    def ask(self, request: bytes, folder: str) -> None:
        with self._lock, suppress(OSError):
            self._last_request = time.monotonic()
            self._process = self._process or self._start(folder)
            assert self._process.stdin is not None
            self._process.stdin.write(request)

    def _start(self, folder: str) -> subprocess.Popen:
        with _claimed(folder) as claim:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import meet_requests; meet_requests()"],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=claim,
                env=os.environ | cache_setting() | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            )
        threading.Thread(target=self._dismiss_when_idle, args=[process], daemon=True).start()
        return process

    def _dismiss_when_idle(self, process: subprocess.Popen) -> None:
        while True:
            time.sleep(_IDLE)
            with self._lock:
                if time.monotonic() - self._last_request >= _IDLE:
                    self._process = None
                    break
        process.communicate()


@contextmanager
def _claimed(folder: str) -> Iterator[list[int]]:
    """A lock for the other process to hold, so that many jobs start one. Raises OSError if another holds it."""
    if sys.platform == "win32":
        yield []
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # some network drives have no locks
            pass
        yield [descriptor]
    finally:
        os.close(descriptor)


_compilers: dict[int, _Compiler] = {}  # by process, as a forked child inherits its parent's without the thread


def compile_elsewhere(kernel: Any, signature: Any, urgency: float) -> None:
    """Have this kernel put into the cache, if there is a cache and a Python to start."""
    embedded = getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python")
    if not embedded and (folder := cache_folder(kernel.dispatcher)) is not None:
        request = pickle.dumps((-urgency, pickle.dumps((kernel, signature))))
        _compilers.setdefault(os.getpid(), _Compiler()).ask(request, folder)


def meet_requests() -> None:
    """The other process: compile what standard input asks for, the most urgent first, until it closes."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    waiting: PriorityQueue[tuple[float, bytes]] = PriorityQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(sys.stdin.buffer))
        finally:
            waiting.put((float("inf"), b""))

    threading.Thread(target=listen, daemon=True).start()
    try:
        while request := waiting.get(timeout=_FORGOTTEN)[1]:
            kernel, signature = pickle.loads(request)
            kernel.dispatcher.compile(signature)
    finally:
        os._exit(0)  # a normal exit aborts while the other thread still reads
