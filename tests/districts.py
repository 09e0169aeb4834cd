"""Generated school districts of any size, with towns, empty units, segregated groups and zones of today."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.distance import cdist

import fairclust
from fairclust.rules import Contiguous


@dataclass
class District:
    counts: np.ndarray  # (units, groups)
    travel: np.ndarray  # (units, schools)
    capacity: np.ndarray
    borders: np.ndarray
    site_rows: np.ndarray
    today: np.ndarray
    places: np.ndarray | None = None

    @property
    def people(self):
        return self.counts.sum(1)

    def zones(self, rules=(), max_border=None, **options):
        rules = [Contiguous(self.borders, self.site_rows, max_border), *rules]
        options = {"bounds": {}, "capacity": self.capacity, "metric": "precomputed"} | options
        return fairclust.assign(self.travel, None, fairclust.Counts(self.counts), rules=rules, **options)

    def border(self, labels):
        return int((labels[self.borders[:, 0]] != labels[self.borders[:, 1]]).sum())

    def detached(self, labels):
        inside = self.borders[labels[self.borders[:, 0]] == labels[self.borders[:, 1]]]
        links = sp.coo_array((np.ones(len(inside)), inside.T), shape=(len(labels), len(labels)))
        piece, home = connected_components(links, directed=False)[1], self.site_rows[labels]
        return (piece != piece[home]) | (labels[home] != labels)


def district(units, schools, seed=0, spare_seats=0.1, empty=0.2, detached=0.0):
    """Today's zones are contiguous, but for a share `detached` of the units, and some pass their seats."""
    rng = np.random.default_rng(seed)
    towns = rng.random((max(schools // 3, 2), 2))
    in_towns = towns[rng.integers(len(towns), size=units)] + rng.normal(0, 0.3 / len(towns) ** 0.5, (units, 2))
    places = np.where(rng.random((units, 1)) < 0.5, 1 - abs(1 - abs(in_towns)), rng.random((units, 2)))
    borders = _borders(places)
    people = np.ceil(rng.lognormal(2.5, 0.8, units)).astype(int) * (rng.random(units) >= empty)
    waves = rng.normal(0, 2 * schools**0.5, (2, 6))
    leaning = np.sin(places @ waves + rng.uniform(0, 7, 6)).sum(1) / 2
    first = rng.binomial(people, 1 / (1 + np.exp(0.5 - leaning)))
    site_rows = _school_rows(places, schools, rng)
    lengths = np.linalg.norm(places[borders[:, 0]] - places[borders[:, 1]], axis=1) * rng.uniform(1, 2, len(borders))
    roads = sp.csr_array((lengths, borders.T), shape=(units, units))
    nearest = dijkstra(roads, directed=False, indices=site_rows, min_only=True, return_predecessors=True)[2]
    today = np.searchsorted(site_rows, nearest)
    seats = (np.bincount(today, people, schools) + people.sum() / schools / 2) * rng.uniform(0.85, 1.15, schools)
    capacity = np.ceil(seats * (1 + spare_seats) * people.sum() / seats.sum())
    travel = cdist(places, places[site_rows]) * 3 * schools**0.5
    strays = np.setdiff1d(np.flatnonzero(rng.random(units) < detached), site_rows)
    today[strays] = travel[strays].argsort(1)[:, 1]
    return District(np.c_[first, people - first], travel, capacity, borders, site_rows, today, places)


def _borders(places):
    """Delaunay's edges, but for the long sides of flat triangles, such as those along the rim."""
    corners = Delaunay(places).simplices
    sides = np.sort(corners[:, [[0, 1], [1, 2], [2, 0]]], axis=2)
    lengths = np.linalg.norm(places[sides[..., 0]] - places[sides[..., 1]], axis=2)
    flat = 2 * lengths > 0.97 * lengths.sum(1, keepdims=True)
    keys = sides @ [len(places), 1]
    return np.column_stack(np.divmod(np.setdiff1d(keys, keys[flat]), len(places)))


def _school_rows(places, schools, rng):
    """A few rounds of k-means spread the schools out, but not evenly."""
    sites = places[rng.choice(len(places), schools, replace=False)]
    for _ in range(3):
        nearest = KDTree(sites).query(places)[1]
        sites = np.array([places[nearest == site].mean(0) for site in np.unique(nearest)])
    rows = np.unique(KDTree(places).query(sites)[1])
    others = rng.permutation(np.setdiff1d(np.arange(len(places)), rows))
    return np.sort(np.r_[rows, others[: schools - len(rows)]])
