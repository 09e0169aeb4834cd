"""What a Dask worker does with one piece of a folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.cli.inputs.people import CompleteRows
from fairclust.cli.inputs.places import moments_of, read_coordinates
from fairclust.cli.outputs import free_names
from fairclust.files.parquet import Piece
from fairclust.files.tables.writing import write_parquet
from fairclust.problem.arrays import Array
from fairclust.problem.groups import MOST_COLOURS
from fairclust.problem.metrics import Metric
from fairclust.problem.scaling import Scaling


@dataclass(frozen=True)
class Columns:
    """The columns in use, as the files name them."""

    place: list[str]
    groups: list[str]
    weights: str | None
    degrees: bool

    def points(self, piece: Piece, scaling: Scaling | None = None) -> Array:
        points = read_coordinates(CompleteRows(piece.read(self.place), None), self.place, self.degrees)
        return points if scaling is None else scaling.apply(points)

    def head_counts(self, piece: Piece) -> Array:
        return (
            np.ones(piece.rows)
            if self.weights is None
            else CompleteRows(piece.read([self.weights]), None).head_counts(0)
        )


def read_group(piece: Piece, name: str, spellings: dict[str, str]) -> Any:
    kind = pl.Enum(sorted(set(spellings.values())))
    return piece.read([name]).text(0).replace_strict(spellings, return_dtype=kind).to_pandas()


def survey(columns: Columns, piece: Piece) -> tuple[Array, dict[str, list[str]]]:
    """Check the piece. Returns its moments, and each group's spellings."""
    moments = moments_of(columns.points(piece), columns.head_counts(piece))
    table, spellings = piece.read(columns.groups), {}
    for at, name in enumerate(columns.groups):
        spellings[name] = table.text(at).unique().to_list()
        if len(spellings[name]) > MOST_COLOURS:
            raise table.source.error(f"{name!r} has more than {MOST_COLOURS:,} different values, too many for groups.")
        CompleteRows(table, None).labels(at)
    return moments, spellings


def write_piece(
    columns: Columns,
    scaling: Scaling,
    metric: Metric,
    centers: Array,
    names: Any,
    piece: Piece,
    path: Path,
    labels: Array,
) -> None:
    points, distances = columns.points(piece, scaling), np.empty(len(labels))
    for center in np.unique(labels):
        distances[labels == center] = metric.distances(points[labels == center], centers[[center]])[:, 0]
    table = piece.read()
    table.frame.columns = free_names(table, ["cluster", "distance"])
    added = pl.DataFrame({"cluster": pl.Series(list(names)).gather(labels), "distance": distances})
    write_parquet(table.frame.hstack(added), path)
