"""Our k-means++ against scikit-learn's."""

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.cluster import kmeans_plusplus

from fairclust.centers.kmeans.seeding import greedy_seeds
from fairclust.problem.people import Block
from fairclust.problem.sparse import SparseRows


@pytest.mark.parametrize("table", [np.asarray, lambda X: SparseRows(sp.csr_array(X))])
@pytest.mark.parametrize("seed", range(3))
def test_it_picks_the_rows_that_scikit_learn_picks(seed, table):
    rng = np.random.default_rng(seed)
    X, people = rng.normal(size=(300, 12)) * (rng.random((300, 12)) < 0.7), rng.integers(1, 5, 300).astype(float)
    state = int(np.random.default_rng(seed).integers(1 << 31))
    theirs, _ = kmeans_plusplus(X, 9, sample_weight=people, random_state=state)
    ours = greedy_seeds(Block(table(X), np.zeros(300, np.int16), people), 9, np.random.default_rng(seed))
    assert np.array_equal(ours, theirs)
