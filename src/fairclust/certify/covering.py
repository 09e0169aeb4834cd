"""Prove a radius too small from a few witnesses: the covering LP, with rows and candidates added as they are needed."""

import math

import numpy as np

from fairclust.certify.tiles import binding_groups
from fairclust.lp.highs import HighsModel
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.budget import Budget

_PAIRS = 1 << 20  # held at once
_MOST_LP_PAIRS = 1 << 23  # a larger LP would take the whole budget
_SLACK = 1e-6  # above the LP solver's tolerance
_LEAST_BATCH = 10  # witnesses or candidates added in a round; with fewer, the LP is solved too often
_KEPT_WITNESSES, _MOST_COLUMNS = 20, 30  # batches; what was added lately tends to be needed again
_CALL_WORK, _LP_WORK, _ENTRY_WORK = 2e4, 3e6, 300  # of a table of distances, an LP, and each entry of its matrix


class Covering:
    """Weights on witnesses refute a radius if they add up to more than any n_clusters candidates reach within it."""

    def __init__(self, problem: Problem, centers: Array, budget: Budget) -> None:
        table = problem.data.table
        self._problem, self._budget = problem, budget
        self._people = table if table.weights is None else table.take(np.flatnonzero(table.weights))
        self._columns, self._witnesses = np.unique(centers), np.zeros(0, np.intp)
        self._least_radius = np.full(len(problem.sites), np.nan)  # of a fair cluster at each candidate, once known
        self._everyone, self._everywhere = np.arange(len(self._people)), np.arange(len(problem.sites))
        self._groups = binding_groups(problem)
        self._batch = max(problem.n_clusters, _LEAST_BATCH)

    def _distances(self, rows: Array | slice, sites: Array | slice) -> Array:
        problem = self._problem
        distances = problem.data.metric.distances(self._people.points[rows], problem.sites[sites])
        self._budget.spend(_CALL_WORK + distances.size * (4 + problem.sites.shape[1]))
        return distances

    def far_apart(self) -> float:
        """Two of any n_clusters + 1 people share a center, which is at least this far from one of them."""
        everything = slice(None)
        gaps = np.full(len(self._people), np.inf)
        first, second = np.full((2, len(self._everywhere)), np.inf)  # from each candidate to its nearest witnesses
        witnesses, alone = [int(self._distances(everything, self._columns[:1]).argmax())], 0.0
        for _ in range(min(self._problem.n_clusters + 1, len(gaps))):
            own = self._distances(np.array(witnesses[-1:]), everything)[0]
            first, second = np.minimum(first, own), np.minimum(second, np.maximum(first, own))
            alone = max(alone, float(own.min()))
            if self._budget.exhausted:
                return alone
            gaps = np.minimum(gaps, self._distances(everything, own.argmin()[None])[:, 0])
            gaps[witnesses[-1]] = -1
            witnesses.append(int(gaps.argmax()))
        self._witnesses = np.unique(witnesses)
        return max(alone, float(second.min())) if len(gaps) > self._problem.n_clusters else alone

    def probe(self, radius: float) -> float | None:
        """inf if nothing serves everyone at less than `radius`; else the LP's smaller radius, or None if undecided."""
        centers = self._problem.n_clusters
        while not self._budget.exhausted and 0 < len(self._witnesses) * len(self._columns) <= _MOST_LP_PAIRS:
            columns = self._columns[self._usable(self._columns, radius)]
            reached = radius > self._distances(self._witnesses, columns).T
            weights, opened = _pack(reached, centers + 1)
            self._budget.spend(_LP_WORK + _ENTRY_WORK * reached.sum())
            if weights.sum() <= centers + _SLACK:
                served, used = self._serve(columns[opened > 0], opened[opened > 0], radius)
                if (missed := np.flatnonzero(served < 1 - 100 * _SLACK)).size == 0:
                    self._forget(weights > 0, columns[opened > 0])
                    return used
                if not (added := self._spread(np.setdiff1d(missed, self._witnesses), served, radius)).size:
                    break
                self._witnesses = np.r_[self._witnesses, added]
                continue
            loads = self._loads(self._witnesses[weights > 0], weights[weights > 0], radius)
            loads[self._least_radius >= radius] = 0
            if weights.sum() > np.sort(loads)[-centers:].sum() * (1 + 1e-9):
                self._forget(weights > 0, columns[opened > 0])
                return np.inf
            # Equal loads mostly mean the same witnesses, so one candidate stands for them all.
            order = np.unique(-loads.round(9), return_index=True)[1][: 2 * self._batch]
            if not (added := np.setdiff1d(order[loads[order] > 1 + _SLACK / centers / 2], columns)).size:
                break
            self._columns = np.union1d(self._columns, added)
        return None

    def _forget(self, weighty: Array, opened: Array) -> None:
        """Keeps the LP small: what its solution uses, and the latest of the rest."""
        weighty[-_KEPT_WITNESSES * self._batch :] = True
        self._witnesses = self._witnesses[weighty]
        if len(self._columns) > _MOST_COLUMNS * self._batch:
            self._columns = np.union1d(opened, self._columns[::2])

    def _loads(self, witnesses: Array, weights: Array, radius: float) -> Array:
        """The weight that each candidate reaches."""
        parts = _parts(len(self._everywhere), len(witnesses))
        return np.concatenate([np.einsum("j,ji", weights, self._distances(witnesses, at) < radius) for at in parts])

    def _serve(self, sites: Array, opened: Array, radius: float) -> tuple[Array, float]:
        """How often each row is reached by the fractional centers, and the largest distance that this takes."""
        served, used = [], float(self._least_radius[sites].max(initial=0))
        opened = opened * max(self._problem.n_clusters / opened.sum(), 1)
        for part in _parts(len(self._people), len(sites)):
            distances = self._distances(part, sites)
            served.append(np.einsum("ji,i", distances < radius, opened))
            used = max(used, distances[distances < radius].max(initial=0))
        return np.concatenate(served), used

    def _spread(self, missed: Array, served: Array, radius: float) -> Array:
        """New witnesses: the least served rows, of which no two are served alike."""
        return missed[np.unique(served[missed].round(9), return_index=True)[1][: self._batch]]

    def _usable(self, sites: Array, radius: float) -> Array:
        """Which of the candidates reach enough people of each group for one strictly fair cluster."""
        for site in sites[np.isnan(self._least_radius[sites])]:
            self._least_radius[site] = 0.0 if self._budget.exhausted else self._smallest_cluster(site)
        return self._least_radius[sites] < radius

    def _smallest_cluster(self, site: int) -> float:
        limits, people = self._problem.limits, self._people
        members = limits.bounded.members[self._groups] > 0
        ranges = limits.ranges[limits.rule[site], self._groups]
        # A greatest share of a group is a least share of everyone else. Fractions keep the ceilings exact.
        needs = [(inside, low, high) for inside, (low, high) in zip(members, ranges, strict=True) if low > 0]
        needs += [(~inside, 1 - high, 1 - low) for inside, (low, high) in zip(members, ranges, strict=True) if high < 1]
        room_for_one = [math.ceil(1 / high) for _, _, high in needs]
        size = max([1, int(limits.min_size[site]), *room_for_one])
        distances = self._distances(slice(None), np.array([site]))[:, 0]
        self._budget.spend(8 * len(distances) * (len(needs) + 1))
        radius = _holding(distances, people.head_counts, size)
        for inside, low, _ in needs:
            rows = inside[people.colours]
            radius = max(radius, _holding(distances[rows], people.head_counts[rows], math.ceil(low * size)))
        return radius


def _holding(distances: Array, weights: Array, people: int) -> float:
    """The least radius that holds this many people."""
    nearest = np.argpartition(distances, people)[:people] if people < len(distances) else np.arange(len(distances))
    nearest = nearest[np.argsort(distances[nearest])]
    last = np.searchsorted(weights[nearest].cumsum(), people)
    return float(distances[nearest[last]]) if last < len(nearest) else np.inf


def _pack(reached: Array, most: int) -> tuple[Array, Array]:
    """The heaviest weights on witnesses of which no candidate reaches more than 1; its dual, the least cover."""
    if not len(reached):
        return np.ones(reached.shape[1]) * most, np.zeros(0)
    solution = HighsModel(-np.ones(reached.shape[1]), reached, -np.inf, 1, 0, most).solve()
    if solution is None:
        raise RuntimeError("The LP solver refused weights of zero. This is a bug: please report it.")
    return np.maximum(solution.values, 0), np.maximum(-solution.duals, 0)


def _parts(count: int, width: int) -> list[slice]:
    size = max(_PAIRS // width, 1)
    return [slice(at, at + size) for at in range(0, count, size)]
