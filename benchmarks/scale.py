"""Millions of rows, many sites, many features and awkward groups, each against a peer in the same run."""

import os
import re
import tracemalloc

import numba
import numpy as np
from common import adult_resampled, arguments, diabetes, show, timed
from sklearn.cluster import KMeans

import fairclust
from fairclust.assignment import kernels
from fairclust.assignment.passes import SiteCosts, demand, respond
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.reading import read_data


def row(work, ours, peer, theirs):
    return work, f"{ours:.3g}", peer, f"{theirs:.3g}", f"{ours / theirs:.2f}"


def three_fits(X, k=10):
    """The median time of three `KMeans` fits, whose number of steps varies with the seed, and their centers."""
    fits = [timed(lambda: KMeans(k, n_init=1, random_state=seed).fit(X)) for seed in range(3)]
    return np.median([seconds for seconds, _ in fits]), [fit.cluster_centers_ for _, fit in fits]


def one_fit(X, k=10):
    return timed(lambda: KMeans(k, n_init=1, random_state=0).fit(X).cluster_centers_)


def assign_time(X, centers, groups, **options):
    return timed(lambda: fairclust.assign(X, centers, groups, **{"objective": "kmeans"} | options), 3)[0]


def millions(folder):
    X, race = adult_resampled(folder, 10**6, "race")
    fit, starts = three_fits(X)
    small = max(assign_time(X, centers, race) for centers in starts)
    yield row("`assign`, 1M rows, worst of three sets of centers", small, "one `KMeans` fit", fit)
    centers = starts[0]
    yield row(
        "`assign`, 1M rows, k-median", assign_time(X, centers, race, objective="kmedian"), "one `KMeans` fit", fit
    )
    X, race = adult_resampled(folder, 10**7, "race")
    large = max(assign_time(X, centers, race) for centers in starts)
    yield row("`assign`, 10M rows, worst of three", large, "one `KMeans` fit", one_fit(X)[0])
    yield row("the same", large, "itself on 1M", small)
    people, travel = read_data(X, race, EUCLIDEAN).people, SiteCosts(EUCLIDEAN, centers, squared=True)
    yield row("the same", large, "one nearest-center pass", timed(lambda: demand(people, travel), 3)[0])
    tracemalloc.start()
    fairclust.assign(X, centers, race, objective="kmeans")
    given, extra = X.nbytes + race.nbytes, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield row("`assign`, 10M rows: input plus peak allocation, MB", (given + extra) / 1e6, "the input", given / 1e6)
    prices, times = np.zeros((10, 5)), []
    for threads in ("1", "2") * 10:  # in turn, so that a busy spell slows both
        os.environ["OMP_NUM_THREADS"] = threads
        times.append(timed(lambda: people.sum(respond, travel, prices, prices + 1e-3, False), 5)[0])
    del os.environ["OMP_NUM_THREADS"]
    yield row("a pricing pass, 10M rows, one thread", min(times[::2]), "two threads", min(times[1::2]))


def clustering(folder):
    X, race = adult_resampled(folder, 10**6, "race")
    fit, blind = timed(lambda: KMeans(10, n_init=10, random_state=0).fit(X))
    ours, result = timed(lambda: fairclust.cluster(X, race, n_clusters=10, random_state=0))
    yield row("`cluster`, k-means, 1M rows", ours, "`KMeans(n_init=10)`", fit)
    yield row(
        "its colour-blind cost, millions", result.unfair_cost / 1e6, "that of `KMeans(n_init=10)`", blind.inertia_ / 1e6
    )
    for objective in ("kmedian", "kcenter"):
        fairclust.cluster(X[:5000], race[:5000], objective=objective, random_state=0)
        seconds, _ = timed(lambda: fairclust.cluster(X, race, n_clusters=10, objective=objective, random_state=0))
        yield row(f"`cluster`, {objective}, 1M rows", seconds, "our k-means", ours)


def shapes(folder):
    X, race = adult_resampled(folder, 200_000, "race")
    fit, each = three_fits(X, 200)
    fairclust.assign(X[:50_000], each[0], race[:50_000], capacity=500)  # compiles
    seconds = [timed(lambda: fairclust.assign(X, sites, race, capacity=1100))[0] for sites in each]
    yield row(
        "`assign`, 200,000 people, 200 sites of 1,100 seats, worst of three", max(seconds), "one `KMeans` fit", fit
    )
    rng = np.random.default_rng(0)  # generated embeddings: Adult's features turned into 384 dimensions, with noise
    X, race = X[:100_000] @ rng.normal(size=(5, 384)) + rng.normal(size=(100_000, 384)), race[:100_000]
    fit, centers = one_fit(X, 50)
    yield row("`assign`, 100,000 rows of 384 features, k=50", assign_time(X, centers, race), "one `KMeans` fit", fit)


def cliffs(folder):
    """Means over four sets of centers, because the number of LP rounds varies with them."""

    def starts(X):
        return [KMeans(10, n_init=1, random_state=seed).fit(X).cluster_centers_ for seed in range(4)]

    def mean_time(X, each, groups, **options):
        return np.mean([assign_time(X, centers, groups, **options) for centers in each])

    tied, stays = diabetes(folder)
    for rows in (len(tied), 10**6):
        X, race = adult_resampled(folder, rows, "race")
        centers = starts(X)
        usual, peer = mean_time(X, centers, race), "five groups, default bounds"
        if rows == len(tied):
            yield row("Diabetes, by race", mean_time(tied, starts(tied), stays["race"]), peer, usual)
        noisy_age = X[:, 0] + np.random.default_rng(0).normal(size=rows)
        thirty = 6 * race + np.digitize(noisy_age, np.quantile(noisy_age, np.arange(1, 6) / 6))
        yield row(f"30 groups, {rows:,} rows", mean_time(X, centers, thirty), peer, usual)
        yield row(f"exact ratios, {rows:,} rows", mean_time(X, centers, race, bounds="exact"), peer, usual)


def vector_instructions():
    for name in ("fill_costs", "rank_sites"):
        compiled = getattr(kernels, name)
        fresh = numba.njit(**compiled.options)(compiled.function)  # cached code cannot be read
        table, route = np.zeros((4, kernels.TILE)), (np.zeros((8, 4)), np.zeros((4, 4)), 0, True, np.inf)
        ranks = (table, np.zeros(8, np.int16), table, np.zeros(8, np.int64), np.zeros(8))
        fresh(*((route, 0, 8, table, table.copy()) if name == "fill_costs" else ranks))
        yield (
            name,
            len(re.findall(r"= f(?:add|sub|mul|cmp)[^\n]*<\d+ x double>", fresh.inspect_llvm(fresh.signatures[0]))),
        )


PARTS = {part.__name__: part for part in (millions, clustering, shapes, cliffs)}

if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    fairclust.cluster(*adult_resampled(options.data, 5000, "race"), n_init=1, random_state=0)
    rows = (line for name in options.only for line in PARTS[name](options.data))
    show(["work", "s", "against", "s", "ratio"], rows)
    show(["kernel", "vector operations"], vector_instructions())
