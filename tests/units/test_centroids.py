"""k-means for whole units, against scikit-learn and brute force."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.cluster import KMeans

import fairclust
from fairclust.rules import Fixed, Together


def scattered_units(rows, units, features=3):
    """Each unit's rows lie anywhere, so the units' middles lie close together. With their spread, and those middles."""
    rng = np.random.default_rng(0)
    X, keys = rng.standard_t(3, (rows, features)), np.arange(rows) % units
    middles = pd.DataFrame(X).groupby(keys).mean().to_numpy()
    return X, keys, ((X - middles[keys]) ** 2).sum(), middles


@pytest.mark.parametrize(("features", "as_given"), [(3, np.asarray), (40, sp.csr_array)])
def test_merged_rows_are_clustered_as_well_as_their_middles(features, as_given):
    X, keys, spread, middles = scattered_units(1200, 60, features)
    result = fairclust.cluster(as_given(X), None, n_clusters=12, rules=[Together(keys)], random_state=0)
    assert len(result.centers) == 12
    usual = np.median([KMeans(12, n_init=10, random_state=seed).fit(middles).inertia_ for seed in range(5)])
    assert result.cost - spread <= 1.05 * 20 * usual


def test_a_center_that_has_nobody_moves_to_where_it_is_of_use():
    X, keys, *_ = scattered_units(600, 60)
    far_off = np.array([[0, 0, 0], [50, 0, 0], [0, 50, 0], [0, 0, 50]])
    result = fairclust.cluster(X, None, n_clusters=4, init=far_off, rules=[Together(keys)])
    assert np.count_nonzero(result.sizes) == 4


def test_few_units_of_many_rows_get_the_proven_optimum():
    X, keys, spread, middles = scattered_units(800, 8)
    result = fairclust.cluster(X, None, n_clusters=3, rules=[Together(keys)], random_state=0)
    members = np.indices([3] * 8).reshape(8, -1).T[:, None] == np.arange(3)[:, None]
    between = (((members @ middles) ** 2).sum(2) / np.maximum(members.sum(2), 1)).sum(1)
    least = spread + 100 * ((middles**2).sum() - between.max())
    assert result.cost == pytest.approx(least, rel=1e-9) == pytest.approx(result.lower_bound, rel=1e-9)


@pytest.mark.parametrize("fixed_rows", [1, 30])
def test_fixing_rows_where_they_would_go_anyway_costs_nothing(fixed_rows):
    rng = np.random.default_rng(0)
    blob = rng.integers(8, size=400)
    X = np.c_[20.0 * blob, np.zeros(400)] + rng.normal(size=(400, 2))
    rules = [Fixed(dict(enumerate(blob[:fixed_rows].tolist())))]
    result = fairclust.cluster(X, None, n_clusters=8, rules=rules, random_state=0)
    assert result.cost == pytest.approx(
        (pd.DataFrame(X).groupby(blob).var(ddof=0).sum(axis=1) * np.bincount(blob)).sum()
    )
