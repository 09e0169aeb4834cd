"""Proofs that no plan exists which the LP cannot give, as they rest on people and units being whole."""

import numpy as np

from fairclust.lp.builder import ProgramBuilder
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.rules.draft import PEOPLE
from fairclust.units.formulation import Formulation

_MOST_SIZES = 3000  # columns of the program; with more, sites are so large that whole people hardly matter
_NODES = 200


def plainly_impossible(form: Formulation) -> bool:
    """Whether a unit is larger than every site, or a list cannot hold by itself."""
    apart, seats = form.apart, _size_range(form)[1]
    twice = len(np.unique(apart.owners * form.units + apart.members)) < len(apart.members)
    sites = form.sites if form.opening is None else form.opening.count
    too_few_seats = np.sort(seats)[::-1][:sites].sum() < form.totals[PEOPLE] - form.tolerance
    too_long = np.diff(apart.starts).max(initial=0) > sites
    too_large = form.people.max() > seats.max() + form.tolerance
    too_many_kept = form.opening is not None and form.opening.kept.sum() > sites
    return bool(twice or too_long or too_large or too_few_seats or too_many_kept)


def no_whole_counts(form: Formulation) -> bool:
    """Whether no whole sizes let each amount, taken alone, be shared out within its limits. Sites are given."""
    if (form.people % 1).any():
        return False
    limits = form.limits
    _, first, alike = np.unique(np.c_[limits.ratio, limits.most], axis=0, return_index=True, return_counts=True)
    least, most = (ends[first] for ends in _size_range(form))
    least, most = np.ceil(least - form.tolerance), np.floor(np.minimum(most, form.totals[PEOPLE]) + form.tolerance)
    if (most < least).any():
        return True
    if (most - least + 1).sum() > _MOST_SIZES:
        return False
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
        builder.add(builder.add_rows(-np.inf, form.totals[amount]), sites_of_size, low)
        builder.add(builder.add_rows(form.totals[amount], np.inf), sites_of_size, high)
    try:
        return builder.build().configure(mip_max_nodes=_NODES).solve() is None
    except Undecided:
        return False


def _size_range(form: Formulation) -> tuple[Array, Array]:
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
    return (low, high) if (values % 1).any() else (np.ceil(low), np.floor(high))
