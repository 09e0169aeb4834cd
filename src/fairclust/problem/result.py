"""The one result type."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.problem.groups import Groups
from fairclust.problem.limits import Limits
from fairclust.problem.metrics import Metric
from fairclust.problem.objectives import Objective
from fairclust.problem.printing import summary_html, summary_text


@dataclass(frozen=True, eq=False)
class WholeRows:
    """What a result has besides, if no row was split."""

    sizes: Array  # (centers,) people
    people_prices: Array | None = None  # (centers,) what each person pays besides, where groups overlap
    by_counts: bool = False  # the groups were `Counts`
    placeless: bool = False
    asked: tuple[Any, tuple[Any, ...]] | None = None  # the rules' Setting, and every rule; None in a loaded model
    travel: float | None = None  # the total distance, where that is not the cost
    shut: dict[int, Array] | None = None  # by position: where the candidates are that serve today, and now close


@dataclass(frozen=True, eq=False)
class Terms:
    """What a result was asked to meet. Private: it serves printing, reports, models and `predict`."""

    objective: Objective
    metric: Metric
    groups: Groups
    limits: Limits  # one row per cluster of the result
    strict: bool
    features: list[Any] | None  # the names of the columns of X
    reach: float  # the prices hold among centers within this distance; inf for the sum objectives
    opening_cost: float | None = None  # of the result's centers together; None if it is not known
    whole: WholeRows | None = None
    unpriced: str | None = None  # why the prices do not reproduce the plan, if they do not
    refuses_newcomers: bool = False  # they say nothing about it at all

    @property
    def site_names(self) -> tuple[Any, ...] | None:
        """The user's name for each of the result's centers, if they have names."""
        return self.limits.site_names


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """A fair assignment of people to centers. Immutable; it prints as a short table.

    Attributes:
        labels: (rows,) the center of each row; for a row of several people, where most of them go.
        allocation: sparse (rows, centers) whole people.
        centers: (centers, features) coordinates, or None if distances were precomputed.
        center_indices: (centers,) indices into the candidates, or None for k-means from `cluster`.
        cost: the objective's value, opening costs included.
        unfair_cost: the cost with everyone at the nearest of the colour-blind centers.
        lp_cost: the optimum of the fair assignment LP for these centers, opening costs included.
        group_names: the sorted group values; with several columns, their combinations.
        counts: (centers, groups) people.
        fractional_counts: (centers, groups) the fair fractional solution that `counts` rounds.
        prices: (centers, groups) people go where cost plus price is least.
        max_violation: the most people by which a bounded group lies outside its range in any cluster.
        lower_bound: a proven bound below the cost of every strictly fair clustering, or None. With whole rows
            or rules it is always set, and is below the cost of every plan that keeps them.
        sizes: (centers,) people.
        moved: the people who leave their site in `current`, or None without it.
    """

    labels: Array
    centers: Array | None
    center_indices: Array | None
    cost: float
    unfair_cost: float
    lp_cost: float
    group_names: tuple[Any, ...]
    counts: Array
    fractional_counts: Array
    prices: Array
    max_violation: float
    lower_bound: float | None
    _terms: Terms
    _allocation: sp.csr_array | None = field(default=None)  # None where each row is one person
    moved: float | None = None

    def __post_init__(self) -> None:
        values = [getattr(self, item.name) for item in fields(self)]
        for array in values + _parts(self._allocation):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def sizes(self) -> Array:
        return self.counts.sum(1) if self._terms.whole is None else self._terms.whole.sizes

    @cached_property
    def allocation(self) -> sp.csr_array:
        # Built on demand: with one person a row it only repeats the labels, at three times their memory.
        allocation = as_allocation(self.labels, self._allocation, len(self.counts))
        for array in _parts(allocation):
            array.flags.writeable = False
        return allocation

    def __repr__(self) -> str:
        return summary_text(self, self._terms.objective, self._terms.limits)

    def _repr_html_(self) -> str:
        return summary_html(self, self._terms.objective, self._terms.limits)


def as_allocation(labels: Any, allocation: Any, sites: int) -> sp.csr_array:
    """`allocation` is None where each row is one person, and lazy for head counts on Dask."""
    if allocation is not None:
        return allocation if sp.issparse(allocation) else allocation.compute()
    parts = (np.ones(len(labels), dtype=np.int64), np.array(labels), np.arange(len(labels) + 1))
    return sp.csr_array(parts, shape=(len(labels), sites))


def _parts(matrix: Any) -> list[Array]:
    return [matrix.data, matrix.indices, matrix.indptr] if sp.issparse(matrix) else []
