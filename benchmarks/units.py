"""Whole rows and rules, beside HiGHS on the direct integer program. Each row is the worst of several seeds."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from common import adult_resampled, arguments, show, timed
from scipy.optimize import Bounds, LinearConstraint, milp
from sklearn.metrics.pairwise import haversine_distances

import fairclust
from fairclust import Counts, Margin
from fairclust.rules import Apart, Mean, Together, WithOneOf

EARTH_KM = 6371.0088
CLASS_MARGIN, MARK_MARGIN = 0.05, 0.5


def direct(costs, people, ratios, least, most, links, seconds):
    """HiGHS's time and cost. A ratio is (amounts, low, high); each link, (coefficients, most), holds at each site."""
    rows, sites = costs.shape

    def at_each_site(values):
        return sp.kron(sp.csr_array(np.atleast_2d(values).astype(float)), sp.eye(sites))

    limits = [LinearConstraint(sp.kron(sp.eye(rows), np.ones((1, sites))), 1, 1)]
    limits.append(LinearConstraint(at_each_site(people), least, most))
    for amounts, low, high in ratios:
        limits.append(LinearConstraint(at_each_site([amounts - low * people, high * people - amounts]), 0))
    limits += [LinearConstraint(at_each_site(coefficients), ub=limit) for coefficients, limit in links]
    solve = partial(milp, costs.ravel(), constraints=limits, bounds=Bounds(0, 1), integrality=1)
    took, answer = timed(lambda: solve(options={"time_limit": seconds}))
    return took, answer.fun


def near_everyones(amounts, people, margin):
    return [(own, own.sum() / people.sum() - margin, own.sum() / people.sum() + margin) for own in amounts.T]


def block_groups(folder, seeds, seconds):
    blocks = pd.read_csv(Path(folder, "fairfax", "pupils_by_block_group.csv"))
    schools = pd.read_csv(Path(folder, "fairfax", "high_schools.csv"))
    X, sites, seats = blocks[["lat", "lon"]], schools[["lat", "lon"]], schools["capacity"].to_numpy()
    table = blocks[["white", "black", "asian", "other"]].to_numpy()
    solve = partial(fairclust.assign, X, sites, Counts(table), metric="haversine", bounds=Margin(0.05), capacity=seats)
    solve()  # compiles
    runs = [timed(lambda: solve(random_state=seed)) for seed in seeds]
    worst = max((plan for _, plan in runs), key=lambda plan: plan.cost)
    yield "fairclust", f"{max(took for took, _ in runs):.1f}", f"{worst.cost:,.0f}", f"{worst.lower_bound:,.0f}"
    if seconds:
        people = table.sum(1)
        km = EARTH_KM * haversine_distances(np.radians(X), np.radians(sites)) * people[:, None]
        took, cost = direct(km, people, near_everyones(table, people, 0.05), 0, seats, [], seconds)
        yield "HiGHS", f"{took:.1f}", "no plan" if cost is None else f"{cost:,.0f}", ""


def many_rows(folder, seeds, rows):
    """Generated from Adult, with ten of the rows as centers. The peer is `assign` on the same rows, one person each."""
    for kind in ("fractional weights", "probabilities"):
        runs = []
        for seed in seeds:
            rng = np.random.default_rng(seed)
            X, sex = adult_resampled(folder, rows, "sex", seed)
            chances = abs(sex - rng.uniform(0, 0.3, rows))
            plain = partial(fairclust.assign, X, X[:10], objective="kmeans", bounds=Margin(0.02))
            whole = partial(plain, sex, weights=rng.lognormal(0, 0.5, rows))
            whole = partial(plain, Counts(np.c_[chances, 1 - chances])) if kind == "probabilities" else whole
            if not runs:
                plain(sex), whole()  # compiles
            (peer, _), (took, plan) = timed(lambda: plain(sex), 2), timed(whole, 2)
            runs.append((took / peer, took, peer, plan.cost / plan.lp_cost - 1))
        tracemalloc.start()
        whole()
        peak = tracemalloc.get_traced_memory()[1] / rows
        tracemalloc.stop()
        ratio, took, peer, _ = max(runs)
        yield kind, f"{took:.2f}", f"{peer:.2f}", f"{ratio:.1f}", f"{max(run[3] for run in runs):.4%}", f"{peak:.0f}"


def year_group(pupils, seed):
    """Generated: two attributes, marks that depend on one, and for each ten pupils a pair, rivals or a wish."""
    rng = np.random.default_rng(seed)
    girl, support = rng.random(pupils) < 0.5, rng.random(pupils) < 0.2
    marks = rng.normal(70 - 10 * support, 10).round()
    named = rng.permutation(pupils)[: pupils // 10 * 4].reshape(-1, 4)
    return np.c_[girl, support], marks, named[0::3, :2], named[1::3, :3], named[2::3]


def make_classes(pupils, classes, seed):
    groups, marks, twins, rivals, friends = year_group(pupils, seed)
    families = np.full(pupils, None)
    families[twins] = np.arange(len(twins))[:, None]
    wishes = WithOneOf({listed[0]: listed[1:] for listed in friends})
    rules = [Mean(marks, within=MARK_MARGIN), Together(families), Apart(rivals), wishes]
    options = {"bounds": Margin(CLASS_MARGIN), "strict": True, "rules": rules, "random_state": seed}
    return timed(lambda: fairclust.cluster(None, groups, n_clusters=classes, **options))[0]


def classes_by_highs(pupils, classes, seconds):
    groups, marks, twins, rivals, friends = year_group(pupils, 0)
    people, row = np.ones(pupils), np.eye(pupils)
    ratios = near_everyones(groups, people, CLASS_MARGIN) + near_everyones(marks[:, None], people, MARK_MARGIN)
    links = [(row[twins[:, 0]] - row[twins[:, 1]], 0), (row[rivals].sum(1), 1)]
    links.append((row[friends[:, 0]] - row[friends[:, 1:]].sum(1), 0))
    sizes = pupils // classes, -(-pupils // classes)
    took, cost = direct(np.zeros((pupils, classes)), people, ratios, *sizes, links, seconds)
    return f"no plan in {took:.0f}" if cost is None else f"{took:.1f}"


def first_run(pupils, classes):
    """In a new process with nothing compiled, so with the solver's imports."""
    with tempfile.TemporaryDirectory() as cache:
        script = f"import units; print(units.make_classes({pupils}, {classes}, 0))"
        place = {"cwd": Path(__file__).parent, "env": os.environ | {"NUMBA_CACHE_DIR": cache}}
        return float(subprocess.check_output([sys.executable, "-c", script], **place))


def class_lists(seeds, seconds):
    for pupils, classes in ((400, 15), (3000, 100)):
        cold, warm = first_run(pupils, classes), max(make_classes(pupils, classes, seed) for seed in seeds)
        peer = classes_by_highs(pupils, classes, seconds) if seconds else ""
        yield f"{pupils:,} into {classes}", f"{warm:.2f}", f"{cold:.2f}", peer


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=["blocks", "rows", "classes"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--highs", type=float, default=60, help="its seconds on the blocks; a third on class lists")
    given = parser.parse_args()
    seeds = range(given.seeds)
    if given.only in (None, "blocks"):
        show(["705 block groups", "s", "km", "lower bound"], block_groups(given.data, seeds, given.highs))
    if given.only in (None, "rows"):
        header = [f"{given.rows:,} rows", "s", "plain assign, s", "ratio", "above the LP", "peak bytes a row"]
        show(header, many_rows(given.data, seeds, given.rows))
    if given.only in (None, "classes"):
        show(["pupils", "s", "first run, s", "HiGHS, s"], class_lists(seeds, given.highs / 3))
