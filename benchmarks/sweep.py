"""`assign` against the whole LP in SciPy, over rows, sites, groups, columns and ties. All inputs are generated."""

import os
import warnings
from dataclasses import replace

import numpy as np
from common import arguments, show
from towns import Town

AXES = {
    "rows": [Town(rows=rows) for rows in (50, 300, 2000, 10_000)],
    "sites": [Town(rows=1000, sites=sites, seats=1.1) for sites in (2, 10, 40, 150)],
    "groups": [Town(rows=1500, groups=groups) for groups in (2, 6, 20, 60)],
    "columns": [Town(rows=1000, columns=columns) for columns in (2, 3, 4)],
    "ties": [Town(rows=1500, sites=30, grid=grid, seats=1) for grid in (0.1, 0.5, 2)],
    "sites in reach": [Town(sites=50, reach=reach, seats=1.2) for reach in (3, 10, 30)],
    "strict": [Town(rows, sites, 2, seats=1.2, strict=True) for rows, sites in ((60, 4), (300, 10), (600, 30))],
}
FLOOR = 0.1  # seconds; a ratio of two shorter times says nothing that a user would notice


def changes(town):
    return ", ".join(f"{name}={value}" for name, value in vars(town).items() if value != getattr(Town, name))


def sweep(seeds, time_limit, verbose):
    for axis, towns in AXES.items():
        runs = []
        for town in (replace(town, seed=seed) for town in towns for seed in range(seeds)):
            ours, theirs, note = town.side_by_side(time_limit)
            runs.append((max(ours, FLOOR) / max(theirs, FLOOR), ours, theirs, f"{changes(town)}; {note}"))
            if verbose:
                print(f"{ours:.2f} s against {theirs:.2f} s: {runs[-1][-1]}", flush=True)
        worst, ours, theirs, where = max(runs)
        typical = np.exp(np.mean([np.log(run[0]) for run in runs]))
        yield axis, len(runs), f"{typical:.2f}", f"{worst:.2f}", f"{ours:.2f}", f"{theirs:.2f}", where


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds, after which the whole LP is stopped")
    parser.add_argument("--verbose", action="store_true", help="print every run")
    options = parser.parse_args()
    os.environ["FAIRCLUST_COMPILE"] = "first"
    warnings.simplefilter("ignore")
    Town(sites=20).ours()
    print(f"Our time over the whole LP's. A time under {FLOOR} s counts as {FLOOR} s.\n")
    show(
        ["varied", "runs", "geometric mean", "worst", "its s", "whole LP, s", "where"],
        sweep(options.seeds, options.time_limit, options.verbose),
    )
