"""Moving, swapping, opening and closing sites against the fair cost of k-median and facility location."""

import numpy as np

from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.optimum import Fractional, fair_optimum
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.evaluator import SiteEvaluator, SiteSetValue, StartBudgets, plan_starts
from fairclust.centers.sites.moves import improve, shaken
from fairclust.centers.sites.shortlist import neighbours, ring_sample
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

SEARCH_ROWS = 2500  # an LP on so many takes milliseconds, and ranks sets of sites to about a percent
ROWS_PER_SITE = 30  # with many sites, so that each still has a cluster
POLISH_ROWS = 16_000  # enough to tell neighbouring candidates apart
POLISH_POOL, LEAST_NEIGHBOURS = 300, 3  # candidates in all, and for each site
EMPTY = 1e-6  # people


class CostEvaluator(SiteEvaluator):
    """The fair assignment LP on fixed rows, plus the opening costs."""

    def __init__(self, problem: Problem, budget: StartBudgets, rng: np.random.Generator) -> None:
        super().__init__(budget, rng)
        self.problem = problem

    def optimum(self, sites: Array) -> Fractional:
        return fair_optimum(self.problem.with_sites(sites))

    def solve(self, sites: Array) -> SiteSetValue:
        try:
            found = self.optimum(sites)
        except NoAssignment:
            return SiteSetValue(sites, np.inf, np.empty(0))
        return SiteSetValue(sites, found.cost + self.opening(self.problem, sites).sum(), found.prices)

    def sample(self, sites: Array) -> Problem:
        return self.problem

    def costs(self, distances: Array) -> Array:
        return distances

    def opening(self, problem: Problem, sites: Array) -> Array:
        return problem.opening[sites]


class PolishEvaluator(CostEvaluator):
    """Many rows against nearby candidates only, to undo the luck of a small sample."""

    def pool(self, sample: Problem, current: SiteSetValue) -> Array:
        return neighbours(sample, current.sites, max(POLISH_POOL // len(current.sites), LEAST_NEIGHBOURS), self.rng)


def cheapest_sites(problem: Problem, start: Array, search: SearchOptions) -> Array:
    """Sites with a low fair cost, from a `start` that allows a fair assignment. Large inputs are sampled."""
    rng = search.rng
    sample = ring_sample(problem, start, max(SEARCH_ROWS, ROWS_PER_SITE * len(start)), rng)
    budgets = plan_starts(sample, len(start), search)
    evaluator = CostEvaluator(sample, budgets[0], rng)
    if np.isinf(evaluator.evaluate(start).value):  # with forbidden pairs a sample may be infeasible by bad luck
        evaluator = CostEvaluator(problem, budgets[0], rng)
    best = improve(evaluator, evaluator.evaluate(start))
    for budget in budgets[1:]:
        evaluator.budget = budget
        found = improve(evaluator, evaluator.evaluate(shaken(evaluator.problem, best.sites, rng)))
        best = min(best, found, key=lambda each: each.value)
    if evaluator.problem is problem or evaluator.problem.people.rows > POLISH_ROWS / 2:
        return best.sites

    larger = ring_sample(problem, best.sites, POLISH_ROWS, rng)
    polish = PolishEvaluator(larger, plan_starts(larger, len(start), search)[0], rng)
    best = min(polish.evaluate(best.sites), polish.evaluate(start), key=lambda each: each.value)
    return improve(polish, best).sites


class SpareSiteEvaluator(CostEvaluator):
    """The total distance within a radius. Only empty sites may move, so the radius stays feasible."""

    def __init__(self, problem: Problem, radius: float, budget: StartBudgets, rng: np.random.Generator) -> None:
        super().__init__(problem, budget, rng)
        self.radius = radius
        self.empty: dict[bytes, Array] = {}

    def costs(self, distances: Array) -> Array:
        return np.where(distances <= self.radius, distances, np.inf)

    def optimum(self, sites: Array) -> Fractional:
        found = fair_optimum(self.problem.with_sites(sites), max_cost=self.radius)
        self.empty[sites.tobytes()] = found.masses.sum(axis=1) < EMPTY
        return found

    def may_close(self, sites: Array) -> Array:
        return self.empty[sites.tobytes()]
