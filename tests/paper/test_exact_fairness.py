import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paper.small_cases import SLACK, Case, cases, generate
from pytest import approx

import fairclust
from fairclust import InfeasibleError, InputError, paper
from fairclust.paper.exact_fairness import _adjusted_lp, start
from fairclust.paper.monarchs import ThresholdGraph, choose_monarchs
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.objectives import KCENTER
from fairclust.problem.problem import RawLimits
from fairclust.problem.reading import read_data, selection_problem

theorem_1 = pytest.mark.parametrize(("objective", "factor"), [("kcenter", 5), ("ksupplier", 7)])
SMALL = [(5, 5), (3, 6), (4, 6), (3, 3, 3), (2, 2, 2, 4), (7,)]


def exactly_fair_radius(case, result, k):
    assert all(map(case.is_exact, case.counts(result.labels))) and result.max_violation == 0
    assert len(set(result.center_indices)) == len(result.center_indices) <= k and result.counts.any(1).all()
    assert result.cost == approx(case.cost_of(result.center_indices, result.labels))
    return result.cost


@theorem_1
@given(data=st.data(), k=st.integers(1, 4))
def test_the_threshold_is_below_the_optimum_and_the_radius_within_the_factor(objective, factor, data, k):
    case = data.draw(cases(SMALL, objective))
    result = case.run(paper.exact, n_clusters=k)
    assert result.lower_bound <= case.best(case.is_exact, k)
    assert exactly_fair_radius(case, result, k) <= factor * result.lower_bound * SLACK


@theorem_1
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), counts=st.sampled_from([(60, 60), (40, 80), (48, 72), (20, 40, 60)]))
def test_the_factor_holds_on_deep_trees_of_monarchs(objective, factor, seed, counts):
    case = generate(2 * seed, "graph", counts, objective)
    result = case.run(paper.exact, n_clusters=40)
    assert exactly_fair_radius(case, result, 40) <= factor * result.lower_bound * SLACK


@pytest.mark.filterwarnings("ignore:Only|Strict fairness")
@theorem_1
@settings(max_examples=10)
@given(data=st.data(), k=st.integers(2, 4))
def test_cluster_inherits_theorem_1(objective, factor, data, k):
    case = data.draw(cases(SMALL, objective))
    result = case.run(fairclust.cluster, n_clusters=k, bounds="exact", strict=True, random_state=0)
    radius = exactly_fair_radius(case, result, k)
    assert radius <= case.run(paper.exact, n_clusters=k).cost
    assert radius <= factor * case.best(case.is_exact, k) * SLACK


def test_constraint_15_counts_two_hops_only():
    distances = abs(np.arange(4.0)[:, None] - np.arange(4))
    monarchs, ones = choose_monarchs(ThresholdGraph(distances <= 1, False), 2), np.ones(4)
    assert _adjusted_lp(monarchs, np.array([0, 1, 0, 1]), ones, ones[:2], distances[:, [0, 3]]) == approx([1, 1])
    # Each monarch needs one of the two points of colour 1, which the first now has only within three hops.
    distances = abs(np.array([0, 1, 2, 3, 3, 4.0])[:, None] - [0, 1, 2, 3, 3, 4])
    monarchs = choose_monarchs(ThresholdGraph(distances <= 1, False), 2)
    assert (
        _adjusted_lp(monarchs, np.array([0, 0, 0, 1, 1, 0]), np.ones(6), np.array([2, 1]), distances[:, [0, 3]]) is None
    )


@pytest.mark.parametrize("objective", ["kcenter", "ksupplier"])
def test_duplicate_points_in_far_apart_places_cost_nothing(objective):
    result = paper.exact(np.repeat([0, 50, 99], 4), list("ab") * 6, n_clusters=3, objective=objective)
    assert result.cost == result.lower_bound == 0


def test_each_component_needs_a_center_and_the_right_shares():
    table = np.where(np.kron(np.eye(2), np.ones((2, 2))), 1 - np.eye(4), np.inf)
    assert paper.exact(table, list("abab"), n_clusters=2, metric="precomputed").cost == 1
    for groups, k in ((list("abab"), 1), (list("aabb"), 2)):
        with pytest.raises(InfeasibleError, match="forbidden pairs"):
            paper.exact(table, groups, n_clusters=k, metric="precomputed")


def test_coprime_group_sizes_get_a_warning_and_one_cluster():
    with pytest.warns(UserWarning, match="sizes 3 and 4 have no common divisor.*range"):
        assert len(paper.exact(range(7), list("abababb"), n_clusters=3).counts) == 1
    with warnings.catch_warnings(action="error"):
        paper.exact(range(7), list("abababb"), n_clusters=1)


def test_distances_that_are_no_metric_are_named():
    table = np.array([[0, 1, 50], [1, 0, 1], [50, 1, 0.0]])
    with pytest.warns(UserWarning, match="triangle inequality"):
        assert paper.exact(table, [0] * 3, n_clusters=1, metric="precomputed").lower_bound == 1
    with pytest.raises(InputError, match="triangle inequality"):
        paper.exact(np.where(table == 50, np.inf, table), [0] * 3, n_clusters=1, metric="precomputed")


def kcenter_problem(X, groups, weights=None, **rules):
    return selection_problem(
        read_data(X, groups, EUCLIDEAN, weights), KCENTER, RawLimits(**{"bounds": "exact"} | rules), 3
    )


@pytest.mark.parametrize(("weights", "factor"), [([2, 1, 1, 2, 1, 3], 5), ([0, 3, 1, 2, 4, 0], 7)])
@pytest.mark.parametrize("seed", range(4))
def test_the_start_takes_head_counts(weights, factor, seed):
    case = generate(seed, "bunches", (3, 3), "kcenter")
    result, person = start(kcenter_problem(case.X, case.colour, weights)), np.repeat(range(6), weights)
    everyone = Case(case.X[person], case.colour[person], case.distances[person], case.options)
    assert result.allocation.sum(1).tolist() == weights and all(map(everyone.is_exact, result.counts))
    assert result.cost / factor / SLACK <= result.lower_bound <= everyone.best(everyone.is_exact, 3)


@pytest.mark.parametrize("rules", [{"bounds": 0.1}, {"capacity": 4}, {"min_size": 2}, {"site_bounds": {0: 0.1}}])
def test_there_is_no_start_where_theorem_1_does_not_apply(rules):
    assert start(kcenter_problem(range(6), list("ab") * 3, **rules)) is None
