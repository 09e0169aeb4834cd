"""Plans of whole rows in the estimators, in files, and before newcomers."""

import pickle

import numpy as np
import pytest
from policies import policy
from pytest import approx
from sklearn.base import clone

import fairclust
from fairclust import Counts, InputError, Margin
from fairclust.rules import Apart, MaxMoved
from fairclust.units.outcome import Outcome

ESTIMATORS = ["FairKMeans", "FairKMedian", "FairKCenter", "FairKSupplier", "FairFacilityLocation"]


def reloaded(result, folder):
    fairclust.save(result, folder / "model.json")
    model = fairclust.load(folder / "model.json")
    fairclust.save(model, folder / "again.json")
    assert (folder / "again.json").read_text() == (folder / "model.json").read_text()
    assert model.counts == approx(result.counts) and str(pickle.loads(pickle.dumps(result))) == str(result)
    return model


@pytest.mark.parametrize("name", ESTIMATORS)
def test_estimators_keep_rules_and_ranges_with_sample_weight(name):
    own = policy(1, "fractions", {"bounds"}, "kmedian", rows=10)
    options = {"n_clusters": 2, "bounds": Margin(0.1), "rules": [Apart([[0, 1]]), MaxMoved(0.6)], "random_state": 0}
    options |= {} if name == "FairKMeans" else {"candidates": own.sites}
    today = np.arange(10) % 2
    model = clone(getattr(fairclust, name)(**options))
    labels = model.fit_predict(own.X, sample_weight=own.people, sensitive_features=own.groups, current=today)
    shares = np.bincount(labels, own.people * own.groups) / np.bincount(labels, own.people)
    assert abs(shares - np.average(own.groups, weights=own.people)).max() <= 0.1 + 1e-9 and labels[0] != labels[1]
    sites = labels if model.center_indices_ is None else model.center_indices_[labels]
    assert model.result_.moved == approx(own.people[sites != today].sum())
    assert model.result_.moved <= 0.6 * own.people.sum()


@pytest.mark.parametrize("kind", ["fractions", "chances", "overlap"])
def test_saved_prices_place_the_fitted_rows_as_the_plan_does(kind, tmp_path):
    own = policy(1, kind, {"bounds", "capacity"}, "kmedian", rows=600)
    plan = own.solve()
    agrees = reloaded(plan, tmp_path).predict(own.X, own.groups) == plan.labels
    assert np.average(agrees, weights=own.people) > 0.95 > np.mean(own.distances.argmin(1) == plan.labels)


@pytest.mark.parametrize("ask", ["Apart", "MaxDistance", "Mean"])
def test_predict_warns_that_prices_know_no_rules(ask, tmp_path):
    own = policy(2, "heads", {ask}, "kmedian", rows=12)
    with pytest.warns(UserWarning, match=f"does not reproduce this plan: it also keeps to {ask}"):
        reloaded(own.solve(split=None), tmp_path).predict(own.X, own.groups)


def test_predict_refuses_where_prices_say_nothing(tmp_path):
    own = policy(2, "counts", set(), "moved")
    classes = fairclust.cluster(None, own.groups, n_clusters=2, bounds={}, capacity=100, random_state=0)
    for plan, reason in ((own.solve(), "its objective is 'moved'"), (classes, "it has no places")):
        with pytest.raises(InputError, match=f"cannot place newcomers in this plan, as {reason}"):
            reloaded(plan, tmp_path).predict(own.X, own.groups)


def test_a_solver_that_breaks_a_rule_is_caught_by_the_recount(monkeypatch):
    monkeypatch.setattr("fairclust.whole.solve.solve_units", lambda form, effort: Outcome(np.zeros(2, dtype=int), 1.0))
    with pytest.raises(RuntimeError, match=r"failed its recount \(Apart: row 0 and row 1"):
        fairclust.assign([0, 1], [0, 1], Counts([[1], [1]]), rules=[Apart([[0, 1]])])


def test_no_bounds_with_several_group_columns():
    groups = {"sex": list("ffmm"), "band": list("aabb")}
    for options in ({}, {"split": False}):
        assert fairclust.assign([0, 1, 8, 9], [0, 9], groups, bounds={}, **options).labels.tolist() == [0, 0, 1, 1]


def test_an_empty_cluster_keeps_its_number_where_limits_go_by_it():
    options = {"n_clusters": 3, "capacity": [1, 10, 10], "weights": [5] * 4, "split": False, "random_state": 0}
    with pytest.warns(UserWarning, match="Only 2 of the 3"):
        result = fairclust.cluster([0.0, 1, 10, 11], None, **options)
    assert result.sizes.tolist() == [0, 10, 10]
