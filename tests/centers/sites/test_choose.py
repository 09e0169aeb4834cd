import numpy as np
import pytest
from pytest import approx
from reference import share_range, whole_lp
from scipy.spatial.distance import cdist
from selection import blobs, selection, subsets

import fairclust
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites import exhaustive
from fairclust.centers.sites import sums as fair_sums
from fairclust.centers.sites.choose import choose_sites, colour_blind

OBJECTIVES = ["kmedian", "facility", "kcenter", "ksupplier"]
few_clusters = pytest.mark.filterwarnings("ignore:Only .* clusters are in use")


def sized(objective, k, opening=1.0):
    return {"objective": objective, "n_clusters": k} | ({"opening_cost": opening} if objective == "facility" else {})


def segregated(rows=30, seed=0):
    X, which = blobs(np.random.default_rng(seed), [(0, 0), (12, 0), (0, 30), (12, 30)], rows)
    return X, which % 2


def fair_radius(distances, solve):
    radii = np.unique(distances[np.isfinite(distances)])
    low, high = np.searchsorted(radii, distances.min(1).max()), len(radii)
    while low < high:
        middle = (low + high) // 2
        works = solve(np.where(distances <= radii[middle], 1.0, np.inf)) is not None
        low, high = (low, middle) if works else (middle + 1, high)
    return radii[low] if low < len(radii) else None


@few_clusters
@pytest.mark.parametrize("objective", ["kmedian", "facility", "ksupplier"])
@pytest.mark.parametrize("twist", ["none", "forbidden", "capacity", "min_size", "site_bounds"])
@pytest.mark.parametrize("seed", range(2))
def test_comes_close_to_the_best_of_all_sets(objective, twist, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    X, weights = rng.random((20, 2)), rng.integers(0, 5, 20)
    colour, distances, everyone = (X[:, 0] > np.median(X[:, 0])) * 1, cdist(X, rng.random((6, 2))), weights.sum()
    low, high = (np.tile(limit, (6, 1)) for limit in share_range(colour, 0.2, weights))
    capacity, least, own, opening = np.full(6, everyone), np.zeros(6), None, rng.random(6) * 3
    if twist == "forbidden":
        distances[np.arange(20), rng.integers(0, 6, 20)] = np.inf
    elif twist == "capacity":
        capacity = rng.permutation(np.array([0, 1, 2, 3, 3, 5]) * everyone // 10)
    elif twist == "min_size":
        least = rng.integers(everyone // 4, everyone, 6)
    elif twist == "site_bounds":
        own, low[:2], high[:2] = {0: {0: (1, 1)}, 1: {0: (0, 0)}}, np.eye(2), np.eye(2)

    def value(at):
        rows = weights > 0
        costs = distances[rows][:, at]

        def solve(costs):
            return whole_lp(costs, colour[rows], low[at], high[at], weights[rows], capacity[at], least[at])

        cost = fair_radius(costs, solve) if objective == "ksupplier" else solve(costs)
        return np.inf if cost is None else cost + opening[at].sum() * (objective == "facility")

    limits = {"capacity": capacity, "min_size": least, "site_bounds": own}
    rules = {"weights": weights, "random_state": 0} | limits
    result = fairclust.cluster(distances, colour, metric="precomputed", **rules, **sized(objective, 3, opening))
    assert result.lp_cost == approx(value(result.center_indices))
    best = min(map(value, subsets(6, 3)))
    assert result.cost <= best * (1 + 1e-7)

    monkeypatch.setattr(exhaustive, "MOST_SETS", 0)
    opening_cost = opening if objective == "facility" else None
    problem = selection(distances, objective, 3, colour, "precomputed", weights, opening=opening_cost, **limits)
    assert value(choose_sites(problem, SearchOptions(rng)).contenders[0]) <= 1.01 * best


@few_clusters
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine"])
def test_beats_the_fair_assignment_to_its_start(objective, metric):
    X, groups = segregated(15)
    options = {"metric": metric, "random_state": 0, "n_init": 1} | sized(objective, 4)
    kept, moved = (fairclust.cluster(X, groups, max_iter=rounds, **options) for rounds in (0, None))
    assert moved.lp_cost < kept.lp_cost
    assert moved.unfair_cost <= kept.unfair_cost <= moved.cost


def test_fair_centers_move_between_the_groups():
    rng = np.random.default_rng(0)
    X, groups = segregated()
    sites = np.vstack([rng.uniform(-3, 33, (600, 2)), X, [(6, 0), (6, 30)]])
    result = fairclust.cluster(X, groups, objective="ksupplier", n_clusters=2, candidates=sites, random_state=0)
    assert result.cost <= cdist(X, sites[-2:]).min(1).max()


@pytest.mark.parametrize("objective", ["kmedian", "kcenter"])
def test_a_center_that_fairness_leaves_empty_is_put_to_use(objective):
    X, groups = np.r_[np.arange(40.0), 500], np.arange(41) % 2
    sites = np.r_[np.arange(40.0), -900]
    options = {"candidates": sites, "init": [10, 39, -900], "objective": objective, "random_state": 0}
    with pytest.warns(UserWarning, match="Only 2 of the 3"):
        fairclust.cluster(X, groups, max_iter=0, **options)
    assert len(fairclust.cluster(X, groups, **options).centers) == 3


@few_clusters
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_fewer_places_than_clusters(objective):
    X, groups = np.repeat([0.0, 5.0], 6), np.arange(12) % 2
    result = fairclust.cluster(X, groups, random_state=0, **sized(objective, 5, 0.0))
    assert result.cost == 0
    crowded = fairclust.cluster(X, groups, capacity=4, random_state=0, **sized(objective, 5, 0.0))
    assert crowded.cost == 0
    assert crowded.counts.sum(1).max() <= 4


@few_clusters
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_finds_the_only_set_that_everyone_can_reach_fairly(objective):
    rng = np.random.default_rng(0)
    groups, side = np.arange(40) % 2, np.arange(40) // 20
    distances = np.where(groups[:, None] == np.arange(12) % 2, rng.random((40, 12)), np.inf)
    distances[:, [3, 8]] = np.where(side[:, None] == [0, 1], 7.0, np.inf)
    result = fairclust.cluster(distances, groups, metric="precomputed", random_state=0, **sized(objective, 2))
    assert sorted(result.center_indices) == [3, 8]


@pytest.mark.parametrize("objective", ["kmedian", "kcenter"])
def test_rows_where_nobody_lives_draw_no_center(objective):
    X, weights = np.array([0.0, 1, 2, 900]), [4, 4, 4, 0]
    assert list(colour_blind(selection(X, objective, 1, weights=weights), np.random.default_rng(0))) == [1]


def test_the_start_does_not_depend_on_the_groups():
    X, groups = segregated(900)
    one, two = (colour_blind(selection(X, "kcenter", 5, own), np.random.default_rng(0)) for own in (None, groups))
    assert np.array_equal(one, two)


def test_a_search_on_samples_gains_on_all_rows(monkeypatch):
    monkeypatch.setattr(fair_sums, "SEARCH_ROWS", 150)
    monkeypatch.setattr(fair_sums, "POLISH_ROWS", 400)
    X, groups = segregated(200)
    start = np.arange(4)
    choice = choose_sites(selection(X, "kmedian", 4, groups), SearchOptions(np.random.default_rng(0), init=start))
    found, kept = (whole_lp(cdist(X, X[sites]), groups, *share_range(groups, 0.2)) for sites in choice.contenders)
    middles = whole_lp(cdist(X, [(0, 0), (12, 0), (0, 30), (12, 30)]), groups, *share_range(groups, 0.2))
    assert found < middles < kept
    assert np.array_equal(choice.contenders[-1], start)
    assert choice.unfair_cost == approx(cdist(X, X[start]).min(1).sum())
