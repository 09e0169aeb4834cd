"""Units of nobody: parks, lakes and rocks. Zones pass through them, so they stay, though tables say little of them."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.people import CompleteRows, rows_of_nobody
from fairclust.cli.inputs.units import UnitRows
from fairclust.geometry.borders import nearest_pairs
from fairclust.problem.adjacency import NO_ROW, Adjacency
from fairclust.problem.arrays import Array
from fairclust.problem.counts import Counts
from fairclust.runtime.text import listing


def need_no_place(units: UnitRows) -> Array | None:
    """(table rows,) a mask, if there is a map."""
    if units.district is None:
        return None
    return rows_of_nobody(units.request, units.table) if units.counts is None else units.counts.total == 0


def emptied(units: UnitRows, gaps: CompleteRows) -> UnitRows:
    """Under --missing drop, a unit with no distances loses its people, and stays on the map."""
    district, counts, kept = units.district, units.counts, gaps.complete
    if district is None or counts is None or kept.all():
        return units
    lost = listing(repr(district.ids[unit]) for unit in np.flatnonzero(~kept))
    units.table.source.note(f"left unassigned for a missing value: the people of {lost}.")
    homes = district.residents.units
    residents = replace(district.residents, units=np.where(kept[homes], homes, -1))
    counts = Counts(dict(zip(counts.names, counts.table.T * kept, strict=True)), counts.total * kept)
    return replace(units, district=replace(district, residents=residents), counts=counts)


def lacking_places(points: Array, travel_table: bool) -> Array:
    """(units,) a mask. In a travel table, a single gap only forbids that trip."""
    return np.asarray(~np.isfinite(points).any(axis=1) if travel_table else np.isnan(points).any(axis=1))


def borrowed(points: Array, lacking: Array, district: District) -> Array:
    """The units' places or distances, with those of a near unit where they are `lacking`."""
    if not lacking.any() or lacking.all():
        return points
    return points[district.stand_ins(~lacking)]


def with_empty_islands_linked(district: District, people: Array, notes: list[str]) -> District:
    """An island with no people and no site goes with the nearest shore, as a person would draw it."""
    if district.shapes is None:
        return district
    size, settled = len(district), people > 0
    graph = sp.csr_array((np.ones(len(district.pairs)), district.pairs.T.astype(np.int32)), shape=(size, size))
    island = connected_components(graph, directed=False)[1]
    if district.site_rows is not None:
        settled[district.site_rows[district.site_rows != NO_ROW]] = True
    empty = ~np.isin(island, island[settled])
    if not empty.any():
        return district
    pairs, distances = nearest_pairs(district.shapes, np.flatnonzero(empty), np.flatnonzero(~empty))
    pairs = pairs[np.argsort(distances, kind="stable")]
    links = pairs[np.unique(island[pairs[:, 0]], return_index=True)[1]]
    told = listing(f"{district.ids[own]!r} with {district.ids[shore]!r}" for own, shore in links)
    notes.append(f"An island where nobody lives goes with the nearest shore: {told}.")
    return replace(district, pairs=Adjacency.read(np.concatenate([district.pairs, links])).pairs)
