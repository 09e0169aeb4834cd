"""The bound against optima found by trying every labelling, and against the full LP."""

import itertools
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from reference import strict_optimum
from scipy.optimize import linprog

import fairclust
from fairclust import paper
from fairclust.certify import proof, sample, snapping, sums, tiles
from fairclust.certify.proof import lower_bound
from fairclust.problem.metrics import read_metric
from fairclust.problem.objectives import read_objective
from fairclust.problem.problem import RawLimits
from fairclust.problem.reading import kmeans_problem, read_data, selection_problem
from fairclust.runtime import budget
from fairclust.runtime.progress import listening

OBJECTIVES = ["kmedian", "facility", "kcenter", "ksupplier", "kmeans"]
SEEDS = st.integers(0, 10**6)


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(proof, "LEAST_WORK", 2e8)
    monkeypatch.setattr(proof, "MOST_WORK", 5e8)


@pytest.fixture
def least_work(monkeypatch):
    """Enough for six people."""
    monkeypatch.setattr(proof, "MOST_WORK", 8e7)


def pose(X, groups, objective, k, *, metric="euclidean", weights=None, candidates=None, opening_cost=None, **rules):
    data = read_data(X, groups, read_metric(metric), weights)
    if objective == "kmeans":
        return kmeans_problem(data, RawLimits(**rules), k)
    return selection_problem(data, read_objective(objective), RawLimits(**rules), k, candidates, opening_cost)


def hint(problem, chosen, cost):
    """In place of a result. Its cost is set too high, so that a bound above the optimum would be returned."""
    chosen, table = np.array(chosen), problem.data.table
    prices = np.zeros((len(chosen), len(problem.people.totals)))
    labels = np.arange(len(table)) % len(chosen)
    free = not len(problem.sites)
    centers = (table.points if free else problem.sites)[chosen]
    indices = None if free else chosen
    costs = {"cost": 1.5 * cost, "lp_cost": 1.5 * cost}
    return SimpleNamespace(**costs, centers=centers, center_indices=indices, prices=prices, labels=labels)


def best_strict(problem):
    """The optimum over all sets of candidates, and one such set; None if nothing is fair."""
    table, limits, distances = problem.data.table, problem.limits, problem.distances()
    weights, found = table.head_counts.astype(int), []
    for count in range(1, problem.n_clusters + 1):
        for chosen in map(list, itertools.combinations(range(len(problem.sites)), count)):
            own = limits.at(np.array(chosen))
            rules = own.low, own.high, weights, own.capacity, own.min_size, limits.bounded.members
            cost = strict_optimum(distances[:, chosen], table.colours, *rules, largest=problem.objective.radius)
            if cost is not None:
                found.append((cost + problem.opening[chosen].sum(), chosen))
    return min(found, default=None)


def best_strict_means(problem):
    table, limits = problem.data.table, problem.limits
    person = np.repeat(np.arange(len(table)), table.head_counts.astype(int))
    points = table.points[person].astype(float) - table.points[0].astype(float)
    labels = np.array(list(itertools.product(range(problem.n_clusters), repeat=len(person))))
    inside = (labels[:, None] == np.arange(problem.n_clusters)[:, None]).astype(float)
    size, held = inside.sum(2), inside @ limits.bounded.members[:, table.colours[person]].T
    fair = ((limits.low * size[..., None] - 1e-12 <= held) & (held <= limits.high * size[..., None] + 1e-12)).all(2)
    fair &= (size <= limits.capacity) & ((size >= limits.min_size) | (size == 0))
    means = inside @ points / np.maximum(size, 1)[..., None]
    costs = (inside * ((points - means[:, :, None]) ** 2).sum(3)).sum((1, 2))
    return costs[fair.all(1)].min(initial=np.inf)


def tiny_case(rng, features):
    """Points, groups, and whichever of head counts, a second group column and size limits the dice give."""
    weights = rng.permutation([0, 1, 1, 2, 2]) if rng.random() < 0.4 else None
    rows = 6 if weights is None else 5
    X = rng.normal(size=(rows, features)) + 6 * rng.integers(0, 2, (rows, 1))
    X = X.round() if rng.random() < 0.3 else X
    groups = rng.integers(0, 2, (rows, 2 if rng.random() < 0.25 else 1))
    options = {"weights": weights, "bounds": ["exact", 0.2, 0.5, fairclust.Margin(0.2)][rng.integers(4)]}
    return X, groups, options


def disguised(X, rng):
    """The same shape at an awkward size, place or precision."""
    return [X, X * 1e-6, X * 1e7, X + 1e9, (X + 1e3).astype(np.float32), X * 1e90][rng.integers(6)]


@pytest.mark.parametrize("objective", OBJECTIVES[:4])
@pytest.mark.usefixtures("least_work")
@settings(max_examples=35)
@given(seed=SEEDS)
def test_bound_never_exceeds_the_best_strict_clustering(objective, seed):
    rng = np.random.default_rng(seed)
    X, groups, options = tiny_case(rng, 2)
    metric = ["euclidean", "manhattan", "haversine", "precomputed"][rng.integers(4)]
    places = np.r_[X, rng.normal(3, 3, (4, 2))]
    places = (
        np.clip(places * [7, 20], -90, 180).clip(max=[90, 180]) if metric == "haversine" else disguised(places, rng)
    )
    X, sites = places[: len(X)], len(X)
    if metric == "precomputed":
        X, sites = np.where(rng.random((len(X), 4)) < 0.2, np.inf, rng.exponential(size=(len(X), 4)) ** 2), 4
    elif objective in ("ksupplier", "facility"):
        options["candidates"], sites = places[len(X) :], 4
    if objective == "facility":
        options["opening_cost"] = rng.integers(0, 4, sites) * (1 if metric == "precomputed" else np.ptp(places) / 8)
    if rng.random() < 0.4:
        options["capacity"], options["min_size"] = rng.integers(3, 7, sites), rng.integers(0, 4, sites)
    if rng.random() < 0.3:
        options["site_bounds"] = {int(rng.integers(sites)): fairclust.Margin(1)}
    problem = pose(X, groups, objective, int(rng.integers(1, 4)), metric=metric, **options)
    assume(best := best_strict(problem))
    cost, chosen = best
    bound = lower_bound(problem, hint(problem, chosen, cost), None)
    assert bound <= cost
    assert bound > 0 or cost == 0 or everyone_is_at_a_site(problem)


def everyone_is_at_a_site(problem):
    """Then the LP may cost nothing, though whole people do."""
    return problem.distances()[problem.data.table.head_counts > 0].min(1).max() == 0


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.usefixtures("least_work")
@settings(max_examples=10)
@given(seed=SEEDS)
def test_bound_for_free_medians_never_exceeds_the_best_strict_clustering(metric, seed):
    rng = np.random.default_rng(seed)
    X, groups, options = tiny_case(rng, int(rng.integers(1, 4)))
    problem = pose(disguised(X, rng), groups, "kmedian", 2, metric=metric, **options)
    cost, chosen = best_strict(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sums, "MOST_CANDIDATES", 0)
        assert 0 <= lower_bound(problem, hint(problem, chosen, cost), None) <= cost


@pytest.mark.usefixtures("least_work")
@settings(max_examples=30)
@given(seed=SEEDS)
def test_kmeans_bound_never_exceeds_the_best_strict_clustering(seed):
    rng = np.random.default_rng(seed)
    X, groups, options = tiny_case(rng, [1, 2, 3, 9, 1100][rng.integers(5)])
    k = int(rng.integers(1, 4))
    if rng.random() < 0.4:
        options["capacity"], options["min_size"] = rng.integers(3, 7, k), rng.integers(0, 3, k)
    problem = pose(disguised(X, rng), groups, "kmeans", k, **options)
    assume(np.isfinite(cost := best_strict_means(problem)))
    assert 0 <= lower_bound(problem, hint(problem, range(k), cost), None) <= cost


def segregated(seed, rows, colours, features=2):
    """Five towns, each mostly of one colour."""
    rng = np.random.default_rng(seed)
    town = np.arange(rows) % 5
    X = rng.uniform(0, 20, (5, features))[town] + rng.normal(size=(rows, features))
    return X, np.where(rng.random(rows) < 0.85, town % colours, rng.integers(0, colours, rows))


@pytest.mark.parametrize("objective", ["kmedian", "facility"])
@pytest.mark.parametrize(("colours", "bounds"), [(2, "exact"), (3, 0.05), (4, "exact"), (5, 0.2)])
def test_bound_is_within_two_percent_of_the_full_lp_where_a_colour_blind_one_is_not(objective, colours, bounds):
    X, colour = segregated(colours, 40, colours)
    options = {"objective": objective, "n_clusters": 5, **({"opening_cost": 5} if objective == "facility" else {})}
    fair = paper.relaxation(X, colour, bounds=bounds, **options).cost
    assert paper.relaxation(X, np.zeros(40, int), **options).cost < 0.8 * fair
    problem = pose(X, colour, objective, 5, bounds=bounds, opening_cost=options.get("opening_cost"))
    assert 0.98 * fair <= lower_bound(problem, hint(problem, range(5), fair), None) <= fair * (1 + 1e-7)


def test_the_bound_goes_on_past_a_cost_that_rounding_has_lowered():
    X = np.random.default_rng(0).normal(size=(60, 2))
    rare = X[:, 0] >= np.sort(X[:, 0])[-3]
    options = {"objective": "kmedian", "n_clusters": 8, "bounds": "exact"}
    fair = paper.relaxation(X, rare, **options).cost
    result = fairclust.cluster(X, rare, certify=True, random_state=0, **options)
    assert result.cost < 0.97 * fair and 0.998 * fair <= result.lower_bound <= fair * (1 + 1e-7)


def full_lp(problem):
    """The LP over every pair, with all that the paper leaves out: its cost and open sites, or None if infeasible."""
    table, limits, costs = problem.data.table, problem.limits, problem.distances().T
    (sites, rows), weights = costs.shape, table.head_counts
    inside, blocks = limits.bounded.members[:, table.colours], []
    for site in range(sites):  # its variables: the share of each row that it takes, and how far it is open
        shares = np.r_[limits.low[site][:, None] - inside, inside - limits.high[site][:, None]] * weights
        sizes = [[*weights, -min(limits.capacity[site], weights.sum())], [*-weights, limits.min_size[site]]]
        blocks.append(np.r_[np.c_[shares, np.zeros(len(shares))], sizes, np.c_[np.eye(rows), -np.ones(rows)]])
    below = sp.vstack([sp.block_diag(blocks), np.tile(np.arange(rows + 1) == rows, (1, sites))])
    allowed = np.c_[np.isfinite(costs), np.ones(sites)].ravel()
    answer = linprog(
        np.c_[np.nan_to_num(costs, posinf=0) * weights, problem.opening].ravel(),
        *(below, np.r_[np.zeros(below.shape[0] - 1), problem.n_clusters]),
        *(np.tile(np.eye(rows, rows + 1), sites), np.ones(rows)),
        bounds=np.c_[0 * allowed, allowed],
    )
    return (answer.fun, np.flatnonzero(answer.x[rows :: rows + 1] > 1e-9)) if answer.status == 0 else None


@settings(max_examples=25)
@given(seed=SEEDS)
def test_bound_follows_the_full_lp_under_every_kind_of_limit(seed):
    rng = np.random.default_rng(seed)
    X, colour = segregated(seed, 30, 4)
    X[0] *= rng.choice([1, 100])
    weights = rng.integers(1, rng.choice([2, 5, 1000]), 30)
    options = {"weights": weights, "bounds": ["exact", 0.05, 0.3][rng.integers(3)], "candidates": X[:15] + 0.3}
    if rng.random() < 0.4:
        X = np.where(rng.random((30, 15)) < 0.15, np.inf, pose(X, colour, "kmedian", 1, **options).distances())
        options |= {"metric": "precomputed", "candidates": None}
    if rng.random() < 0.5:
        options["capacity"] = (weights.sum() * rng.uniform(0.25, 0.5, 15)).astype(int)
        options["min_size"] = (weights.sum() * rng.uniform(0, 0.25, 15)).astype(int)
    if rng.random() < 0.3:
        options["site_bounds"] = {3: fairclust.Margin(0.5)}
    if rng.random() < 0.5:
        options["opening_cost"] = rng.uniform(0, 10, 15) * weights.mean()
    groups = np.c_[colour % 2, colour // 2] if rng.random() < 0.5 else colour
    problem = pose(X, groups, "facility" if "opening_cost" in options else "kmedian", 4, **options)
    assume(best := full_lp(problem))
    cost, chosen = best
    assert 0.98 * cost <= lower_bound(problem, hint(problem, chosen, cost), None) <= cost * (1 + 1e-7)


@pytest.mark.parametrize("objective", ["kmedian", "kcenter"])
def test_capacity_raises_the_bound(objective):
    X = np.array([[0.0], [0], [0], [0], [10], [10]])
    options = {"candidates": [[0], [10]], "capacity": 3}
    problem = pose(X, np.zeros(6, int), objective, 2, **options)
    assert 9.8 <= lower_bound(problem, hint(problem, [0, 1], 10), None) <= 10


def test_radius_bound_sees_that_a_town_must_send_people_away():
    # Each town holds both colours, so every candidate has a fair cluster close by. Only the counts force a journey.
    X = np.repeat([[0.0], [100]], 40, axis=0) + np.linspace(0, 1, 80)[:, None]
    colour = np.repeat([0, 1, 0, 1], [30, 10, 10, 30])
    problem = pose(X, colour, "kcenter", 2)
    assert 97 <= lower_bound(problem, hint(problem, [0, 79], 101), None) <= 101


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cluster_proves_a_close_bound_below_a_strict_result(objective, monkeypatch):
    monkeypatch.setattr(proof, "MOST_WORK", 2e9)
    X, colour = segregated(0, 600, 2)
    options = {"opening_cost": 60} if objective == "facility" else {"n_clusters": 4}
    options |= {"candidates": X[::7] + 0.1} if objective == "ksupplier" else {}
    result = fairclust.cluster(X, colour, objective=objective, strict=True, certify=True, random_state=0, **options)
    assert result.cost / 1.15 <= result.lower_bound <= result.cost
    assert "proven: " in repr(result)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.parametrize("objective", ["kmedian", "facility"])
def test_the_way_of_large_inputs_is_valid_and_close(objective, metric, monkeypatch):
    X, colour = segregated(6, 1500, 2)
    options = {"opening_cost": 150} if objective == "facility" else {"n_clusters": 4}
    result = fairclust.cluster(X, colour, objective=objective, metric=metric, random_state=0, **options)
    monkeypatch.setattr(sums, "MOST_CANDIDATES", 0)
    monkeypatch.setattr(tiles, "TILE_ROWS", 16)
    monkeypatch.setattr(sample, "LEAST_ROWS", 0)
    monkeypatch.setattr(sample, "SAMPLE_ROWS", 300)
    problem = pose(
        X, colour, objective, options.get("n_clusters"), metric=metric, opening_cost=options.get("opening_cost")
    )
    bound = lower_bound(problem, replace(result, cost=1.5 * result.cost), None)
    assert 0.9 * result.lp_cost <= bound <= result.lp_cost


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_a_grid_keeps_everyone_and_moves_nobody_farther_than_it_says(metric, monkeypatch):
    X, colour = segregated(7, 1000, 3)
    weights = np.arange(1000) % 3
    monkeypatch.setattr(snapping, "LEAST_ROWS", 0)
    monkeypatch.setattr(snapping, "TRIAL_SQUARES", 300)
    problem = pose(X, colour, "kcenter", 3, metric=metric, weights=weights)
    small = snapping.snap(problem, 10)
    assert len(small.problem.sites) <= 300
    assert np.array_equal(small.problem.people.totals, np.bincount(colour, weights))
    moves = problem.data.metric.distances(X, small.problem.sites)[np.arange(1000), small.square_of]
    assert 0 < moves.max() <= small.shift < 1


def test_a_radius_refuted_on_a_grid_is_lowered_by_the_moves(monkeypatch):
    # The squares' middles are 9.805 apart, but the row at 0.4 reaches everyone within 9.61.
    X = np.array([[0.0], [0.4], [10.0], [10.01]])
    monkeypatch.setattr(snapping, "LEAST_ROWS", 0)
    monkeypatch.setattr(snapping, "TRIAL_SQUARES", 2)
    problem = pose(X, np.zeros(4, int), "kcenter", 1)
    assert len(snapping.snap(problem, 15).problem.sites) == 2
    assert 9.5 <= lower_bound(problem, hint(problem, [1], 10), None) <= 9.61


@pytest.mark.parametrize(("features", "ratio"), [(3, 1.1), (12, 1.3), (1100, 2.1)])
def test_kmeans_bound_beats_lemma_21_unless_features_are_very_many(features, ratio):
    X, colour = segregated(1, 100, 2, features)
    result = fairclust.cluster(X, colour, n_clusters=3, strict=True, certify=True, random_state=0)
    assert result.cost / ratio <= result.lower_bound <= result.cost


@pytest.mark.parametrize("objective", ["kmedian", "kcenter", "kmeans"])
def test_bound_is_valid_wherever_the_work_ends(objective, monkeypatch):
    X, colour = segregated(2, 700, 3)
    result = fairclust.cluster(X, colour, n_clusters=3, objective=objective, strict=True, random_state=0)
    problem, found = pose(X, colour, objective, 3), []
    for work in (0, 1e5, 3e6, 2e7, 1e8):
        monkeypatch.setattr(proof, "MOST_WORK", work)
        found.append(lower_bound(problem, hint(problem, range(3), result.cost), None))
    assert 0 <= min(found) < found[-1]
    assert max(found) <= result.cost


@pytest.mark.parametrize("objective", ["kmedian", "kcenter", "kmeans"])
def test_bound_is_valid_wherever_the_time_ends(objective, monkeypatch):
    X, colour = segregated(3, 300, 2)
    result = fairclust.cluster(X, colour, n_clusters=3, objective=objective, strict=True, random_state=0)
    problem, ticks = pose(X, colour, objective, 3), itertools.count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    for limit in [*range(0, 60, 3), 200, 500]:
        began = next(ticks)
        bound = lower_bound(problem, hint(problem, range(3), result.cost), limit)
        assert 0 <= bound <= result.cost
        assert next(ticks) - began < limit + 25
    assert bound > result.cost / 2


@pytest.mark.parametrize("objective", ["kmedian", "kmeans"])
def test_bound_does_not_depend_on_the_threads(objective, monkeypatch):
    problem, found = pose(*segregated(4, 20_000, 2), objective, 5), set()
    for threads in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        found.add(lower_bound(problem, hint(problem, range(5), 1e6 if objective == "kmeans" else 1e5), None))
    assert len(found) == 1
    assert found.pop() > 0


@pytest.mark.parametrize("objective", ["kmedian", "kcenter", "kmeans"])
def test_memory_stays_far_below_a_square_matrix(objective):
    problem = pose(*segregated(5, 50_000, 2), objective, 5)
    tracemalloc.start()
    try:
        assert lower_bound(problem, hint(problem, range(5), 20 if objective == "kcenter" else 5e5), None) > 0
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_more_groups_than_are_priced_leave_the_bound_valid():
    X = np.repeat([[0.0], [1]], 40, axis=0)
    groups = np.tile(np.arange(40), 2)
    problem = pose(X, groups, "kmedian", 1, bounds="exact")
    assert lower_bound(problem, hint(problem, [0], 40), None) == approx(39.8, abs=0.2)


def test_a_free_clustering_needs_no_proof():
    result = fairclust.cluster([[0], [0], [5], [5]], [0, 1, 0, 1], n_clusters=2, certify=True, random_state=0)
    assert (result.cost, result.lower_bound) == (0, 0)


def test_progress_names_the_bound():
    problem, lines = pose([[0], [1], [5], [6]], [0, 1, 0, 1], "kcenter", 2), []
    with listening(lines.append):
        assert lower_bound(problem, hint(problem, [0, 2], 1), None) == approx(1)
    assert lines[-1] == "lower bound 1, against a cost of 1.5"
