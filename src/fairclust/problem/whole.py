"""Reading rows that stay whole: with fractional weights, with `Counts`, or with no places."""

from typing import Any

import numpy as np

from fairclust.problem.arrays import as_count, as_numbers, as_weights, as_whole, column_names
from fairclust.problem.counts import Counts
from fairclust.problem.current import distinct_sites
from fairclust.problem.degrees import latitude_first
from fairclust.problem.groups import read_groups
from fairclust.problem.metrics import HAVERSINE, PRECOMPUTED, Metric
from fairclust.problem.names import Names, row_labels
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.problem import Data
from fairclust.problem.reading import DEFAULT_CLUSTERS
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument


def has_fractions(weights: Any) -> bool:
    numbers = as_whole(as_numbers(weights, "weights"))
    return bool((numbers != np.floor(numbers)).any())


def read_whole_data(X: Any, groups: Any, metric: Metric, weights: Any) -> Data:
    X = latitude_first(X, "X") if metric == HAVERSINE else X
    return _data(metric.read(X, "X"), groups, weights, metric, features=column_names(X), row_labels=row_labels(X))


def read_placeless(groups: Any, weights: Any, n_clusters: Any, current: Any, rows: int | None, sizes: Any) -> Data:
    """Class lists: every distance is 0. `rows` is what the rules say, and `sizes` the limits that go by class."""
    if groups is not None:
        rows = len(groups) if isinstance(groups, Counts) else len(read_groups(groups)[1])
    elif weights is not None or current is not None:
        rows = len(distinct_sites(current)[1]) if weights is None else as_numbers(weights, "weights").size
    if not rows:
        raise InputError("With no X there must be something to balance: give each row's group, or a Mean rule.")
    count, names = _classes(n_clusters, current, sizes)
    if count > rows:
        raise InputError(Argument("n_clusters", count) + f" is more than the {rows:,} rows.")
    return _data(np.broadcast_to(0.0, (rows, count)), groups, weights, PRECOMPUTED, features=names, placeless=True)


def _classes(n_clusters: Any, current: Any, sizes: Any) -> tuple[int, Names]:
    """How many there are and, if today's classes or the size limits name them all, their names."""
    today = [] if current is None else [value for value in distinct_sites(current)[0] if value not in (None, -1)]
    labelled = [list(one) if isinstance(one, dict) else row_labels(one) for one in sizes]
    named = [list(labels) for labels in labelled if labels is not None]
    listed = [len(one) for one in sizes if np.ndim(one)]
    guesses = [*map(len, named), *listed, len(today), DEFAULT_CLUSTERS]
    count = next(filter(None, guesses)) if n_clusters is None else as_count(n_clusters, "n_clusters", 1)
    for names in named:
        if len(names) == count:
            return count, names
    if set(today) <= set(range(count)):
        return count, None
    if len(today) > count:
        raise InputError(
            Argument("current") + f" has {len(today)} classes, but " + Argument("n_clusters", count) + ". "
            "To say which of them stay, give " + Argument("capacity") + " for each of those by name."
        )
    return count, today + [f"new {number + 1}" for number in range(count - len(today))]


def _data(points: Any, groups: Any, weights: Any, metric: Metric, **known: Any) -> Data:
    rows, counts = points.shape[0], groups if isinstance(groups, Counts) else None
    people = None if weights is None else as_weights(weights, rows, "weights")
    if counts is None:
        found, colours = read_groups(groups, rows)
    else:
        counts.check_rows(rows)
        counts = counts if people is None else counts.times(people)
        found, colours, people = counts.groups, np.zeros(rows, dtype=np.int16), counts.total
    everyone = PeopleInMemory(Block(points, colours, people), len(found.colours))
    return Data(everyone, found, metric, whole=True, counts=counts, **known)
