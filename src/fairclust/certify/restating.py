"""Sparse rows and cosine distances as the dense tables that the bounds' kernels read."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from fairclust.problem.metrics import COSINE, PRECOMPUTED
from fairclust.problem.people import PeopleInMemory
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.problem.sparse import dense
from fairclust.runtime.errors import warn
from fairclust.runtime.messages import Argument

MOST_CELLS = 25_000_000  # 200 MB, of which the bounds hold a few copies


def restated(problem: Problem, result: Clustering) -> tuple[Problem, Clustering] | None:
    """The same problem and result on a dense table. None, with a warning, if that would be too large."""
    points, metric = problem.data.table.points, problem.data.metric
    if metric != COSINE and not sp.issparse(points) and not sp.issparse(problem.sites):
        return problem, result
    free = not len(problem.sites)
    used = np.unique(np.r_[0, sp.csr_array(points).indices]) if free else None
    columns = len(problem.sites) if used is None else len(used)
    if len(points) * columns > MOST_CELLS:
        warn(
            Argument("certify")
            + f" proved only a lower bound of 0. With sparse rows or cosine distances it needs a dense table of "
            f"{len(points):,} by {columns:,}, and takes at most {MOST_CELLS:,} cells. "
            f"Use fewer {'features' if free else 'candidates'}, or dense rows with metric='euclidean'."
        )
        return None
    if used is not None:
        table, sites = dense(points[:, used]), np.empty((0, columns))
        result = replace(result, centers=np.asarray(result.centers)[:, used])
    else:
        table, sites, metric = problem.distances(), np.arange(columns, dtype=float)[:, None], PRECOMPUTED
    people = PeopleInMemory(replace(problem.data.table, points=table), len(problem.people.totals))
    return replace(problem, data=replace(problem.data, people=people, metric=metric), sites=sites), result
