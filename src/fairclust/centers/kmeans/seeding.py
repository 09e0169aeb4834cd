"""Greedy k-means++ (Arthur and Vassilvitskii, 2007). Importing scikit-learn's takes longer than a small job."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.problem.people import Block
from fairclust.problem.sparse import dense


def greedy_seeds(table: Block, count: int, rng: np.random.Generator) -> Array:
    """Each next center is the best of a few rows, which are drawn by what they pay so far."""
    table = table.take(np.flatnonzero(table.head_counts))
    points, people = _centered(table.points.astype(float)), table.head_counts
    lengths = _squared_lengths(points)
    draws = np.random.RandomState(rng.integers(1 << 31))  # as scikit-learn draws, so that both pick the same rows
    distinct = min(count, len(people))
    rows = [draws.choice(len(people), p=people / people.sum())]
    paid = expanded_squares(points[rows], points, lengths)[0]
    while len(rows) < distinct:
        marks = draws.uniform(size=2 + int(np.log(distinct))) * (paid @ people)
        tried = np.searchsorted(np.cumsum(people * paid), marks).clip(max=len(people) - 1)
        would_pay = np.minimum(paid, expanded_squares(points[tried], points, lengths))
        best = (would_pay @ people).argmin()
        rows.append(tried[best])
        paid = would_pay[best]
    return dense(table.points[np.resize(rows, count)].astype(float))


def expanded_squares(points: Array, others: Array, other_lengths: Array | None = None) -> Array:
    """(points, others) squared distances by a matrix product, which loses digits far from the origin."""
    squares = -2 * dense(points @ others.T)
    squares += _squared_lengths(points)[:, None]
    squares += _squared_lengths(others) if other_lengths is None else other_lengths
    return np.maximum(squares, 0, out=squares)


def _squared_lengths(points: Any) -> Array:
    return points.multiply(points).sum(1) if sp.issparse(points) else np.einsum("ij,ij->i", points, points)


def _centered(points: Array) -> Array:
    """Sparse rows stay sparse: only a column with no zeros can lie far from the origin beside its spread."""
    if not sp.issparse(points):
        return points - points.mean(0)
    rows = sp.csr_array(points, copy=True)
    full = np.bincount(rows.indices, minlength=rows.shape[1]) == rows.shape[0]
    rows.data -= np.where(full, rows.mean(0), 0)[rows.indices]
    return rows
