"""The metrics. Each checks its own input and measures small tables; the passes have compiled twins."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array, as_table, describe_column
from fairclust.problem.cosine import cosine_distances, row_lengths
from fairclust.problem.pairwise import pairwise
from fairclust.problem.sparse import read_sparse, sparse_gaps
from fairclust.problem.sparse_distances import SparseDistances, read_sparse_distances
from fairclust.runtime.errors import InputError, unknown
from fairclust.runtime.messages import Argument, Row

EARTH_RADIUS_KM = 6371.0088
LARGEST_NUMBER = 1e100  # sums of squares must not overflow
# A distance that was computed as a difference can fall below zero by this share of the largest, or of 1.
_NOISE, _FLOAT32_NOISE = 1e-10, 1e-5
_MOST_NOISE = 1e-3  # so that a -1 for "unknown" never passes beside a huge number for "far"


@dataclass(frozen=True)
class Metric:
    name: str
    code: int  # selects the formula in the compiled passes

    @property
    def has_coordinates(self) -> bool:
        return self != PRECOMPUTED

    def read(self, values: Any, name: str, first_row: int = 0) -> Array:
        """`values` as a table of coordinates, or of distances if precomputed."""
        if not self.has_coordinates and (sp.issparse(values) or isinstance(values, SparseDistances)):
            return read_sparse_distances(values, name, LARGEST_NUMBER)
        table = self._read_sparse(values, name, first_row) if sp.issparse(values) else as_table(values, name)
        if self == HAVERSINE and table.shape[1] != 2:
            raise InputError(f"haversine needs two columns, latitude and longitude, but {name} has {table.shape[1]}.")

        def refuse(bad: Array, reason: str) -> None:
            if bad.any():
                row, column = np.unravel_index(bad.argmax(), bad.shape)
                value = "a missing value (NaN)" if np.isnan(table[row, column]) else f"{table[row, column]:g}"
                where = Row(first_row + int(row)) + f", {describe_column(values, int(column))}"
                raise InputError(Argument(name) + f" has {value} in " + where + f". {reason}")

        if not self.has_coordinates:
            table = _without_noise(table)
            refuse(~(table >= 0), "A distance is zero or more, or inf to forbid the pair.")
            refuse(np.isfinite(table) & (table > np.float64(LARGEST_NUMBER)), "Use inf to forbid a pair.")
        elif not -LARGEST_NUMBER <= float(table.min()) <= float(table.max()) <= LARGEST_NUMBER:
            refuse(~np.isfinite(table), "Coordinates must be finite numbers.")
            refuse(abs(table) > LARGEST_NUMBER, f"Coordinates must be smaller than {LARGEST_NUMBER:g}.")
        if self == HAVERSINE:
            degrees = "Latitude (-90 to 90) comes first, then longitude (-180 to 360), in degrees. Are they swapped?"
            refuse((table < [-90, -180]) | (table > [90, 360]), degrees)
        if self == COSINE and not (lengths := row_lengths(table)).all():
            raise InputError(
                Argument(name)
                + " has only zeros in "
                + Row(first_row + int(lengths.argmin()))
                + ", so it has no direction and no cosine "
                "distance. Drop such rows, or use metric='euclidean'."
            )
        return table

    def _read_sparse(self, values: Any, name: str, first_row: int) -> Array:
        table = read_sparse(values, name)
        if sp.issparse(table) and (bad := ~(abs(table.data) <= LARGEST_NUMBER)).any():
            at = bad.argmax()
            row = first_row + np.searchsorted(table.indptr, at, side="right") - 1
            value = "a missing value (NaN)" if np.isnan(table.data[at]) else f"{table.data[at]:g}"
            raise InputError(
                Argument(name) + f" has {value} in " + Row(int(row)) + f", column {table.indices[at]}. "
                f"Coordinates must be finite numbers, smaller than {LARGEST_NUMBER:g}."
            )
        return table

    def distances(self, points: Array, sites: Array) -> Array:
        """The whole points x sites matrix. A precomputed site is a row that holds one number: its column."""
        if isinstance(points, SparseDistances):
            return np.asarray(points.at_sites(sites[:, 0].astype(np.intp)))
        if self == PRECOMPUTED:
            return points[:, sites[:, 0].astype(np.intp)].astype(float, copy=False)
        if self == HAVERSINE:
            chords = pairwise(on_sphere(points), on_sphere(sites), "euclidean")
            return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))
        if self == COSINE:
            return cosine_distances(points, sites)
        if sp.issparse(points) or sp.issparse(sites):
            return sparse_gaps(points, sites, 1) if self == MANHATTAN else np.sqrt(sparse_gaps(points, sites, 2))
        return pairwise(points, sites, "cityblock" if self == MANHATTAN else "euclidean")


def _without_noise(distances: Array) -> Array:
    """With 0 for what rounding alone made negative, as in 1 - cosine_similarity(X). The caller's table is kept."""
    if not (negative := distances < 0).any():
        return distances
    largest = float(distances.max(where=np.isfinite(distances), initial=1))
    noise = min(largest * (_FLOAT32_NOISE if distances.dtype == np.float32 else _NOISE), _MOST_NOISE)
    return np.where(negative & (distances >= -noise), 0, distances)


def on_sphere(degrees: Array) -> Array:
    """Latitude and longitude as unit vectors."""
    latitude, longitude = np.radians(degrees.astype(float)).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


EUCLIDEAN = Metric("euclidean", 0)
MANHATTAN = Metric("manhattan", 1)
HAVERSINE = Metric("haversine", 2)
PRECOMPUTED = Metric("precomputed", 3)
COSINE = Metric("cosine", 4)
METRICS = {metric.name: metric for metric in (EUCLIDEAN, MANHATTAN, HAVERSINE, COSINE, PRECOMPUTED)}


def read_metric(name: Any) -> Metric:
    if not isinstance(name, str) or name not in METRICS:
        raise unknown("metric", name, METRICS)
    return METRICS[name]
