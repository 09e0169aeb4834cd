"""The rules that only forbid pairs, which are the ones that work on Dask. Workers read their columns."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from fairclust.cli.dask.worker import Columns
from fairclust.cli.inputs.flag_rules import FixedFlag, MaxDetour, MaxDistanceFlag
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.links import column_flag
from fairclust.cli.inputs.people import is_numeral
from fairclust.cli.inputs.policy import detour_share, distance_limit, read_distance_limits
from fairclust.cli.inputs.site_columns import read_fixed
from fairclust.files.parquet import Piece
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import Metric
from fairclust.problem.scaling import Scaling
from fairclust.rules.rule import Rule
from fairclust.runtime.errors import InputError

OverPieces = Callable[[Callable[[Piece], Array]], Array]  # runs a function on each piece, and joins the results


def read_pair_rules(job: Job, header: Table, columns: Columns, over_pieces: OverPieces) -> Iterator[Rule]:
    flags = job.request.rules
    if flags.max_distance and is_numeral(flags.max_distance):
        yield distance_limit(flags.max_distance)
    elif flags.max_distance:
        column = header.column(flags.max_distance)
        limits = over_pieces(partial(_limits, header.frame.columns[column]))
        yield MaxDistanceFlag(limits).known_as(column_flag("--max-distance", header, [column]))
    if not (flags.fixed or flags.max_detour):
        return
    if job.site_names is None or job.site_points is None:
        raise InputError("With --workers or --scheduler, --fixed and --max-detour need --sites, in `assign`.")
    if flags.fixed:
        column = header.column(flags.fixed)
        sites = over_pieces(partial(_fixed, header.frame.columns[column], job.site_names))
        yield FixedFlag.at(sites).known_as(column_flag("--fixed", header, [column]))
    if flags.max_detour:
        most = detour_share(flags.max_detour)
        nearest = over_pieces(partial(_nearest, columns, job.scaling, job.metric, job.site_points))
        yield MaxDetour(most, nearest, "to the nearest")


def _limits(name: str, piece: Piece) -> Array:
    return read_distance_limits(piece.read([name]), 0)


def _fixed(name: str, sites: Sequence[str], piece: Piece) -> Array:
    return read_fixed(piece.read([name]), 0, sites).astype(np.int32)


def _nearest(columns: Columns, scaling: Scaling, metric: Metric, sites: Array, piece: Piece) -> Array:
    points, nearest = columns.points(piece, scaling), np.full(piece.rows, np.inf)
    for site in sites:
        np.minimum(nearest, metric.distances(points, site[None])[:, 0], out=nearest)
    return nearest
