"""Moving sites against the fair radius, and toward a set that allows any fair assignment at all."""

from dataclasses import replace

import numpy as np

from fairclust.assignment.radius import shortfall, smallest_radius
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.evaluator import POOL, Budget, SiteEvaluator, SiteSetValue, plan_starts
from fairclust.centers.sites.moves import improve, shaken
from fairclust.centers.sites.seats import with_seats_for_all
from fairclust.centers.sites.shortlist import MOST_SCANNED, distances_from, pass_size, random_subset, ring_sample
from fairclust.centers.sites.sums import SEARCH_ROWS, SpareSiteEvaluator
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

ANY_DISTANCE = float(np.finfo(float).max)  # reaches every pair that is not forbidden
STEPS = (0.1, 0.03, 0.01, 0.0)  # shares by which the radius is asked to fall; each failure moves on to the next
RESCUES = 8
NEEDY = 16
LARGE_PASS = 4_000_000
BISECTIONS = 10  # about the solves that an exact radius takes
SLACK = 1e-12  # distances from the passes and from the tables differ in their last digits


class RadiusEvaluator(SiteEvaluator):
    """The people who cannot be placed fairly within a radius, counted on all rows."""

    unplaced = 1.0

    def __init__(self, problem: Problem, radius: float, budget: Budget, rng: np.random.Generator) -> None:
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
        needy, scanned = (
            needy[random_subset(len(needy), NEEDY, self.rng)],
            random_subset(len(sample.sites), 2 * MOST_SCANNED, self.rng),
        )
        reached = [scanned[gaps <= self.radius] for gaps in distances_from(sample, table.points[needy], scanned)]
        drawn = [near[random_subset(len(near), POOL // len(reached), self.rng)] for near in reached]
        return np.concatenate([usual, *drawn])


def feasible_sites(problem: Problem, sites: Array, rng: np.random.Generator) -> tuple[Array, bool]:
    """Sites near these that allow a fair assignment, and whether they do; if not, they come closest of those tried."""
    sites = with_seats_for_all(problem, sites)
    solves = plan_starts(problem, len(sites), SearchOptions(rng))[0].solves
    judge = RadiusEvaluator(problem, ANY_DISTANCE, Budget(RESCUES * solves), rng)
    best = improve(judge, judge.verdict(sites))
    for _ in range(RESCUES):
        if best.value > 0 and judge.budget.solves > 0:
            found = improve(judge, judge.verdict(shaken(problem, best.sites, rng)))
            best = min(best, found, key=lambda verdict: verdict.value)
    return best.sites, best.value == 0


def tightest_sites(problem: Problem, start: Array, search: SearchOptions) -> Array:
    """Sites with a small fair radius, never larger than that of `start`, which must allow a fair assignment."""
    first, *others = plan_starts(problem, len(start), search)
    best, radius = _tighten(problem, start, smallest_radius(problem.with_sites(start)), first, search.rng)
    for budget in others:
        judge = RadiusEvaluator(problem, radius * (1 - SLACK), replace(budget), search.rng)
        if radius > 0 and (found := improve(judge, judge.verdict(shaken(problem, best, search.rng)))).value == 0:
            best, radius = _tighten(problem, found.sites, _exact(problem, found.sites, radius), budget, search.rng)
    return _use_spare_sites(problem, best, radius, search)


def _tighten(
    problem: Problem, sites: Array, radius: float, allowed: Budget, rng: np.random.Generator
) -> tuple[Array, float]:
    """Ask for ever smaller radii, from one that `sites` allow. Returns the last sites and a radius that they allow."""
    for step in STEPS:
        budget = replace(allowed, solves=allowed.solves / (2 if pass_size(problem, len(sites)) > LARGE_PASS else 1))
        while budget.solves > 0 and budget.rounds > 0 and radius > 0:
            judge = RadiusEvaluator(problem, radius * (1 - step - SLACK), budget, rng)
            if (found := improve(judge, judge.verdict(sites))).value > 0:
                break
            sites, radius = found.sites, judge.radius
            if step == 0:
                radius = _exact(problem, sites, radius)
                budget.solves -= BISECTIONS
    return sites, radius


def _exact(problem: Problem, sites: Array, allowed: float) -> float:
    return min(allowed, smallest_radius(problem.with_sites(sites), below=allowed))


def _use_spare_sites(problem: Problem, sites: Array, radius: float, search: SearchOptions) -> Array:
    """Sites that the radius leaves empty or unopened go where they shorten the total distance most."""
    sample = ring_sample(problem, sites, SEARCH_ROWS, search.rng)
    reach = max(radius, smallest_radius(sample.with_sites(sites))) * (1 + SLACK)
    judge = SpareSiteEvaluator(sample, reach, plan_starts(sample, len(sites), search)[0], search.rng)
    first = judge.verdict(sites)
    if np.isinf(first.value) or (len(sites) == problem.n_clusters and not judge.may_close(first.sites).any()):
        return sites
    found = improve(judge, first).sites
    return found if shortfall(problem.with_sites(found), _exact(problem, sites, radius)).people == 0 else sites
