"""Placing people who were not in the input: each goes where cost plus price is least."""

from typing import Any

import numpy as np

from fairclust.assignment.group_prices import prices_for
from fairclust.assignment.passes import SiteCosts, cheapest
from fairclust.problem.arrays import Array, column_names, take_columns
from fairclust.problem.counts import Counts
from fairclust.problem.degrees import names_axes, refuse_swapped
from fairclust.problem.groups import read_groups
from fairclust.problem.metrics import HAVERSINE
from fairclust.problem.names import are_positions, columns_by_name, warn_of_row_order
from fairclust.problem.people import Block, PeopleInMemory, block_starts
from fairclust.problem.result import Clustering, Terms
from fairclust.problem.sites import in_columns
from fairclust.runtime.errors import InputError, warn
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


def _tell_what_prices_miss(terms: Terms, groups: Any) -> None:
    if terms.refuses_newcomers:
        raise InputError(
            f"Prices cannot place newcomers in this plan, as {terms.unpriced}. Solve again with everyone, and keep "
            "those who are placed where they are, with the rule Fixed."
        )
    by_counts = terms.whole is not None and terms.whole.by_counts
    if by_counts and groups is not None and not isinstance(groups, Counts):
        if terms.whole is not None and terms.whole.people_prices is not None:
            raise InputError("The groups of this plan overlap, so give the newcomers' groups as Counts too.")
        warn("This plan kept units of several groups whole, but these rows go by their own group. Counts would not.")
    if terms.unpriced is not None:
        warn(f"Rows are placed by distance and price alone, which does not reproduce this plan: {terms.unpriced}.")


def _place_units(result: Clustering, points: Array, sites: Array, counts: Counts) -> tuple[Array, Array]:
    """Each row pays the prices of its people's groups."""
    terms, found = result._terms, []
    counts.check_rows(points.shape[0])
    besides = None if terms.whole is None else terms.whole.people_prices
    if besides is None and counts.overlap:
        raise InputError("The groups of this plan add up to everyone, but those of these Counts do not.")
    prices = prices_for(result, counts.groups)
    shares = np.divide(counts.table, counts.total[:, None], out=np.zeros(counts.shape), where=counts.total[:, None] > 0)
    starts = block_starts(len(counts), len(sites))
    for rows in (slice(at, at + starts.step) for at in starts):
        distances = terms.metric.distances(points[rows], sites)
        barred = (shares[rows] @ np.isinf(prices).T > 0) | (distances > terms.reach)
        paid = terms.objective.costs(distances) + shares[rows] @ np.where(np.isinf(prices), 0, prices).T
        paid = np.where(barred, np.inf, paid if besides is None else paid + besides)
        labels = np.where(barred.all(1), distances.argmin(1), paid.argmin(1))
        found.append((labels.astype(np.int32), distances[np.arange(len(labels)), labels]))
    labels, trips = map(np.concatenate, zip(*found, strict=True))
    if np.isinf(trips).any():
        raise InputError(f"Row {np.isinf(trips).argmax()} cannot go to any cluster: every pair is forbidden.")
    return labels, trips


def place(result: Clustering, X: Any, groups: Any) -> tuple[Array, Array]:
    """Each newcomer's cluster, and the distance to it. With `groups` None where there were several, the nearest.

    Each row is placed on its own, so no share and no size is guaranteed.
    """
    terms = result._terms
    _tell_what_prices_miss(terms, groups)
    points, sites = read_newcomers(result, X)
    if isinstance(groups, Counts):
        return _place_units(result, points, sites, groups)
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
