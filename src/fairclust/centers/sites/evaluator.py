"""What the fair search asks of an LP, and how much it may ask."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.shortlist import BATCH, candidate_pool, pass_size, site_table
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.budget import Budget

POOL = 400  # candidates whose moves are estimated in a round
POOL_PER_SITE = 6  # with many sites, so that each still has neighbours in the pool
SOLVES = 300  # for each start, where the LP is tiny
LEAST_SOLVES = 24  # enough for a few rounds of moves, unless that takes more than `MOST_OVERRUN` times the usual work
MOST_OVERRUN = 4
FEWEST_SOLVES = 4  # the start and one round, however large the LP
PRICES_PER_SOLVE, PAIRS_PER_SOLVE = 50, 200_000  # so many prices, or rows x sites, add the time of one tiny LP
STARTS = 3  # twice as many for small inputs, where a local optimum is further from the best
SMALL_ROWS = 300
CEILING = 4  # times the dearest pair: what a row with no site in reach counts as paying


@dataclass(frozen=True, eq=False)
class SiteSetValue:
    sites: Array
    value: float  # the less the better; inf if these sites will not do
    prices: Array  # (sites, colours)


@dataclass(frozen=True, eq=False)
class StartBudgets:
    """What one start of a search may spend."""

    solves: Budget  # of the LP
    rounds: Budget = field(default_factory=Budget)  # of moves that gain, as `max_iter` limits them

    @property
    def exhausted(self) -> bool:
        return self.solves.exhausted or self.rounds.exhausted

    def copy(self, share: float = 1) -> "StartBudgets":
        """What is left, with this share of the solves, to be spent apart."""
        return StartBudgets(Budget(share * self.solves.work_left), Budget(self.rounds.work_left))


class SiteEvaluator(ABC):
    """An LP that values sets of sites."""

    unplaced: float | None = None  # the cost of leaving a person out, if the LP allows that

    def __init__(self, budget: StartBudgets, rng: np.random.Generator) -> None:
        self.budget, self.rng = budget, rng
        self._known: dict[bytes, SiteSetValue] = {}

    def evaluate(self, sites: Array) -> SiteSetValue:
        sites = np.unique(sites)
        if (key := sites.tobytes()) not in self._known:
            self.budget.solves.spend()
            self._known[key] = self.solve(sites)
        return self._known[key]

    @abstractmethod
    def solve(self, sites: Array) -> SiteSetValue: ...

    @abstractmethod
    def sample(self, sites: Array) -> Problem:
        """The rows on which moves from `sites` are estimated."""

    @abstractmethod
    def costs(self, distances: Array) -> Array: ...

    def opening(self, problem: Problem, sites: Array) -> Array:
        return np.zeros(len(sites))

    def pool(self, sample: Problem, current: SiteSetValue) -> Array:
        """The candidates that may open in the next move."""
        return candidate_pool(sample, current.sites, max(POOL, POOL_PER_SITE * len(current.sites)), self.rng)

    def cost_rows(self, sample: Problem, sites: Array) -> Iterator[Array]:
        """Everyone's cost at each site in turn, without holding them all at once."""
        for at in range(0, len(sites), BATCH):
            yield from self.costs(site_table(sample, sites[at : at + BATCH]))

    def offers(self, sample: Problem, current: SiteSetValue) -> tuple[Array, Array, Array]:
        """Each row's least and second least cost plus price, and the position of the site with the least."""
        colours = sample.data.table.colours
        first, second = np.full((2, len(colours)), np.inf)
        owner, dearest = np.zeros(len(colours), dtype=int), 0.0
        for at, costs in enumerate(self.cost_rows(sample, current.sites)):
            priced = costs + current.prices[at, colours]
            owner[priced < first] = at
            first, second = np.minimum(first, priced), np.minimum(second, np.maximum(first, priced))
            dearest = max(dearest, costs.max(where=costs < np.inf, initial=0.0))
        ceiling = self.unplaced or CEILING * (dearest + np.abs(current.prices).max())
        return np.minimum(first, ceiling), np.minimum(second, ceiling), owner

    def may_close(self, sites: Array) -> Array:
        return np.ones(len(sites), dtype=bool)


def plan_starts(problem: Problem, sites: int, search: SearchOptions) -> list[StartBudgets]:
    """A budget for each start. The dearer one solve is, the fewer there are."""
    prices = sites * len(problem.people.totals)
    effort = 1 + prices / PRICES_PER_SOLVE + pass_size(problem, sites) / PAIRS_PER_SOLVE
    solves = max(SOLVES / effort, min(LEAST_SOLVES, MOST_OVERRUN * SOLVES / effort), FEWEST_SOLVES)
    usual = STARTS * (2 if problem.people.rows <= SMALL_ROWS else 1)
    worth_restarting = search.init is None and solves > 2 * LEAST_SOLVES
    starts = search.n_init or (usual if worth_restarting else 1)
    rounds = np.inf if search.max_iter is None else search.max_iter
    return [StartBudgets(Budget(solves), Budget(rounds)) for _ in range(starts)]
