"""Generated policies, each written twice: as arguments, and as a program that shares no code with the product."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import fairclust
from fairclust import Counts, Margin, rules

PEOPLE = ["single", "heads", "fractions", "counts", "overlap", "chances"]
ASKS = ["bounds", "capacity", "min_size", "Together", "Apart", "WithOneOf", "Fixed", "Mean", "MaxDistance", "MaxMoved"]
GIVEN = ["kmedian", "kmeans", "kcenter", "moved", "imbalance"]
CHOSEN = ["kmedian", "kcenter", "ksupplier", "facility", "moved", "imbalance"]
NOISE = 1e-7


@dataclass
class Policy:
    """A plan x[row, site] is valid if  coefficients . x <= most  for each entry of each of `asked`."""

    X: np.ndarray
    sites: np.ndarray
    people: np.ndarray
    groups: object
    options: dict
    open_at_most: int | None = None
    asked: dict = field(default_factory=dict)  # name -> [(coefficients, most, the site that must be open or None)]
    soft: list = field(default_factory=list)
    moves: np.ndarray | None = None

    @property
    def distances(self):
        return cdist(self.X, self.sites)

    def solve(self, **changes):
        options = self.options | changes
        if self.open_at_most is None:
            return fairclust.assign(self.X, self.sites, self.groups, **options)
        choice = {"candidates": self.sites, "n_clusters": self.open_at_most, "random_state": 0}
        return fairclust.cluster(self.X, self.groups, **choice | options)

    def every_plan(self):
        return np.indices([len(self.sites)] * len(self.X)).reshape(len(self.X), -1).T

    def valid(self, plans, names=None):
        used = self._used(plans)
        valid = used.sum(1) <= (self.open_at_most or len(self.sites))
        for name in self.asked if names is None else names:
            for coefficients, most, site in self.asked[name]:
                holds = self._sum(coefficients, plans) <= most + NOISE
                valid &= holds if site is None or self.open_at_most is None else holds | ~used[:, site]
        return valid

    def travel(self, plans):
        return self._sum(self._trips(), plans) + self._used(plans) @ self._opening()

    def costs(self, plans):
        objective = self.options["objective"]
        if objective in ("kcenter", "ksupplier"):
            return (self.distances * (self.people > 0)[:, None])[np.arange(len(self.X)), plans].max(1)
        if objective == "imbalance":
            return sum(np.maximum(self._sum(coefficients, plans), 0) for coefficients in self.soft)
        return self._sum(self.moves, plans) if objective == "moved" else self.travel(plans)

    def least_by_milp(self, whole=True):
        """For given sites, and a sum of distances or of moves. None if there is no plan."""
        rows, sites = self.distances.shape
        limits = [LinearConstraint(np.kron(np.eye(rows), np.ones(sites)), 1, 1)]
        entries = [entry for own in self.asked.values() for entry in own]
        if entries:
            limits.append(LinearConstraint([one[0].ravel() for one in entries], ub=[one[1] for one in entries]))
        costs = self.moves if self.options["objective"] == "moved" else self._trips()
        options = {"mip_rel_gap": 0}
        answer = milp(costs.ravel(), constraints=limits, bounds=Bounds(0, 1), integrality=whole, options=options)
        assert answer.status in (0, 2)
        return answer.fun

    def ask(self, name, coefficients, most, if_open=None):
        self.asked.setdefault(name, []).append((coefficients, most, if_open))

    def at(self, site, values):
        """Coefficients that sum `values` over the rows of one site."""
        return np.outer(values, np.arange(len(self.sites)) == site).astype(float)

    def _trips(self):
        return self.people[:, None] * self.distances ** (2 if self.options["objective"] == "kmeans" else 1)

    def _opening(self):
        return self.options.get("opening_cost", np.zeros(len(self.sites)))

    def _sum(self, coefficients, plans):
        return coefficients[np.arange(len(self.X)), plans].sum(1)

    def _used(self, plans):
        return (plans[:, :, None] == np.arange(len(self.sites))).any(1)


def policy(seed, kind, asks, objective, rows=7, sites=3, open_at_most=None):
    rng = np.random.default_rng(seed)
    X, places = rng.uniform(-1, 1, (rows, 2)), rng.uniform(-1, 1, (sites, 2))
    people, amounts, groups, options = _people(rng, kind, X)
    own = Policy(X, places, people, groups, options | {"objective": objective, "bounds": {}, "rules": []}, open_at_most)
    if objective == "facility":
        own.options["opening_cost"] = rng.uniform(0, 0.2 * people.sum(), sites)
    if "MaxMoved" in asks or objective == "moved":
        today = np.where(rng.random(rows) < 0.7, own.distances.argmin(1), rng.integers(-1, sites, rows))
        own.options["current"] = [None if site < 0 else site for site in today.tolist()]
        own.moves = people[:, None] * ((today[:, None] != np.arange(sites)) & (today >= 0)[:, None])
    if "bounds" in asks or objective == "imbalance":
        _ask_shares(own, amounts, rng.choice([0.05, 0.1, 0.2, 0.3]))
    _ask_sizes(own, asks, rng)
    _ask_links(own, asks, rng)
    _ask_others(own, asks, rng)
    return own


def _people(rng, kind, X):
    rows = len(X)
    leaning = 0.5 + 0.4 * X[:, 0]
    if kind in ("single", "heads", "fractions"):
        east = np.r_[True, False, rng.random(rows - 2) < leaning[2:]]
        people = {"single": np.ones(rows), "heads": rng.integers(1, 6, rows), "fractions": rng.uniform(0.1, 3, rows)}
        options = {"split": False} | ({"strict": True} if kind == "single" else {"weights": people[kind]})
        return people[kind], np.c_[east, ~east] * people[kind][:, None], east, options
    if kind == "chances":
        return np.ones(rows), np.c_[leaning, 1 - leaning], Counts(np.c_[leaning, 1 - leaning]), {}
    people = rng.integers(1, 12, rows) * np.r_[1, 1, rng.random(rows - 2) > 0.15]
    first = rng.binomial(people, leaning)
    amounts = np.c_[first, people - first if kind == "counts" else rng.binomial(people, 0.3)]
    return people, amounts, Counts(amounts, people if kind == "overlap" else None), {}


def _ask_shares(own, amounts, margin):
    own.options["bounds"] = Margin(margin)
    for amount in amounts.T:
        share = amount.sum() / own.people.sum()
        for site in range(len(own.sites)):
            for excess in (amount - (share + margin) * own.people, (share - margin) * own.people - amount):
                if own.options["objective"] == "imbalance":
                    own.soft.append(own.at(site, excess))
                else:
                    own.ask("bounds", own.at(site, excess), 0)


def _ask_sizes(own, asks, rng):
    sites, each = len(own.sites), own.people.sum() / (own.open_at_most or len(own.sites))
    if "capacity" in asks:
        own.options["capacity"] = np.ceil(each * rng.uniform(1, 1.7, sites))
        for site, seats in enumerate(own.options["capacity"]):
            own.ask("capacity", own.at(site, own.people), seats)
    if "min_size" in asks:
        own.options["min_size"] = np.ceil(each * rng.uniform(0.1, 0.7, sites))
        for site, least in enumerate(own.options["min_size"]):
            own.ask("min_size", -own.at(site, own.people), -least, if_open=site)


def _ask_links(own, asks, rng):
    rows, sites, row = len(own.X), range(len(own.sites)), np.eye(len(own.X))
    lists = {name: [rng.choice(rows, rng.integers(2, 4), replace=False) for _ in range(rows // 8 + 1)] for name in ASKS}
    for name in {"Together", "Apart", "WithOneOf"} & set(asks):
        for listed, site in ((listed, site) for listed in lists[name] for site in sites):
            if name == "Together":
                for one, other in combinations(listed, 2):
                    own.ask(name, own.at(site, row[one] - row[other]), 0)
            elif name == "Apart":
                own.ask(name, own.at(site, row[listed].sum(0)), 1)
            else:
                own.ask(name, own.at(site, row[listed[0]] - row[listed[1:]].sum(0)), 0)
    if "Together" in asks:
        keys = [["family" if at in listed else None for at in range(rows)] for listed in lists["Together"]]
        own.options["rules"] += map(rules.Together, keys)
    if "Apart" in asks:
        own.options["rules"].append(rules.Apart(lists["Apart"]))
    if "WithOneOf" in asks:
        own.options["rules"] += [rules.WithOneOf({listed[0]: listed[1:]}) for listed in lists["WithOneOf"]]


def _ask_others(own, asks, rng):
    (rows, sites), people, given = own.distances.shape, own.people, own.options["rules"]
    if "Fixed" in asks:
        fixed = {int(row): int(rng.integers(sites)) for row in rng.choice(rows, 2, replace=False)}
        given.append(rules.Fixed(fixed))
        for row, site in fixed.items():
            own.ask("Fixed", -own.at(site, np.arange(rows) == row), -1)
    if "Mean" in asks:
        marks, within = 60 + 10 * own.X[:, 1] + rng.normal(0, 3, rows), rng.choice([1, 2, 5])
        given.append(rules.Mean(marks, within))
        above = marks - np.average(marks, weights=people)
        for site in range(sites):
            own.ask("Mean", own.at(site, (above - within) * people), 0)
            own.ask("Mean", own.at(site, (-above - within) * people), 0)
    if "MaxDistance" in asks:
        limit = rng.uniform(1, 2) if rng.random() < 0.5 else own.distances.min(1) + rng.uniform(0.2, 1.5, rows)
        given.append(rules.MaxDistance(limit))
        own.ask("MaxDistance", 1.0 * ((limit < own.distances.T).T & (people > 0)[:, None]), 0)
    if "MaxMoved" in asks:
        given.append(rules.MaxMoved(share := rng.choice([0.2, 0.4, 0.6])))
        own.ask("MaxMoved", own.moves, share * people.sum())
    if "KeepOpen" in asks and own.open_at_most:
        given.append(rules.KeepOpen([site := int(rng.integers(sites))]))
        own.ask("KeepOpen", -own.at(site, people > 0), -1)
