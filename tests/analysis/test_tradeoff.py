import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairclust import Counts, InputError, Margin, assign, tradeoff
from fairclust.pipeline.solve import solve_arguments

RNG = np.random.default_rng(1)
GROUPS = RNG.integers(0, 2, 120)
X = RNG.normal(size=(120, 2)) + 2 * GROUPS[:, None]


def test_each_point_is_the_assignment_for_its_bound_in_the_order_given():
    bounds = [0.1, "exact", Margin(0.2), {0: (0.9, 1)}]
    curve = tradeoff(X, GROUPS, centers=X[:3], bounds=bounds)
    assert curve.costs[:3] == pytest.approx([assign(X, X[:3], GROUPS, bounds=bound).cost for bound in bounds[:3]])
    assert curve.costs[3] == math.inf and "90%" in curve.reasons[3] and "no answer" in repr(curve)


@pytest.mark.parametrize("objective", ["kmeans", "kmedian"])
def test_with_chosen_centers_a_looser_bound_is_no_dearer(objective):
    bounds = [0.3, 0.28, 0.26, 0.24]
    curve = tradeoff(X, GROUPS, n_clusters=5, objective=objective, bounds=bounds, n_init=1)
    for looser, tighter in zip(curve.results, curve.results[1:], strict=False):
        assert looser.cost <= tighter.lp_cost * (1 + 1e-7)


@pytest.mark.parametrize("bounds", [0.2, "exact", [], {0: (0, 1)}])
def test_one_bound_is_not_a_series(bounds):
    with pytest.raises(InputError, match="series"):
        tradeoff(X, GROUPS, bounds=bounds)


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_poor_search_under_a_loose_bound_restarts_from_the_tighter_centers(monkeypatch, metric):
    points = X if metric == "euclidean" else cdist(X, X)
    poor = np.argsort(X[:, 0])[:3]

    def unlucky(arguments):
        if arguments.bounds == 0.3 and arguments.init is None:
            arguments = replace(arguments, init=X[poor] if metric == "euclidean" else poor, max_iter=0)
            poor_starts.append(arguments)
        return solve_arguments(arguments)

    poor_starts = []
    monkeypatch.setattr("fairclust.pipeline.solve.solve_arguments", unlucky)
    loose, tight = tradeoff(points, GROUPS, n_clusters=3, objective="kmedian", metric=metric, bounds=[0.3, 0.2]).costs
    assert poor_starts and loose <= tight


def moving_town(seed, rows=8):
    rng = np.random.default_rng(seed)
    return rng.uniform(1, 9, (rows, 2)).round(1), rng.integers(1, 5, (rows, 2)), rng.integers(0, 2, rows)


@pytest.mark.parametrize("seed", range(4))
def test_each_limit_on_moves_has_the_best_plan_that_brute_force_finds(seed):
    trips, counts, today = moving_town(seed)
    people, shares = counts.sum(1), [0.5, 0.0, 0.2]
    plans = np.array(list(product(range(2), repeat=len(today))))
    costs, moved = trips[np.arange(len(today)), plans] @ people, (plans != today) @ people
    curve = tradeoff(trips, Counts(counts), metric="precomputed", bounds={}, current=today, max_moved=shares)
    assert curve.costs == pytest.approx([costs[moved <= share * people.sum()].min() for share in shares])
    assert curve.max_moved == tuple(shares) and "20%" in repr(curve)


def test_a_limit_that_is_too_tight_says_why_and_the_others_are_solved():
    trips, counts, today = moving_town(0)
    limits = {"bounds": {}, "capacity": 0.6 * counts.sum(), "current": 0 * today}
    curve = tradeoff(trips, Counts(counts), metric="precomputed", max_moved=[0.1, 0.6], **limits)
    assert curve.results[0] is None and "MaxMoved" in curve.reasons[0] and curve.results[1].moved > 0


def test_only_one_thing_is_swept():
    with pytest.raises(InputError, match="Only one of"):
        tradeoff(X, GROUPS, centers=X[:2], current=GROUPS, bounds=[0.1, 0.2], max_moved=[0.1, 0.2])
