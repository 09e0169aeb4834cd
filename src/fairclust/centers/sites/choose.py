"""Choosing among candidates, for k-median, facility location, k-center and k-supplier."""

import numpy as np

from fairclust.centers.blind.kcenter import center_start
from fairclust.centers.blind.kmedian import blind_cost, median_start
from fairclust.centers.options import Contenders, SearchOptions
from fairclust.centers.sites.exhaustive import best_of_all_sets
from fairclust.centers.sites.radius import feasible_sites, tightest_sites
from fairclust.centers.sites.seats import with_seats_for_all
from fairclust.centers.sites.shortlist import inhabited
from fairclust.centers.sites.sums import cheapest_sites
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.problem import Problem
from fairclust.runtime.progress import say


def colour_blind(problem: Problem, rng: np.random.Generator) -> Array:
    """The paper's black box: at most `problem.n_clusters` candidates, chosen without regard to groups or sizes."""
    table = inhabited(problem).data.table
    alike = problem.with_people(PeopleInMemory(Block(table.points, np.zeros_like(table.colours), table.weights), 1))
    return np.sort(center_start(alike, rng) if problem.objective.radius else median_start(alike, rng))


def choose_sites(problem: Problem, search: SearchOptions) -> Contenders:
    """The sets of candidates that deserve an exact solve: the best that the search finds, and its start."""
    problem = inhabited(problem)
    if search.init is None:
        say("choosing centers without regard to groups")
    start = colour_blind(problem, search.rng) if search.init is None else search.init
    if search.max_iter == 0:
        found = [with_seats_for_all(problem, start)] if search.init is None else []
    elif search.init is None and search.n_init is None and _nothing_binds(problem, start):
        found = []
    else:
        say("moving the centers to lower the fair cost")
        found = [_search(problem, start, search)]
    contenders = list({frozenset(sites.tolist()): sites for sites in [*found, start]}.values())
    return Contenders(
        contenders, min(blind_cost(problem, sites) for sites in (contenders if search.init is None else [start]))
    )


def _nothing_binds(problem: Problem, start: Array) -> bool:
    """Whether the problem is the colour-blind one, which the start has solved already."""
    limits = problem.limits
    low, high = limits.ranges[:, :, 0], limits.ranges[:, :, 1]
    everyone = np.array(limits.bounded.shares) == 1
    return not limits.has_sizes and bool(((high == 1) & ((low == 0) | everyone)).all())


def _search(problem: Problem, start: Array, search: SearchOptions) -> Array:
    sites, feasible = feasible_sites(problem, start, search.rng)
    if feasible and problem.objective.radius:
        sites = tightest_sites(problem, sites, search)
    elif feasible:
        # Forbidden pairs can rule out, on all rows, what suited a sample.
        cheaper, feasible = feasible_sites(problem, cheapest_sites(problem, sites, search), search.rng)
        sites = cheaper if feasible else sites
    return best_of_all_sets(problem, sites) if search.max_iter is None else sites
