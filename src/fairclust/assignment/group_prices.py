"""The fitted prices for newcomers' groups."""

from typing import Any

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.bounds import bounded_groups
from fairclust.problem.groups import Groups
from fairclust.problem.names import order_by_name, savable
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InputError, unknown, warn
from fairclust.runtime.messages import Argument, Group
from fairclust.runtime.text import listing


def prices_for(result: Clustering, found: Groups) -> Array:
    """(sites, colours of `found`). Each value must have been fitted, but a combination of them may be new."""
    fitted = result._terms.groups
    colours = _as_fitted(fitted, found)
    position = {colour: at for at, colour in enumerate(fitted.colours)}
    prices = result.prices[:, [position.get(colour, 0) for colour in colours]]
    if new := [at for at, colour in enumerate(colours) if colour not in position]:
        combinations = [colours[at] for at in new]
        if not result._terms.limits.bounded.overlap:
            warn(
                "No one in "
                + listing(map(Group, combinations))
                + " was fitted, and with "
                + Argument("intersect", True)
                + " each combination "
                "has its own range. Such rows are priced like the groups that share their values."
            )
        prices[:, new] = _combined(fitted, result.prices, combinations)
    return prices


def _as_fitted(fitted: Groups, found: Groups) -> list[tuple[Any, ...]]:
    """The colours of `found`, in the fitted columns and values."""
    if len(found.columns) != len(fitted.columns):
        raise InputError(f"The clustering has {len(fitted.columns)} group columns, but {len(found.columns)} are given.")
    order = order_by_name(found.columns, fitted.columns, "the group columns", "those that were fitted")
    columns = []
    for column, given in enumerate(order or range(len(found.columns))):
        values = fitted.values_of(column)
        known = {savable(value): value for value in values} | {value: value for value in values}
        own = [colour[given] if colour[given] in known else savable(colour[given]) for colour in found.colours]
        for value in own:
            if value not in known:
                raise unknown("group", value, values)
        columns.append([known[value] for value in own])
    return list(zip(*columns, strict=True))


def _combined(fitted: Groups, prices: Array, combinations: list[tuple[Any, ...]]) -> Array:
    """A colour's price is the sum of one price for each of its values, so the fitted colours' prices give those."""
    members = bounded_groups(fitted, np.ones(len(fitted.colours)), intersect=False).members
    values = [(column, value) for column in range(len(fitted.columns)) for value in fitted.values_of(column)]
    wanted = np.array([[colour[column] == value for column, value in values] for colour in combinations], dtype=float)
    combined = np.full((len(prices), len(combinations)), np.inf)
    for site, own in enumerate(prices):
        if (admitted := np.isfinite(own)).any():
            middle = own[admitted].mean()  # so that where the fitted colours leave a price open, it is a typical one
            by_value = np.linalg.lstsq(members.T[admitted], own[admitted] - middle)[0]
            barred = wanted @ ~members[:, admitted].any(1) > 0
            combined[site] = np.where(barred, np.inf, middle + wanted @ by_value)
    return combined
