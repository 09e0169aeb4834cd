"""Each promise of docs/guarantees.md, on generated people with outliers, ties and rare groups."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import plain
from scipy.spatial.distance import cdist

import fairclust

pytestmark = pytest.mark.filterwarnings("ignore:Only . of the", "ignore:Strict fairness leaves")


@dataclass
class Awkward:
    X: np.ndarray
    colour: np.ndarray
    sites: np.ndarray
    tolerance: float

    def instance(self, **options):
        return plain(self.X, self.sites, self.colour, self.tolerance, **options)

    def cluster(self, objective, **options):
        return fairclust.cluster(
            self.X, self.colour, objective=objective, n_clusters=3, bounds=self.tolerance, random_state=0, **options
        )


@st.composite
def awkward(draw, rows):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    colour = rng.permutation(np.arange(rows) % 2)
    X = rng.normal(size=(rows, 2)) + 1.5 * colour[:, None]
    if draw(st.booleans(), "ties"):
        X = X.round() / 10
    outliers = draw(st.integers(0, 2), "outliers")
    X[:outliers] += 50 * rng.normal(size=(outliers, 2)).round()
    colour[rng.choice(rows, draw(st.integers(0, 2), "rare people"), replace=False)] = 2
    sites = X[[0, *rng.choice(np.arange(1, rows), 2, replace=False)]]
    return Awkward(X, colour, sites, draw(st.sampled_from([0.05, 0.2, 0.5])))


given_centers = st.sampled_from(["kmedian", "kmeans", "kcenter"])


@given(awkward(40), given_centers, st.sampled_from([{}, {"capacity": 14}, {"min_size": 9}]))
def test_everyone_is_placed_within_the_sizes_by_a_rounding_no_dearer_than_the_lp(case, objective, sizes):
    instance = case.instance(**sizes)
    result = instance.assign(objective=objective)
    instance.check(result, objective)
    assert result.cost <= result.lp_cost * (1 + 1e-7)
    assert result.max_violation < 1 + instance.high.max()


@given(awkward(40), st.sampled_from(["kmedian", "kmeans"]))
def test_lp_cost_is_the_optimum_and_no_forbidden_pair_is_used(case, objective):
    instance = case.instance(metric="precomputed")
    instance.distances[::3, 1] = np.inf
    instance.X, instance.centers = instance.distances, None
    result = instance.assign(objective=objective)
    assert (result.labels[::3] != 1).all()
    assert result.lp_cost == pytest.approx(reference.whole_lp(instance.costs(objective), *instance.limits), rel=1e-6)


@given(awkward(40))
def test_a_radius_is_the_least_feasible_and_within_it_so_is_the_total(case):
    instance = case.instance()
    result, distances = instance.assign(objective="kcenter"), instance.distances

    def least_total(radius):
        return reference.whole_lp(np.where(distances <= radius, distances, np.inf), *instance.limits)

    assert least_total(result.lp_cost * (1 - 1e-7)) is None
    assert distances[np.arange(40), result.labels].sum() <= least_total(result.lp_cost * (1 + 1e-9)) * (1 + 1e-6)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(("unit", "origin"), [(0.1, 0), (0.7, 3), (0.1, 5e6)])
def test_the_total_within_a_radius_is_the_same_in_any_unit(unit, origin, strict):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X, sites = rng.integers(6, size=(150, 2)), rng.integers(6, size=(5, 2))
        totals = []
        for scale, shift in ((1, 0), (unit, origin)):
            options = {"objective": "kcenter", "strict": strict}
            labels = fairclust.assign(X * scale + shift, sites * scale + shift, X[:, 0] > 2, **options).labels
            totals.append(np.linalg.norm(X - sites[labels], axis=1).sum())
        assert totals[1] == pytest.approx(totals[0], rel=1e-6)


@settings(max_examples=20)
@given(awkward(40))
def test_with_two_columns_each_combination_rounds(case):
    second = np.arange(40) % 3 == 0
    result = fairclust.assign(case.X, case.sites, {"first": case.colour, "second": second}, bounds=case.tolerance)
    assert abs(result.counts - result.fractional_counts).max() < 1 and result.cost <= result.lp_cost * (1 + 1e-7)
    sizes, worst = np.bincount(result.labels, minlength=3)[:, None], 0
    for column, other in ((case.colour, second), (second * 1, case.colour)):
        low, high = reference.share_range(column, case.tolerance)
        held = np.eye(3)[result.labels].T @ np.eye(len(low))[column]
        excess = np.maximum(low * sizes - held, held - high * sizes).max(0)
        spans = [len(set(other[column == group])) for group in range(len(low))]
        assert (excess < spans + high).all()
        worst = max(worst, excess.max())
    assert result.max_violation == pytest.approx(worst, abs=1e-9)


@given(awkward(8), given_centers, st.sampled_from([{}, {"capacity": 5}, {"min_size": 2}]))
def test_strict_is_in_range_and_optimal_or_truly_impossible(case, objective, sizes):
    instance = case.instance(**sizes)
    best = reference.strict_optimum(instance.costs(objective), *instance.limits, largest=objective == "kcenter")
    if best is None:
        with pytest.raises(fairclust.InfeasibleError, match="No strictly fair assignment exists"):
            instance.assign(objective=objective, strict=True)
        return
    result = instance.assign(objective=objective, strict=True)
    assert result.cost == pytest.approx(best, rel=1e-6) and result.lp_cost <= best * (1 + 1e-7)
    slack = 1 - Fraction(str(case.tolerance))
    for counts in result.counts.tolist():
        for held, people in zip(counts, np.bincount(case.colour).tolist(), strict=True):
            due = Fraction(people, 8) * sum(counts)
            assert due * slack <= held <= due / slack


@settings(max_examples=12)
@pytest.mark.parametrize("objective", ["kcenter", "kmedian", "kmeans"])
@given(case=awkward(30))
def test_cluster_is_never_dearer_than_the_assignment_to_its_start(objective, case):
    start = case.cluster(objective, max_iter=0).centers
    to_start = fairclust.assign(case.X, start, case.colour, objective=objective, bounds=case.tolerance)
    assert case.cluster(objective, n_init=1).cost <= to_start.cost * (1 + 1e-9)


@settings(max_examples=30)
@given(awkward(30), given_centers)
def test_closing_an_empty_center_never_makes_a_given_start_dearer(case, objective):
    if len(np.unique(case.sites, axis=0)) == 3:
        result = case.cluster(objective, init=case.sites, max_iter=0)
        assert result.cost <= case.instance().assign(objective=objective).cost * (1 + 1e-9)


def test_a_remote_person_keeps_the_center_that_the_start_gave_them():
    rng = np.random.default_rng(0)
    X, colour = rng.normal(size=(60, 2)), np.arange(60) % 2
    X[-1] = [50, 0]
    assert fairclust.cluster(X, colour, objective="kcenter", n_clusters=3, random_state=0).cost < 4


@settings(max_examples=6)
@pytest.mark.parametrize(("objective", "factor"), [("kcenter", 3), ("kmedian", 7)])
@given(case=awkward(6))
def test_the_start_is_within_its_factor_of_the_best_strictly_fair_clustering(objective, factor, case):
    distances, limits = cdist(case.X, case.X), case.instance().limits
    best = min(
        reference.strict_optimum(distances[:, sites], *limits, largest=objective == "kcenter")
        for sites in combinations(range(6), 3)
    )
    assert case.cluster(objective, max_iter=0).cost <= factor * best * (1 + 1e-9)


@settings(max_examples=4)
@given(awkward(30), given_centers)
def test_the_same_seed_gives_the_same_result(case, objective):
    first, second = (case.cluster(objective, n_init=1) for _ in range(2))
    assert np.array_equal(first.labels, second.labels) and first.cost == second.cost
