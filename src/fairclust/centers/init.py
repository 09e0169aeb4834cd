"""The user's own start, the paper's black box: centers, or an estimator that yields them."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fairclust.centers.kmeans.search import STARTS
from fairclust.centers.options import SearchOptions
from fairclust.problem.arrays import Array, as_numbers
from fairclust.problem.names import by_position, order_by_name
from fairclust.problem.problem import Data, Problem
from fairclust.problem.reading import DEFAULT_CLUSTERS, read_sites
from fairclust.problem.sparse import dense
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.messages import Argument

_METHODS = ("k-means++", "random")


def read_init(data: Data, init: Any, rng: np.random.Generator) -> Array | None:
    """Coordinates or, where distances are precomputed, columns. None if `init` only says how to draw them.

    An estimator that is not yet fitted is fitted.
    """
    if isinstance(init, str) and init not in _METHODS:
        raise InputError(
            unknown("init", init, _METHODS).message + " It also takes centers or an estimator such as KMeans()."
        )
    if hasattr(init, "fit") or hasattr(init, "cluster_centers_"):
        terms = getattr(getattr(init, "result_", None), "_terms", None)  # ours may have put the latitude first
        fitted = getattr(init, "feature_names_in_", None) if terms is None else terms.features
        init = _in_columns_of(data, _centers_of(data, init, rng), fitted)
    elif init is None or isinstance(init, str) or callable(init):
        return None
    return dense(read_sites(data, init, "init")) if data.metric.has_coordinates else _columns(data, init)


def _columns(data: Data, init: Any) -> Array:
    sites, given = data.people.features, np.asarray(init, dtype=object)
    if data.features is not None and given.ndim == 1 and len(set(given)) == len(given):
        keys = [int(key) if isinstance(key, float) and key.is_integer() else key for key in given]
        init = list(by_position(dict.fromkeys(keys), data.features, sites, "init", positions_first=True))
    columns = as_numbers(init, "init")
    if columns.ndim != 1 or not np.isin(columns, np.arange(sites)).all() or not 0 < len(set(columns)) == len(columns):
        raise InputError(
            "With "
            + Argument("metric", "precomputed")
            + ", "
            + Argument("init")
            + f" lists distinct columns of X, from 0 to {sites - 1}."
        )
    return columns.astype(np.int64)


def _in_columns_of(data: Data, centers: Any, fitted: Any) -> Any:
    """The centers of an estimator that was fitted on the columns `fitted`, for those of X."""
    if not data.metric.has_coordinates:
        same = fitted is None or data.features is None or list(fitted) == data.features
        return centers if same else [fitted[column] for column in centers]
    order = order_by_name(fitted, data.features, "the columns that init was fitted on", "those of X")
    return centers if order is None else np.asarray(centers)[:, order]


def drawn_start(problem: Problem, init: Any, search: SearchOptions) -> Array | None:
    """As `read_init`, for "random" or a function, as KMeans takes them. None leaves the start to the search."""
    if init is None or init == "k-means++":
        return None
    data, rng = problem.data, search.rng
    if not data.in_memory:
        raise InputError(
            "With Dask input, "
            + Argument("init")
            + " must be 'k-means++', centers or an estimator that is already fitted."
        )
    count = min(problem.n_clusters, DEFAULT_CLUSTERS) if problem.objective.opens else problem.n_clusters
    if callable(init):
        return read_init(data, init(data.table.points, count, np.random.RandomState(rng.integers(1 << 31))), rng)
    if len(problem.sites):
        return rng.choice(len(problem.sites), count, replace=False)
    from sklearn.cluster import KMeans  # scikit-learn takes a second to import, which most jobs need not wait

    means = KMeans(min(count, data.people.rows), init="random", n_init=search.n_init or STARTS)
    return np.resize(_centers_of(data, means, rng), (count, data.people.features)).astype(float)


def _centers_of(data: Data, estimator: Any, rng: np.random.Generator) -> Any:
    names = ["cluster_centers_"] if data.metric.has_coordinates else ["center_indices_", "medoid_indices_"]
    if not any(hasattr(estimator, name) for name in names):
        if not data.in_memory:
            raise InputError(
                "With Dask input, " + Argument("init") + " must be centers or an estimator that is already fitted."
            )
        from sklearn.base import clone
        from sklearn.utils.validation import has_fit_parameter

        estimator, table = clone(estimator, safe=False), data.table
        if getattr(estimator, "random_state", 0) is None:  # so that our seed decides the whole result
            estimator.random_state = int(rng.integers(1 << 31))
        weighted = table.weights is not None and has_fit_parameter(estimator, "sample_weight")
        with threadpool_limits(limits=1, user_api="openmp"):  # its sums would depend on the number of threads
            estimator.fit(table.points, **{"sample_weight": table.weights} if weighted else {})
    for name in names:
        if getattr(estimator, name, None) is not None:
            return getattr(estimator, name)
    raise InputError(Argument("init") + f" is a {type(estimator).__name__}, which has no {names[-1]} after fitting.")


def as_start(problem: Problem, given: Array) -> Array:
    """Coordinates for k-means; otherwise the indices of distinct candidates, the nearest to those given."""
    free = not len(problem.sites)
    if len(given) > problem.n_clusters or (free and len(given) < problem.n_clusters):
        raise InputError(
            Argument("init")
            + f" has {len(given)} centers, but "
            + Argument("n_clusters")
            + f" is {problem.n_clusters}."
        )
    if free or given.ndim == 1:
        return given
    chosen: list[int] = []
    for center in given:
        distances = problem.data.metric.distances(problem.sites, center[None])[:, 0]
        distances[chosen] = np.inf
        chosen.append(int(distances.argmin()))
    return np.array(chosen)
