"""Random tiny zoning problems under every rule, and their optima by trying every plan."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

import fairclust
from fairclust import Counts
from fairclust.rules import Apart, Contiguous, Fixed, KeepOpen, MaxDistance, MaxMoved, Mean, Together, WithOneOf

SLACK = 1e-9


def pieces_of(plans, borders):
    """(plans, rows) the least row that each row reaches within its zone."""
    piece = np.tile(np.arange(plans.shape[1]), (len(plans), 1))
    for _ in range(plans.shape[1]):
        for one, other in borders:
            same, least = plans[:, one] == plans[:, other], np.minimum(piece[:, one], piece[:, other])
            piece[same, one] = piece[same, other] = least[same]
    return piece


@dataclass
class TinyMap:
    counts: np.ndarray
    distances: np.ndarray
    borders: np.ndarray
    site_rows: np.ndarray | None
    objective: str
    most_open: int | None  # None for given sites
    max_border: int | None = None
    options: dict = field(default_factory=dict)
    rules: list = field(default_factory=list)
    checks: list = field(default_factory=list)  # each takes (plans, rows) labels, and says which plans pass

    @property
    def people(self):
        return self.counts.sum(1)

    def solve(self, **options):
        """The result, and its labels as positions among all sites."""
        rules = [Contiguous(self.borders, self.site_rows, self.max_border), *self.rules]
        options = {"metric": "precomputed", "objective": self.objective, "rules": rules, "random_state": 0} | options
        if self.most_open is None:
            result = fairclust.assign(self.distances, None, Counts(self.counts), **self.options, **options)
        else:
            options |= {} if self.objective == "facility" else {"n_clusters": self.most_open}
            result = fairclust.cluster(self.distances, Counts(self.counts), **self.options, **options)
        return result, result.center_indices[result.labels]

    def every_plan(self):
        return np.array(list(product(range(self.distances.shape[1]), repeat=len(self.counts))))

    def sums(self, plans, amount):
        return np.stack([(plans == site) @ amount for site in range(self.distances.shape[1])], axis=1)

    def in_use(self, plans):
        used = self.sums(plans, np.ones(len(self.counts))) > 0
        return used if self.most_open else np.ones_like(used)

    def outside(self, plans):
        low, high = self.options["bounds"].get(0, (0, 1))
        held, sizes = self.sums(plans, self.counts[:, 0]), self.sums(plans, self.people)
        return (np.maximum(low * sizes - held, 0) + np.maximum(held - high * sizes, 0)).sum(1)

    def border(self, plans):
        return (plans[:, self.borders[:, 0]] != plans[:, self.borders[:, 1]]).sum(1)

    def valid(self, plans):
        sizes, used = self.sums(plans, self.people), self.in_use(plans)
        passed = [check(plans) for check in self.checks]
        passed.append((sizes <= self.options.get("capacity", np.inf)).all(1))
        passed.append(((sizes >= self.options.get("min_size", 0)) | ~used).all(1))
        passed.append(used.sum(1) <= (self.most_open or np.inf))
        passed.append(self.border(plans) <= (np.inf if self.max_border is None else self.max_border))
        passed.append((self.outside(plans) <= SLACK) | (self.objective == "imbalance"))
        valid = np.all(passed, axis=0)
        valid[valid] = self._contiguous(plans[valid])
        return valid

    def ranks(self, plans):
        """(plans, 3) the objective, travel and the border."""
        trips = self.distances[np.arange(len(self.counts)), plans]
        travel = trips @ self.people + (self.in_use(plans) * self.options.get("opening_cost", 0)).sum(1)
        today = self.options.get("current", plans)
        costs = {
            "moved": ((plans != today) & (today >= 0)) @ self.people,
            "imbalance": self.outside(plans),
            **dict.fromkeys(["kcenter", "ksupplier"], (trips * (self.people > 0)).max(1)),
        }
        return np.c_[costs.get(self.objective, travel), travel, self.border(plans)].round(7)

    def best_rank(self):
        plans = self.every_plan()
        return min(map(tuple, self.ranks(plans[self.valid(plans)]).tolist()), default=None)

    def _contiguous(self, plans):
        piece, needy, used = pieces_of(plans, self.borders), plans != self._excused(), self.in_use(plans)
        whole = np.ones(len(plans), dtype=bool)
        for site in range(used.shape[1]):
            members = (plans == site) & needy
            if self.site_rows is not None:
                whole &= (plans[:, self.site_rows[site]] == site) | ~used[:, site]
                members[:, self.site_rows[site]] |= used[:, site]
            whole &= np.where(members, piece, -1).max(1) <= np.where(members, piece, plans.shape[1]).min(1)
        return whole

    def _excused(self):
        today = self.options.get("current")
        if today is None:
            return -1
        with_own_rows = today.copy()
        for site, row in enumerate(self.site_rows):
            if site in today and today[row] != site:
                with_own_rows[row] = site
        return np.where(self._detached(today) & self._detached(with_own_rows), today, -1)

    def _detached(self, labels):
        piece, home = pieces_of(labels[None], self.borders)[0], self.site_rows[labels]
        return (piece != piece[home]) | (labels[home] != labels)


def tiny_map(seed, chosen=False, most_rows=8):
    rng = np.random.default_rng(seed)
    rows, sites = rng.integers(4, most_rows + 1), rng.integers(2, 4) + chosen
    rows -= sites == 4 and rows > 7
    tree = [(row, rng.integers(row)) for row in range(1, rows) if rng.random() < 0.97]
    borders = np.unique(np.sort([*tree, *rng.integers(rows, size=(rng.integers(1, rows), 2))], axis=1), axis=0)
    counts = rng.integers(0, 6, (rows, 2)) * (rng.random((rows, 1)) < 0.8)
    counts[:2] += np.eye(2, dtype=int)
    site_rows = rng.choice(rows, sites, replace=chosen) if rng.random() < 0.8 else None
    objectives = [
        "kmedian",
        "kmedian",
        "imbalance",
        "ksupplier" if chosen else "kcenter",
        *["moved"] * (site_rows is not None),
    ]
    objective = rng.choice([*objectives, *["facility"] * chosen]).item()
    most_open = None if not chosen else int(sites if objective == "facility" else rng.integers(2, sites))
    distances = rng.integers(1, 10, (rows, sites)).astype(float)
    case = TinyMap(counts, distances, borders[borders[:, 0] != borders[:, 1]], site_rows, objective, most_open)
    _add_options(case, rng)
    _add_rules(case, rng)
    return case


def _add_options(case, rng):
    (rows, sites), everyone, options = case.distances.shape, case.people.sum(), case.options
    share, margin = case.counts[:, 0].sum() / everyone, rng.uniform(0.05, 0.3)
    ranged = case.objective == "imbalance" or rng.random() < 0.4
    options["bounds"] = {0: (max(share - margin, 0), min(share + margin, 0.999))} if ranged else {}
    if rng.random() < 0.5:
        options["capacity"] = np.ceil(everyone / (case.most_open or sites) * rng.uniform(1.1, 2, sites))
    if rng.random() < 0.2:
        options["min_size"] = 2
    if case.objective == "facility":
        options["opening_cost"] = rng.integers(1, 30, sites).astype(float)
    if case.objective == "moved" or (case.site_rows is not None and rng.random() < 0.4):
        options["current"] = rng.integers(sites, size=rows)
        if rng.random() < 0.8:
            options["current"][case.site_rows] = np.arange(sites)
        options["current"][rng.integers(rows)] = -1 if rng.random() < 0.3 else 0
    if rng.random() < 0.25:
        case.max_border = int(rng.integers(2, 6))


def _add_rules(case, rng):
    (rows, sites), people, today = case.distances.shape, case.people, case.options.get("current")
    one, two, three = rng.choice(rows, 3, replace=False).tolist()
    site, values = int(rng.integers(sites)), rng.integers(0, 5, rows)
    gaps = values * people - (values @ people / people.sum()) * people
    keys = ["a" if row in (one, two) else None for row in range(rows)]
    choices = [
        (Together(keys), lambda plans: plans[:, one] == plans[:, two]),
        (Apart([[one, three]]), lambda plans: plans[:, one] != plans[:, three]),
        (WithOneOf({three: [one, two]}), lambda plans: (plans[:, [one, two]] == plans[:, [three]]).any(1)),
        (Fixed({two: site}), lambda plans: plans[:, two] == site),
        (MaxDistance(7), lambda plans: ((case.distances[np.arange(rows), plans] <= 7) | (people == 0)).all(1)),
        (Mean(values, 1), lambda plans: (abs(case.sums(plans, gaps)) <= case.sums(plans, people) + SLACK).all(1)),
    ]
    if today is not None:
        choices.append((MaxMoved(0.5), lambda plans: ((plans != today) & (today >= 0)) @ people <= people.sum() / 2))
    if case.most_open:
        choices.append((KeepOpen([site]), lambda plans: (plans == site).any(1)))
    for rule, check in choices:
        if rng.random() < 0.15:
            case.rules.append(rule)
            case.checks.append(check)
