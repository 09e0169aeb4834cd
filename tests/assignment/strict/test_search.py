from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import blobs, plain, random_instance

import fairclust
from fairclust.assignment.strict import search as strict
from fairclust.assignment.strict.sizes import fraction_at_most


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(2, 3), st.sampled_from(["kmeans", "kmedian", "kcenter"]))
@pytest.mark.filterwarnings("ignore:Strict fairness leaves")
def test_small_instances_match_brute_force_also_when_infeasible(seed, sites, objective):
    instance = random_instance(seed, 8, sites, most_heads=1)
    best = reference.strict_optimum(instance.costs(objective), *instance.limits, largest=objective == "kcenter")
    if best is None:
        with pytest.raises(fairclust.InfeasibleError) as raised:
            instance.assign(objective=objective, strict=True)
        assert "time limit" not in str(raised.value)
        return
    result = instance.assign(objective=objective, strict=True)
    instance.check(result, objective)
    assert result.max_violation == 0
    assert result.cost == pytest.approx(best, rel=1e-6) and result.cost >= result.lp_cost * (1 - 1e-7)


@given(st.integers(0, 10**6))
@pytest.mark.filterwarnings("ignore:Strict fairness leaves")
def test_head_counts_match_brute_force(seed):
    instance = random_instance(seed, 4, 3, most_heads=2)
    best = reference.strict_optimum(instance.distances, *instance.limits)
    try:
        assert instance.assign(strict=True).cost == pytest.approx(best, rel=1e-6)
    except fairclust.InfeasibleError:
        assert best is None


def test_the_search_on_bands_comes_close_to_the_milp_over_everyone(monkeypatch):
    X, colour = blobs(900, (0.75, 0.2, 0.05))
    instance = plain(X, X[:4], colour, 0.05, capacity=300)
    result = instance.assign(strict=True)
    instance.check(result, "kmedian")
    monkeypatch.setattr(strict, "_WHOLE_ARCS", 10**6)
    assert result.max_violation == 0 and result.cost <= 1.001 * instance.assign(strict=True).cost


@pytest.mark.parametrize("seed", [3, 6, 7])
def test_a_remote_site_sheds_people_where_that_is_cheaper_than_fetching_them(seed):
    # The rare group must be 1 of at most 150 there, or 2 of at least 193. The second costs 10% more.
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(20_000, 2))
    X[:162, 0] += 14
    groups = np.where(X[:, 1] + rng.normal(size=len(X)) > 1.5, "a", "b")
    groups[-166:] = "rare"
    centers = [[14, 0], [-1, 0], [1, 0], [0, 1], [0, -1]]
    result = fairclust.assign(X, centers, groups, objective="kmeans", strict=True)
    assert result.max_violation == 0 and result.counts[0, 2] == 1 and result.counts[0].sum() == 150


def test_a_group_of_three_forces_empty_clusters_and_is_named():
    X, colour = blobs(3000)
    groups = np.where(np.arange(3000) < 3, "Unknown", np.array(["Female", "Male"])[colour])
    with pytest.warns(UserWarning, match=r"of the 6 clusters empty: Unknown has 3 people.*widen"):
        result = fairclust.assign(X, X[:6], groups, strict=True)
    assert result.max_violation == 0 and result.counts.any(1).sum() == 3


@pytest.mark.filterwarnings("ignore:Strict fairness leaves")
def test_exact_ratios_that_allow_one_cluster_give_the_best_single_site():
    # The counts of a sample are fractional, which once made this look impossible.
    X, colour = blobs(2001, (2 / 3 - 4e-4, 1 / 3 + 4e-4))
    assert np.gcd(*np.bincount(colour)) == 1
    instance = plain(X, np.array([[9, 9], X.mean(0), [-9, 9]]), colour, 0)
    assert instance.assign(strict=True).cost == pytest.approx(instance.distances.sum(0).min())


def test_a_bound_just_past_a_simple_fraction_is_held_exactly():
    X, groups = np.array([0, 0, 0, 9, 9, 9.0]), list("abbaab")
    result = fairclust.assign(X, [0, 9], groups, bounds={"a": (0.3333333334, 1)}, strict=True)
    assert result.cost == 9 and result.max_violation == 0


def test_none_exists_is_told_from_none_found_in_time():
    X, groups = np.arange(6.0), list("aaabbb")
    with pytest.raises(fairclust.InfeasibleError, match=r"No strictly fair assignment exists.*Margin\(0.167\)"):
        fairclust.assign(X, [0, 5], groups, bounds="exact", capacity=3, strict=True)
    torn = [[1, 1], [1, np.inf], [np.inf, 1]]  # the one a would have to be at both sites, which takes a search to see
    with pytest.raises(fairclust.InfeasibleError, match="within the time limit of 1e-09 s, but one may exist"):
        fairclust.assign(torn, None, list("abb"), metric="precomputed", bounds="exact", strict=True, time_limit=1e-9)
    assert fairclust.assign(X, [0, 5], groups, bounds=fairclust.Margin(0.167), capacity=3, strict=True).cost == 8


def test_the_time_limit_returns_the_best_found_and_says_so():
    X, colour = blobs(3000, (0.7, 0.2, 0.1))
    with pytest.warns(UserWarning, match="stopped at its time limit"):
        result = fairclust.assign(X, X[:5], colour, strict=True, time_limit=1e-9)
    assert result.max_violation == 0 and result.cost < 1.02 * result.lp_cost


@given(st.fractions(0, 1), st.integers(1, 60))
def test_shares_are_tightened_to_those_that_a_cluster_can_have(share, people):
    possible = (Fraction(int(share * size), size) for size in range(1, people + 1))
    assert fraction_at_most(share, people) == max(possible)


@pytest.mark.parametrize("seed", [40, 48, 83])
def test_the_least_strict_radius_with_large_head_counts_is_not_missed(seed):
    rng = np.random.default_rng(seed)
    X, sites, colour = rng.normal(size=(14, 2)), 2 * rng.normal(size=(4, 2)), np.arange(14) % 3
    options = {"weights": rng.integers(1, 10_000, 14), "objective": "kcenter", "strict": True}
    # Among thousands, whole people can follow any fractional plan that keeps this much inside the ranges.
    inside = fairclust.assign(X, sites, colour, bounds=fairclust.Margin(0.045), **options | {"strict": False})
    assert fairclust.assign(X, sites, colour, bounds=fairclust.Margin(0.05), **options).cost <= inside.lp_cost
