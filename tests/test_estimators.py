import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from instances import as_for_kmeans
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import fairclust
from fairclust import FairFacilityLocation, FairKCenter, FairKMeans, FairKMedian, FairKSupplier

OBJECTIVES = {
    "kmeans": FairKMeans(3, n_init=1, random_state=0),
    "kmedian": FairKMedian(3, n_init=1, random_state=0),
    "kcenter": FairKCenter(3, n_init=1, random_state=0),
    "ksupplier": FairKSupplier(3, n_init=1, random_state=0),
    "facility": FairFacilityLocation(10.0, n_init=1, random_state=0),
}


def leaning(rows, seed=0):
    """Generated people whose group depends on the first coordinate."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, 2))
    return X, np.where(X[:, 0] + rng.normal(0, 0.5, rows) > 0, "east", "west")


def eastern_shares(labels, groups):
    return np.bincount(labels, groups == "east") / np.bincount(labels)


@pytest.mark.filterwarnings("ignore:.*no sensitive_features", "ignore:Only .* clusters are in use")
@parametrize_with_checks(
    [FairKMeans(), FairKMedian(), FairKCenter(), FairKSupplier(), FairFacilityLocation()],
    expected_failed_checks=as_for_kmeans,
)
def test_passes_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_gives_the_answer_of_cluster_and_survives_pickling(objective):
    X, groups = leaning(80)
    model = clone(OBJECTIVES[objective])
    labels = model.fit_predict(X, sensitive_features=groups)
    size = {"opening_cost": 10.0} if objective == "facility" else {"n_clusters": 3}
    direct = fairclust.cluster(X, groups, objective=objective, n_init=1, random_state=0, **size)
    assert np.array_equal(labels, direct.labels)
    assert np.array_equal(model.cluster_centers_, direct.centers)
    thawed = pickle.loads(pickle.dumps(model))
    assert thawed.result_.cost == direct.cost
    assert np.array_equal(thawed.predict(X, sensitive_features=groups), model.predict(X, sensitive_features=groups))


def test_groups_passed_as_y_draw_a_warning():
    X, groups = leaning(40)
    with pytest.warns(UserWarning, match="got no sensitive_features"):
        model = FairKMeans(2, random_state=0).fit(X, groups)
    assert model.result_.counts.shape == (2, 1)
    with pytest.warns(UserWarning, match="fitted without sensitive_features"):
        assert np.array_equal(model.predict(X, sensitive_features=groups), model.labels_)


def test_predict_without_groups_warns_and_takes_the_nearest_center():
    X, groups = leaning(80)
    model = FairKMeans(3, random_state=0).fit(X, sensitive_features=groups)
    with pytest.warns(UserWarning, match="nearest center"):
        assert np.array_equal(model.predict(X), cdist(X, model.cluster_centers_).argmin(1))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_held_out_rows_land_near_the_bounds(objective):
    (X, groups), (new, new_groups) = leaning(1500), leaning(6000, seed=1)
    model = clone(OBJECTIVES[objective]).set_params(bounds={"east": (0.45, 0.55)}, max_iter=0)
    if objective == "facility":
        model.set_params(opening_cost=150.0)
    model.fit(X, sensitive_features=groups)
    placed = model.predict(new, sensitive_features=new_groups)
    nearest = cdist(new, model.cluster_centers_).argmin(1)
    assert abs(eastern_shares(nearest, new_groups) - 0.5).max() > 0.25
    assert abs(eastern_shares(placed, new_groups) - 0.5).max() < 0.05 + 0.06
    assert [model.predict(new[[row]], sensitive_features=new_groups[[row]])[0] for row in range(9)] == list(placed[:9])


@pytest.mark.parametrize("routing", [False, True])
def test_a_pipeline_hands_on_the_groups(routing):
    X, groups = leaning(80)
    scaled = StandardScaler().fit_transform(X)
    alone = FairKMeans(3, random_state=0).fit(scaled, sensitive_features=groups)
    argument = {"sensitive_features" if routing else "fairkmeans__sensitive_features": groups}
    with sklearn.config_context(enable_metadata_routing=routing):
        pipeline = make_pipeline(StandardScaler(), FairKMeans(3, random_state=0))
        assert np.array_equal(pipeline.fit_predict(X, **argument), alone.labels_)
        placed = pipeline.fit(X, **argument).predict(X, sensitive_features=groups)
    assert np.array_equal(placed, alone.predict(scaled, sensitive_features=groups))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_data_frames_keep_their_column_names(frame):
    X, groups = leaning(40)
    model = FairKMedian(2, random_state=0).fit(frame({"age": X[:, 0], "hours": X[:, 1]}), sensitive_features=groups)
    assert list(model.feature_names_in_) == ["age", "hours"]
    with pytest.raises(fairclust.InputError, match="row 1, column 'hours'"):
        model.predict(frame({"age": [0.0, 1.0], "hours": [0.0, np.nan]}), sensitive_features=["east", "west"])


def test_precomputed_distances_may_forbid_pairs():
    distances = np.array([[1, np.inf, 9], [2, 3, 9], [np.inf, 1, 9], [3, 2, 9]])
    model = FairKMedian(2, metric="precomputed", random_state=0).fit(distances, sensitive_features=list("abab"))
    assert model.cluster_centers_ is None
    assert list(model.center_indices_[model.labels_]) == [0, 0, 1, 1]
    assert model.center_indices_[model.predict([[np.inf, 50, 0]], sensitive_features=["a"])] == 1


def test_n_iter_counts_the_rounds_that_max_iter_limits():
    X, groups = leaning(200)
    corner = X[np.argsort(X.sum(1))[:4]]
    free, cut = (FairKMedian(4, init=corner, max_iter=most, random_state=0) for most in (None, 2))
    assert free.fit(X, sensitive_features=groups).n_iter_ > cut.fit(X, sensitive_features=groups).n_iter_ == 2
