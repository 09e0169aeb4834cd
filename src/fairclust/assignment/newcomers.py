"""Placing people who were not in the input: each goes where cost plus price is least."""

from typing import Any

import numpy as np

from fairclust.assignment.group_prices import prices_for
from fairclust.assignment.passes import SiteCosts, cheapest
from fairclust.problem.arrays import Array, column_names, take_columns
from fairclust.problem.degrees import names_axes, refuse_swapped
from fairclust.problem.groups import read_groups
from fairclust.problem.metrics import HAVERSINE
from fairclust.problem.names import are_positions, columns_by_name, warn_of_row_order
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.result import Clustering
from fairclust.problem.sites import in_columns
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Row


def read_newcomers(result: Clustering, X: Any) -> tuple[Array, Array]:
    """The rows of X in the columns that were fitted, and the result's sites as its metric takes them."""
    terms, fitted = result._terms, "those that were fitted"
    if result.centers is None:
        assert result.center_indices is not None
        columns = result.center_indices
        used = None if are_positions(terms.features) else [(terms.features or [])[column] for column in columns]
        if used is not None and all((column_names(X) or []).count(name) == used.count(name) == 1 for name in used):
            X, columns = take_columns(X, list(map((column_names(X) or []).index, used))), np.arange(len(used))
        else:
            X = columns_by_name(X, terms.features, "X", fitted, spare=True)
        points = terms.metric.read(X, "X")
        if points.shape[1] <= columns.max():
            raise InputError(
                Argument("X") + f" has {points.shape[1]} columns, but needs one for each site, as when it was fitted."
            )
        return points, columns[:, None].astype(float)
    X = in_columns(X, terms.features, terms.metric, "X", fitted, spare=True)
    points = terms.metric.read(X, "X").astype(float, copy=False)
    if points.shape[1] != result.centers.shape[1]:
        raise InputError(
            Argument("X")
            + f" has {points.shape[1]} columns, but the centers have {result.centers.shape[1]}. They must match."
        )
    if terms.metric == HAVERSINE and names_axes(terms.features) and are_positions(column_names(X)):
        refuse_swapped(result.centers, points, "X")
    return points, result.centers


def place(result: Clustering, X: Any, groups: Any) -> tuple[Array, Array]:
    """Each newcomer's cluster, and the distance to it. With `groups` None where there were several, the nearest.

    Each row is placed on its own, so no share and no size is guaranteed.
    """
    terms = result._terms
    points, sites = read_newcomers(result, X)
    if groups is None:
        colours = np.zeros(points.shape[0], dtype=np.int16)
        prices = result.prices if len(terms.groups.colours) == 1 else np.zeros((len(sites), 1))
    else:
        found, colours = read_groups(groups, points.shape[0])
        warn_of_row_order({"X": X, "groups": groups})
        prices = prices_for(result, found)

    def choose(block: Block) -> tuple[Array, Array]:
        labels, paid = cheapest(block, SiteCosts(terms.metric, sites, terms.objective.squared, terms.reach), prices)
        if (far := np.isinf(paid)).any():  # beyond the radius the prices say nothing
            labels[far], paid[far] = cheapest(block.take(far), SiteCosts(terms.metric, sites), 0 * prices)
        if np.isinf(paid).any():
            raise InputError(
                Row(block.start + int(paid.argmax())) + " cannot go to any cluster: every pair is forbidden."
            )
        return labels.astype(np.int32), np.sqrt(paid) if terms.objective.squared else paid

    labels, distances = zip(*PeopleInMemory(Block(points, colours), prices.shape[1]).map(choose), strict=True)
    return np.concatenate(labels), np.concatenate(distances)
