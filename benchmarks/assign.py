"""`assign` against the whole LP in HiGHS, and the strict search."""

import os
import sys
from pathlib import Path

import numpy as np
from common import adult, arguments, fairfax, show, timed
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import fairclust

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from reference import share_range, whole_lp


def against_the_whole_lp(X, table, centers):
    for objective, metric in (("kmeans", "sqeuclidean"), ("kmedian", "euclidean")):
        for column in ("sex", "race"):
            colour = table[column].factorize()[0]
            ours, result = timed(lambda: fairclust.assign(X, centers, table[column], objective=objective), 3)
            theirs, cost = timed(lambda: whole_lp(cdist(X, centers, metric), colour, *share_range(colour, 0.2)))
            yield (
                objective,
                column,
                f"{ours:.3f}",
                f"{theirs:.1f}",
                f"{theirs / ours:.0f}x",
                f"{result.lp_cost / cost - 1:.0e}",
            )


def strict(X, table, centers, folder):
    cases = {
        f"Adult, {name}": (X, centers, table[columns], {"objective": "kmeans"})
        for name, columns in (("sex", "sex"), ("race", "race"), ("sex and race", ["sex", "race"]))
    }
    for level in ("high", "elementary"):
        places, groups, pupils, schools = fairfax(folder, level)
        options = {
            "metric": "haversine",
            "weights": pupils,
            "capacity": schools["capacity"],
            "bounds": fairclust.Margin(0.05),
        }
        cases[f"Fairfax, {len(schools)} {level} schools"] = (places, schools[["lat", "lon"]], groups, options)
    for name, (*given, options) in cases.items():
        quick, rounded = timed(lambda: fairclust.assign(*given, **options))
        slow, result = timed(lambda: fairclust.assign(*given, strict=True, **options))
        yield (
            name,
            f"{quick:.2f}",
            f"{rounded.max_violation:.2f}",
            f"{slow:.1f}",
            f"{result.cost / result.lp_cost - 1:.3%}",
        )


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--skip-lp", action="store_true", help="leave out the whole LP, which takes minutes")
    options = parser.parse_args()
    os.environ["FAIRCLUST_COMPILE"] = "first"
    X, table = adult(options.data)
    centers = np.round(KMeans(10, n_init=10, random_state=0).fit(X).cluster_centers_, 4)
    fairclust.assign(X, centers, table["sex"])
    show(
        ["data", "default, s", "its violation", "strict, s", "strict cost over the LP"],
        strict(X, table, centers, options.data),
    )
    if not options.skip_lp:
        show(
            ["objective", "groups", "assign, s", "whole LP, s", "faster by", "cost difference"],
            against_the_whole_lp(X, table, centers),
        )
