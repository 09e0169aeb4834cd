"""Where centers may lie, as boxes that can be split until each is one site."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from fairclust.certify.boxes import enclose, halve
from fairclust.certify.tiles import LOOSEST, SiteBoxes, binding_groups
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

MOST_AXES = 6  # boxes cannot cover a space of many more dimensions


class Space(ABC):
    def __init__(self, problem: Problem) -> None:
        limits, everyone = problem.limits, problem.people.totals.sum()
        self._sizes = np.column_stack([limits.min_size, np.minimum(limits.capacity, everyone)]).astype(float)
        self._least_opening = problem.opening.min()
        self._loosest_sizes = [self._sizes[:, 0].min(), self._sizes[:, 1].max()]
        self._duals = 2 * len(binding_groups(problem)) + 2

    def _boxes(self, low: Array, high: Array, copies: Array | int, runs: Array | None = None) -> SiteBoxes:
        """Boxes under the loosest limits of any site."""
        count = len(low)
        return SiteBoxes(
            low,
            high,
            np.zeros((count, 2), np.int64) if runs is None else runs,
            np.full(count, copies, dtype=float),
            np.full(count, LOOSEST),
            np.tile(self._loosest_sizes, (count, 1)),
            np.full(count, self._least_opening, dtype=float),
            np.zeros((count, self._duals)),
            np.full(count, np.inf),
        )

    @abstractmethod
    def whole(self) -> SiteBoxes:
        """Boxes that together hold every site once."""

    @abstractmethod
    def divisible(self, boxes: SiteBoxes) -> Array:
        """Which boxes can be split."""

    @abstractmethod
    def split(self, boxes: SiteBoxes) -> SiteBoxes:
        """The two halves of each box, one after the other, starting from its duals."""

    @abstractmethod
    def remember(self, sites: SiteBoxes) -> None:
        """Start from these duals when the sites come up again."""

    @abstractmethod
    def pick(self, boxes: SiteBoxes, rng: np.random.Generator) -> SiteBoxes:
        """One site from each box."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> SiteBoxes:
        """At most `count` sites at random."""


class Candidates(Space):
    """A list of sites, each of which may hold `copies` centers."""

    def __init__(self, problem: Problem, points: Array, copies: int = 1) -> None:
        super().__init__(problem)
        self._problem, self._points, self._copies = problem, points, copies
        self._opening = np.array(problem.opening, dtype=float)[:, None]
        self._order = np.arange(len(points))
        self._known, self._known_duals = np.zeros(len(points), bool), np.zeros((len(points), self._duals))

    def at(self, chosen: Array, duals: Array | float = 0.0) -> SiteBoxes:
        """These candidates. Their runs hold their positions."""
        points = self._points[chosen]
        boxes = self._boxes(points, points, self._copies, np.column_stack([chosen, chosen + 1]))
        return self._identify(boxes, np.arange(len(boxes)), chosen, duals)

    def _of_runs(self, runs: Array, duals: Array | float = 0.0) -> SiteBoxes:
        counts = runs[:, 1] - runs[:, 0]
        boxes = self._boxes(*enclose(self._points, self._order, runs), counts * self._copies, runs)
        if self._problem.objective.opens:
            boxes.opening[:] = enclose(self._opening, self._order, runs)[0][:, 0]
        single = np.flatnonzero(counts == 1)
        return self._identify(boxes, single, self._order[runs[single, 0]], duals)

    def _identify(self, boxes: SiteBoxes, single: Array, chosen: Array, duals: Array | float) -> SiteBoxes:
        """Gives the `single` boxes what is known of the candidates that they are."""
        known = self._known[chosen]
        boxes.duals[:] = duals
        boxes.duals[single[known]] = self._known_duals[chosen[known]]
        if len(self._problem.sites):  # k-means has limits by cluster, not by site
            boxes.rule[single] = self._problem.limits.rule[chosen]
            boxes.sizes[single] = self._sizes[chosen]
            boxes.opening[single] = self._problem.opening[chosen]
        return boxes

    def remember(self, sites: SiteBoxes) -> None:
        self._known[sites.runs[:, 0]], self._known_duals[sites.runs[:, 0]] = True, sites.duals

    def whole(self) -> SiteBoxes:
        count = len(self._points)
        edges = np.array([0, count]) if self._problem.data.metric.has_coordinates else np.arange(count + 1)
        return self._of_runs(np.column_stack([edges[:-1], edges[1:]]))

    def divisible(self, boxes: SiteBoxes) -> Array:
        return np.asarray(boxes.runs[:, 1] - boxes.runs[:, 0] > 1)

    def split(self, boxes: SiteBoxes) -> SiteBoxes:
        runs = halve(self._points, self._order, boxes.runs, boxes.low, boxes.high)
        return self._of_runs(runs, boxes.duals.repeat(2, axis=0))

    def pick(self, boxes: SiteBoxes, rng: np.random.Generator) -> SiteBoxes:
        return self.at(self._order[rng.integers(*boxes.runs.T)], boxes.duals)

    def draw(self, count: int, rng: np.random.Generator) -> SiteBoxes:
        return self.at(rng.choice(len(self._points), min(count, len(self._points)), replace=False))


class Anywhere(Space):
    """Every point of the box around the people, which holds every cluster's mean and a median of it."""

    def __init__(self, problem: Problem, points: Array) -> None:
        super().__init__(problem)
        self._points, self._copies, self._opens = points, problem.n_clusters, problem.objective.opens

    def at(self, points: Array) -> SiteBoxes:
        """Points for a shortlist. They are no part of a proof, so facilities may count once, which is steadier."""
        return self._boxes(points, points, 1 if self._opens else self._copies)

    def whole(self) -> SiteBoxes:
        return self._boxes(self._points.min(0)[None], self._points.max(0)[None], self._copies)

    def divisible(self, boxes: SiteBoxes) -> Array:
        middle = (boxes.low + boxes.high) / 2
        return np.asarray(((boxes.low < middle) & (middle < boxes.high)).any(1))

    def split(self, boxes: SiteBoxes) -> SiteBoxes:
        each, axis = np.arange(len(boxes)), (boxes.high - boxes.low).argmax(1)
        low, high = boxes.low.repeat(2, axis=0), boxes.high.repeat(2, axis=0)
        high[2 * each, axis] = low[2 * each + 1, axis] = (boxes.low[each, axis] + boxes.high[each, axis]) / 2
        return replace(self._boxes(low, high, self._copies), duals=boxes.duals.repeat(2, axis=0))

    def remember(self, sites: SiteBoxes) -> None:
        """No point comes up twice."""

    def pick(self, boxes: SiteBoxes, rng: np.random.Generator) -> SiteBoxes:
        return replace(self.at((boxes.low + boxes.high) / 2), duals=boxes.duals)

    def draw(self, count: int, rng: np.random.Generator) -> SiteBoxes:
        return self.at(self._points[rng.choice(len(self._points), min(count, len(self._points)), replace=False)])
