"""Rows are paired by position, but Dask does not always give them in the same order. These checks notice that."""

import re
import zlib
from typing import Any

import numpy as np
from dask.utils import key_split

from fairclust.problem.people import Block
from fairclust.runtime.errors import InputError, warn

_REMEDY = (
    "Fix the rows first with `frame = frame.persist()`, or write them with to_parquet and read them back. "
    "Then take X, groups and weights from that one frame, and pair the labels with it."
)
_REARRANGING = re.compile("shuffle|merge|join|sort")


def changed() -> InputError:
    return InputError(
        "The Dask input gave other rows, or another order of rows, when it was computed again. That happens after "
        f"sort_values, merge, set_index or shuffle, with unseeded random numbers, and if files change. {_REMEDY}"
    )


def out_of_step(name: str) -> InputError:
    return InputError(
        f"X and {name} cannot be paired row by row. Dask's sort_values, merge, set_index and shuffle can give another "
        f"order each time, and the two do not come from one run of them. {_REMEDY}"
    )


def warn_if_sorted(frame: Any) -> None:
    """Dask answers `compute()` on a sorted frame by joining the partitions first and sorting after."""
    if any(type(step).__name__ in ("SortValues", "SetIndex") for step in frame.expr.walk()):
        warn(
            "X is sorted lazily. The labels follow the rows of its partitions, but the frame's own compute() may put "
            f"tied rows in another order. {_REMEDY}"
        )


def checksum(*arrays: Any) -> int:
    """Changes with any value, and with the order of the rows."""
    total = 0
    for array in arrays:
        total = total if array is None else zlib.crc32(np.ascontiguousarray(array).data, total)
    return total


def block_checksum(block: Block) -> int:
    return checksum(block.points, block.colours, block.weights)


def _task_names(collection: Any) -> set[str]:
    return {str(key[0] if isinstance(key, tuple) else key) for key in collection.__dask_graph__()}


def rearranges(collection: Any) -> bool:
    """Whether rows move between partitions, or meet those of another frame, on the way to `collection`."""
    return any(_REARRANGING.search(key_split(name)) for name in _task_names(collection))


def unordered_shuffles(collection: Any) -> set[str]:
    """The shuffles, on disk or between workers, that leave rows in the order in which they happened to arrive."""
    names = _task_names(collection)
    on_disk = any(name.startswith("zpartd-") for name in names)  # a persisted frame keeps only its last task's name
    prefixes = ("shuffle-barrier-", "diskshuffle-") if on_disk else ("shuffle-barrier-",)
    return {name for name in names if name.startswith(prefixes)}
