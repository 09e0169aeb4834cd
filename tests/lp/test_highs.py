"""Each status of HiGHS is reported as itself, and the caller's own HiGHS is left alone."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

import fairclust
from fairclust.lp.highs import HighsModel, SolverFailure, Status, Undecided


def cover(whole=False):
    """Cover the edges of a triangle: 1.5 in halves, 2 in whole corners."""
    return HighsModel(np.ones(3), 1 - np.eye(3), 1, np.inf, 0, 1, whole)


def market_split(slack):
    """A small MILP that takes branch and bound hours. With slack, solutions are plenty but the optimum is as hard."""
    weights = np.random.default_rng(0).integers(100, size=(6, 50))
    half, matrix = weights.sum(1) // 2, np.hstack([weights, np.eye(6), -np.eye(6)])
    chosen = np.arange(62) < 50
    return HighsModel(1.0 * ~chosen, matrix, half, half, 0, np.where(chosen, 1, slack), chosen)


def test_the_bound_is_the_cost_at_an_optimum():
    relaxed, whole = cover().solve(), cover(whole=True).solve()
    assert (relaxed.cost, relaxed.bound, whole.cost, whole.bound) == pytest.approx((1.5, 1.5, 2, 2))


def test_a_search_cut_short_gives_its_best_and_what_it_proved():
    found = market_split(slack=np.inf).configure(mip_max_improving_sols=1).solve()
    assert not found.optimal and found.bound < found.cost


def test_a_search_cut_short_with_nothing_is_undecided():
    with pytest.raises(Undecided):
        market_split(slack=0).configure(mip_max_nodes=1).solve()


@pytest.mark.parametrize("whole", [False, True])
def test_infeasible_and_unbounded_are_told_apart(whole):
    assert HighsModel(np.ones(2), np.ones((1, 2)), 3, np.inf, 0, 1, whole).solve() is None
    with pytest.raises(SolverFailure, match=r"(?i)unbounded"):
        HighsModel(-np.ones(2), np.ones((1, 2)), 3, np.inf, 0, np.inf, whole).solve()


@pytest.mark.parametrize(
    ("status", "error", "words"),
    [
        (Status.kMemoryLimit, MemoryError, "memory"),
        (Status.kInterrupt, KeyboardInterrupt, None),
        (Status.kSolveError, SolverFailure, "Solve error"),
        (Status.kUnknown, SolverFailure, "Unknown"),
        (Status.kIterationLimit, SolverFailure, "Iteration limit"),
        (Status.kTimeLimit, Undecided, "Time limit"),
    ],
)
def test_a_status_is_reported_as_itself(monkeypatch, status, error, words):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: status)
    with pytest.raises(error, match=words):
        cover().solve()


def test_an_error_inside_the_solver_reaches_the_caller(monkeypatch):
    def run(self):
        raise MemoryError("std::bad_alloc")

    monkeypatch.setattr(highspy.Highs, "run", run)
    with pytest.raises(MemoryError, match="bad_alloc"):
        cover(whole=True).solve()


def test_a_simplex_out_of_steps_hands_over_and_the_options_come_back():
    rng = np.random.default_rng(0)
    cost, matrix = rng.random(30), rng.random((20, 30))
    model = HighsModel(cost, matrix, 1, np.inf, 0, 1).configure(presolve="off", simplex_iteration_limit=1)
    assert model.solve().cost == pytest.approx(linprog(cost, -matrix, -np.ones(20), bounds=(0, 1)).fun)
    assert model.highs.getOptionValue("simplex_iteration_limit")[1] == 1


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_the_solver():
    model, pressed = market_split(slack=0).configure(time_limit=60.0), threading.Event()

    def press_once(event):
        if not pressed.is_set():
            pressed.set()
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    model.highs.cbMipInterrupt.subscribe(press_once)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits SIG_IGN
    try:
        with pytest.raises(KeyboardInterrupt):
            model.solve()
    finally:
        signal.signal(signal.SIGINT, before)
    for thread in threading.enumerate():
        if thread.name == "fairclust-highs":
            thread.join()
    assert model.highs.getModelStatus() == Status.kInterrupt


def test_the_callers_own_highs_chooses_its_threads():
    def ours_then_theirs_then_ours():
        cover().solve()
        theirs = highspy.Highs()
        theirs.silent()
        theirs.setOptionValue("threads", 3)
        theirs.minimize(theirs.addVariable(lb=1, ub=2))
        return theirs.getModelStatus(), cover().solve().cost

    with ThreadPoolExecutor(1) as fresh_thread:
        assert fresh_thread.submit(ours_then_theirs_then_ours).result() == (Status.kOptimal, pytest.approx(1.5))


def test_small_teams_from_tied_scores_do_not_stall():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(1000, 2))
    upper_half = (scores[:, 0] + rng.normal(size=1000)).argsort().argsort() >= 500
    scores = scores.round()
    plan = fairclust.assign(scores, scores[rng.choice(1000, 200, replace=False)], upper_half, capacity=5, min_size=5)
    assert plan.lp_cost == pytest.approx(420.24618, rel=1e-6)  # the whole LP, which takes too long to solve here


@pytest.mark.parametrize("seed", range(4))
def test_exact_shares_of_billions_are_not_refused_for_rounding(seed):
    rng = np.random.default_rng(seed)
    X, people = rng.normal(size=(12, 2)), rng.integers(1, 8 * 10**8, 12)
    plan = fairclust.assign(X, X[:4], np.arange(12) % 3, weights=people, bounds="exact")
    assert plan.counts.sum() == people.sum() and plan.max_violation < 2


@pytest.mark.filterwarnings("ignore:Strict fairness leaves")
@pytest.mark.parametrize("seed", [0, 1])
def test_strict_shares_of_millions_are_not_refused_for_rounding(seed):
    rng = np.random.default_rng(seed)
    X, people = rng.normal(size=(12, 2)), 4 * rng.integers(1, 10**7, 12)
    plan = fairclust.assign(X, X[:4], np.arange(12) % 3, weights=people, bounds="exact", strict=True)
    assert plan.max_violation == 0  # one cluster of everyone would do
