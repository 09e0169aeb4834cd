"""Travel tables, long (a row per pair) or wide (a column per site), as a rows x sites matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
import scipy.sparse as sp

from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.files.tables.travel_checks import check_spellings, check_units, distance_column
from fairclust.files.tables.travel_ids import Coded, coded_ids, id_key, ids_among
from fairclust.files.tables.travel_pairs import from_long, only_pairs
from fairclust.problem.arrays import Array
from fairclust.problem.sparse_distances import SparseDistances
from fairclust.runtime.text import listing

_MEASURE = re.compile(r"dist|time|dur|min|sec|km|mile|met(er|re)|cost|length|travel", re.I)
_SITE = re.compile(r"site|school|dest|^to|facility|cent(er|re)|name", re.I)
_EDGE = 6


@dataclass(frozen=True, eq=False)
class TravelTable:
    distances: Any  # (people's rows, sites), in which inf forbids a pair; `SparseDistances` if few pairs are listed
    placeable: Array  # (people's rows,) whether it has a distance to any site
    sites: list[str]
    id_column: int  # in the people's table


def read_travel(
    travel: Table, people: Table, sites: Sequence[str] | None, id_name: str | None, long: Sequence[str] | None
) -> TravelTable:
    """`long` names a long table's columns (id, site, distance). Otherwise the values that the files share tell."""
    origins = [travel.column(long[0])] if long else _id_columns(travel)
    id_column, origin = _matching_ids(travel, people, origins, id_name)
    own, theirs = coded_ids(people, id_column), coded_ids(travel, origin)
    times = np.bincount(theirs.codes)
    if long or times[times > 1].sum() > len(travel) / 2 or (sites and _site_column(travel, sites, origin) is not None):
        site, measure = map(travel.column, long[1:]) if long else _long_columns(travel, sites, origin)
        names, listed = from_long(*only_pairs(travel, theirs, own, site), site, measure, sites)
        shape = f"sites in {travel.names[site]!r} and distances in {travel.names[measure]!r}"
    else:
        names, listed = _from_wide(travel, theirs, origin, sites)
        shape = "a column for each site"
    if not (long and id_name):
        travel.source.note(
            f"read with {shape}; its {travel.names[origin]!r} matches {people.names[id_column]!r} in "
            f"{people.source.name} (see --id and --distance-columns)."
        )
    rows = own.positions_in(theirs.values)
    distances, given, placeable = _for_people(people, listed, rows)
    if absent := int((rows >= 0).sum()) * len(names) - given:
        travel.source.note(f"{absent:,} pairs have no distance, so nobody is sent that way.")
        unused = np.setdiff1d(np.flatnonzero(_sites_given(listed)), rows)
        if strangers := [name for name in theirs.values.gather(unused) if name]:
            travel.source.note(f"these ids are not in {people.source.name}: {listing(map(repr, strangers))}.")
    return TravelTable(distances, placeable, names, id_column)


def _sites_given(listed: Any) -> Array:
    return np.diff(listed.indptr) if sp.issparse(listed) else (~np.isnan(listed)).sum(1)


def _for_people(people: Table, listed: Any, rows: Array) -> tuple[Any, int, Array]:
    """These `rows` of the table, where -1 has no distances; how many pairs are given; and which rows can be placed."""
    given = int(_sites_given(listed)[rows[rows >= 0]].sum())
    if not sp.issparse(listed):
        people.source.check_size(len(rows), listed.shape[1])
        distances = listed[rows]
        distances[np.isnan(distances) | (rows < 0)[:, None]] = np.inf
        return distances, given, np.isfinite(distances).any(1)
    people.source.check_cells(given)
    listed.resize(listed.shape[0] + 1, listed.shape[1])  # an empty last row
    table = SparseDistances(listed[rows])
    finite = np.r_[0, np.cumsum(np.isfinite(table.pairs.data), dtype=np.int32)]
    return table.dense_if_small(), given, np.diff(finite[table.pairs.indptr]) > 0


def _id_columns(travel: Table) -> list[int]:
    """Where ids may be: of a wide table, only the first and last columns are searched."""
    width = len(travel.names)
    return [at for at in range(width) if not _EDGE <= at < width - _EDGE]


def _matching_ids(travel: Table, people: Table, origins: Sequence[int], id_name: str | None) -> tuple[int, int]:
    """The two columns that share the most values; among equals, those of the same name, then the leftmost."""
    readable = [at for at, kind in enumerate(people.frame.dtypes) if not kind.is_nested() and kind != pl.Binary]
    columns = [people.column(id_name)] if id_name else readable
    head = people.take(np.arange(len(people)) < 5000)
    own = {at: set(map(id_key, head.text(at).drop_nulls().unique())) - {""} for at in columns}
    theirs = {at: ids_among(travel, at, set().union(*own.values())) for at in origins}

    def fit(pair: tuple[int, int]) -> tuple[float, bool]:
        shared = len(own[pair[0]] & theirs[pair[1]])
        same_name = value_key(people.names[pair[0]]) == value_key(travel.names[pair[1]])
        # A table for a map may leave out its empty units, which can be most.
        expected = min(len(own[pair[0]]), len(theirs[pair[1]])) if id_name else len(own[pair[0]])
        enough = shared > expected / 2 or bool(id_name and same_name)
        return shared * enough * (1.1 if same_name else 1), same_name

    best = max(((mine, other) for mine in columns for other in origins), key=fit)
    if not fit(best)[0]:
        what = f"the values of {id_name!r}" if id_name else "the ids"
        raise travel.source.error(
            f"no column holds {what} in {people.source.name}. A travel table has a row for each id and a column for "
            "each site, or a row for each pair. Name the columns with --id and --distance-columns."
        )
    return best


def _site_column(travel: Table, sites: Sequence[str], origin: int) -> int | None:
    if all(travel.find(site) for site in sites):
        return None
    keys = set(map(id_key, sites))
    columns = [at for at in _id_columns(travel) if at != origin]
    return next((at for at in columns if len(ids_among(travel, at, keys)) > len(keys) / 2), None)


def _long_columns(travel: Table, sites: Sequence[str] | None, origin: int) -> tuple[int, int]:
    def only(columns: list[int], hint: re.Pattern[str], what: str) -> int:
        named = [at for at in columns if hint.search(travel.names[at])]
        if len(columns) != 1 and len(named) != 1:
            raise travel.source.error(
                f"cannot tell which of {listing(map(repr, travel.names))} holds the {what}. "
                "Give --distance-columns ID,SITE,DISTANCE."
            )
        return (named or columns)[0]

    others = [at for at in range(len(travel.names)) if at != origin and travel.names[at]]
    site = _site_column(travel, sites, origin) if sites else None
    if site is None:
        site = only([at for at in others if at not in travel.numeric_columns] or others, _SITE, "sites")
    return site, only([at for at in others if at != site and at in travel.numeric_columns], _MEASURE, "distances")


def _distances_by_column(travel: Table, columns: Sequence[int]) -> Array:
    """A note that holds for many sites is given once."""
    own = replace(travel, source=replace(travel.source, notes=[]))
    matrix = np.column_stack([distance_column(own, column) for column in columns])
    alike: dict[str, list[str]] = {}
    for note in own.source.notes:
        alike.setdefault(re.sub(r"'.*'|[\d.]+", "", note), []).append(note)
    for first, *others in alike.values():
        travel.source.notes.append(f"{first} The same holds for other sites." if others else first)
    return matrix


def _from_wide(travel: Table, origins: Coded, origin: int, sites: Sequence[str] | None) -> tuple[list[str], Array]:
    """The sites, and the distances for each of the distinct `origins`: NaN where none is given."""
    if (repeated := ((np.bincount(origins.codes) > 1) & (origins.values != "").to_numpy())[origins.codes]).any():
        raise travel.fault(repeated, origin, "A wide table has one row for each id.")
    chosen = sites is not None
    if sites is None:
        sites = [travel.names[at] for at in travel.numeric_columns if at != origin and travel.names[at]]
        travel.source.note(f"the sites are its columns {listing(map(repr, sites))}. To choose some, give --sites.")
    if not sites:
        raise travel.source.error("it has no columns of distances.")
    columns = [travel.column(site) for site in sites]
    matrix = _distances_by_column(travel, columns)
    check_units(travel, columns)
    used = {origin, *columns}
    unused = [travel.names[at] for at in travel.numeric_columns if at not in used and travel.names[at]]

    def reached_from(name: str) -> Array:
        return travel.text(travel.find(name)[0]).str.contains(r"\d").fill_null(False).to_numpy()

    check_spellings(travel, sites, lambda at: ~np.isnan(matrix[:, at]), unused if chosen else sites, reached_from)
    if unused:
        travel.source.note(f"left out, as they are not among the sites: {listing(map(repr, unused))}.")
    firsts = np.unique(origins.codes, return_index=True)[1]
    return list(sites), matrix if len(firsts) == len(matrix) else matrix[firsts]
