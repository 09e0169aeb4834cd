"""SciPy's `cdist`, which takes longer to import than a small job spends on distances."""

from typing import Literal

import numpy as np

from fairclust.problem.arrays import Array

_FEW_FEATURES, _FEW_TERMS = 32, 200_000  # up to here, NumPy takes under a millisecond


def pairwise(points: Array, sites: Array, metric: Literal["euclidean", "sqeuclidean", "cityblock"]) -> Array:
    if points.shape[1] > _FEW_FEATURES or points.size * len(sites) > _FEW_TERMS:
        from scipy.spatial.distance import cdist

        return cdist(points, sites, metric)
    sums = np.zeros((len(points), len(sites)))
    for along, centers in zip(points.T.astype(float), sites.T.astype(float), strict=True):
        gaps = along[:, None] - centers
        sums += abs(gaps) if metric == "cityblock" else gaps * gaps
    return np.sqrt(sums) if metric == "euclidean" else sums
