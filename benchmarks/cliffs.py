"""Inputs a step away from ten centers and one group column, and the start of a new process, each beside a peer."""

import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

from common import adult, adult_resampled, arguments, show, timed
from sklearn.cluster import KMeans
from towns import Town

import fairclust

TOWNS = {
    "500 rows, 20 sites, three group columns": Town(500, 20, columns=3),
    "200 people in 40 strict teams, two columns": Town(200, 40, 2, 2, seats=1, margin=0.15, strict=True),
    "2,000 rows, 20 sites, 100 groups": Town(2000, 20, 100),
    "3,000 rows, 100 sites, ten in reach": Town(3000, 100, 4, seats=1.1, reach=10),
}
FEATURES = ["age", "fnlwgt", "education-num", "capital-gain", "hours-per-week"]
SCRIPT = f"""
import pandas as pd
from sklearn.cluster import KMeans
table = pd.read_csv("people.csv")
X = table[{FEATURES}]
table["cluster"] = KMeans(10, n_init=10, random_state=0).fit_predict((X - X.mean()) / X.std())
table.to_csv("plain.csv", index=False)
"""


def line(work, ours, peer, theirs, note=""):
    return work, f"{ours:.2f}", peer, f"{theirs:.2f}", f"{ours / theirs:.2f}", note


def worst(runs):
    return max(runs, key=lambda run: run[0] / run[1])


def small_inputs(options):
    Town(sites=20).ours()
    for name, town in TOWNS.items():
        ours, theirs, note = worst(replace(town, seed=seed).side_by_side(30) for seed in range(options.seeds))
        yield line(name, ours, "the whole MILP" if town.strict else "the whole LP", theirs, note)


def beside_kmeans(X, groups, centers, seed):
    ours, result = timed(lambda: fairclust.cluster(X, groups, n_clusters=centers, random_state=seed))
    return ours, timed(lambda: KMeans(centers, n_init=10, random_state=seed).fit(X))[0], result.cost


def kmeans(options):
    (X, table), peer = adult(options.data), "`KMeans(n_init=10)`"
    fairclust.cluster(X, table["sex"], n_clusters=3)
    runs = [beside_kmeans(*adult_resampled(options.data, 10**6, "race", seed), 10, 0) for seed in range(options.draws)]
    (ours, theirs, _), least = worst(runs), min(run[0] / run[1] for run in runs)
    yield line(f"k-means, 1M generated rows, worst of {len(runs)} draws", ours, peer, theirs, f"best {least:.2f}")
    runs = [beside_kmeans(X, table["race"], 100, seed) for seed in range(options.seeds)]
    ours, theirs, _ = worst(runs)
    yield line("k-means, Adult by race, k=100", ours, peer, theirs, f"cost at most {max(run[2] for run in runs):,.0f}")


def strict(options):
    X, table = adult(options.data)
    groups, settings = table["marital-status"], {"n_clusters": 10, "random_state": 0}
    theirs = timed(lambda: fairclust.cluster(X, groups, **settings))[0]
    ours, result = timed(lambda: fairclust.cluster(X, groups, strict=True, **settings))
    # Each cluster needs a member of the rarest group, who may be at most its greatest share.
    least = int(0.8 * len(X) / groups.value_counts().min())
    sized = fairclust.assign(X, result.centers, groups, objective="kmeans", min_size=least).lp_cost
    note = (
        f"cost {result.cost:,.0f}: {result.cost / result.lp_cost - 1:.2%} over the LP, and "
        f"{result.cost / sized - 1:.2%} over the LP with the least strict size, {least:,}"
    )
    yield line("strict k-means, Adult by marital status", ours, "itself, not strict", theirs, note)


def new_processes(options):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        adult(options.data)[1][:3000].to_csv(Path(folder, "people.csv"), index=False)

        def seconds(words, repeats=3, **variables):
            environment = os.environ | {"FAIRCLUST_COMPILE": "auto", "PYTHONDONTWRITEBYTECODE": ""} | variables
            settings = {"cwd": folder, "env": environment, "check": True, "capture_output": True}
            return timed(lambda: subprocess.run([sys.executable, *words], **settings), repeats)[0]

        command = ["-m", "fairclust", "cluster", "people.csv", "--features", ",".join(FEATURES), "-k", "10"]
        command += ["-o", "fair.csv", "--group"]
        script, peer = seconds(["-c", SCRIPT]), "a pandas and `KMeans` script"
        for column in ("sex", "race"):
            yield line(f"the command, 3,000 rows by {column}", seconds([*command, column]), peer, script)
        for column in ("sex", "race"):
            first = seconds([*command, column], 1, NUMBA_CACHE_DIR=str(Path(folder, column)))
            yield line(f"its first run ever, by {column}", first, peer, script)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (small_inputs, kmeans, strict, new_processes)}
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=parts)
    parser.add_argument("--seeds", type=int, default=2, help="the worst of so many is shown")
    parser.add_argument("--draws", type=int, default=10, help="of a million rows")
    options = parser.parse_args()
    os.environ["FAIRCLUST_COMPILE"] = "first"
    warnings.simplefilter("ignore")
    show(
        ["work", "s", "against", "its s", "ratio", "note"],
        (row for name in options.only for row in parts[name](options)),
    )
