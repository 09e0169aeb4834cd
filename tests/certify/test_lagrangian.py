"""A box's proven gain against the profit of every fair cluster whose center could lie in it."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog, minimize

from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.spaces import Anywhere, Candidates
from fairclust.certify.tiles import embed, gather
from fairclust.problem.metrics import read_metric
from fairclust.problem.objectives import read_objective
from fairclust.problem.problem import RawLimits
from fairclust.problem.reading import read_data, selection_problem
from fairclust.runtime.budget import Budget


def gains(problem, boxes, paid, free=False):
    budget = Budget(np.inf)
    tiled = gather(problem, embed(problem.data.metric, problem.data.table.points), budget, free)
    aims = paid.mean() / 1000, 0.0, 0.0
    return Lagrangian(tiled, 1).appraise(boxes, paid[tiled.rows], 0.0, aims, budget)[0].gain


def pose(X, colour, objective, metric):
    return selection_problem(read_data(X, colour, read_metric(metric)), read_objective(objective), RawLimits(), 1)


def best_profit(problem, profits):
    """Of a fractional fair cluster, by LP."""
    inside = problem.limits.bounded.members[:, problem.data.table.colours]
    rows = np.r_[problem.limits.low[0][:, None] - inside, inside - problem.limits.high[0][:, None]]
    return -linprog(-profits, rows, np.zeros(len(rows)), bounds=(0, 1)).fun


@pytest.mark.parametrize(
    ("objective", "metric"),
    [("kmedian", "euclidean"), ("kmedian", "manhattan"), ("kmedian", "haversine"), ("kmeans", "euclidean")],
)
def test_a_site_gains_its_lp_and_a_cell_of_candidates_at_least_as_much(objective, metric):
    rng = np.random.default_rng(0)
    X = rng.normal(0, 5, (1500, 2))
    problem = pose(X, np.digitize(X[:, 0] + rng.normal(0, 5, 1500), [-3, 4]), objective, metric)
    costs = problem.objective.costs(problem.distances())
    paid = rng.uniform(0.5, 1, 1500) * costs.mean()
    chosen = np.argsort(costs[(X**2).sum(1).argmax()])[300:312]
    exact = np.array([best_profit(problem, paid - costs[:, site]) for site in chosen])
    assert gains(problem, Candidates(problem, embed(problem.data.metric, X)).at(chosen), paid) == approx(exact, 2e-3)
    for site, other in itertools.pairwise(range(12)):
        pair = Candidates(problem, embed(problem.data.metric, X[chosen[[site, other]]]))
        assert gains(problem, pair.whole(), paid)[0] >= max(exact[site], exact[other])


def test_a_box_of_candidates_does_not_take_them_for_means():
    # Lemma 21's bound once gave such boxes the smaller allowance of a box that holds the cluster's mean.
    problem = pose([[0.0], [0.0]], [0, 1], "kmeans", "euclidean")
    box = Candidates(problem, np.array([[3.0], [5.0]])).whole()
    assert gains(problem, box, np.full(2, 20.0)) == approx(2 * (20 - 3**2))


@pytest.mark.parametrize(
    ("objective", "metric"), [("kmeans", "euclidean"), ("kmedian", "euclidean"), ("kmedian", "manhattan")]
)
def test_a_box_gains_at_least_a_cluster_whose_own_center_is_inside(objective, metric):
    rng = np.random.default_rng(1)
    for size in (1, 2, 5, 40) * 5:
        X = rng.normal(size=(size, 3))
        problem = pose(X, np.zeros(size, int), objective, metric)

        def cost(center, X=X, problem=problem):
            return problem.objective.costs(problem.data.metric.distances(X, center[None])).sum()

        center = X.mean(0) if objective == "kmeans" else np.median(X, axis=0)
        center = minimize(cost, center).x if (objective, metric) == ("kmedian", "euclidean") else center
        corners = np.array([center, center + rng.normal(size=3) * rng.choice([0.05, 0.5, 3])])
        gain = gains(problem, Anywhere(problem, corners).whole(), np.full(size, 100.0), free=True)[0]
        assert (
            100 * size - cost(center)
            <= gain
            <= 100 * size - cost(center) + size * 4 * np.ptp(corners, axis=0).sum() ** (1 + problem.objective.squared)
        )
