"""Bounds that the LP cannot give, as they rest on people and units being whole."""

import numpy as np

from fairclust.lp.builder import ProgramBuilder
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.rules.draft import PEOPLE
from fairclust.units.formulation import Aim, Formulation

_MOST_SIZES = 3000  # columns of the program; with more, sites are so large that whole people hardly matter
_MOST_SOFT_SIZES = 400  # each has several columns for each group
_NODES = 200


def plainly_impossible(form: Formulation) -> bool:
    """Whether a unit is larger than every site, or a list cannot hold by itself."""
    apart, seats = form.apart, size_range(form)[1]
    twice = len(np.unique(apart.owners * form.units + apart.members)) < len(apart.members)
    sites = form.sites if form.opening is None else form.opening.count
    too_few_seats = np.sort(seats)[::-1][:sites].sum() < form.totals[PEOPLE] - form.tolerance
    too_long = np.diff(apart.starts).max(initial=0) > sites
    too_large = form.people.max() > seats.max() + form.tolerance
    too_many_kept = form.opening is not None and form.opening.kept.sum() > sites
    return bool(twice or too_long or too_large or too_few_seats or too_many_kept)


def counting_bound(form: Formulation) -> float:
    """Shares out each amount, taken alone, over whole sizes: inf if that cannot be done. Sites are given.

    Where the aim is the imbalance, no plan has less than this. For other aims it is 0 or inf.
    """
    if (form.people % 1).any():
        return 0.0
    limits = form.limits
    _, first, alike = np.unique(np.c_[limits.ratio, limits.most], axis=0, return_index=True, return_counts=True)
    least, most = (ends[first] for ends in size_range(form))
    least, most = np.ceil(least - form.tolerance), np.floor(np.minimum(most, form.totals[PEOPLE]) + form.tolerance)
    if (most < least).any():
        return np.inf
    if (most - least + 1).sum() > _MOST_SIZES:
        return 0.0
    kinds = np.repeat(np.arange(len(first)), (most - least + 1).astype(int))
    sizes = np.concatenate([np.arange(low, high + 1) for low, high in zip(least, most, strict=True)])
    ranges = {amount: _amount_range(form, amount, first[kinds], sizes) for amount in set(limits.amount) - {PEOPLE}}
    possible = np.ones(len(sizes), dtype=bool)
    for low, high in ranges.values():
        possible &= low <= high
    builder = ProgramBuilder()
    sites_of_size = builder.add_columns(0, 0, alike[kinds] * possible, True)
    builder.add(builder.add_rows(alike, alike)[kinds], sites_of_size, 1)
    builder.add(builder.add_rows(form.totals[PEOPLE], form.totals[PEOPLE]), sites_of_size, sizes)
    for amount, (low, high) in ranges.items():
        held, outside = np.c_[low, high], np.zeros(1)
        if form.aim is Aim.IMBALANCE and len(sizes) <= _MOST_SOFT_SIZES:
            held, outside = _corners(form, amount, first[kinds], sizes, low, high)
        holding = builder.add_columns(np.broadcast_to(outside, held.shape), 0, np.inf).reshape(held.shape)
        each_site = builder.add_rows(np.zeros(len(sizes)), 0)
        builder.add(each_site[:, None], holding, 1)
        builder.add(each_site, sites_of_size, -1)
        noise = form.sites * form.tolerance if (form.amounts[:, amount] % 1).any() else 0.0
        builder.add(builder.add_rows(form.totals[amount] - noise, form.totals[amount] + noise), holding, held)
    try:
        solution = builder.build().configure(mip_max_nodes=_NODES, mip_rel_gap=0.0).solve()
    except Undecided:
        return 0.0
    return np.inf if solution is None else max(solution.bound, 0.0)


def size_range(form: Formulation) -> tuple[Array, Array]:
    """The least and the most people of each site."""
    limits = form.limits
    on_size = (limits.amount == PEOPLE) & ~limits.soft
    least = -limits.most[:, on_size & (limits.sign < 0)].min(1, initial=0)
    return least, limits.most[:, on_size & (limits.sign > 0)].min(1, initial=np.inf)


def _amount_range(form: Formulation, amount: int, sites: Array, sizes: Array) -> tuple[Array, Array]:
    """The least and most of an amount that each of these sites may hold at its size."""
    limits, values = form.limits, form.amounts[:, amount]
    each = values[form.people > 0] / form.people[form.people > 0]
    low, high = each.min() * sizes, each.max() * sizes
    for at in np.flatnonzero((limits.amount == amount) & ~limits.soft):
        end = limits.ratio[sites, at] * sizes + limits.sign[at] * limits.most[sites, at]
        low, high = (low, np.minimum(high, end)) if limits.sign[at] > 0 else (np.maximum(low, end), high)
    low, high = low - form.tolerance, high + form.tolerance
    return _next_sums(form, amount, sizes, low)[1], _next_sums(form, amount, sizes, high)[0]


def _next_sums(form: Formulation, amount: int, sizes: Array, near: Array) -> tuple[Array, Array]:
    """The sums of an amount that sites of these sizes could have, next below and next above `near`."""
    if amount not in form.grids and (form.amounts[:, amount] % 1).any():
        return near, near
    each, step = form.grids.get(amount, (0.0, 1.0))
    steps = (near - each * sizes) / step
    return each * sizes + step * np.floor(steps), each * sizes + step * np.ceil(steps)


def _corners(
    form: Formulation, amount: int, sites: Array, sizes: Array, low: Array, high: Array
) -> tuple[Array, Array]:
    """(sizes, corners) sums between which the people outside the ranges change linearly, and those people."""
    limits = form.limits
    soft = np.flatnonzero((limits.amount == amount) & limits.soft)
    ends = limits.ratio[sites][:, soft] * sizes[:, None] + limits.sign[soft] * limits.most[sites][:, soft]
    ends = np.clip(ends, low[:, None], np.maximum(low, high)[:, None])
    held = np.column_stack([low, high, *_next_sums(form, amount, sizes[:, None], ends)])
    return held, np.maximum(limits.sign[soft] * (held[:, :, None] - ends[:, None]), 0).sum(2)
