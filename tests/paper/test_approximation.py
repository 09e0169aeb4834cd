"""Corollary 3's factors, against the ILP's optimum and against every set of centers."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import fairclust
from fairclust import paper
from fairclust.paper import approximation
from fairclust.paper.colour_blind import colour_blind_optimum
from fairclust.paper.instance import read_instance
from fairclust.problem.objectives import read_objective

FACTORS = {"kcenter": 3, "ksupplier": 5, "facility": 3.488, "kmedian": 4.675, "kmeans": 62.856}
BAD_START = [0, 1, 2]  # all in the first town


def towns(seed, apart=100.0):
    """Three generated towns of four people, two of each group."""
    places = np.repeat([[0, 0], [apart, 0], [0, apart]], 4, axis=0)
    return places + np.random.default_rng(seed).normal(size=(12, 2)), np.tile(list("aabb"), 3)


def options(objective):
    return {"objective": objective, "n_clusters": 3} | ({"opening_cost": 2.0} if objective == "facility" else {})


def check(result, X, groups, objective, **more):
    best = paper.optimum(X, groups, **options(objective), **more)
    assert result.lower_bound <= best.cost * (1 + 1e-6)
    assert result.cost <= FACTORS[objective] * result.lower_bound and result.max_violation < 2
    assert len(result.counts) <= 3


@pytest.mark.parametrize("objective", FACTORS)
def test_the_usual_search_is_accepted_without_an_exact_solve(objective, monkeypatch):
    monkeypatch.delattr(approximation, "colour_blind_optimum")
    X, groups = towns(0)
    check(paper.approximate(X, groups, **options(objective)), X, groups, objective)


@pytest.mark.parametrize("objective", FACTORS)
@settings(max_examples=4, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), segregated=st.booleans())
def test_the_factor_holds_when_every_heuristic_fails(objective, seed, segregated):
    X, groups = towns(seed)
    groups = np.sort(groups) if segregated else groups
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(approximation, "colour_blind", lambda *_: np.array(BAD_START))
        patch.setattr(approximation, "lower_bound", lambda *_: 0.0)
        result = paper.approximate(X, groups, center_indices=BAD_START, **options(objective))
    check(result, X, groups, objective)


@pytest.mark.parametrize("objective", FACTORS)
def test_a_bad_start_is_replaced(objective):
    X, groups = towns(1)
    result = paper.approximate(X, groups, center_indices=BAD_START, **options(objective))
    check(result, X, groups, objective)
    assert sorted(result.center_indices // 4) == [0, 1, 2]


def test_a_good_start_is_kept():
    result = paper.approximate(*towns(1), center_indices=[8, 0, 4])
    assert result.center_indices.tolist() == [8, 0, 4]


@pytest.mark.parametrize("apart", [1, 1e9])
@pytest.mark.parametrize("objective", FACTORS)
def test_the_colour_blind_optimum_is_the_best_of_all_sets(objective, apart):
    (X, groups), goal = towns(2, apart), read_objective(objective)
    opening = 2.0 if goal.opens else None
    instance = read_instance(X, groups, goal, 3, 12, metric="euclidean", opening_cost=opening)

    def cost(sites):
        paid = goal.costs(cdist(X, X[list(sites)])).min(1)
        return paid.max() if goal.radius else paid.sum() + (opening or 0) * len(sites)

    opened, found = colour_blind_optimum(instance)
    best = min(cost(sites) for size in (1, 2, 3) for sites in combinations(range(12), size))
    assert found == pytest.approx(best) and cost(opened) == pytest.approx(best)


def test_theorem_9_gives_no_bound_where_the_triangle_inequality_fails():
    # Each group is near a site of its own, and only the third site is near both.
    table, groups = np.array([[0, 1000, 1]] * 2 + [[1000, 0, 1]] * 2), list("aabb")
    given = {"metric": "precomputed", "bounds": "exact", "n_clusters": 2}
    assert paper.approximate(table, groups, **given).cost == 4
    with pytest.MonkeyPatch.context() as patch, pytest.raises(fairclust.InputError, match="triangle inequality"):
        patch.setattr(approximation, "colour_blind", lambda *_: np.array([0, 1]))
        patch.setattr(approximation, "colour_blind_optimum", lambda *_: (np.array([0, 1]), 0.0))
        paper.approximate(table, groups, center_indices=[0, 1], **given)


def test_impossible_ranges_are_explained():
    with pytest.raises(fairclust.InfeasibleError):
        paper.approximate(*towns(0), n_clusters=3, bounds={"a": (0.9, 1)})
