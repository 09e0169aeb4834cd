"""Passes over Dask partitions. A task holds no state, so a lost worker's tasks are simply run again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import chain, islice
from operator import add
from typing import Any, TypeVar

import dask
import dask.array as da
import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, Placed, Placement, block_starts

T = TypeVar("T")


@dataclass(eq=False)
class PeopleOnDask(People):
    partitions: list[Any]  # a delayed Block for each partition that has rows
    lengths: list[int]  # of all partitions, the empty ones too
    features: int
    totals: Array
    rows_by_colour: Array
    weighted: bool

    def __post_init__(self) -> None:
        self.rows, self.width = sum(self.lengths), self.features

    def _tasks(self, finish: Callable, function: Callable, arguments: tuple, each: Sequence[Any] | None) -> list[Any]:
        items, tasks = iter(each or ()), []
        for partition, length in zip(self.partitions, filter(None, self.lengths), strict=True):
            own = None if each is None else list(islice(items, len(block_starts(length, self.features))))
            # Bound beforehand, or Dask would search the arguments for collections.
            tasks.append(dask.delayed(partial(_run, finish, function, arguments, own), pure=False)(partition))
        return tasks

    def map(self, function: Callable[..., T], *arguments: Any, each: Sequence[Any] | None = None) -> list[T]:
        return list(chain.from_iterable(dask.compute(*self._tasks(list, function, arguments, each))))

    def sum(self, function: Callable[..., T], *arguments: Any) -> T:
        return reduce(add, dask.compute(*self._tasks(partial(reduce, add), function, arguments, None)))

    def place(self, function: Callable[..., tuple[T, Placed]], *arguments: Any, each: Sequence[Any]) -> Placement[T]:
        summaries = list(chain.from_iterable(dask.compute(*self._tasks(_summaries, function, arguments, each))))
        tasks = iter(self._tasks(_labels, function, arguments, each))
        chunks = [
            da.from_delayed(next(tasks) if length else dask.delayed(np.zeros)(0, np.int32), (length,), np.int32)
            for length in self.lengths
        ]
        labels = da.Array(*_in_order(chunks))
        if not self.weighted:
            return Placement(summaries, labels, None)
        parts = self._tasks(_allocation, function, arguments, each)
        return Placement(summaries, labels, dask.delayed(sp.vstack)(parts, format="csr"))


def _in_order(chunks: list[Any]) -> tuple[Any, str, tuple, Any]:
    """As `concatenate`, which would drop the empty chunks that keep labels aligned with their partitions."""
    name = f"labels-{dask.base.tokenize([chunk.name for chunk in chunks])}"
    layer: dict[Any, Any] = {(name, position): (chunk.name, 0) for position, chunk in enumerate(chunks)}
    graph = dask.highlevelgraph.HighLevelGraph.from_collections(name, layer, dependencies=chunks)
    return graph, name, (tuple(len(chunk) for chunk in chunks),), np.int32


def _run(finish: Callable, function: Callable, arguments: tuple, each: list[Any] | None, partition: Block) -> Any:
    blocks = enumerate(partition.split())
    return finish(function(block, *arguments, *(() if each is None else (each[at],))) for at, block in blocks)


def _summaries(results: Any) -> list[Any]:
    return [summary for summary, _ in results]


def _labels(results: Any) -> Array:
    return np.concatenate([placed.labels for _, placed in results])


def _allocation(results: Any) -> sp.csr_array:
    return sp.vstack([placed.allocation for _, placed in results], format="csr")
