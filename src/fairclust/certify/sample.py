"""A few rows from every tile, on which multipliers for many rows are found cheaply."""

from dataclasses import dataclass

import numpy as np

from fairclust.certify.tiles import TILE_ROWS, TiledRows
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import PRECOMPUTED

LEAST_ROWS, SAMPLE_ROWS = 50_000, 4000  # a sample pays once it is a tenth of the rows


@dataclass(frozen=True, eq=False)
class Sample:
    tiled: TiledRows  # each row stands for the people from it up to the next
    rows: Array  # their positions among all rows
    tile_of: Array  # the tile of each of all rows

    @classmethod
    def of(cls, whole: TiledRows) -> "Sample | None":
        """None where it would not help: few rows, no coordinates, or a radius, which single outliers decide."""
        count, edges = len(whole.rows), whole.edges.astype(np.intp)
        if count < LEAST_ROWS or whole.metric == PRECOMPUTED.code or whole.reach < np.inf:
            return None
        tile_of = np.repeat(np.arange(len(whole.colours)), np.diff(edges))
        rows = np.flatnonzero((np.arange(count) - edges[tile_of]) % (count // SAMPLE_ROWS) == 0)
        colours, axes = whole.colours[tile_of[rows]], np.ascontiguousarray(whole.axes[:, rows])
        starts = np.union1d(np.flatnonzero(np.diff(colours)) + 1, np.arange(0, len(rows), TILE_ROWS // 2))
        tiled = whole._replace(
            rows=whole.rows[rows],
            axes=axes,
            weights=np.add.reduceat(whole.weights, rows),
            edges=np.r_[starts, len(rows)].astype(np.uint64),
            colours=colours[starts],
            low=np.minimum.reduceat(axes, starts, axis=1),
            high=np.maximum.reduceat(axes, starts, axis=1),
        )
        return cls(tiled, rows, tile_of)

    def spread(self, values: Array) -> Array:
        """For each row of the input, the mean of the sample's values in its tile."""
        tiles, weights = self.tile_of[self.rows], self.tiled.weights
        return (np.bincount(tiles, weights * values) / np.bincount(tiles, weights))[self.tile_of]
