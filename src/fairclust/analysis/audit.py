"""How fair a clustering is, whoever made it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, as_flag, as_head_counts, is_missing
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds, bounded_groups
from fairclust.problem.groups import as_column, as_python, read_groups, sort_key
from fairclust.problem.limits import Limits, read_limits
from fairclust.problem.names import warn_of_row_order
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Row

_MOST_COUNTS = 10**7


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """The make-up of each cluster, against the bounds.

    Attributes:
        cluster_names: the sorted labels.
        group_names: the sorted group values; with several columns, their combinations.
        counts: (clusters, groups) people.
        max_violation: the most people by which a bounded group lies outside its range in any cluster.
        balance: a cluster's smallest group divided by its largest, in the worst cluster (Chierichetti et al. 2017).
    """

    cluster_names: tuple[Any, ...]
    group_names: tuple[Any, ...]
    counts: Array
    max_violation: float
    balance: float
    _limits: Limits

    def __repr__(self) -> str:
        return (
            f"Audit of {self.counts.sum():,} people in {len(self.counts):,} clusters: "
            f"worst violation {self.max_violation:.3g} people, balance {self.balance:.3g}"
        )


def audit(
    labels: Any, groups: Any, bounds: Bounds = DEFAULT_TOLERANCE, *, weights: Any = None, intersect: bool = False
) -> Audit:
    """Count each group in each cluster. `labels` are numbers or text; the other arguments are those of `assign`."""
    names, clusters = _read_labels(labels)
    if groups is None:
        raise InputError(Argument("groups") + " is None, so there is nothing to audit. Give each row's group.")
    found, colours = read_groups(groups, len(clusters))
    head_counts = None if weights is None else as_head_counts(weights, len(clusters))
    warn_of_row_order({"labels": labels, "groups": groups, "weights": weights})
    if len(names) * len(found.colours) > _MOST_COUNTS:
        raise InputError(
            Argument("labels") + f" has {len(names):,} different values. Does it hold ids in place of clusters?"
        )
    counts = count(clusters, colours, head_counts, (len(names), len(found.colours)))
    if not counts.any():
        raise InputError(Argument("weights") + " add up to 0 people, so there is nothing to audit.")
    bounded = bounded_groups(found, counts.sum(0), as_flag(intersect, "intersect"))
    limits = read_limits(bounded, len(names), bounds)
    counts.flags.writeable = False
    return Audit(tuple(names), found.names, counts, limits.violation(counts), balance(counts, limits), limits)


def count(clusters: Array, colours: Array, people: Array | None, shape: tuple[int, int]) -> Array:
    """(clusters, colours) people."""
    cells = clusters.astype(np.int64) * shape[1] + colours
    return np.bincount(cells, people, shape[0] * shape[1]).astype(np.int64).reshape(shape)


def balance(counts: Array, limits: Limits) -> float:
    """With several group columns, each column's groups are compared among themselves."""
    bounded = limits.bounded
    held = counts[counts.any(1)] @ bounded.members.T
    columns = [
        held[:, [own == column and share > 0 for own, share in zip(bounded.columns, bounded.shares, strict=True)]]
        for column in set(bounded.columns)
    ]
    return min(float((own.min(1) / own.max(1)).min()) for own in columns)


def _read_labels(labels: Any) -> tuple[list[Any], Array]:
    array = np.array(labels, dtype=object) if isinstance(labels, list | tuple) else as_column(labels)
    if array.ndim != 1 or not len(array):
        raise InputError(Argument("labels") + " must hold each row's cluster. For a Clustering, pass its `labels`.")
    if array.dtype.kind == "O":
        seen: dict[Any, int] = {}
        try:
            codes = np.array([seen.setdefault(value, len(seen)) for value in array])
        except TypeError:
            raise InputError(Argument("labels") + " must hold one number or name for each row.") from None
        names = list(map(as_python, seen))
    else:
        found, codes = np.unique(array, return_inverse=True)
        names = list(map(as_python, found))
    if missing := [code for code, name in enumerate(names) if is_missing(name)]:
        raise InputError(
            Argument("labels")
            + " has a missing value in "
            + Row(int(np.isin(codes, missing).argmax()))
            + ". Drop such rows."
        )
    order = sorted(range(len(names)), key=lambda code: sort_key(names[code]))
    return [names[code] for code in order], np.argsort(order)[codes]
