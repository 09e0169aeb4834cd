"""Branching on the candidates, against every plan of small inputs and the LP of every set of larger ones."""

from contextlib import suppress
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from policies import ASKS, PEOPLE, policy
from scipy.optimize import linprog

import fairclust
from fairclust.units.opening_tree import OpeningTree

pytestmark = pytest.mark.filterwarnings("ignore:Only . of the")


def bounds_of_trees(own):
    """With the search for sites forced on a small input."""
    trees = []

    def tree(*arguments):
        trees.append(OpeningTree(*arguments))
        return trees[-1]

    with patch.multiple("fairclust.units.choice", OpeningTree=tree, SMALL_PAIRS=0), suppress(fairclust.InfeasibleError):
        own.solve()
    return [tree.bound for tree in trees]


@pytest.mark.parametrize("objective", ["kmedian", "facility", "moved"])
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(PEOPLE), st.sets(st.sampled_from([*ASKS, "KeepOpen"]), max_size=4))
def test_no_plan_costs_less_than_the_bound(objective, seed, kind, asks):
    own = policy(seed, kind, asks, objective, rows=6, sites=5, open_at_most=2)
    plans = own.every_plan()
    if (valid := own.valid(plans)).any():
        assert bounds_of_trees(own)[0] <= own.costs(plans[valid]).min() + 1e-7


def lp_of(own, sites):
    """With rows split, and just these sites open."""
    rows, width = own.distances.shape
    entries = [entry for asked in own.asked.values() for entry in asked if entry[2] in (None, *sites)]
    is_open = np.tile(np.isin(np.arange(width), sites), rows)
    answer = linprog(
        (own.people[:, None] * own.distances).ravel(),
        [entry[0].ravel() for entry in entries],
        [entry[1] for entry in entries],
        np.kron(np.eye(rows), np.ones(width)),
        np.ones(rows),
        np.c_[np.zeros(len(is_open)), is_open],
    )
    assert answer.status in (0, 2)
    return np.inf if answer.status else answer.fun


@pytest.mark.parametrize(
    ("kind", "asks"),
    [
        ("heads", {"bounds", "capacity"}),
        ("counts", {"bounds", "Mean", "min_size"}),
        ("chances", {"bounds", "MaxMoved"}),
        ("fractions", {"capacity", "Apart", "WithOneOf"}),
    ],
)
def test_the_bound_is_that_of_the_best_set(kind, asks):
    own = policy(2, kind, asks, "kmedian", rows=130, sites=8, open_at_most=6 if "MaxMoved" in asks else 3)
    least = min(lp_of(own, sites) for sites in combinations(range(8), own.open_at_most))
    plan = own.solve()
    assert 0.998 * least <= plan.lower_bound <= plan.cost <= 1.03 * least


def test_it_is_proved_that_no_set_works_though_all_the_candidates_would():
    """No two of the three sites are within reach of everyone. There are too many pairs for the whole program."""
    X, people = np.linspace(-1, 1, 4000), np.arange(4000) % 3 + 1
    rules = [fairclust.rules.MaxDistance(0.9)]
    with pytest.raises(fairclust.InfeasibleError, match=r"^No plan exists"):
        fairclust.cluster(
            X, None, candidates=[-1, 0, 1], n_clusters=2, objective="kmedian", weights=people, split=False, rules=rules
        )
