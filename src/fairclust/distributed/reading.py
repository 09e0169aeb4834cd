"""Dask arrays and data frames as checked rows. Each partition is checked where it lies."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import dask
import numpy as np
import scipy.sparse as sp

from fairclust.distributed import is_dask
from fairclust.distributed.order import (
    block_checksum,
    changed,
    checksum,
    out_of_step,
    rearranges,
    unordered_shuffles,
    warn_if_sorted,
)
from fairclust.distributed.people import PeopleOnDask
from fairclust.problem.arrays import Array, as_head_counts
from fairclust.problem.groups import Groups, merged_groups, read_groups, split_columns
from fairclust.problem.metrics import Metric
from fairclust.problem.people import Block, count_people, count_rows
from fairclust.problem.problem import Data
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument

_KEPT_SHARE = 0.25  # rows that fit in this part of the workers' memory stay there; others are read for each pass


class _Survey(NamedTuple):
    """What the first pass finds in one partition."""

    groups: Groups
    counts: Array  # (2, colours) people and rows
    features: int
    points_checksum: int
    checksum: int


class _Reader(NamedTuple):
    """How to read one partition, on every pass."""

    metric: Metric
    names: list[Any]  # of the group columns
    start: int
    length: int

    def read(self, points: Any, columns: list[Any], weights: Any) -> tuple[Groups, Block]:
        """The partition's own colours, and its rows."""
        if sp.issparse(points):
            raise InputError(
                Argument("X") + " is a Dask array of sparse chunks. Pass one SciPy sparse matrix, or dense chunks."
            )
        if any(len(part) != self.length for part in (points, *columns, weights) if part is not None):
            raise changed()
        table = self.metric.read(points, "X", self.start)
        found, colours = read_groups(dict(zip(self.names, columns, strict=True)) or None, self.length, self.start)
        heads = None if weights is None else as_head_counts(weights, self.length, self.start)
        return found, Block(table, colours, heads, self.start)


def read_dask(X: Any, groups: Any, metric: Metric, weights: Any) -> Data:
    if not hasattr(X, "to_delayed") or not hasattr(X, "ndim"):
        raise InputError(
            Argument("X") + f" is a {type(X).__name__}. Of Dask's collections, arrays and data frames are supported."
        )
    columns, shuffles = _group_columns(groups), unordered_shuffles(X)
    for name, column in [*(("groups", column) for column in columns.values()), ("weights", weights)]:
        if column is not None and (unordered_shuffles(column) if is_dask(column) else set()) != shuffles:
            raise out_of_step(name)
    lengths, weight_lengths, *column_lengths = _lengths([X, weights, *columns.values()])
    if not sum(lengths):
        raise InputError(Argument("X") + " is empty: it has 0 rows.")
    values = [
        _aligned(column, own, lengths, "groups") for column, own in zip(columns.values(), column_lengths, strict=True)
    ]
    heads = [None] * len(lengths) if weights is None else _aligned(weights, weight_lengths, lengths, "weights")
    starts, points, filled = np.cumsum(lengths) - lengths, _partitions(X), np.flatnonzero(lengths)
    readers = [_Reader(metric, list(columns), int(starts[at]), lengths[at]) for at in filled]
    raw = [(points[at], [parts[at] for parts in values], heads[at]) for at in filled]

    surveys = _surveys(readers, raw)
    if shuffles and _is_frame(X):
        _check_order_alone(X, metric, surveys)
    if _is_frame(X) and X.npartitions > 1:
        warn_if_sorted(X)
    everyone = merged_groups([survey.groups for survey in surveys])
    counts = np.zeros((2, len(everyone.colours)))
    for survey in surveys:
        counts[:, everyone.positions(survey.groups.colours)] += survey.counts
    blocks = [
        dask.delayed(partial(_load, reader, survey, everyone), pure=False)(*parts)
        for reader, survey, parts in zip(readers, surveys, raw, strict=True)
    ]
    features = surveys[0].features
    blocks = _kept_if_small(blocks, sum(lengths) * (8 * features + 10))
    people = PeopleOnDask(blocks, lengths, features, counts[0], counts[1], weights is not None)
    return Data(people, everyone, metric, list(X.columns) if _is_frame(X) and X.ndim == 2 else None)


def _is_frame(collection: Any) -> bool:
    return hasattr(collection, "map_partitions")


def _lengths(collections: list[Any]) -> list[list[int]]:
    """Of each one's partitions. One pass finds all that are not known."""

    def lazily(collection: Any) -> list[Any]:
        if not is_dask(collection):
            return [] if collection is None else [len(collection)]
        if not _is_frame(collection) and not np.isnan(collection.chunks[0]).any():
            return list(collection.chunks[0])
        return list(map(dask.delayed(len), _partitions(collection)))

    lengths = list(map(lazily, collections))
    return list(dask.compute(*lengths)) if any(map(is_dask, chain(*lengths))) else lengths


def _partitions(collection: Any) -> list[Any]:
    # An optimiser would give X and each other column a sort or a merge of its own, and so perhaps an order of its own.
    shared = rearranges(collection)
    if _is_frame(collection):
        # Read only the columns in use. The full optimiser would also merge Parquet files, differently for each column.
        return (collection if shared else collection.simplify()).to_delayed(optimize_graph=False)
    whole_rows = collection.rechunk(dict.fromkeys(range(1, collection.ndim), -1))
    return list(whole_rows.to_delayed(optimize_graph=not shared).ravel())


def _group_columns(groups: Any) -> dict[Any, Any]:
    if groups is None:
        return {}
    if isinstance(groups, Mapping):
        columns: dict[Any, Any] = {}
        for key, entry in groups.items():
            inner = _group_columns(entry) if is_dask(entry) else split_columns(entry)
            for name, column in inner.items():  # named as in memory
                if len(inner) == 1:
                    name = key
                elif not isinstance(name, str) or name in groups or name in columns:
                    name = f"{key}.{name}"
                if name in columns:
                    raise InputError(Argument("groups") + f" has two columns named {name!r}.")
                columns[name] = column
        return columns
    if not is_dask(groups):
        return split_columns(groups)
    if groups.ndim == 1:
        return {groups.name if _is_frame(groups) and isinstance(groups.name, str) else 0: groups}
    if _is_frame(groups):
        return {name: groups[name] for name in groups.columns}
    return {position: groups[:, position] for position in range(groups.shape[1])}


def _aligned(column: Any, own: list[int], lengths: list[int], name: str) -> list[Any]:
    """`column`, whose partitions have `own` rows, cut where X is."""
    if sum(own) != sum(lengths):
        raise InputError(Argument(name) + f" has {sum(own):,} rows, but there are {sum(lengths):,} rows of people.")
    if not is_dask(column):
        whole = np.array(column, dtype=object) if isinstance(column, list | tuple) else np.asarray(column)
        return [dask.delayed(part, traverse=False) for part in np.split(whole, np.cumsum(lengths)[:-1])]
    return _partitions(column) if own == lengths else _recut(_partitions(column), own, lengths)


def _recut(parts: list[Any], own: list[int], lengths: list[int]) -> list[Any]:
    """`parts`, which have `own` rows, cut into `lengths`. An empty one is None, as it is never read."""
    starts, join, cut = np.cumsum(own) - own, dask.delayed(_joined, pure=False), []
    for start, length in zip(np.cumsum(lengths) - lengths, lengths, strict=True):
        first, last = np.searchsorted(starts, [start, start + length - 1], side="right") - 1
        cut.append(join(parts[first : last + 1], int(start - starts[first]), length) if length else None)
    return cut


def _joined(parts: list[Any], skipped: int, length: int) -> Array:
    return np.concatenate([np.asarray(part) for part in parts if len(part)])[skipped : skipped + length]


def _surveys(readers: list[_Reader], raw: list[tuple]) -> list[_Survey]:
    tasks = (dask.delayed(partial(_survey, one), pure=False)(*parts) for one, parts in zip(readers, raw, strict=True))
    surveys = list(dask.compute(*tasks))
    for found in surveys:
        if isinstance(found, InputError):
            raise found
    return surveys


def _survey(reader: _Reader, points: Any, columns: list[Any], weights: Any) -> _Survey | InputError:
    """An error is returned, so that errors come in the order of the rows."""
    try:
        found, block = reader.read(points, columns, weights)
    except InputError as error:
        return error
    counts = np.array([count(block, len(found.colours)) for count in (count_people, count_rows)])
    return _Survey(found, counts, block.points.shape[1], checksum(block.points), block_checksum(block))


def _check_order_alone(X: Any, metric: Metric, surveys: list[_Survey]) -> None:
    """Our own passes may agree by luck, so compare with X computed alone, as whoever uses the labels will do."""
    task = dask.delayed(lambda points: checksum(metric.read(points, "X")) if len(points) else None, pure=False)
    alone = [found for found in dask.compute(*map(task, X.simplify().to_delayed(False))) if found is not None]
    if alone != [survey.points_checksum for survey in surveys]:
        raise changed()


def _load(reader: _Reader, survey: _Survey, everyone: Groups, points: Any, columns: list[Any], weights: Any) -> Block:
    """The partition, if it is still what the survey saw."""
    try:
        found, block = reader.read(points, columns, weights)
    except InputError as error:
        raise changed() from error
    if found.colours != survey.groups.colours or block_checksum(block) != survey.checksum:
        raise changed()
    return replace(block, colours=everyone.positions(found.colours)[block.colours])


def _kept_if_small(blocks: list[Any], size: int) -> list[Any]:
    client = getattr(dask.base.get_scheduler(collections=blocks), "__self__", None)
    if client is None or not hasattr(client, "scheduler_info"):
        return blocks
    memory = sum(worker["memory_limit"] or 0 for worker in client.scheduler_info(n_workers=-1)["workers"].values())
    return client.persist(blocks) if size <= _KEPT_SHARE * memory else blocks
