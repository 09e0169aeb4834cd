import numpy as np
import pytest
import scipy.sparse as sp

from fairclust import InputError
from fairclust.problem.adjacency import NO_ROW, Adjacency

STREET = Adjacency.read([(row, row + 1) for row in range(5)])


@pytest.mark.parametrize(
    "borders",
    [[(1, 0), (0, 1), (2, 1), (2, 2)], {(0, 1), (1, 2)}, sp.csr_array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])],
    ids=["repeats", "set", "matrix"],
)
def test_each_pair_counts_once(borders):
    assert Adjacency.read(borders).pairs.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("borders", [[0, 1], [(0, 1, 2)], [(0, -1)], [(0, 0.5)], [(0, np.nan)], [("a", "b")]])
def test_what_is_not_pairs_of_rows_is_refused(borders):
    with pytest.raises(InputError, match="borders"):
        Adjacency.read(borders)


def test_the_main_piece_holds_the_site_or_else_the_most_people():
    labels = np.array([0, 1, 0, 0, 1, 1])
    assert STREET.border(labels) == 3
    assert np.flatnonzero(STREET.detached(labels, np.array([0, NO_ROW]))).tolist() == [1, 2, 3]
    assert np.flatnonzero(STREET.detached(labels, weights=np.array([1, 9, 1, 1, 1, 1]))).tolist() == [0, 4, 5]
