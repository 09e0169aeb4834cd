"""Travel tables, long (a row per pair) or wide (a column per site), as a rows x sites matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.files.tables.travel_checks import check_spellings, check_units
from fairclust.problem.arrays import Array
from fairclust.runtime.text import listing

_MEASURE = re.compile(r"dist|time|dur|min|sec|km|mile|met(er|re)|cost|length|travel", re.I)
_SITE = re.compile(r"site|school|dest|^to|facility|cent(er|re)|name", re.I)
_EDGE = 6


@dataclass(frozen=True, eq=False)
class TravelTable:
    distances: Array  # (people's rows, sites): inf forbids a pair, and a row of NaN is not in the travel table
    sites: list[str]
    id_column: int  # in the people's table


def read_travel(
    travel: Table, people: Table, sites: Sequence[str] | None, id_name: str | None, long: Sequence[str] | None
) -> TravelTable:
    """`long` names a long table's columns (id, site, distance). Otherwise the values that the files share tell."""
    origins = [travel.column(long[0])] if long else _id_columns(travel)
    id_column, origin = _matching_ids(travel, people, origins, id_name)
    own, theirs = _keys(people, id_column), _keys(travel, origin)
    if long or theirs.is_duplicated().mean() > 0.5 or (sites and _site_column(travel, sites, origin) is not None):  # type: ignore[operator]
        site, measure = map(travel.column, long[1:]) if long else _long_columns(travel, sites, origin)
        # A row of totals or units names neither a site nor anyone.
        pairs = (theirs.is_in(own.unique().implode()) | (_keys(travel, site) != "")).to_numpy()
        ids, names, matrix = _from_long(travel.take(pairs), theirs.filter(pairs), site, measure, sites)
        shape = f"sites in {travel.names[site]!r} and distances in {travel.names[measure]!r}"
    else:
        ids, names, matrix = _from_wide(travel, theirs, origin, sites)
        shape = "a column for each site"
    if not (long and id_name):
        travel.source.note(
            f"read with {shape}; its {travel.names[origin]!r} matches {people.names[id_column]!r} in "
            f"{people.source.name} (see --id and --distance-columns)."
        )
    rows = _positions(own, ids)
    people.source.check_size(len(rows), len(names))
    distances = matrix[rows]
    if absent := int(np.isnan(distances[rows >= 0]).sum()):
        travel.source.note(f"{absent:,} pairs have no distance, so nobody is sent that way.")
        if strangers := [ids[at] for at in np.setdiff1d(np.arange(len(ids)), rows) if ids[at]]:
            travel.source.note(f"these ids are not in {people.source.name}: {listing(map(repr, strangers))}.")
    distances[np.isnan(distances)] = np.inf
    distances[rows < 0] = np.nan
    return TravelTable(distances, names, id_column)


def _id_columns(travel: Table) -> list[int]:
    """Where ids may be: of a wide table, only the first and last columns are searched."""
    width = len(travel.names)
    return [at for at in range(width) if not _EDGE <= at < width - _EDGE]


def _key(text: str) -> str:
    # A spreadsheet strips the zeros from 00123 in one file and not in the other.
    key = value_key(text)
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def _keys(table: Table, column: int) -> pl.Series:
    text = table.text(column).fill_null("")
    keys = {value: _key(value) for value in text.unique()}
    if len(set(keys.values())) < len({value_key(value) for value in keys}):  # 01 and 1 are both in use
        keys = {value: value_key(value) for value in keys}
    return text.replace_strict(keys)


def _positions(keys: pl.Series, among: Sequence[str]) -> Array:
    """The position of each key, or -1."""
    return keys.replace_strict({key: at for at, key in enumerate(among) if key}, default=-1).to_numpy()


def _matching_ids(travel: Table, people: Table, origins: Sequence[int], id_name: str | None) -> tuple[int, int]:
    """The two columns that share the most values; among equals, those of the same name, then the leftmost."""
    readable = [at for at, kind in enumerate(people.frame.dtypes) if not kind.is_nested() and kind != pl.Binary]
    columns = [people.column(id_name)] if id_name else readable
    head = people.take(np.arange(len(people)) < 5000)
    own = {at: set(map(_key, head.text(at).drop_nulls().unique())) - {""} for at in columns}
    theirs = {at: set(_keys(travel, at).unique()) for at in origins}

    def fit(pair: tuple[int, int]) -> tuple[float, bool]:
        shared = len(own[pair[0]] & theirs[pair[1]])
        same_name = value_key(people.names[pair[0]]) == value_key(travel.names[pair[1]])
        return shared * (shared > len(own[pair[0]]) / 2) * (1.1 if same_name else 1), same_name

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
    keys = set(map(_key, sites))
    columns = [at for at in _id_columns(travel) if at != origin]
    return next((at for at in columns if len(keys & set(_keys(travel, at).unique())) > len(keys) / 2), None)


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


def _distances(travel: Table, column: int) -> Array:
    values = travel.numbers(column, infinite=True)
    if (values < 0).any():
        raise travel.fault(values < 0, column, "A distance is zero or more. Leave it empty to forbid the pair.")
    return values


def _distances_by_column(travel: Table, columns: Sequence[int]) -> Array:
    """A note that holds for many sites is given once."""
    own = replace(travel, source=replace(travel.source, notes=[]))
    matrix = np.column_stack([_distances(own, column) for column in columns])
    alike: dict[str, list[str]] = {}
    for note in own.source.notes:
        alike.setdefault(re.sub(r"'.*'|[\d.]+", "", note), []).append(note)
    for first, *others in alike.values():
        travel.source.notes.append(f"{first} The same holds for other sites." if others else first)
    return matrix


def _from_long(
    travel: Table, origins: pl.Series, site: int, measure: int, sites: Sequence[str] | None
) -> tuple[list[str], list[str], Array]:
    spelled = travel.labels(site, groups=False)
    if spelled.null_count():
        raise travel.fault(spelled.is_null().to_numpy(), site, "Every row needs a site.")
    found = spelled.unique(maintain_order=True).to_list()
    names, ids = list(sites or found), origins.unique(maintain_order=True).to_list()
    key = _key if len(set(map(_key, found))) == len(found) else value_key
    if lacking := [name for name in names if key(name) not in set(map(key, found))]:
        raise travel.source.error(f"it has no distances to {listing(map(repr, lacking))}.")
    travel.source.check_size(len(ids), len(names))
    rows = _positions(origins, ids)
    columns = _positions(spelled.replace_strict({name: key(name) for name in found}), list(map(key, names)))
    values, used = _distances(travel, measure), (columns >= 0) & (rows >= 0)
    matrix = np.full((len(ids), len(names)), np.nan)
    matrix[rows[used], columns[used]] = values[used]
    if (differs := used & ~np.isnan(values) & (matrix[rows, columns] != values)).any():
        raise travel.fault(differs, measure, "A later row gives the same pair another distance.")
    listed = set(map(key, sites or ()))
    unlisted = [name for name in found if key(name) not in listed]

    def reached_from(name: str) -> Array:
        return np.isin(np.arange(len(ids)), rows[(spelled == name).to_numpy() & ~np.isnan(values)])

    check_spellings(travel, names, matrix, unlisted, reached_from)
    if sites and unlisted:
        travel.source.note(f"left out, as they are not among the sites: {listing(map(repr, unlisted))}.")
    return ids, names, matrix


def _from_wide(
    travel: Table, origins: pl.Series, origin: int, sites: Sequence[str] | None
) -> tuple[list[str], list[str], Array]:
    if (repeated := (origins.is_duplicated() & (origins != "")).to_numpy()).any():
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

    check_spellings(travel, sites, matrix, unused if chosen else sites, reached_from)
    if unused:
        travel.source.note(f"left out, as they are not among the sites: {listing(map(repr, unused))}.")
    return origins.to_list(), list(sites), matrix
