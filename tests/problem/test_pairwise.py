import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairclust.problem.pairwise import pairwise


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock"])
@pytest.mark.parametrize("shape", [(0, 2), (9, 1), (50, 7), (9, 40), (20_000, 3)])
def test_it_agrees_with_scipy(metric, shape):
    rng = np.random.default_rng(0)
    points, sites = rng.normal(size=shape).astype(np.float32), rng.normal(size=(4, shape[1]))
    np.testing.assert_allclose(pairwise(points, sites, metric), cdist(points, sites, metric), rtol=1e-14)
