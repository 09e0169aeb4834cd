"""Rows and centers as places in the plane."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.charts.listed_places import listed_places
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EARTH_RADIUS_KM, HAVERSINE
from fairclust.problem.result import Clustering
from fairclust.problem.sparse_distances import SparseDistances


@dataclass(frozen=True, eq=False)
class Projection:
    """Places in the plane."""

    rows: Array  # (rows, 2)
    centers: Array  # (centers, 2)
    kind: str  # "map" (km), "plane" (two features as they are) or "projection"


def geographic(rows: Array, centers: Array) -> Projection:
    """Latitude and longitude as km east and north of the middle, which may lie on the date line."""
    middle = np.angle(np.exp(1j * np.radians(rows[:, 1])).mean(), deg=True)
    shrink = np.cos(np.radians(rows[:, 0].mean()))

    def flat(degrees: Array) -> Array:
        east = ((degrees[:, 1] - middle + 180) % 360 - 180) * shrink
        return np.radians(np.column_stack([east, degrees[:, 0]])) * EARTH_RADIUS_KM

    return Projection(flat(rows), flat(centers), "map")


def project(result: Clustering, points: Any) -> Projection:
    centers = result.centers
    if isinstance(points, SparseDistances):
        return Projection(*listed_places(points.at_sites(np.asarray(result.center_indices))), "projection")
    if centers is None:
        # Squared distances less their row's mean are linear in the place, if the distances are straight lines.
        # A site is drawn where its nearest person is.
        points = points[:, result.center_indices]
        points = np.minimum(points, points[np.isfinite(points)].max())
        closest, squares = points.argmin(0), points**2
        points = squares - squares.mean(1, keepdims=True) if squares.shape[1] > 2 else points
        centers = points[closest]
    elif result._terms.metric == HAVERSINE:
        return geographic(points, centers)
    elif sp.issparse(points):  # seen along the directions in which the centers differ
        directions = np.linalg.svd(centers - centers.mean(0), full_matrices=False)[2].T
        points, centers = points @ directions, centers @ directions
    elif points.shape[1] == 2:
        return Projection(points, centers, "plane")
    sample = points[:: len(points) // 5000 + 1].astype(float)
    middle = sample.mean(0)
    axes = np.zeros((points.shape[1], 2))
    found = np.linalg.svd(sample - middle, full_matrices=False)[2][:2].T
    axes[:, : found.shape[1]] = found * np.sign(found[abs(found).argmax(0), range(found.shape[1])])
    return Projection(points @ axes - middle @ axes, (centers - middle) @ axes, "projection")
