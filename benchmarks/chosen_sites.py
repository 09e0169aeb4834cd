"""Choosing sites for whole rows, with seats and ranges, beside HiGHS on the direct integer program. Generated towns."""

import argparse

import numpy as np
import scipy.sparse as sp
from common import show, timed
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import fairclust
from fairclust import Counts, Margin

SHAPES = [(100, 20, 5), (200, 40, 8), (300, 25, 20), (500, 30, 8)]  # units, candidates, and sites that may open
MARGIN, SEATS_A_PERSON = 0.15, 1.15


def town(units, candidates, seed):
    """Distances, and each unit's two groups, which live towards opposite ends."""
    rng = np.random.default_rng(seed)
    homes = rng.normal(size=(units, 2)) + 2 * rng.normal(size=(4, 2))[rng.integers(4, size=units)]
    east = (homes[:, 0] - homes[:, 0].mean()) / homes[:, 0].std() + 0.7 * rng.normal(size=units)
    people = rng.integers(5, 80, units)
    first = rng.binomial(people, 1 / (1 + np.exp(-east)))
    return cdist(homes, homes[rng.choice(units, candidates, replace=False)]), np.c_[first, people - first]


def by_highs(distances, counts, count, seats, seconds):
    """Its cost and its bound. The columns are the pairs, and then whether each candidate opens."""
    (units, sites), people = distances.shape, counts.sum(1)
    share, each = counts[:, 0].sum() / people.sum(), sp.eye(sites)
    at_most_zero = [
        [sp.kron([people], each), -seats * each],
        [sp.kron([counts[:, 0] - (share + MARGIN) * people], each), None],
        [sp.kron([(share - MARGIN) * people - counts[:, 0]], each), None],
        [sp.eye(units * sites), -sp.kron(np.ones((units, 1)), each)],
    ]
    placed_and_open = sp.block_diag([sp.kron(sp.eye(units), np.ones((1, sites))), np.ones((1, sites))])
    limits = [
        LinearConstraint(sp.block_array(at_most_zero), ub=0),
        LinearConstraint(placed_and_open, np.r_[np.ones(units), 0], np.r_[np.ones(units), count]),
    ]
    costs = np.r_[(distances * people[:, None]).ravel(), np.zeros(sites)]
    answer = milp(costs, constraints=limits, bounds=Bounds(0, 1), integrality=1, options={"time_limit": seconds})
    return answer.fun or np.inf, answer.mip_dual_bound or np.nan


def compare(units, candidates, count, seed, seconds):
    distances, counts = town(units, candidates, seed)
    seats = int(SEATS_A_PERSON * counts.sum() / count)
    options = {"metric": "precomputed", "objective": "kmedian", "capacity": seats, "bounds": Margin(MARGIN)}
    took, plan = timed(
        lambda: fairclust.cluster(distances, Counts(counts), n_clusters=count, random_state=0, **options)
    )
    cost, bound = by_highs(distances, counts, count, seats, seconds)
    return took, plan.cost / plan.lower_bound - 1, plan.cost / cost - 1, cost / bound - 1


def table(seeds, seconds):
    compare(*SHAPES[0], 0, 0.1)  # compiles
    for shape in SHAPES:
        took, *ratios = np.max([compare(*shape, seed, seconds) for seed in range(seeds)], axis=0)
        yield "{} units, {} candidates, k={}".format(*shape), f"{took:.1f}", *(f"{ratio:.2%}" for ratio in ratios)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--highs", type=float, default=30, help="its seconds on each town")
    given = parser.parse_args()
    header = ["the worst town of", "s", "proven gap", "cost over HiGHS's", "HiGHS's proven gap"]
    show(header, table(given.seeds, given.highs))
