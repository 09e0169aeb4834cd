"""Generated assignment problems with every kind of limit, and the checks that every result must pass."""

from dataclasses import dataclass, field

import numpy as np
import pytest
import reference
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

import fairclust


def blobs(rows, shares=(0.7, 0.3), features=2, seed=0):
    """Points whose place depends on their colour, so that fairness costs something."""
    rng = np.random.default_rng(seed)
    colour = rng.permutation(np.searchsorted(np.cumsum(shares), (np.arange(rows) + 0.5) / rows))
    return rng.normal(size=(rows, features)) + rng.normal(size=(len(shares), features))[colour], colour


@dataclass
class Instance:
    X: np.ndarray
    centers: np.ndarray | None
    colour: np.ndarray
    distances: np.ndarray
    low: np.ndarray
    high: np.ndarray
    options: dict = field(default_factory=dict)

    @property
    def limits(self):
        """The arguments of the references, after the costs."""
        return self.colour, self.low, self.high, *map(self.options.get, ("weights", "capacity", "min_size"))

    def assign(self, **options):
        return fairclust.assign(self.X, self.centers, self.colour, **self.options | options)

    def costs(self, objective):
        return self.distances**2 if objective == "kmeans" else self.distances

    def check(self, result, objective):
        """Recount the result from its allocation, and hold it against Definition 6."""
        people = result.allocation.toarray()
        weights = self.options.get("weights", np.ones(len(people)))
        assert (people >= 0).all() and np.array_equal(people.sum(1), weights)
        assert np.array_equal(people[np.arange(len(people)), result.labels], people.max(1))
        counts = people.T @ np.eye(self.low.shape[-1])[self.colour]
        assert np.array_equal(counts, result.counts)
        sizes, witness = counts.sum(1), result.fractional_counts
        assert (self.options.get("min_size", 0) <= sizes).all()
        assert (sizes <= self.options.get("capacity", np.inf)).all()
        assert self.violation(witness) < 1e-5
        assert abs(counts - witness).max() < 1 and abs(sizes - witness.sum(1)).max() < 1
        assert result.max_violation == pytest.approx(self.violation(counts), abs=1e-6) and result.max_violation < 2
        paid = self.costs(objective)[people > 0]
        cost = paid.max() if objective == "kcenter" else paid @ people[people > 0]
        assert result.cost == pytest.approx(cost, rel=1e-9, abs=0)

    def violation(self, counts):
        size = counts.sum(1, keepdims=True)
        return max(0, (self.low * size - counts).max(), (counts - self.high * size).max())


def plain(X, centers, colour, tolerance=0.2, **options):
    low, high = reference.share_range(colour, tolerance, options.get("weights"))
    distances = cdist(np.asarray(X, float), centers)
    return Instance(X, centers, colour, distances, low, high, {"bounds": tolerance or "exact"} | options)


def random_instance(seed, rows, sites, most_heads=6):
    """Ties, head counts, sizes, forbidden pairs and ranges per site, each with some chance. It may be infeasible."""
    rng = np.random.default_rng(seed)
    colours = int(rng.integers(1, min(rows, 4) + 1))
    colour = rng.permutation(
        np.r_[np.arange(colours), rng.choice(colours, rows - colours, p=rng.dirichlet([1] * colours))]
    )
    X = rng.normal(size=(rows, 2)) + rng.normal(size=(colours, 2))[colour]
    centers = 1.5 * rng.normal(size=(sites, 2))
    if rng.random() < 0.3:
        X, centers = X.round(), centers.round()
    metric = rng.choice(["euclidean", "manhattan", "haversine", "precomputed"])
    options = {"metric": str(metric)}
    if metric == "haversine":
        spread = rng.choice([0.1, 9])
        X, centers = spread * X, spread * centers
        distances = 6371.0088 * haversine_distances(np.radians(X), np.radians(centers))
    else:
        distances = cdist(X, centers, "cityblock" if metric == "manhattan" else "euclidean")
    if metric == "precomputed":
        distances[(rng.random(distances.shape) < 0.35) & (np.arange(sites) != rng.integers(sites, size=(rows, 1)))] = (
            np.inf
        )
        X, centers = distances, None
    if rng.random() < 0.4:
        options["weights"] = rng.integers(0, most_heads + 1, rows)
        options["weights"][np.unique(colour, return_index=True)[1]] = most_heads
    mean = options.get("weights", np.ones(rows)).sum() / sites
    if rng.random() < 0.4:
        options["capacity"] = np.ceil(mean * rng.uniform(0.9, 1.5, sites))
    if rng.random() < 0.3:
        options["min_size"] = np.floor(mean * rng.uniform(0, 0.9, sites))
    tolerance = float(rng.choice([0, 0.02, 0.2, 0.5]))
    low, high = (
        np.tile(limit, (sites, 1)) for limit in reference.share_range(colour, tolerance, options.get("weights"))
    )
    options["bounds"] = tolerance or "exact"
    if rng.random() < 0.2:
        low[0], high[0] = 0, 1
        low[0, 0] = rng.choice([0.5, 1])
        options["site_bounds"] = {0: {0: (low[0, 0], 1)}}
    return Instance(X, centers, colour, distances, low, high, options)


def assert_optimal(instance, objective="kmedian"):
    best = reference.whole_lp(instance.costs(objective), *instance.limits)
    if best is None:
        with pytest.raises(fairclust.InfeasibleError):
            instance.assign(objective=objective)
        return
    result = instance.assign(objective=objective)
    instance.check(result, objective)
    assert result.lp_cost == pytest.approx(best, rel=2e-7, abs=0)
    assert result.cost <= result.lp_cost * (1 + 1e-7)


def as_for_kmeans(estimator):
    """The checks that scikit-learn's own KMeans is excused from."""
    reason = "random starts differ between a weighted row and a repeated one"
    return {f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")}
