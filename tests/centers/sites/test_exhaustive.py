import numpy as np
import pytest
from pytest import approx
from reference import share_range, whole_lp
from selection import selection, subsets

from fairclust.centers.sites.exhaustive import best_of_all_sets


@pytest.mark.parametrize("seed", range(4))
def test_finds_the_best_set_from_any_other(seed):
    rng = np.random.default_rng(seed)
    colour, costs, least = np.arange(12) % 2, rng.random((12, 6)), rng.integers(0, 11, 6) * (seed % 2)
    problem = selection(costs, "kmedian", 3, colour, "precomputed", min_size=least)

    def value(at):
        return whole_lp(costs[:, at], colour, *share_range(colour, 0.2), min_size=least[at]) or np.inf

    assert value(best_of_all_sets(problem, np.array([0]))) == approx(min(map(value, subsets(6, 3))))
