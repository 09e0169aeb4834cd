"""Travel tables that list only the allowed pairs. Here even small ones stay sparse."""

import re
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import assert_optimal, blobs, random_instance
from scipy.spatial.distance import cdist

import fairclust
from fairclust.assignment import optimum
from fairclust.assignment.infeasible import diagnosis
from fairclust.problem import sparse_distances
from fairclust.rules import MaxDistance
from fairclust.whole import pair_rules

X, COLOUR = blobs(300)
FULL = cdist(X, X[:8])  # with eight distances of zero
TABLE = np.where(np.sort(FULL)[:, [5]] >= FULL, FULL, np.inf)


@pytest.fixture(autouse=True)
def treat_as_large(monkeypatch):
    monkeypatch.setattr(sparse_distances, "SMALL_TABLE", 0)
    monkeypatch.setattr(optimum, "_CHECKED_FIRST", 0)
    monkeypatch.setattr(pair_rules, "_DENSE_PAIRS", 0)


def listed(table):
    rows, sites = np.nonzero(np.isfinite(table))
    return sp.coo_array((table[rows, sites], (rows, sites)), shape=table.shape)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from(["kmeans", "kmedian"]))
def test_random_instances_reach_the_whole_lps_optimum_or_are_refused(seed, sites, objective):
    instance = random_instance(seed, 500, sites)
    table = np.where(np.sort(instance.distances)[:, [sites // 2]] >= instance.distances, instance.distances, np.inf)
    options = instance.options | {"metric": "precomputed"}
    assert_optimal(replace(instance, X=listed(table), centers=None, distances=table, options=options), objective)


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "kcenter"},
        {"strict": True},
        {"rules": [MaxDistance(4)]},
        {"rules": [MaxDistance(4)], "weights": np.arange(300) % 3},
    ],
    ids=["radius", "strict", "whole rows", "pair rules"],
)
def test_every_kind_of_assignment_costs_what_it_does_on_the_dense_table(options):
    sparse, dense = (
        fairclust.assign(table, None, COLOUR, metric="precomputed", bounds=0.4, **options)
        for table in (listed(TABLE), TABLE)
    )
    assert sparse.lp_cost == pytest.approx(dense.lp_cost, rel=1e-6) and sparse.cost == pytest.approx(dense.cost, 1e-3)


@pytest.mark.parametrize("objective", ["kmedian", "kcenter"])
def test_centers_can_be_chosen_among_its_columns(objective):
    options = {"n_clusters": 4, "objective": objective, "metric": "precomputed", "bounds": 0.5, "random_state": 0}
    sparse, dense = (fairclust.cluster(table, COLOUR, **options) for table in (listed(TABLE), TABLE))
    assert sparse.cost == pytest.approx(dense.cost)


def test_a_pair_given_twice_is_not_added_up():
    twice = sp.coo_array(([2.0, 2.0, 3.0], ([0, 0, 0], [0, 0, 1])))
    assert fairclust.assign(twice, None, None, metric="precomputed").cost == 2
    twice.data[1] = 2.5
    with pytest.raises(fairclust.InputError, match="two distances in row 0"):
        fairclust.assign(twice, None, None, metric="precomputed")


def test_a_large_conflict_is_named_from_its_proof(monkeypatch):
    # 3,000 people can reach only sites 0 and 1, which have 2,400 seats.
    monkeypatch.setattr(diagnosis, "MOST_EASED_ARCS", 0)
    table = np.random.default_rng(0).uniform(1, 2, (5000, 6))
    table[:3000, 2:] = np.inf
    with pytest.raises(fairclust.InfeasibleError, match=r"the seats \(site [01] and site [01]\).*add seats") as error:
        fairclust.assign(listed(table), None, None, metric="precomputed", capacity=1200)
    assert 300 < float(re.search(r"missed by ([\d.]+) people or more", str(error.value))[1]) <= 600
