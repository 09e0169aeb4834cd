"""Moving sites against the fair radius, and toward a set that allows any fair assignment at all."""

import numpy as np

from fairclust.assignment.radius import shortfall, smallest_radius
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.evaluator import POOL, SiteEvaluator, SiteSetValue, StartBudgets, plan_starts
from fairclust.centers.sites.moves import improve, shaken
from fairclust.centers.sites.seats import with_seats_for_all
from fairclust.centers.sites.shortlist import MOST_SCANNED, distances_from, pass_size, random_subset, ring_sample
from fairclust.centers.sites.sums import SEARCH_ROWS, SpareSiteEvaluator
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.budget import Budget

ANY_DISTANCE = float(np.finfo(float).max)  # reaches every pair that is not forbidden
STEPS = (0.1, 0.03, 0.01, 0.0)  # shares by which the radius is asked to fall; each failure moves on to the next
RESCUES = 8  # restarts toward any fair assignment; generous, since the alternative is an error
NEEDY = 16  # unplaced rows that bring their own candidates into the pool
LARGE_PASS = 4_000_000  # rows x sites; these solves are on all rows, so beyond this they are halved
BISECTIONS = 10  # about the solves that an exact radius takes
SLACK = 1e-12  # distances from the passes and from the tables differ in their last digits


class RadiusEvaluator(SiteEvaluator):
    """The people who cannot be placed fairly within a radius, counted on all rows."""

    unplaced = 1.0

    def __init__(self, problem: Problem, radius: float, budget: StartBudgets, rng: np.random.Generator) -> None:
        super().__init__(budget, rng)
        self.problem, self.radius = problem, radius

    def solve(self, sites: Array) -> SiteSetValue:
        found = shortfall(self.problem.with_sites(sites), self.radius)
        return SiteSetValue(sites, found.people, found.prices)

    def sample(self, sites: Array) -> Problem:
        return ring_sample(self.problem, sites, SEARCH_ROWS, self.rng, self.radius)

    def costs(self, distances: Array) -> Array:
        return np.where(distances <= self.radius, 0.0, np.inf)

    def pool(self, sample: Problem, current: SiteSetValue) -> Array:
        """Also candidates within reach of the people who are hard to place, who may be one far outlier."""
        table, usual = sample.data.table, super().pool(sample, current)
        needy = np.flatnonzero(self.offers(sample, current)[0] > SLACK)
        needy = needy[random_subset(len(needy), NEEDY, self.rng)]
        scanned = random_subset(len(sample.sites), 2 * MOST_SCANNED, self.rng)
        reached = [scanned[gaps <= self.radius] for gaps in distances_from(sample, table.points[needy], scanned)]
        drawn = [near[random_subset(len(near), POOL // len(reached), self.rng)] for near in reached]
        return np.concatenate([usual, *drawn])


def feasible_sites(problem: Problem, sites: Array, rng: np.random.Generator) -> tuple[Array, bool]:
    """Sites near these that allow a fair assignment, and whether they do; if not, they come closest of those tried."""
    sites = with_seats_for_all(problem, sites)
    solves = plan_starts(problem, len(sites), SearchOptions(rng))[0].solves.work
    evaluator = RadiusEvaluator(problem, ANY_DISTANCE, StartBudgets(Budget(RESCUES * solves)), rng)
    best = improve(evaluator, evaluator.evaluate(sites))
    for _ in range(RESCUES):
        if best.value > 0 and not evaluator.budget.exhausted:
            found = improve(evaluator, evaluator.evaluate(shaken(problem, best.sites, rng)))
            best = min(best, found, key=lambda each: each.value)
    return best.sites, best.value == 0


def tightest_sites(problem: Problem, start: Array, search: SearchOptions) -> Array:
    """Sites with a small fair radius, never larger than that of `start`, which must allow a fair assignment."""
    first, *others = plan_starts(problem, len(start), search)
    best, radius = _tighten(problem, start, smallest_radius(problem.with_sites(start)), first, search.rng)
    for budget in others:
        evaluator = RadiusEvaluator(problem, radius * (1 - SLACK), budget.copy(), search.rng)
        if (
            radius > 0
            and (found := improve(evaluator, evaluator.evaluate(shaken(problem, best, search.rng)))).value == 0
        ):
            best, radius = _tighten(problem, found.sites, _exact(problem, found.sites, radius), budget, search.rng)
    return _use_spare_sites(problem, best, radius, search)


def _tighten(
    problem: Problem, sites: Array, radius: float, allowed: StartBudgets, rng: np.random.Generator
) -> tuple[Array, float]:
    """Ask for ever smaller radii, from one that `sites` allow. Returns the last sites and a radius that they allow."""
    for step in STEPS:
        budget = allowed.copy(0.5 if pass_size(problem, len(sites)) > LARGE_PASS else 1)
        while not budget.exhausted and radius > 0:
            evaluator = RadiusEvaluator(problem, radius * (1 - step - SLACK), budget, rng)
            if (found := improve(evaluator, evaluator.evaluate(sites))).value > 0:
                break
            sites, radius = found.sites, evaluator.radius
            if step == 0:
                radius = _exact(problem, sites, radius)
                budget.solves.spend(BISECTIONS)
    return sites, radius


def _exact(problem: Problem, sites: Array, allowed: float) -> float:
    return min(allowed, smallest_radius(problem.with_sites(sites), below=allowed))


def _use_spare_sites(problem: Problem, sites: Array, radius: float, search: SearchOptions) -> Array:
    """Sites that the radius leaves empty or unopened go where they shorten the total distance most."""
    sample = ring_sample(problem, sites, SEARCH_ROWS, search.rng)
    reach = max(radius, smallest_radius(sample.with_sites(sites))) * (1 + SLACK)
    evaluator = SpareSiteEvaluator(sample, reach, plan_starts(sample, len(sites), search)[0], search.rng)
    first = evaluator.evaluate(sites)
    if np.isinf(first.value) or (len(sites) == problem.n_clusters and not evaluator.may_close(first.sites).any()):
        return sites
    found = improve(evaluator, first).sites
    return found if shortfall(problem.with_sites(found), _exact(problem, sites, radius)).people == 0 else sites
