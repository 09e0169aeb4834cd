"""From a checked problem, with the user's rules and today's sites, to a job."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fairclust.assignment.passes import read_only
from fairclust.problem.arrays import Array
from fairclust.problem.current import read_current
from fairclust.problem.limits import Limits
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.objectives import IMBALANCE, MOVED
from fairclust.problem.problem import Data, Problem
from fairclust.rules.rule import Rule
from fairclust.rules.setting import Setting
from fairclust.rules.shares import ShareRange, Shares
from fairclust.rules.sizes import EQUAL_SIZES, Sizes
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument
from fairclust.units.formulation import Aim, Opening
from fairclust.units.job import RowJob
from fairclust.units.kernels import euclidean_table

_COMPILED_ROWS = 100_000  # from here, distances take most of the time


def read_row_job(
    problem: Problem,
    rules: tuple[Rule, ...] = (),
    current: Any = None,
    *,
    chosen: bool = False,
    bounds: Any = None,
    allowance: float = 0.0,
) -> RowJob:
    """With `chosen`, the problem's sites are candidates. `bounds` as the user gave them serve suggestions.

    `allowance` is the people by which a recount may lie outside a range.
    """
    data, limits, objective = problem.data, problem.limits, problem.objective
    people, sites = data.table.head_counts, len(limits)
    aim = {MOVED: Aim.MOVED, IMBALANCE: Aim.IMBALANCE}.get(objective, Aim.RADIUS if objective.radius else Aim.TRAVEL)
    if aim is Aim.MOVED and current is None:
        raise InputError(Argument("objective", "moved") + " needs " + Argument("current") + ": each row's site today.")
    setting = Setting(
        people,
        sites,
        chosen=chosen,
        movable=not len(problem.sites),
        placeless=data.placeless,
        current=None if current is None else read_current(current, len(people), sites, problem.site_names),
        groups=_group_amounts(data, limits),
        site_names=problem.site_names,
        most_open=problem.n_clusters if chosen and problem.n_clusters < sites else None,
    )
    for rule in rules:
        rule.check(setting)
    shares = Shares(_ranges(data, limits), aim is Aim.IMBALANCE, allowance, None if limits.has_site_ranges else bounds)
    if aim is Aim.IMBALANCE and not shares.ranges:
        ranges = " measures how far groups lie outside their ranges, and there are none. Give groups, and "
        raise InputError(
            Argument("objective", "imbalance") + ranges + Argument("bounds", "exact") + " or other ranges."
        )
    opening = Opening(problem.n_clusters, problem.opening, np.zeros(sites, dtype=bool)) if chosen else None
    every = (*([shares] if shares.ranges else []), *_sizes(limits, setting), *rules)
    return RowJob(aim, setting, every, measure_to(data, problem.sites), objective.squared, opening)


def measure_to(data: Data, sites: Array) -> Callable[[Array, Array], Array]:
    """The distances from some rows to some of these sites."""
    points = data.table.points
    is_dense = isinstance(points, np.ndarray) and isinstance(sites, np.ndarray)
    # The choice is made once, so that a pair has the same distance, to the last bit, in every pass.
    compiled = data.metric == EUCLIDEAN and is_dense and len(points) >= _COMPILED_ROWS

    def measure(rows: Array, positions: Array) -> Array:
        if data.placeless:
            return np.zeros((len(rows), len(positions)))
        if not data.metric.has_coordinates and is_dense:
            return points[rows[:, None], sites[positions, 0].astype(np.intp)].astype(float, copy=False)
        in_a_run = len(rows) > 1 and rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] > rows[:-1]).all()
        own = points[rows[0] : rows[-1] + 1] if in_a_run else points.take(rows, axis=0) if is_dense else points[rows]
        if compiled:
            return euclidean_table(read_only(own), read_only(sites[positions]))
        return data.metric.distances(own, sites[positions])

    return measure


def _group_amounts(data: Data, limits: Limits) -> list[Array]:
    table, members = data.table, limits.bounded.members
    if data.counts is not None:
        return [data.counts.table[:, colours.argmax()] for colours in members]
    return [colours[table.colours] * table.head_counts for colours in members]


def _ranges(data: Data, limits: Limits) -> tuple[ShareRange, ...]:
    bounded, ranges = limits.bounded, []
    add_up = data.counts is None or not data.counts.overlap
    for group, column in enumerate(bounded.columns):
        low, high = limits.low[:, group], limits.high[:, group]
        others = [other for other, own in enumerate(bounded.columns) if own == column and other != group]
        always_met = ((low == 0) | (bounded.shares[group] == 1)) & ((high == 1) | (bounded.shares[group] == 0))
        if not always_met.all():
            complement = others[0] if add_up and len(others) == 1 else None
            ranges.append(ShareRange(bounded.label(group), group, low, high, complement))
    return tuple(ranges)


def _sizes(limits: Limits, setting: Setting) -> list[Sizes]:
    none, endless = np.zeros(len(limits)), np.full(len(limits), np.inf)
    if setting.placeless and not limits.has_sizes:
        each = setting.people.sum() / len(limits)
        return [Sizes(EQUAL_SIZES, none + np.floor(each), none + np.ceil(each))]
    seats = [Sizes("capacity", none, limits.capacity)] if np.isfinite(limits.capacity).any() else []
    return seats + ([Sizes("min_size", limits.min_size, endless)] if limits.min_size.any() else [])
