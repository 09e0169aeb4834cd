"""Time and memory of contiguous zones on generated maps of growing size, with 500 units to a school."""

import argparse

import numpy as np
from common import show
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from zones_cases import Case, measured

UNITS_A_SCHOOL = 500


def generated(units, seed=0):
    """A square of blocks, 30% of them empty, whose mix drifts over a few zones. Seats are 3 to 20% over the mean."""
    rng, schools = np.random.default_rng(seed), max(units // UNITS_A_SCHOOL, 2)
    places = rng.random((units, 2)) * np.sqrt(schools)  # so a zone is about 1 wide
    triangles = Delaunay(places).simplices
    pairs = np.unique(np.sort(np.r_[triangles[:, :2], triangles[:, 1:], triangles[:, ::2]], axis=1), axis=0)
    lengths = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    pairs = pairs[lengths < 5 * np.median(lengths)]  # the hull's long edges are no borders
    waves = np.sin(places @ rng.normal(0, 2.5, (2, 12)) + rng.uniform(0, 2 * np.pi, 12))
    density, share = np.exp(0.15 * waves[:, :6].sum(1)), 1 / (1 + np.exp(0.4 - 0.3 * waves[:, 6:].sum(1)))
    people = rng.poisson(rng.gamma(2, 3 * density)) * (rng.random(units) > 0.3)
    first = rng.binomial(people, share)
    sites = KMeans(schools, n_init=1, max_iter=10, random_state=seed).fit(places, sample_weight=people).cluster_centers_
    travel, seats = cdist(places, sites), np.ceil(people.sum() / schools * rng.uniform(1.03, 1.2, schools))
    return Case(np.c_[first, people - first], travel, seats, pairs, travel.argmin(0)).within(0.12)


def row(units, seed):
    case = generated(units, seed)
    run = measured(case.solve, seed)
    labels, bound = run.answer
    spent = (f"{figure:,.0f}" for figure in (run.seconds, run.cpu_seconds, run.megabytes))
    return f"{units:,}", len(case.seats), f"{1 - bound / case.cost(labels):.2%}", *spent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", help="not used: the maps are generated")
    parser.add_argument("--units", type=int, nargs="+", default=[10_000, 30_000, 100_000])
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    header = ["units (generated)", "schools", "proven gap", "seconds", "CPU seconds", "peak MB"]
    show(header, (row(units, options.seed) for units in options.units))


if __name__ == "__main__":
    main()
