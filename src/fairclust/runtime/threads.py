"""The thread pool that runs the passes, and how BLAS is kept to one thread."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")


def thread_count() -> int:
    """The cores that this process may use, or fewer if OMP_NUM_THREADS says so, as in scikit-learn."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return int(asked) if asked.isdigit() and int(asked) > 0 else cores


def in_threads(function: Callable[[Any], T], items: Sequence[Any]) -> Iterable[T]:
    """As `map`, on the shared pool. `function` must not use the pool itself, or it could wait for ever."""
    threads = thread_count()
    return map(function, items) if min(threads, len(items)) <= 1 else _pool(os.getpid(), threads).map(function, items)


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child inherits the parent's pool without its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix=f"fairclust-{process}")


@cache
def thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)

    return ThreadpoolController()


_lock = threading.Lock()
_holders: list[Any] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads slow the small solves down and change their last digits. The limit is shared by all threads."""
    with _lock:
        _holders.append(_holders[0] if _holders else thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()
