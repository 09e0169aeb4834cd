"""A long travel table, with a row for each pair. Only the pairs that it lists take memory."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from fairclust.files.tables.cells import value_key
from fairclust.files.tables.table import Table
from fairclust.files.tables.travel_checks import check_spellings, distance_column
from fairclust.files.tables.travel_ids import Coded, coded_ids, id_key
from fairclust.problem.arrays import Array
from fairclust.runtime.text import listing


def only_pairs(travel: Table, theirs: Coded, own: Coded, site: int) -> tuple[Table, Coded]:
    """A row of totals or units names neither a site nor anyone."""
    kept = theirs.values.is_in(own.values.implode()).to_numpy()[theirs.codes]
    if kept.all():
        return travel, theirs
    sites = coded_ids(travel.take(~kept), site)
    kept[~kept] = (sites.values != "").to_numpy()[sites.codes]
    return (travel, theirs) if kept.all() else (travel.take(kept), Coded(theirs.values, theirs.codes[kept]))


def from_long(
    travel: Table, origins: Coded, site: int, measure: int, sites: Sequence[str] | None
) -> tuple[list[str], sp.csr_array]:
    """The sites, and the distances that are given for each of the distinct `origins`."""
    spelled = _site_names(travel, site)
    found = spelled.values.to_list()
    names = list(sites or found)
    key = id_key if len(set(map(id_key, found))) == len(found) else value_key
    position, known = {key(name): at for at, name in enumerate(names)}, set(map(key, found))
    if lacking := [name for name in names if key(name) not in known]:
        raise travel.source.error(f"it has no distances to {listing(map(repr, lacking))}.")
    travel.source.check_size(0, len(names))
    columns = np.array([position.get(key(name), -1) for name in found], dtype=np.int32)[spelled.codes]
    rows, values = origins.positions_in(origins.values), distance_column(travel, measure)
    given = (rows >= 0) & ~np.isnan(values)
    listed = _pairs_once(
        travel, measure, given & (columns >= 0), (values, rows, columns), (len(origins.values), len(names))
    )
    unlisted = [name for name in found if not sites or key(name) not in position]

    def reached_from(name: str) -> Array:
        return np.isin(np.arange(listed.shape[0]), rows[given & (spelled.codes == found.index(name))])

    def has_distance(at: int) -> Array:
        return np.isin(np.arange(listed.shape[0]), rows[given & (columns == at)])

    check_spellings(travel, names, has_distance, unlisted, reached_from)
    if sites and unlisted:
        travel.source.note(f"left out, as they are not among the sites: {listing(map(repr, unlisted))}.")
    return names, listed


def _site_names(travel: Table, site: int) -> Coded:
    spelled = travel.labels(site, groups=False)
    if spelled.null_count():
        raise travel.fault(spelled.is_null().to_numpy(), site, "Every row needs a site.")
    return Coded.of(spelled)


def _pairs_once(travel: Table, measure: int, used: Array, entries: tuple, shape: tuple[int, int]) -> sp.csr_array:
    """The `used` (distance, row, column) entries. A pair may come again, but only with the same distance."""
    values, rows, columns = entries if used.all() else (part[used] for part in entries)
    listed = sp.csr_array((values, (rows, columns)), shape=shape)
    if listed.nnz == len(values):
        return listed
    pairs = (rows.astype(np.int64) * shape[1] + columns)[::-1]
    _, from_end, which = np.unique(pairs, return_index=True, return_inverse=True)
    last, differs = len(values) - 1 - from_end, np.zeros(len(used), dtype=bool)
    differs[used] = values != values[last][which[::-1]]
    if differs.any():
        raise travel.fault(differs, measure, "A later row gives the same pair another distance.")
    return sp.csr_array((values[last], (rows[last], columns[last])), shape=shape)
