import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paper.small_cases import OBJECTIVES, cases, generate
from pytest import approx
from reference import share_range
from scipy.optimize import linprog

from fairclust import InfeasibleError, InputError, paper
from fairclust.paper import canonical
from fairclust.paper.formulation import PaperProgram


def written_out(case, low, high, k, threshold=np.inf):
    """LP (2)-(10), dense and row by row. None if it is infeasible."""
    points, sites = case.costs.shape
    each = np.eye(points * sites + sites)
    x, y = each[:-sites].reshape(points, sites, -1), each[-sites:]
    rows = [y.sum(0), *(x - y).reshape(points * sites, -1)]
    for colour in range(len(low)):
        held = x[case.colour == colour].sum(0)
        rows += [*(low[colour] * x.sum(0) - held), *(held - high[colour] * x.sum(0))]
    most = np.r_[case.distances.ravel() <= threshold, np.ones(sites)]
    cost, room = np.r_[case.costs.ravel(), case.opening], np.r_[k, np.zeros(len(rows) - 1)]
    return linprog(cost, rows, room, x.sum(1), np.ones(points), np.c_[0 * most, most]).fun


@pytest.mark.parametrize("objective", OBJECTIVES)
@settings(max_examples=10)
@given(data=st.data(), k=st.integers(1, 4), tolerance=st.sampled_from([0, 0.1, 0.5]))
def test_the_relaxation_is_the_optimum_of_the_lp_written_out(objective, data, k, tolerance):
    case = data.draw(cases([(5, 7), (3, 4, 5), (2, 9), (8,)], objective))
    low, high = share_range(case.colour, tolerance)
    found = case.run(paper.relaxation, n_clusters=k, bounds=tolerance)
    masses = found.x.T @ np.eye(len(low))[case.colour]
    assert found.x.sum(1) == approx(1) and (found.x <= found.y).all() and found.y.sum() <= k + 1e-7
    assert (masses >= np.outer(masses.sum(1), low) - 1e-7).all()
    assert (masses <= np.outer(masses.sum(1), high) + 1e-7).all()
    if case.is_radius:
        assert case.distances[found.x > 0].max() == found.cost
        assert written_out(case, low, high, k, found.cost - 1e-9) is None
    else:
        assert found.cost == approx(written_out(case, low, high, k), rel=2e-6)
        assert found.cost == approx((found.x * case.costs).sum() + found.y @ case.opening)


@pytest.mark.parametrize("objective", OBJECTIVES)
@settings(max_examples=8)
@given(data=st.data(), k=st.integers(1, 3), tolerance=st.sampled_from([0, 0.2, 0.5]))
def test_the_optimum_is_the_best_of_all_partitions(objective, data, k, tolerance):
    case = data.draw(cases([(4, 4), (3, 5), (2, 2, 4)], objective))
    fair = case.within(*share_range(case.colour, tolerance))
    found = case.run(paper.optimum, n_clusters=k, bounds=tolerance)
    assert all(map(fair, case.counts(found.labels))) and len(found.counts) <= k
    assert found.cost == approx(case.cost_of(found.center_indices, found.labels)) == case.best(fair, k)
    assert found.lower_bound == approx(found.cost / (2 if objective == "kmeans" else 1))


def test_half_of_the_k_means_optimum_bounds_free_centers():
    pairs = paper.optimum([0, 2, 10, 12], list("abab"), n_clusters=2, objective="kmeans")
    assert (pairs.cost, pairs.lower_bound) == (8, 4)  # at the midpoints everyone pays 1


def test_a_share_just_out_of_range_is_not_lost_in_the_solvers_tolerance():
    X, groups = [0, 0, 0, 9, 9, 9], list("abbaab")
    assert paper.optimum(X, groups, n_clusters=2, bounds={"a": (1 / 3, 1)}).cost == 0
    assert paper.optimum(X, groups, n_clusters=2, bounds={"a": (0.333333334, 1)}).cost == 9


@pytest.mark.parametrize("objective", ["kmedian", "kcenter"])
@pytest.mark.parametrize(("counts", "bounds"), [((30, 30), 0.2), ((10, 20, 30), "exact")])
def test_the_guide_leaves_highs_a_small_part_of_the_pairs(monkeypatch, counts, bounds, objective):
    sizes, solve = [], PaperProgram.solve
    monkeypatch.setattr(PaperProgram, "solve", lambda program: sizes.append(len(program.pairs[0])) or solve(program))
    generate(1, "bunches", counts, objective).run(paper.relaxation, n_clusters=5, bounds=bounds)
    assert len(sizes) == 1 and sizes[0] < 60 * 60 / 4


@pytest.mark.parametrize("objective", ["kmedian", "kcenter"])
def test_the_answer_is_the_same_if_the_guide_gives_up(monkeypatch, objective):
    case = generate(2, "bunches", (4, 6), objective)
    guided = case.run(paper.relaxation, n_clusters=3).cost
    monkeypatch.setattr(canonical, "central_path", lambda program, penalty: iter(()))
    assert case.run(paper.relaxation, n_clusters=3).cost == approx(guided)


@pytest.mark.parametrize("function", [paper.relaxation, paper.optimum])
@pytest.mark.parametrize(("scale", "apart"), [(1e-6, 1e3), (1e7, 1e3), (1, 1e6)])
def test_the_cost_is_right_in_any_unit_and_with_far_apart_bunches(function, scale, apart):
    X = scale * np.array([0, 1, 2, 4, apart, apart + 1, apart + 3, apart + 4])
    found = function(X, list("abababab"), n_clusters=2, objective="kmeans", bounds="exact")
    assert found.cost / scale**2 == approx(9 + 14)


@pytest.mark.parametrize("function", [paper.relaxation, paper.optimum])
@pytest.mark.parametrize("objective", ["kmedian", "ksupplier"])
def test_no_fair_answer_is_explained(function, objective):
    with pytest.raises(InfeasibleError, match="a is 25% of everyone"):
        function(range(4), list("abbb"), n_clusters=2, objective=objective, bounds={"a": (0.5, 1)})
    apart = [[0, np.inf], [np.inf, 0]]
    with pytest.raises(InfeasibleError, match="forbidden pairs"):
        function(apart, list("ab"), n_clusters=2, objective=objective, metric="precomputed")


@pytest.mark.parametrize(("function", "most"), [(paper.relaxation, 400), (paper.optimum, 40)])
def test_beyond_the_size_limit_users_are_sent_to_cluster(function, most):
    with pytest.raises(InputError, match=rf"at most {most} points, but there are {most + 1}\. Use fairclust\.cluster"):
        function(range(most + 1), np.arange(most + 1) % 2, n_clusters=2)


def test_too_many_groups_for_the_lp_are_refused_at_once():
    with pytest.raises(InputError, match="at most 20 groups, but there are 21"):
        paper.relaxation(range(400), np.arange(400) % 21)
