"""Generated square towns to zone, and their optima by a flow model that shares nothing with the product."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import fairclust
from fairclust import Counts
from fairclust.rules import Contiguous


def grid_borders(side):
    cells = np.arange(side * side).reshape(side, side)
    return np.r_[np.c_[cells[:, :-1].ravel(), cells[:, 1:].ravel()], np.c_[cells[:-1].ravel(), cells[1:].ravel()]]


@dataclass
class GridMap:
    places: np.ndarray
    counts: np.ndarray
    distances: np.ndarray
    borders: np.ndarray
    site_rows: np.ndarray
    seats: int
    shares: tuple[float, float]  # of the first group

    @property
    def people(self):
        return self.counts.sum(1)

    def solve(self, max_border=None, rules=(), **options):
        rules = [Contiguous(self.borders, self.site_rows, max_border), *rules]
        options = {"metric": "precomputed", "capacity": self.seats, "bounds": {0: self.shares}} | options
        return fairclust.assign(self.distances, None, Counts(self.counts), rules=rules, **options)

    def border(self, labels):
        return int((labels[self.borders[:, 0]] != labels[self.borders[:, 1]]).sum())

    def is_contiguous(self, labels, roots=None):
        roots = self.site_rows if roots is None else roots
        inside = self.borders[labels[self.borders[:, 0]] == labels[self.borders[:, 1]]]
        reached = np.isin(np.arange(len(labels)), roots)
        for _ in labels:
            reached[inside[reached[inside].any(1)]] = True
        return reached.all() and np.array_equal(labels[roots], np.arange(len(roots)))

    def keeps_limits(self, labels):
        sizes, held = np.bincount(labels, self.people), np.bincount(labels, self.counts[:, 0])
        low, high = self.shares
        return ((sizes <= self.seats) & (held >= low * sizes - 1e-9) & (held <= high * sizes + 1e-9)).all()

    def least_travel(self):
        """Each site sends one unit of flow to every other row of its zone, through the zone (Shirabe, 2005)."""
        (rows, sites), arcs = self.distances.shape, np.r_[self.borders, self.borders[:, ::-1]]
        out_of, into = (sp.eye(rows, format="csc")[:, ends] for ends in arcs.T)
        is_root, each_site = (np.arange(rows) == self.site_rows[:, None]).ravel(), sp.eye(sites)

        def rule(of_pairs, of_flows, low, high):
            flows = sp.csr_array((of_pairs.shape[0], sites * len(arcs))) if of_flows is None else of_flows
            return LinearConstraint(sp.hstack([of_pairs, flows]), low, high)

        def per_site(amount, low, high):
            return rule(sp.kron(each_site, amount[None]), None, low, high)

        rules = [
            rule(sp.kron(np.ones((1, sites)), sp.eye(rows)), None, 1, 1),
            rule(-sp.eye(rows * sites), sp.kron(each_site, into - out_of), np.where(is_root, -np.inf, 0), 0),
            rule(-rows * sp.eye(rows * sites), sp.kron(each_site, into), -np.inf, 0),
            per_site(self.people, 0, self.seats),
            per_site(self.counts[:, 0] - self.shares[0] * self.people, 0, np.inf),
            per_site(self.counts[:, 0] - self.shares[1] * self.people, -np.inf, 0),
        ]
        no_flows, whole = np.zeros(sites * len(arcs)), np.r_[np.ones(rows * sites), np.zeros(sites * len(arcs))]
        costs = np.r_[(self.distances.T * self.people).ravel(), no_flows]
        limits = Bounds(np.r_[is_root, no_flows], np.where(whole, 1, np.inf))
        found = milp(costs, constraints=rules, integrality=whole, bounds=limits, options={"mip_rel_gap": 0})
        assert found.status == 0
        return found.fun


def grid_map(side, sites, seed, margin=0.06, empty=0.2):
    """The first group's share rises from west to east, so the nearest site is not fair."""
    rng = np.random.default_rng(seed)
    places = np.column_stack(np.divmod(np.arange(side * side), side)) + rng.normal(0, 0.1, (side * side, 2))
    people = rng.integers(1, 20, len(places)) * (rng.random(len(places)) >= empty)
    first = rng.binomial(people, np.clip(0.3 + 0.4 * places[:, 1] / side + rng.normal(0, 0.15, len(places)), 0, 1))
    turns = np.linspace(0, 2 * np.pi, sites, endpoint=False) + rng.uniform(0, 1)
    distances = cdist(places, (side - 1) * (0.5 + 0.3 * np.c_[np.cos(turns), np.sin(turns)]))
    share, seats = first.sum() / people.sum(), int(1.15 * people.sum() / sites)
    shares = share - margin, share + margin
    return GridMap(
        places, np.c_[first, people - first], distances, grid_borders(side), distances.argmin(0), seats, shares
    )
