"""The zoning problems of the benchmarks, and a recount of their plans that shares no code with the product."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from sklearn.metrics.pairwise import haversine_distances

import fairclust
from fairclust.rules import Contiguous, MaxDistance, MaxMoved

EARTH_KM = 6371.0088


@dataclass(frozen=True)
class Case:
    counts: np.ndarray  # (units, groups)
    travel: np.ndarray  # (units, schools)
    seats: np.ndarray
    borders: np.ndarray
    site_rows: np.ndarray
    today: np.ndarray | None = None
    ranges: dict = field(default_factory=dict)  # group: (low, high)
    objective: str = "kmedian"
    longest: np.ndarray | None = None  # each unit's longest trip
    most_moved: float | None = None
    max_border: int | None = None

    @property
    def people(self):
        return self.counts.sum(1)

    def within(self, margin):
        shares = self.counts.sum(0) / self.counts.sum()
        return replace(self, ranges={at: (max(s - margin, 0), min(s + margin, 1)) for at, s in enumerate(shares)})

    def solve(self, seed):
        rules = [Contiguous(self.borders, self.site_rows, self.max_border)]
        rules += [] if self.longest is None else [MaxDistance(self.longest)]
        rules += [] if self.most_moved is None else [MaxMoved(self.most_moved)]
        plan = fairclust.assign(
            self.travel, None, fairclust.Counts(self.counts), metric="precomputed", capacity=self.seats,
            bounds=self.ranges, objective=self.objective, current=self.today, rules=rules, random_state=seed,
        )  # fmt: skip
        if not self.keeps_limits(plan.labels) or self.newly_detached(plan.labels):
            raise RuntimeError("The plan breaks a rule.")
        return plan.labels, plan.lower_bound

    def trips(self, labels):
        return self.travel[np.arange(len(labels)), labels]

    def cost(self, labels):
        if self.objective == "imbalance":
            return self.outside(labels)
        return self.people @ (labels != self.today if self.objective == "moved" else self.trips(labels))

    def outside(self, labels):
        sizes, total = np.bincount(labels, self.people), 0.0
        for group, (low, high) in self.ranges.items():
            held = np.bincount(labels, self.counts[:, group])
            total += np.maximum(low * sizes - held, 0).sum() + np.maximum(held - high * sizes, 0).sum()
        return total

    def border(self, labels):
        return int((labels[self.borders[:, 0]] != labels[self.borders[:, 1]]).sum())

    def keeps_limits(self, labels):
        return (
            (np.bincount(labels, self.people, len(self.seats)) <= self.seats).all()
            and (self.objective == "imbalance" or self.outside(labels) < 1e-6)
            and (self.longest is None or (self.trips(labels) <= self.longest + 1e-9)[self.people > 0].all())
            and (self.most_moved is None or self.people @ (labels != self.today) <= self.most_moved * self.people.sum())
            and (self.max_border is None or self.border(labels) <= self.max_border)
        )

    def newly_detached(self, labels):
        excused = np.bool_(False) if self.today is None else self._detached(self.today) & (labels == self.today)
        return int((self._detached(labels) & ~excused).sum())

    def _detached(self, labels):
        inside = self.borders[labels[self.borders[:, 0]] == labels[self.borders[:, 1]]]
        graph = sp.coo_array((np.ones(len(inside)), inside.T), shape=(len(labels), len(labels)))
        piece, home = connected_components(graph, directed=False)[1], self.site_rows[labels]
        return (piece != piece[home]) | (labels[home] != labels)


def great_circle_km(table, others):
    return EARTH_KM * haversine_distances(np.radians(table[["lat", "lon"]]), np.radians(others[["lat", "lon"]]))


def _district(units, schools, borders, key, groups, travel):
    row = pd.Index(units[key]).get_indexer
    pairs, today = np.c_[row(borders["a"]), row(borders["b"])], pd.Index(schools["name"]).get_indexer(units["today"])
    return Case(units[groups].to_numpy(), travel, schools["capacity"].to_numpy(), pairs, row(schools[key]), today)


def chapel_hill(folder):
    """161 planning segments and 11 schools; km in a straight line."""
    names = ("pupils.csv", "schools.csv", "borders.csv")
    units, schools, borders = (pd.read_csv(Path(folder, "chapel_hill", name)) for name in names)
    groups = ["white", "black", "hispanic", "asian", "multiracial", "other"]
    today = _district(units, schools, borders, "SEGNO", groups, great_circle_km(units, schools))
    fair = replace(today, ranges={0: (0.5, 0.72)})
    return {
        "Chapel Hill, travel, seats only": replace(today, today=None),
        "Chapel Hill, travel, white 50-72%": replace(fair, today=None),
        "Chapel Hill, moved, white 50-72%": replace(fair, objective="moved"),
    }


def fairfax_blocks(folder):
    """9,404 census blocks and 24 high schools; minutes by car."""
    names = ("blocks.csv", "schools.csv", "borders.csv.gz", "minutes.csv.gz")
    units, schools, borders, minutes = (pd.read_csv(Path(folder, "fairfax_blocks", name)) for name in names)
    groups = ["white", "black", "asian", "other"]
    today = _district(units, schools, borders, "block", groups, minutes[schools["name"]].to_numpy())
    afresh, redrawn = replace(today, today=None), replace(today, longest=1.5 * today.trips(today.today))
    two_groups = replace(redrawn, counts=np.c_[today.counts[:, 0], today.counts[:, 1:].sum(1)]).within(0)
    return {
        "Fairfax, travel, seats only": afresh,
        "Fairfax, travel, margin 0.12": afresh.within(0.12),
        "Fairfax, moved, margin 0.15": replace(redrawn.within(0.15), objective="moved"),
        "Fairfax, imbalance, 15% moved": replace(two_groups, objective="imbalance", most_moved=0.15, max_border=1740),
    }


@dataclass(frozen=True)
class Measured:
    answer: object
    seconds: float
    cpu_seconds: float
    megabytes: float


def measured(work, *arguments):
    """In a process of its own, so that the peak of memory is that of this work alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measure, work, *arguments).result()


def _measure(work, *arguments):
    began, cpu_began = time.perf_counter(), time.process_time()
    answer = work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measured(answer, time.perf_counter() - began, time.process_time() - cpu_began, peak)
