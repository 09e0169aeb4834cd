"""A result as a plan to be scored, with the rules that it was made under."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.analysis.comparison import NOT_ITS_DATA, Trips, compare_with_nearest
from fairclust.analysis.scoring import Criteria, Score
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounded
from fairclust.problem.people import PeopleInMemory
from fairclust.problem.problem import Data, Problem
from fairclust.problem.result import Clustering
from fairclust.problem.sites import in_columns
from fairclust.problem.whole import read_whole_data
from fairclust.rules.rule import Setting
from fairclust.runtime.errors import InputError
from fairclust.whole.reading import measure_to, read_row_job

_ANSWERS = ("yes", "no", "y", "n", "true", "false")
_SAME_TRAVEL = 1e-6  # relative: single precision would not tell them apart


def setting_of(result: Clustering) -> Setting | None:
    """None unless the result was made of whole rows."""
    whole = result._terms.whole
    return None if whole is None or whole.asked is None else whole.asked[0]


def site_positions(result: Clustering) -> Array:
    """Where each of the result's clusters is among the sites that its scores go by."""
    if setting_of(result) is None or result.center_indices is None:
        return np.arange(len(result.counts))
    return result.center_indices


def group_labels(bounded: Bounded) -> tuple[str, ...]:
    """For a reader, to whom 'yes' or 'B' says nothing without its column."""
    labels = []
    for group, (column, name) in enumerate(zip(bounded.columns, bounded.names, strict=True)):
        bare = isinstance(name, str) and (name.casefold() in _ANSWERS or (bounded.overlap and len(name) < 3))
        labels.append(f"{column}: {name}" if bare and isinstance(column, str) else bounded.label(group))
    return tuple(labels)


def score_result(result: Clustering, X: Any, groups: Any, candidates: Array | None = None) -> Score:
    """`X` and `groups` are those from which `result` was made.

    Without the `candidates`' coordinates, only the trips to the plan's sites and today's are known.
    """
    terms, positions = result._terms, site_positions(result)
    group_names = group_labels(terms.limits.bounded)
    if terms.whole is None or terms.whole.asked is None:
        return Score(_criteria_of_people(result, X, groups, group_names), np.asarray(result.labels, dtype=np.int64))
    setting, rules = terms.whole.asked
    if setting.placeless:
        return Score(Criteria(setting, rules, group_names, _no_distances), positions[result.labels])
    data = read_points(result, X, groups)
    if result.centers is None:
        measure = measure_to(data, np.arange(setting.sites, dtype=float)[:, None])
    else:
        measure = _to_known_sites(data, result) if candidates is None else measure_to(data, candidates)
    score = Score(Criteria(setting, rules, group_names, measure), positions[result.labels])
    _check_travel(result, score)
    return score


def as_trips(score: Score, result: Clustering) -> Trips:
    """The rows that have people, at the result's clusters; -1 for a site that is not among those."""
    people = score.criteria.setting.people
    rows, cluster_of = np.flatnonzero(people), np.full(score.criteria.setting.sites, -1)
    cluster_of[site_positions(result)] = np.arange(len(result.counts))
    labels = score.labels[rows]
    return Trips(
        rows, np.where(labels >= 0, cluster_of[np.maximum(labels, 0)], -1), people[rows], score.distances[rows]
    )


def read_points(result: Clustering, X: Any, groups: Any) -> Data:
    terms, setting = result._terms, setting_of(result)
    if X is None:
        raise InputError(NOT_ITS_DATA + ".")
    X = in_columns(X, terms.features, terms.metric, "X", "those of the result", spare=True)
    data = read_whole_data(X, groups, terms.metric, None)
    columns = result.centers.shape[1] if result.centers is not None else None if setting is None else setting.sites
    if data.people.rows != len(result.labels) or columns not in (None, data.people.features):
        raise InputError(NOT_ITS_DATA + ".")
    return data


def _no_distances(rows: Array, sites: Array) -> Array:
    return np.zeros((len(rows), len(sites)))


def site_places(result: Clustering) -> Array:
    """(sites, features) for a result with centers; NaN for a candidate that serves neither today nor in the plan."""
    centers, setting, whole = np.asarray(result.centers), setting_of(result), result._terms.whole
    places = np.full((len(centers) if setting is None else setting.sites, centers.shape[1]), np.nan)
    places[site_positions(result)] = centers
    for site, place in (whole.shut if whole is not None and whole.shut else {}).items():
        places[site] = place
    return places


def _to_known_sites(data: Data, result: Clustering) -> Any:
    places = site_places(result)
    known = np.isnan(places).sum(1) == 0
    measure, position = measure_to(data, places[known]), known.cumsum() - 1
    return lambda rows, own: np.where(known[own], measure(rows, position[own]), np.nan)


def _check_travel(result: Clustering, score: Score) -> None:
    terms, people = result._terms, score.criteria.setting.people
    assert terms.whole is not None
    trips = np.where(people > 0, score.distances, 0)
    travel = trips.max() if terms.objective.radius else people @ terms.objective.costs(trips)
    if not np.isclose(travel + (terms.opening_cost or 0), terms.whole.travel or 0, rtol=_SAME_TRAVEL, atol=0):
        raise InputError(NOT_ITS_DATA + ", with the rows in that order.")


def _criteria_of_people(result: Clustering, X: Any, groups: Any, group_names: tuple[str, ...]) -> Criteria:
    """For a result that was free to split rows, if it split none."""
    terms, data = result._terms, compare_with_nearest(result, X, groups).data
    if split := int(((result.allocation > 0).sum(1) > 1).sum()):
        raise InputError(
            f"A map of zones and the editor give each row one site, and this plan splits {split:,} rows. "
            "Solve it with rows that stay whole."
        )
    rows = replace(data.table, weights=np.asarray(result.allocation.sum(1), dtype=float))
    data = replace(data, people=PeopleInMemory(rows, len(data.groups.colours)))
    sites = result.centers if result.centers is not None else np.asarray(result.center_indices, dtype=float)[:, None]
    problem = Problem(data, terms.objective, sites, terms.limits, np.zeros(len(sites)), len(sites))
    job = read_row_job(problem, allowance=result.max_violation)
    return Criteria(job.setting, job.rules, group_names, job.measure)
