import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from selection import random_metric, subsets

from fairclust.centers.blind.facility import greedy_facilities
from fairclust.centers.blind.swaps import BlindInstance


def cheapest_stars(table):
    """The same greedy as its authors first state it: take the star of least cost per person, again and again."""
    served, opening, opened = np.full(len(table.weights), np.inf), table.opening.copy(), []
    while np.isinf(served).any():
        stars = []
        for site, costs in enumerate(table.costs):
            done = np.isfinite(served)
            rebate = np.maximum(served[done] - costs[done], 0) @ table.weights[done]
            waiting = sorted(np.flatnonzero(~done), key=costs.__getitem__)
            for star in (waiting[: size + 1] for size in range(len(waiting))):
                total = opening[site] - rebate + costs[star] @ table.weights[star]
                stars.append((total / table.weights[star].sum(), site, star))
        _, site, star = min(stars)
        served[star] = table.costs[site, star]
        served = np.where(np.isfinite(served), np.minimum(served, table.costs[site]), np.inf)
        opened, opening[site] = [*opened, site], 0
    return list(dict.fromkeys(opened))


@given(st.integers(0, 10**6))
def test_opens_the_sites_of_the_plain_greedy_in_its_order(seed):
    rng = np.random.default_rng(seed)
    table = BlindInstance(rng.random((7, 12)), rng.random(12) + 0.1, rng.random(7) * rng.choice([0.1, 1, 5]), 7)
    assert list(greedy_facilities(table)) == cheapest_stars(table)


@given(st.integers(0, 10**6))
def test_is_within_its_factor_on_a_metric(seed):
    rng = np.random.default_rng(seed)
    table = BlindInstance(random_metric(rng, 18)[:7, 5:], np.ones(13), rng.integers(0, 12, 7).astype(float), 7)
    best = min(table.costs[opened].min(0).sum() + table.opening[opened].sum() for opened in subsets(7, 7))
    assert table.cost(greedy_facilities(table)) <= 1.61 * best


def test_opens_a_site_when_everything_is_free():
    assert list(greedy_facilities(BlindInstance(np.zeros((3, 4)), np.ones(4), np.zeros(3), 3))) == [0]
