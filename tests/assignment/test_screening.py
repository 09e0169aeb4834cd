"""Screening only buys speed. Its thresholds are lowered here, so that the whole LP can check it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import assert_optimal, blobs, plain, random_instance

from fairclust.assignment import boxstep, levels, optimum, passes, screening
from fairclust.assignment.band import PriceBox
from fairclust.assignment.listed_band import ListedBand
from fairclust.assignment.passes import SiteCosts, respond
from fairclust.assignment.screening import Screen
from fairclust.problem import people
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.people import Block, PeopleInMemory

X, COLOUR = blobs(1500, (0.7, 0.25, 0.05))


@pytest.fixture(autouse=True)
def screen_small_inputs(monkeypatch):
    for name, value in {"_MANY_PAIRS": 0, "_LISTED_SHARE": 3, "_PROBE_SHARE": 4}.items():
        monkeypatch.setattr(screening, name, value)
    monkeypatch.setattr(levels, "_FIRST_SAMPLE", 150)
    monkeypatch.setattr(levels, "_FIRST_SAMPLE_PER_CELL", 1)
    monkeypatch.setattr(people, "BLOCK_CELLS", 1)  # blocks of 256 rows
    monkeypatch.setattr(optimum, "whole_lp_is_quicker", lambda *_: False)


@pytest.fixture
def listed_bands(monkeypatch):
    found, among = [], ListedBand.among
    monkeypatch.setattr(ListedBand, "among", lambda *given: found.append(among(*given)) or found[-1])
    return found


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from(["kmeans", "kmedian"]))
def test_random_instances_reach_the_whole_lps_optimum(seed, sites, objective):
    assert_optimal(random_instance(seed, 700, sites), objective)


ORDER = np.lexsort((X[:, 0], COLOUR))
SHAPES = {
    "sorted rows": plain(X[ORDER], X[:5], COLOUR[ORDER]),
    "ties and no spare seat": plain(X.round(), X[:5].round(), COLOUR, capacity=300),
    "head counts, some of nobody": plain(X, X[:5], COLOUR, weights=np.arange(1500) % 7, capacity=950),
    "a far center that must be used": plain(X, np.vstack([X[:4], [1e3, 0]]), COLOUR, min_size=10),
    "many sites with seats": plain(X[:600], X[:40], COLOUR[:600], capacity=16),
}


@pytest.mark.parametrize("name", SHAPES)
def test_the_band_is_found_among_the_listed_rows(name, listed_bands):
    assert_optimal(SHAPES[name])
    assert listed_bands


def test_a_sample_of_the_wavering_rows_serves_where_they_are_too_many(monkeypatch):
    shares, screen_rows = [], screening.screen_rows
    for module in (screening, levels):
        monkeypatch.setattr(module, "MOST_LISTED", 3000)
    monkeypatch.setattr(screening, "screen_rows", lambda rows, box: shares.append(box.shares) or screen_rows(rows, box))
    assert_optimal(plain(X, X[:5], COLOUR, capacity=310))
    assert shares[0].min() < 1 == shares[-1].min()


def test_very_many_sites_respond_by_lists(monkeypatch):
    monkeypatch.setattr(passes, "MANY_SITES", 3)
    assert_optimal(plain(X, X[:5], COLOUR, capacity=310))


def test_rounds_that_run_out_end_in_the_whole_lp(monkeypatch):
    monkeypatch.setattr(boxstep, "_MOST_ROUNDS", 0)
    assert_optimal(plain(X, X[:5], COLOUR, capacity=310))


def test_a_screen_responds_as_everyone_does_wherever_the_prices_go():
    everyone, travel = PeopleInMemory(Block(X, COLOUR.astype(np.int16)), 3), SiteCosts(EUCLIDEAN, X[:6])
    sample = PeopleInMemory(Block(X[::5], COLOUR[::5].astype(np.int16), np.full(300, 5.0)), 3)
    screen, rng, widths = Screen(everyone, travel, sample), np.random.default_rng(0), np.full((6, 3), 0.02)
    prices = np.zeros((6, 3))
    for moved in ([0, 0, 0], [0.01, 0.01, 0.01], [0, 0, 3], [0, 2, 0], [2, 2, 2]):
        prices = prices + rng.normal(size=(6, 3)) * moved + rng.normal(size=3)
        expected = everyone.sum(respond, travel, prices, widths, False)
        assert screen.estimate(prices, widths).masses.sum(0) == pytest.approx(everyone.totals)
        found = screen.respond(prices, widths)
        assert screen.holding(prices, widths).wavering.rows < len(X)
        assert found.masses == pytest.approx(expected.masses, abs=1e-8)
        assert (found.smoothed, found.exact) == pytest.approx((expected.smoothed, expected.exact))


def test_a_screening_may_keep_nobody():
    # Two towns far apart: at first nobody is near a boundary, though a hundred people must cross it.
    points = np.r_[X[:900], X[900:] + 1e4]
    everyone, travel = PeopleInMemory(Block(points, COLOUR.astype(np.int16)), 3), SiteCosts(EUCLIDEAN, points[[0, -1]])
    screen, prices, widths = Screen(everyone, travel, everyone), np.zeros((2, 3)), np.ones((2, 3))
    screened = screen.holding(prices, widths)
    assert screened.wavering.rows == 0 and screen.respond(prices, widths).masses.sum(1).tolist() == [900, 600]
    assert not len(ListedBand.among(screened, everyone, PriceBox(travel, prices, widths, 1e-9)).kinds)
    assert_optimal(plain(points, points[[0, -1]], COLOUR, capacity=800))
