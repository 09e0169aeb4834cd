"""What users of scikit-learn's KMeans expect."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from instances import as_for_kmeans
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks
from sklearn.utils.validation import check_is_fitted

import fairclust
from fairclust import FairFacilityLocation, FairKCenter, FairKMeans, FairKMedian

RNG = np.random.default_rng(0)
X = RNG.normal(size=(80, 2)) * [3, 1]
GROUPS = np.where(X[:, 0] + RNG.normal(size=80) > 0, "east", "west")


class WithGroups:
    """scikit-learn's checks pass no groups, so these come from the rows: a late digit of the first feature."""

    def _fit(self, X, groups, by_row):
        super()._fit(X, self.groups_of(X), by_row)

    def _place(self, X, groups, method):
        check_is_fitted(self)
        known = self.result_.group_names
        own = self.groups_of(self._checked(X, reset=False))
        return super()._place(X, np.where(np.isin(own, known), own, known[0]), method)

    @staticmethod
    def groups_of(X):
        first = X[:, [0]].toarray()[:, 0] if hasattr(X, "toarray") else np.asarray(X, dtype=float)[:, 0]
        return np.where(np.nan_to_num(first, posinf=0, neginf=0) * 997 % 2 < 1, "a", "b")


class GroupedKMeans(WithGroups, FairKMeans):
    pass


class GroupedKMedian(WithGroups, FairKMedian):
    pass


@pytest.mark.filterwarnings("ignore:Only .* clusters are in use")
@parametrize_with_checks(
    [GroupedKMeans(3, bounds=0.5, n_init=1), GroupedKMedian(3, bounds=0.5, n_init=1, max_iter=2)],
    expected_failed_checks=as_for_kmeans,
)
def test_passes_the_checks_of_scikit_learn_with_real_groups(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("model", "value"),
    [
        (FairKMeans(3), lambda trips, _: (trips**2).sum()),
        (FairKCenter(3), lambda trips, _: trips.max()),
        (FairFacilityLocation(20.0), lambda trips, centers: trips.sum() + 20 * centers),
    ],
)
def test_score_is_the_objective_where_predict_sends_the_rows(model, value):
    model.set_params(n_init=1, max_iter=1, random_state=0).fit(X[:50], sensitive_features=GROUPS[:50])
    distances = cdist(X, model.cluster_centers_)
    trips = distances[np.arange(80), model.predict(X, sensitive_features=GROUPS)]
    assert model.score(X, sensitive_features=GROUPS) == pytest.approx(-value(trips, distances.shape[1]))
    assert model.transform(X) == pytest.approx(distances)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("piped", [False, True])
def test_a_search_hands_each_fold_its_groups(piped):
    model = FairKMeans(2, n_init=1, random_state=0)
    scores = [
        clone(model).fit(X[fit], sensitive_features=GROUPS[fit]).score(X[held], sensitive_features=GROUPS[held])
        for fit, held in KFold(2).split(X)
    ]
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(make_pipeline(FunctionTransformer(), model) if piped else model, {}, cv=2)
        assert search.fit(X, sensitive_features=GROUPS).best_score_ == pytest.approx(np.mean(scores))


def test_transform_names_its_columns():
    model = FairKMeans(2, n_init=1, random_state=0).set_output(transform="pandas")
    assert list(model.fit_transform(pd.DataFrame(X), sensitive_features=GROUPS)) == ["fairkmeans0", "fairkmeans1"]


@pytest.mark.parametrize("kind", [FairKMeans, FairKMedian])
def test_init_takes_what_kmeans_takes(kind):
    def centers(init, seed=0):
        model = kind(3, init=init, n_init=1, max_iter=0, bounds=fairclust.Margin(1), random_state=seed)
        return model.fit(X, sensitive_features=GROUPS).cluster_centers_.tolist()

    assert centers("k-means++") == centers(None)
    assert centers("random") == centers("random") != centers("random", seed=1)
    assert sorted(centers(lambda rows, count, random_state: rows[:count])) == sorted(X[:3].tolist())


def test_a_subclass_keeps_what_it_fixes_and_may_add_parameters():
    class Tight(FairKMeans):
        def __init__(self, n_clusters=2, note=""):
            super().__init__(n_clusters, bounds=0.1, strict=True, n_init=1, random_state=0)
            self.note = note

    labels = clone(Tight()).fit_predict(X, sensitive_features=GROUPS)
    assert fairclust.audit(labels, GROUPS, 0.1).max_violation == 0


def test_a_failed_fit_leaves_the_estimator_as_it_was():
    model = FairKMeans(81, n_init=1, random_state=0)
    with pytest.raises(fairclust.InputError):
        model.fit(X, sensitive_features=GROUPS)
    with pytest.raises(NotFittedError):
        check_is_fitted(model)
    labels = model.set_params(n_clusters=2).fit(X, sensitive_features=GROUPS).predict(X, sensitive_features=GROUPS)
    with pytest.raises(fairclust.InputError):
        model.fit(pd.DataFrame({"other": X[:, 0]}), sensitive_features=GROUPS[1:])
    assert np.array_equal(model.predict(X, sensitive_features=GROUPS), labels)


@pytest.mark.filterwarnings("error::UserWarning")
def test_size_limits_alone_need_no_groups():
    assert np.bincount(FairKMeans(4, bounds={}, capacity=20, n_init=1).fit_predict(X)).tolist() == [20] * 4


def test_a_masked_cell_is_missing():
    with pytest.raises(fairclust.InputError, match="missing value"):
        FairKMeans(2).fit(np.ma.masked_greater(X, 3), sensitive_features=GROUPS)
