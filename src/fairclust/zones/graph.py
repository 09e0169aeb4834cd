"""The map that the search works on. A node is a unit, or one connected part of a unit whose rows lie apart."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fairclust.problem.arrays import Array
from fairclust.rules.contiguous import Contiguous
from fairclust.units.formulation import Formulation

NONE = -1
SMALL_NODES = 1000  # up to here a unit is a large part of its zone, and exact methods pay


@dataclass(frozen=True, eq=False)
class ZoneGraph:
    """Sites are positions in a formulation."""

    borders: sp.csr_array  # (nodes, nodes) how many pairs of rows two nodes share; symmetric
    node_of_row: Array  # (rows,)
    unit: Array  # (nodes,)
    share: Array  # (nodes,) the part of its unit's people
    roots: Array  # (sites,) the node that each zone must hold, or NONE
    excused: Array  # (nodes,) the site in whose zone the node may lie detached, or NONE
    max_border: float

    @staticmethod
    def of(form: Formulation, rule: Contiguous) -> "ZoneGraph":
        """`rule` is the one that stands in `form.extras`."""
        assert rule.site_rows is not None and rule.excused is not None
        rows, (one, other) = len(form.unit_of_row), rule.adjacency.pairs.T
        inner = form.unit_of_row[one] == form.unit_of_row[other]
        within_units = sp.coo_array((np.ones(inner.sum()), (one[inner], other[inner])), shape=(rows, rows))
        nodes, node_of_row = connected_components(within_units, directed=False)
        ends = node_of_row[one[~inner]], node_of_row[other[~inner]]
        borders = sp.csr_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
        unit = np.zeros(nodes, dtype=np.int64)
        unit[node_of_row] = form.unit_of_row
        people = np.bincount(node_of_row, np.where(form.people[form.unit_of_row] > 0, form.row_people, 1))
        site_rows = rule.site_rows[form.site_ids]
        return ZoneGraph(
            borders=sp.csr_array(borders + borders.T),
            node_of_row=node_of_row,
            unit=unit,
            share=people / np.bincount(unit, people)[unit],
            roots=np.where(site_rows < 0, NONE, node_of_row[site_rows]).astype(np.int64),
            excused=_positions(_common(rule.excused, node_of_row), form.site_ids),
            max_border=rule.max_border,
        )

    @property
    def nodes(self) -> int:
        return len(self.unit)

    @cached_property
    def edges(self) -> tuple[Array, Array, Array]:
        """Each pair of neighbours once: one node, the other, and their pairs of rows."""
        upper = sp.triu(self.borders).tocoo()
        return upper.row.astype(np.int64), upper.col.astype(np.int64), upper.data

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """The starts and the entries of each node's list of neighbours."""
        return self.borders.indptr.astype(np.int64), self.borders.indices.astype(np.int64)

    @cached_property
    def reverse(self) -> Array:
        """For each entry of `neighbours`, the place of the same edge in the list of the node at its other end."""
        starts, others = self.neighbours
        owners = np.repeat(np.arange(self.nodes), np.diff(starts))
        reverse = np.empty(len(others), dtype=np.int64)
        reverse[np.lexsort((others, owners))] = np.lexsort((owners, others))
        return reverse

    def border(self, labels: Array) -> float:
        """`labels` has a site for each unit."""
        one, other, lengths = self.edges
        return float(lengths[labels[self.unit[one]] != labels[self.unit[other]]].sum())

    def components(self, inside: Array) -> Array:
        """(nodes,) numbers the connected parts of the nodes in the mask `inside`; NONE for the others."""
        members = np.flatnonzero(inside)
        parts = np.full(self.nodes, NONE)
        parts[members] = connected_components(self.borders[members][:, members], directed=False)[1]
        return parts

    def unit_labels(self, node_labels: Array) -> Array:
        labels = np.zeros(self.unit.max() + 1, dtype=np.int64)
        labels[self.unit] = node_labels
        return labels

    def with_sites(self, chosen: Array) -> "ZoneGraph":
        narrowed = replace(self, roots=self.roots[chosen], excused=_positions(self.excused, chosen))
        narrowed.__dict__["edges"] = self.edges
        return narrowed


def _common(values: Array, groups: Array) -> Array:
    """Each group's value if all of its members have the same, and otherwise NONE."""
    common = np.zeros(groups.max() + 1, dtype=np.int64)
    common[groups] = values
    common[groups[values != common[groups]]] = NONE
    return common


def _positions(sites: Array, among: Array) -> Array:
    position = np.full(max(sites.max(), among.max()) + 2, NONE)  # the last entry is for NONE itself
    position[among] = np.arange(len(among))
    return position[sites]
