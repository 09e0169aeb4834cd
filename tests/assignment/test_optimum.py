"""`assign` for the sum objectives, against the whole LP."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import assert_optimal, blobs, plain, random_instance
from scipy.optimize import linprog

import fairclust
from fairclust.assignment import optimum
from fairclust.assignment.pricing import PriceEstimate
from fairclust.assignment.screening import Screen
from fairclust.runtime.progress import listening


@given(
    st.integers(0, 10**6), st.sampled_from([3, 20, 400, 900]), st.integers(1, 7), st.sampled_from(["kmeans", "kmedian"])
)
def test_random_instances_reach_the_whole_lps_optimum(seed, rows, sites, objective):
    assert_optimal(random_instance(seed, rows, sites), objective)


X, COLOUR = blobs(1200, (0.6, 0.3, 0.1))
CENTERS = X[:5] + 0.1
ORDER = np.lexsort((X[:, 0], COLOUR))
THREE = np.where(np.arange(1200) < 3, 3, COLOUR)
WIDE, WIDE_COLOUR = blobs(400, features=40)
AWKWARD = {
    "sorted rows": plain(X[ORDER], CENTERS, COLOUR[ORDER]),
    "duplicates and ties": plain(X.round(), CENTERS.round(), COLOUR),
    "all at one point": plain(0 * X, CENTERS, COLOUR, capacity=300),
    "everyone on a center": plain(CENTERS[COLOUR], CENTERS, COLOUR),
    "a group of three": plain(X, CENTERS, THREE),
    "exact ratios": plain(X, CENTERS, COLOUR, 0),
    "coinciding centers": plain(X, CENTERS[[0, 0, 1, 1, 2]], COLOUR),
    "no spare seat": plain(X, CENTERS, COLOUR, capacity=240),
    "no spare seat and exact ratios": plain(X, CENTERS, COLOUR, 0, capacity=240),
    "a site with no seats": plain(X, CENTERS, COLOUR, capacity=np.array([0, 400, 400, 400, np.inf])),
    "tiny coordinates": plain(1e-6 * X, 1e-6 * CENTERS, COLOUR),
    "huge coordinates": plain(1e7 * X, 1e7 * CENTERS, COLOUR),
    "far from the origin": plain(X + 1e9, CENTERS + 1e9, COLOUR),
    "a far center that must be used": plain(X, np.vstack([CENTERS, [1e3, 0]]), COLOUR, min_size=10),
    "a far center of no use": plain(X, np.vstack([CENTERS, [1e2, 0]]), COLOUR),
    "float32": plain(X.astype(np.float32), CENTERS, COLOUR),
    "one center": plain(X, CENTERS[:1], COLOUR),
    "one group": plain(X, CENTERS, 0 * COLOUR, capacity=250),
    "millions in a row": plain(X, CENTERS, COLOUR, weights=np.arange(1200) * 1000),
    "many features, far from the origin": plain(WIDE + 1e6, WIDE[:9] + 1e6, WIDE_COLOUR),
    "many sites and groups": plain(X, X[:24], np.digitize(X[:, 0], np.quantile(X[:, 0], np.arange(1, 8) / 8))),
}


@pytest.mark.parametrize("objective", ["kmeans", "kmedian"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data(name, objective):
    assert_optimal(AWKWARD[name], objective)


def test_prices_prove_optimality_on_many_rows():
    X, colour = blobs(80_000, (0.9, 0.09, 0.01), features=3)
    instance = plain(X, X[:6], colour, 0.05)
    result = instance.assign()
    instance.check(result, "kmedian")
    shares = np.column_stack([instance.low, instance.high])
    most = max(-linprog(-row, A_eq=[[1, 1, 1]], b_eq=[1], bounds=shares).fun for row in result.prices)
    bound = (instance.distances + result.prices.T[colour]).min(1).sum() - len(X) * max(most, 0)
    assert result.unfair_cost * 1.01 < bound <= result.lp_cost * (1 + 1e-12) <= bound * (1 + 1e-7)


def test_the_answer_does_not_rest_on_good_first_prices(monkeypatch):
    def poor_prices(levels, coupling, *_):
        estimate = PriceEstimate(np.full(coupling.active.shape, 3.0), np.full(coupling.shape, 1e-4), 1.0, 1e-9)
        return estimate, Screen(levels.people, levels.travel)

    monkeypatch.setattr(optimum, "find_prices", poor_prices)
    assert_optimal(plain(X, CENTERS, COLOUR, capacity=260))


def labels_of_many_rows(_=None):
    X, colour = blobs(70_000)
    result = fairclust.assign(X.round(2), X[:4], colour)
    return result.labels.tobytes(), result.lp_cost


def test_threads_do_not_change_the_answer(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    alone = labels_of_many_rows()
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    with ThreadPoolExecutor(3) as callers:
        assert set(callers.map(labels_of_many_rows, range(3))) == {alone}


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_solve_after_its_parent_has():
    here = labels_of_many_rows()
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(labels_of_many_rows()), daemon=True)
    child.start()
    assert receiver.poll(120) and receiver.recv() == here


def test_prices_that_must_all_rise_together_need_few_rounds():
    # Only a remote site has spare seats, so every other price is about its distance. This took fifty rounds.
    instance = plain(X, np.vstack([CENTERS, [1e6, 0]]), COLOUR, capacity=239)
    lines = []
    with listening(lines.append):
        assert_optimal(instance)
    assert sum("solving exactly" in line for line in lines) <= 15


def test_a_growing_band_stops_short_of_a_distant_crowd(monkeypatch):
    # Twenty people live by a remote site whose price lies in the gap between them and the crowd, 900 further on.
    rng = np.random.default_rng(0)
    points = np.r_[rng.normal(size=(5000, 1)), rng.normal(30, 0.01, size=(20, 1))]
    instance = plain(points, np.array([[-1.0], [1.0], [30.0]]), np.r_[np.arange(5000) % 2, [0] * 20], 0)

    def far_off(levels, coupling, *_):
        widths = np.repeat([[0.01], [0.01], [100.0]], 2, axis=1)
        return PriceEstimate(np.zeros(coupling.active.shape), widths, 1e3, 1e-7), Screen(levels.people, levels.travel)

    monkeypatch.setattr(optimum, "find_prices", far_off)
    lines = []
    with listening(lines.append):
        assert_optimal(instance, "kmeans")
    bands = [int(line.split()[3].replace(",", "")) for line in lines if "solving exactly" in line]
    assert len(bands) > 1 and max(bands) < 500
