"""Every rule and objective with contiguity, against trying every plan."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny_maps import tiny_map

from fairclust import InfeasibleError

pytestmark = pytest.mark.filterwarnings("ignore:Only .* clusters are in use", "ignore:Today's zone neither")
SEEDS = st.integers(0, 10**6)


def rank_of_a_valid_plan(case, best):
    result, labels = case.solve()
    assert case.valid(labels[None])[0]
    assert result.lower_bound <= best[0] + 1e-6
    return tuple(case.ranks(labels[None])[0]), result


def check_the_optimum(case):
    if (best := case.best_rank()) is None:
        with pytest.raises(InfeasibleError):
            case.solve()
        return
    rank, result = rank_of_a_valid_plan(case, best)
    assert rank == pytest.approx(best)  # the objective, then travel, then the border
    assert result.cost == pytest.approx(best[0], abs=1e-6)
    assert result.lower_bound == pytest.approx(best[0], rel=1e-5, abs=1e-5)


@settings(max_examples=60)
@given(SEEDS)
def test_given_sites_get_the_proven_optimum(seed):
    check_the_optimum(tiny_map(seed))


@settings(max_examples=25)
@given(SEEDS)
def test_chosen_sites_get_the_proven_optimum(seed):
    check_the_optimum(tiny_map(seed, chosen=True, most_rows=7))


def excess_over_the_optimum(case, best):
    """inf where the search finds no plan."""
    try:
        return rank_of_a_valid_plan(case, best)[0][0] - best[0]
    except InfeasibleError as error:
        assert "one may exist" in str(error)
        return np.inf


def excesses(cases):
    return np.array([excess_over_the_optimum(case, best) for case in cases if (best := case.best_rank())])


def test_the_search_for_large_maps_keeps_every_rule_and_mostly_finds_the_optimum(as_if_large):
    assert np.mean(excesses(map(tiny_map, range(50))) < 1e-6) >= 0.7


def test_the_choice_of_sites_for_large_maps_keeps_every_rule_and_a_true_bound(as_if_large):
    """Distances here have nothing to do with the map, so the LP is a poor guide to the optimum."""
    assert np.isfinite(excesses(tiny_map(seed, chosen=True, most_rows=7) for seed in range(8))).mean() >= 0.7
