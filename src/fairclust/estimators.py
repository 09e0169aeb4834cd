"""scikit-learn estimators, thin over `cluster`."""

from collections.abc import Mapping
from inspect import signature
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from fairclust.api import cluster
from fairclust.assignment.newcomers import place, read_newcomers
from fairclust.centers.rounds import recorded_rounds
from fairclust.distributed import is_dask
from fairclust.problem.arrays import Array, as_numbers, as_weights, column_names
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds
from fairclust.problem.counts import Counts
from fairclust.problem.reading import DEFAULT_CLUSTERS
from fairclust.runtime.errors import warn

_OPTIONS = [name for name in signature(cluster).parameters if name not in ("X", "groups", "objective", "current")]


class _FairClusterer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    _objective: ClassVar[str]
    rules: Any = None  # for an estimator that was stored without it

    # The groups are the whole point, so a pipeline routes them here without being asked.
    __metadata_request__fit: ClassVar = {"sensitive_features": True}
    __metadata_request__predict: ClassVar = {"sensitive_features": True}
    __metadata_request__score: ClassVar = {"sensitive_features": True}

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None, *, sensitive_features: Any = None, current: Any = None
    ) -> Self:
        """Cluster the rows of X. `y` is ignored.

        Args:
            sample_weight: each row's people, who need not be whole. With it, every range holds exactly.
            sensitive_features: each row's group, in one column or several; or `Counts`.
            current: each row's cluster today, for the rule `MaxMoved` and for `result_.moved`.
        """
        by_row = {} if current is None else {"current": _in_memory(current)}
        if sample_weight is not None:
            by_row |= {"weights": _in_memory(sample_weight), "split": False}
        before = dict(vars(self))
        try:
            self._fit(self._checked(X, reset=True), _in_memory(sensitive_features), by_row)
        except BaseException:  # checking X has already recorded its columns
            self.__dict__ = before
            raise
        return self

    def _fit(self, X: Any, groups: Any, by_row: dict[str, Any]) -> None:
        # get_params alone lacks whatever a subclass fixes, and has whatever it adds.
        options = {name: getattr(self, name) for name in _OPTIONS if hasattr(self, name)}
        options |= {name: value for name, value in self.get_params(deep=False).items() if name in _OPTIONS}
        grouped = groups is not None
        if not grouped:
            if not (isinstance(bounds := options.get("bounds"), Mapping) and not bounds):
                warn(
                    f"{type(self).__name__} got no sensitive_features, so everyone is one group and nothing is "
                    "balanced. Call fit(X, sensitive_features=groups): the second argument, y, is ignored. "
                    "For size limits alone, set bounds={}."
                )
            groups = np.zeros(X.shape[0], dtype=int)
        with recorded_rounds() as rounds:
            result = cluster(X, groups, objective=self._objective, **options | by_row)
        self.result_, self._grouped = result, grouped
        self.labels_, self.n_iter_ = result.labels.copy(), max([1, *rounds])
        self.cluster_centers_ = None if result.centers is None else result.centers.copy()
        self.center_indices_ = None if result.center_indices is None else result.center_indices.copy()

    def predict(self, X: Any, *, sensitive_features: Any = None) -> Array:
        """The cluster where each row's cost plus its group's price is least.

        Each row is placed on its own. Rows like the fitted ones land near the bounds, but that is not a guarantee.
        """
        return self._place(X, sensitive_features, "predict")[0].astype(self.labels_.dtype, copy=False)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None, *, sensitive_features: Any = None) -> float:
        """The opposite of the objective's value when the rows go where `predict` sends them. `y` is ignored."""
        distances = self._place(X, sensitive_features, "score")[1]
        objective = self.result_._terms.objective
        people = sensitive_features.total if isinstance(sensitive_features, Counts) else np.ones(len(distances))
        if sample_weight is not None:
            people = people * as_weights(sample_weight, len(distances), "sample_weight")
        travel = (
            distances[people > 0].max(initial=0) if objective.radius else (people * objective.costs(distances)).sum()
        )
        return -float(travel + self._opening_cost())

    def transform(self, X: Any) -> Array:
        """(rows, clusters) distances to the centers. They hold no prices, so the least is not the fair cluster."""
        check_is_fitted(self, "result_")
        return self.result_._terms.metric.distances(*read_newcomers(self.result_, self._checked(X, reset=False)))

    @property
    def _n_features_out(self) -> int:
        return len(self.result_.counts)

    def _opening_cost(self) -> float:
        result = self.result_
        if result._terms.opening_cost is not None:
            return result._terms.opening_cost
        each = as_numbers(getattr(self, "opening_cost", 0), "opening_cost").ravel()  # an older pickle has no total
        return float(each[result.center_indices].sum() if len(each) > 1 else each[0] * len(result.counts))

    def _place(self, X: Any, groups: Any, method: str) -> tuple[Array, Array]:
        check_is_fitted(self, "result_")
        X = self._checked(X, reset=False)
        if not self._grouped and groups is not None:
            warn(f"{type(self).__name__} was fitted without sensitive_features, so {method} ignores them.")
        elif self._grouped and groups is None:
            routing = " In a search, call sklearn.set_config(enable_metadata_routing=True)." * (method == "score")
            warn(
                f"{method} got no sensitive_features, so each row goes to its nearest center and nothing is "
                f"balanced.{routing}"
            )
        return place(self.result_, X, _in_memory(groups) if self._grouped else None)

    def _checked(self, X: Any, *, reset: bool) -> Any:
        """A data frame stays one, so that messages name its columns. Cells are checked later, with their rows named."""
        X = _in_memory(X)
        if column_names(X) is not None:
            if reset or not hasattr(self, "feature_names_in_"):
                return validate_data(self, X, reset=reset, skip_check_array=True)
            return X  # its columns go by name when it is read, where scikit-learn would refuse another order
        if isinstance(X, np.ma.MaskedArray):
            X = as_numbers(X, "X")
        floats = [np.float64, np.float32]
        return validate_data(self, X, reset=reset, accept_sparse="csr", dtype=floats, ensure_all_finite=False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = getattr(self, "metric", None) != "precomputed"
        return tags


class FairKMeans(_FairClusterer):
    """Fair k-means: the least sum of squared distances to centers that may lie anywhere.

    The parameters are those of `fairclust.cluster`.

    Attributes:
        labels_: (rows,) the cluster of each row.
        cluster_centers_: (clusters, features).
        inertia_: the sum of squared distances to the assigned centers.
        n_iter_: the most rounds that any one stage of the search took, and at least one.
        result_: the whole `Clustering`.
    """

    _objective = "kmeans"

    def __init__(
        self,
        n_clusters: int = DEFAULT_CLUSTERS,
        *,
        bounds: Bounds = DEFAULT_TOLERANCE,
        capacity: Any = None,
        min_size: Any = None,
        strict: bool = False,
        intersect: bool = False,
        rules: Any = None,
        init: Any = None,
        n_init: int | None = None,
        max_iter: int | None = None,
        certify: bool = False,
        time_limit: float | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        _store(self, locals())

    @property
    def inertia_(self) -> float:
        return self.result_.cost


class _AmongCandidates(_FairClusterer):
    def __init__(
        self,
        n_clusters: int = DEFAULT_CLUSTERS,
        *,
        candidates: Any = None,
        metric: str = "euclidean",
        bounds: Bounds = DEFAULT_TOLERANCE,
        site_bounds: Any = None,
        capacity: Any = None,
        min_size: Any = None,
        strict: bool = False,
        intersect: bool = False,
        rules: Any = None,
        init: Any = None,
        n_init: int | None = None,
        max_iter: int | None = None,
        certify: bool = False,
        time_limit: float | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        _store(self, locals())


class FairKMedian(_AmongCandidates):
    """Fair k-median: the least total distance to centers chosen among the rows, or among `candidates`.

    The parameters are those of `fairclust.cluster`.

    Attributes:
        labels_: (rows,) the cluster of each row.
        cluster_centers_: (clusters, features), or None if distances are precomputed.
        center_indices_: (clusters,) the centers' positions among the candidates.
        n_iter_: the most rounds that any one stage of the search took, and at least one.
        result_: the whole `Clustering`.
    """

    _objective = "kmedian"


class FairKCenter(_AmongCandidates):
    """Fair k-center: the least largest distance to centers among the rows. Otherwise like `FairKMedian`."""

    _objective = "kcenter"


class FairKSupplier(_AmongCandidates):
    """Fair k-supplier: the least largest distance to centers among `candidates`. Otherwise like `FairKMedian`."""

    _objective = "ksupplier"


class FairFacilityLocation(_FairClusterer):
    """Fair facility location: the least total distance plus opening costs. Otherwise like `FairKMedian`.

    `opening_cost` is in units of distance, and sets the number of clusters; `n_clusters` can cap it.
    """

    _objective = "facility"

    def __init__(
        self,
        opening_cost: Any = 1.0,
        *,
        n_clusters: int | None = None,
        candidates: Any = None,
        metric: str = "euclidean",
        bounds: Bounds = DEFAULT_TOLERANCE,
        site_bounds: Any = None,
        capacity: Any = None,
        min_size: Any = None,
        strict: bool = False,
        intersect: bool = False,
        rules: Any = None,
        init: Any = None,
        n_init: int | None = None,
        max_iter: int | None = None,
        certify: bool = False,
        time_limit: float | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        _store(self, locals())


def _in_memory(values: Any) -> Any:
    """A Dask frame keeps its index, which shows whether X and the groups came back in the same order."""
    return values.compute() if is_dask(values) else values


def _store(estimator: BaseEstimator, arguments: dict[str, Any]) -> None:
    """Keep each argument of a constructor under its own name, as scikit-learn requires."""
    vars(estimator).update({name: value for name, value in arguments.items() if name != "self"})
