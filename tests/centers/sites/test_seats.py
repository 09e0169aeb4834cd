import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from selection import selection

from fairclust.centers.sites.seats import with_seats_for_all

LINE = np.arange(30.0)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_finds_enough_seats_whenever_the_largest_sites_have_them(seed, k):
    rng = np.random.default_rng(seed)
    capacity = rng.integers(0, 36 // k + 1, 30)
    found = with_seats_for_all(selection(LINE, "kmedian", k, capacity=capacity), rng.choice(30, k, replace=False))
    assert len(set(found)) == len(found) <= k
    assert capacity[found].sum() >= min(30, np.sort(capacity)[-k:].sum())


def test_facility_location_opens_as_many_sites_as_the_seats_need():
    assert len(with_seats_for_all(selection(LINE, "facility", opening=1, capacity=4), np.array([15]))) == 8


def test_closes_the_sites_that_cannot_be_filled():
    assert len(with_seats_for_all(selection(LINE, "kmedian", 5, min_size=14), np.arange(0, 30, 6))) == 2


def test_sites_that_fit_stay():
    assert list(with_seats_for_all(selection(LINE, "kmedian", 2, capacity=15, min_size=15), np.array([0, 1]))) == [0, 1]
