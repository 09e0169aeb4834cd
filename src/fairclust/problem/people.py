"""The rows to assign, as the solver sees them: blocks that functions are mapped over."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any, Generic, NamedTuple

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.problem.sparse import join_rows, row_width
from fairclust.runtime.threads import T, in_threads

# Blocks depend on the data alone, and are summed in order, so that no result depends on the number of threads.
BLOCK_ROWS = 1 << 15
BLOCK_CELLS = 1 << 20


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive rows."""

    points: Array  # (rows, features), which may be SparseRows, or (rows, sites), which may be SparseDistances
    colours: Array  # (rows,) int16
    weights: Array | None = None  # (rows,) people in each row; None means one
    start: int = 0  # the position of the first row among all rows

    def __len__(self) -> int:
        return len(self.colours)

    @property
    def head_counts(self) -> Array:
        return np.ones(len(self)) if self.weights is None else self.weights

    def take(self, rows: Array | slice, start: int = 0) -> "Block":
        return Block(self.points[rows], self.colours[rows], None if self.weights is None else self.weights[rows], start)

    def split(self, most_rows: int = BLOCK_ROWS) -> list["Block"]:
        """Nearly equal blocks of a size that suits one task."""
        starts = block_starts(len(self), row_width(self.points), most_rows)
        return [self.take(slice(at, at + starts.step), self.start + at) for at in starts]


def block_starts(rows: int, features: int, most_rows: int = BLOCK_ROWS) -> range:
    most = min(most_rows, max(BLOCK_CELLS // features, 256))
    return range(0, rows, -(-rows // -(-rows // most)) if rows else 1)


def stack(blocks: Sequence[Block]) -> Block:
    weights = None if blocks[0].weights is None else np.concatenate([block.head_counts for block in blocks])
    points, colours = [block.points for block in blocks], [block.colours for block in blocks]
    return Block(join_rows(points), np.concatenate(colours), weights, blocks[0].start)


@dataclass(frozen=True, eq=False)
class Placed:
    """Where a block's rows go."""

    labels: Array
    allocation: sp.csr_array | None  # (rows, sites) people; None where each row is one person


class Placement(NamedTuple, Generic[T]):
    summaries: list[T]
    labels: Any  # an array of all rows; lazy on a cluster
    allocation: sp.csr_array | None


class People(ABC):
    """All the rows, in memory or on a cluster."""

    rows: int
    features: int
    width: int  # the numbers that a row holds: fewer than the features if it is sparse
    totals: Array  # (colours,) people of each colour
    rows_by_colour: Array  # (colours,) rows that hold anyone

    @abstractmethod
    def map(self, function: Callable[..., T], *arguments: Any, each: Sequence[Any] | None = None) -> list[T]:
        """function(block, *arguments) for every block in order; with `each`, its own item is the last argument."""

    def sum(self, function: Callable[..., T], *arguments: Any) -> T:
        """The sum of what `map` would return."""
        return reduce(add, self.map(function, *arguments))

    @abstractmethod
    def place(self, function: Callable[..., tuple[T, Placed]], *arguments: Any, each: Sequence[Any]) -> Placement[T]:
        """As `map`, for a function that returns a summary and where its block's rows go. Only summaries travel."""


class PeopleInMemory(People):
    def __init__(self, table: Block, colours: int, block_rows: int = BLOCK_ROWS) -> None:
        self.table, self._block_rows = table, block_rows
        self.rows, self.features = table.points.shape
        self.width = row_width(table.points)
        self.totals = self.sum(count_people, colours)
        self.rows_by_colour = self.totals if table.weights is None else self.sum(count_rows, colours)

    @cached_property
    def blocks(self) -> list[Block]:
        return self.table.split(self._block_rows) or [self.table]  # a screening may keep no row

    def _results(self, function: Callable[..., T], arguments: tuple, each: Sequence[Any] | None) -> Iterable[T]:
        def run(position: int) -> T:
            return function(self.blocks[position], *arguments, *(() if each is None else (each[position],)))

        return in_threads(run, range(len(self.blocks)))

    def map(self, function: Callable[..., T], *arguments: Any, each: Sequence[Any] | None = None) -> list[T]:
        return list(self._results(function, arguments, each))

    def sum(self, function: Callable[..., T], *arguments: Any) -> T:
        return reduce(add, self._results(function, arguments, None))

    def place(self, function: Callable[..., tuple[T, Placed]], *arguments: Any, each: Sequence[Any]) -> Placement[T]:
        labels, summaries, parts = np.empty(self.rows, dtype=np.int32), [], []
        for block, (summary, placed) in zip(self.blocks, self._results(function, arguments, each), strict=True):
            labels[block.start : block.start + len(block)] = placed.labels
            summaries.append(summary)
            parts.append(placed.allocation)
        return Placement(summaries, labels, None if parts[0] is None else sp.vstack(parts, format="csr"))


def count_people(block: Block, colours: int) -> Array:
    return np.bincount(block.colours, block.weights, colours).astype(float)


def count_rows(block: Block, colours: int) -> Array:
    return np.bincount(block.colours if block.weights is None else block.colours[block.weights > 0], minlength=colours)
