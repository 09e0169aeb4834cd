"""Cosine distances, and rounding noise in a table of distances."""

import numpy as np
import pytest
import scipy.sparse as sp

import fairclust
from fairclust.problem.metrics import COSINE, PRECOMPUTED


def test_cosine_looks_at_direction_alone():
    found = COSINE.distances(np.array([[0.1, 0.7], [-7, 1], [-1, -7]]), np.array([[3.0, 21]]))[:, 0]
    assert found[0] == 0 and found == pytest.approx([0, 1, 2])


@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
def test_a_row_of_zeros_has_no_cosine(kind):
    with pytest.raises(fairclust.InputError, match="only zeros in row 2"):
        fairclust.assign(kind(np.eye(40)[:3] * [[1], [1], [0]]), np.eye(40)[:2], list("aba"), metric="cosine")


@pytest.mark.parametrize(("noise", "dtype"), [(-2e-16, float), (-2e-7, np.float32)])
def test_rounding_noise_counts_as_zero_and_the_callers_table_is_kept(noise, dtype):
    table = np.array([[noise, 1], [np.inf, noise]], dtype=dtype)
    assert fairclust.assign(table, None, list("aa"), metric="precomputed").cost == 0
    assert table[0, 0] < 0


def test_noise_on_the_diagonal_still_makes_the_points_the_sites():
    table = np.array([[2e-16, 1], [1, -2e-16]])
    assert fairclust.paper.optimum(table, list("ab"), objective="kcenter", metric="precomputed", n_clusters=1).cost == 1


@pytest.mark.parametrize("row", [[-1e-6, 1], [-1, 1e15], [-np.inf, 1]])
def test_a_negative_distance_is_not_noise(row):
    with pytest.raises(fairclust.InputError, match="zero or more"):
        PRECOMPUTED.read([[-1e-17, 1], row], "X")
