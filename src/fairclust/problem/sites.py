"""Places in the same columns as other places, and values for each site."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, as_numbers, as_whole, column_names
from fairclust.problem.degrees import latitude_first, names_axes
from fairclust.problem.groups import as_python
from fairclust.problem.metrics import HAVERSINE, Metric
from fairclust.problem.names import (
    Names,
    are_positions,
    by_position,
    columns_by_name,
    order_by_name,
    row_labels,
)
from fairclust.runtime.errors import InputError, warn
from fairclust.runtime.messages import Argument, Site
from fairclust.runtime.text import listing


def in_columns(table: Any, features: Names, metric: Metric, name: str, other: str, *, spare: bool = False) -> Any:
    """`table` with its columns in the order of `features`, which `other` describes."""
    names = column_names(table)
    if metric == HAVERSINE and names is not None and len(names) == 2 and set(names) != set(features or ()):
        table = latitude_first(table, name)
        if names_axes(column_names(table)) and names_axes(features):  # such as home_lat beside school_lat
            return table
    return columns_by_name(table, features, name, other, spare=spare)


def per_site(
    values: Any, name: str, sites: int, names: Names = None, *, whole: bool, default: float | None = None
) -> Array:
    """One non-negative number for all sites (length 1) or one for each.

    `default` holds if `values` is None, and at the sites that a mapping leaves out. If it is inf, any value may be.
    """
    numbers = as_numbers(default if values is None else _in_site_order(values, name, sites, names, default), name)
    if numbers.ndim and numbers.ravel().shape != (sites,):
        raise InputError(
            Argument(name) + f" has {numbers.size:,} values for {sites:,} sites. Give one number, or one per site."
        )
    flat = as_whole(numbers.ravel()) if whole else numbers.ravel().astype(float)
    bad = np.isnan(flat) | (flat < 0) | (np.isinf(flat) & (default != np.inf)) | ((flat != np.floor(flat)) & whole)
    if bad.any():
        site = int(bad.argmax())
        where = " for " + _site(site, names) if numbers.ndim else ""
        kind = "a whole number" if whole else "a finite number"
        raise InputError(Argument(name) + f" is {flat[site]:.15g}" + where + f". It must be {kind}, zero or more.")
    return flat


def _site(position: int, names: Names) -> Site:
    return Site(position, None if names is None else as_python(names[position]))


def _in_site_order(values: Any, name: str, sites: int, names: Names, default: float | None) -> Any:
    if isinstance(values, Mapping):
        given = by_position(values, names, sites, name)
        if default is None and len(given) < sites:
            lacking = (_site(site, names) for site in range(sites) if site not in given)
            raise InputError(Argument(name) + " has no value for " + listing(lacking) + ".")
        return [given.get(site, default) for site in range(sites)]
    columns = column_names(values)
    labels = columns if columns is not None and len(values) == 1 < len(columns) else row_labels(values)
    order = order_by_name(labels, names, f"the sites in {name}", "the sites' names")
    return values if order is None else as_numbers(values, name).ravel()[order]


def warn_of_site_order(values: Mapping[str, Any], *, numbered: bool) -> None:
    """For sites without names, whose values go by position: warn where the values' own labels speak against that.

    If the sites are `numbered` by an index of their own, values with those numbers go by them, and need no warning.
    """
    labelled = {name: list(labels) for name, own in values.items() if (labels := row_labels(own)) is not None}
    if numbered:
        labelled = {name: labels for name, labels in labelled.items() if set(labels) != set(range(len(labels)))}
    for name, labels in labelled.items():
        rivals = {"the sites' positions": list(range(len(labels)))} | {
            f"those in {own}": labelled[own] for own in labelled
        }
        for other, rival in rivals.items():
            if labels != rival and len(labels) == len(rival) and set(labels) == set(rival):
                warn(
                    f"The index labels in {name} are {listing(labels)}, but {other} are {listing(rival)}. The sites "
                    f"have no names, so {name} is taken in the order given. If that is right, pass an array."
                )
                return


def kept_names(names: Names) -> tuple[Any, ...] | None:
    """The sites' names as a result keeps them: None if they only number the sites."""
    return None if names is None or are_positions(names) else tuple(names)
