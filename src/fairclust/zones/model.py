"""A formulation on a map, as the arrays of the annealer."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array
from fairclust.rules.draft import PEOPLE
from fairclust.units.formulation import Aim, Formulation, UnitLists
from fairclust.units.pricing import Multipliers
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.state import EDGE, JOURNAL, LIST, NODE, ROW, RUN, TODAY, WORK, ChainState

_NO_LIMIT = 1e30  # stands for infinite room, where inf would make NaN
_TRAVEL_AS_TIE = 1e-3  # with another aim, a typical trip weighs as this share of a person


class SearchModel:
    """What all searches of one problem share. Here labels have a site for each node."""

    def __init__(self, form: Formulation, graph: ZoneGraph, travel: Array) -> None:
        """`travel` is (units, sites)."""
        amounts = form.amounts[graph.unit] * graph.share[:, None]
        self.form, self.graph, self.people = form, graph, amounts[:, PEOPLE]
        self.limits, self.scales = _binding_limits(form, amounts)
        signs = form.limits.sign[self.limits] / self.scales
        self.amounts = np.ascontiguousarray(amounts[:, form.limits.amount[self.limits]] * signs)
        self.ratios = form.limits.ratio[:, self.limits] * signs
        self.soft = form.limits.soft[self.limits] * self.scales  # people outside their range for each 1 of excess
        self.typical_people = float(self.people[self.people > 0].mean()) if self.people.any() else 1.0
        self.travel = _node_travel(graph, travel)
        self.travel_weight = 1.0 if form.aim is Aim.TRAVEL else _tie_weight(self.travel, self.people)
        self.today = _today(form, graph)
        self.apart, self.one_of = _lists(form, graph)

    def usage(self, nodes: Array, sites: Array) -> Array:
        """(pairs, limits) what each node adds to the rows of its own one of `sites`."""
        return self.amounts[nodes] - self.ratios[sites] * self.people[nodes, None]

    def prices(self, duals: Multipliers) -> Array:
        """(sites, limits) for the scaled rows."""
        return duals.limits[:, self.limits] * self.scales

    def search(self, labels: Array, attached: Array, seed: int) -> ChainState:
        """With no prices or fines yet."""
        graph, borders, today = self.graph, self.graph.borders, self.today
        one, other, lengths = graph.edges
        cut = labels[one] != labels[other]
        lists, members = self._lists(labels)
        owners = np.repeat(np.arange(len(lists)), lists["end"] - lists["first"])
        of_node = sp.csr_array((np.ones(len(members)), (members, owners)), shape=(graph.nodes, len(lists)))
        nodes = _records(NODE, graph.nodes, people=self.people, excused=graph.excused)
        nodes["current"] = NONE if self.form.today is None else self.form.today.current[graph.unit]
        for name, table in (("edge", borders), ("today", today), ("list", of_node)):
            nodes[f"first_{name}"], nodes[f"end_{name}"] = table.indptr[:-1], table.indptr[1:]
        stayed = today.data[today.indices == np.repeat(labels, np.diff(today.indptr))].sum()
        moved = 0.0 if self.form.today is None else self.form.today.placed.sum() - stayed
        rows = self._rows(labels, moved, lengths[cut].sum())
        own = self.travel[np.arange(graph.nodes), labels]
        run = _records(RUN, 1, random=seed, best_aim=np.inf, moved_scale=1 / self.typical_people)
        run["travel"], run["moved"], run["border"] = own[own < np.inf].sum(), moved, lengths[cut].sum()
        run["imbalance"] = np.maximum(rows["excess"], 0) @ rows["imbalance"]
        run["stranded"] = np.isinf(own).sum()
        run["broken"] = (rows["excess"] > rows["tolerance"]).sum() + (lists["faults"] > 0).sum()
        run["travel_weight"] = self.travel_weight
        run["moved_weight"], run["imbalance_weight"] = self.form.aim is Aim.MOVED, self.form.aim is Aim.IMBALANCE
        return ChainState(
            run=run,
            labels=labels.astype(np.int64),
            attached=attached.copy(),
            options=np.bincount(np.r_[one[cut], other[cut]], minlength=graph.nodes) + (graph.excused != NONE),
            nodes=nodes,
            edges=_records(EDGE, borders.nnz, node=borders.indices, length=borders.data),
            roots=graph.roots.astype(np.int64),
            rows=rows,
            travel=self.travel,
            amounts=self.amounts,
            today=_records(TODAY, today.nnz, site=today.indices, people=today.data),
            lists=lists,
            members=members,
            node_lists=of_node.indices.astype(np.int64),
            work=_records(WORK, graph.nodes),
            journal=_records(JOURNAL, 2 * graph.nodes),
        )

    def _rows(self, labels: Array, moved: float, border: float) -> Array:
        form, held = self.form, np.zeros(self.ratios.shape)
        np.add.at(held, labels, self.usage(np.arange(len(labels)), labels))
        excess = (held - form.limits.most[:, self.limits] / self.scales).ravel()
        excess = np.r_[excess, (moved - form.most_moved) / self.typical_people, border - self.graph.max_border]
        imbalance = np.r_[np.tile(self.soft, form.sites), 0, 0]
        tolerance = 0.5 * form.tolerance / np.r_[np.tile(self.scales, form.sites), self.typical_people, 1]
        return _records(
            ROW,
            len(excess),
            excess=np.maximum(excess, -_NO_LIMIT),
            most_price=np.where(imbalance > 0, imbalance * (form.aim is Aim.IMBALANCE), np.inf),
            tolerance=np.where(imbalance > 0, np.inf, tolerance),
            ratio=np.r_[self.ratios.ravel(), 0, 0],
            imbalance=imbalance,
        )

    def _lists(self, labels: Array) -> tuple[Array, Array]:
        """Faults are the pairs that share a site in a list that is apart, and 1 if a first has no partner."""
        members = np.r_[self.apart.members, self.one_of.members].astype(np.int64)
        starts = np.r_[self.apart.starts[:-1], self.one_of.starts + len(self.apart.members)]
        count, sites, at_site = len(starts) - 1, self.form.sites, labels[members]
        owners, apart = np.repeat(np.arange(count), np.diff(starts)), np.arange(count) < len(self.apart)
        places, sharing = np.unique(owners * sites + at_site, return_counts=True)
        pairs = np.bincount(places // sites, sharing * (sharing - 1) // 2, count)
        with_first = np.bincount(owners, at_site == at_site[starts[owners]], count)
        faults = np.where(apart, pairs, with_first < 2)
        return _records(LIST, count, first=starts[:-1], end=starts[1:], apart=apart, faults=faults), members


def _records(kind: np.dtype[Any], count: int, **fields: Any) -> Array:
    records = np.zeros(count, kind)
    for name, values in fields.items():
        records[name] = values
    return records


def _binding_limits(form: Formulation, amounts: Array) -> tuple[Array, Array]:
    """The limits that some plan could pass, and how much a typical node adds to each."""
    limits, populated = form.limits, amounts[amounts[:, PEOPLE] > 0]
    kept, scales = [], []
    for limit in range(len(limits)):
        applies = np.isfinite(limits.most[:, limit])
        if not applies.any() or not len(populated):
            continue
        ratios = limits.ratio[applies, limit]
        extremes = np.array([ratios.min(), ratios.max()])
        usage = limits.sign[limit] * (populated[:, [limits.amount[limit]]] - extremes * populated[:, [PEOPLE]])
        if np.maximum(usage, 0).sum(0).max() > limits.most[applies, limit].min():
            kept.append(limit)
            scales.append(abs(usage).mean() or 1.0)
    return np.array(kept, dtype=int), np.array(scales, dtype=float)


def _node_travel(graph: ZoneGraph, travel: Array) -> Array:
    if np.array_equal(graph.unit, np.arange(len(travel))):
        return np.ascontiguousarray(travel)
    travel = travel[graph.unit]
    return np.multiply(travel, graph.share[:, None], out=travel, where=np.isfinite(travel))


def _tie_weight(travel: Array, people: Array) -> float:
    nearest = travel.min(1)
    total = nearest[np.isfinite(nearest)].sum()
    return float(_TRAVEL_AS_TIE * people.sum() / total) if total > 0 else 0.0


def _today(form: Formulation, graph: ZoneGraph) -> sp.csr_array:
    if form.today is None:
        return sp.csr_array((graph.nodes, form.sites))
    return sp.csr_array(form.today.staying[graph.unit].multiply(graph.share[:, None]))


def _lists(form: Formulation, graph: ZoneGraph) -> tuple[UnitLists, UnitLists]:
    """One node stands for each unit, and lists tie the unit's other nodes to it."""
    first = np.unique(graph.unit, return_index=True)[1]
    others = np.flatnonzero(first[graph.unit] != np.arange(graph.nodes))
    starts = np.r_[form.one_of.starts, form.one_of.starts[-1] + 2 * np.arange(1, len(others) + 1)]
    members = np.r_[first[form.one_of.members], np.c_[others, first[graph.unit[others]]].ravel()]
    return UnitLists(form.apart.starts, first[form.apart.members]), UnitLists(starts, members)
