"""Local search against a fair LP: its prices suggest the moves, and the LP itself has the last word on each."""

from collections.abc import Iterator

import numpy as np

from fairclust.assignment.passes import nearest
from fairclust.centers.rounds import note_rounds
from fairclust.centers.sites.evaluator import POOL, SiteEvaluator, SiteSetValue
from fairclust.centers.sites.savings import fair_savings
from fairclust.centers.sites.seats import with_seats_for_all
from fairclust.centers.sites.shortlist import BATCH, candidate_pool, site_table
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

NONE = -1  # in a move: nothing is closed, or nothing is opened
MOST_CELLS = 8_000_000  # candidates x rows in one round
SINGLE_TRIALS = 10  # moves tried one at a time in a round; the estimates seldom rank a good one lower
ESTIMATE_SOLVES = 2  # estimating the moves takes about as long as this many solves
SPARE_SITES, WANTED_SITES = 3, 16  # the least useful open sites may go far, to one of the most useful closed ones
PATIENCE = 2  # rounds without a gain that end a search
LEAST_GAIN = 1e-6  # of the value; less may be the LP solver's noise


def improve(evaluator: SiteEvaluator, current: SiteSetValue) -> SiteSetValue:
    """The best set reached from `current` before the moves or the budget run out."""
    budget, idle, rounds = evaluator.budget, 0, 0
    while idle < PATIENCE and 0 < current.value < np.inf and not budget.exhausted:
        idle += 1
        budget.solves.spend(ESTIMATE_SOLVES)
        for sites in _trials(evaluator, current, skip=(idle - 1) * SINGLE_TRIALS // 2):
            if (found := evaluator.evaluate(sites)).value < current.value * (1 - LEAST_GAIN):
                current, idle, rounds = found, 0, rounds + 1
                budget.rounds.spend()
            if idle == 0 or budget.solves.exhausted:
                break
    note_rounds(rounds)
    return current


def _trials(evaluator: SiteEvaluator, current: SiteSetValue, skip: int) -> Iterator[Array]:
    """Sets of sites to try: many moves at once where they lie apart, then fewer, then one at a time."""
    sample, sites = evaluator.sample(current.sites), current.sites
    moves = _promising_moves(evaluator, sample, current)

    def after(chosen: Array) -> Array:
        closed, opened = chosen[:, 0], chosen[:, 1]
        return np.concatenate([np.delete(sites, closed[closed != NONE]), opened[opened != NONE]])

    apart: list[list[int]] = []
    touched: set[int] = set()
    for move in moves.tolist():
        if touched.isdisjoint(own := {move[0], move[2]} - {NONE}):
            apart.append(move)
            touched |= own
    while len(apart) > 1:
        if 0 < len(found := after(np.array(apart))) <= sample.n_clusters:
            yield found
        apart = apart[: len(apart) // 2]

    # The best move of each kind comes before the second best of any, which tends to fail for the same reason.
    kinds = moves[:, 0] * (len(sites) + 1) + moves[:, 2]
    order = np.argsort(kinds, kind="stable")
    rank = np.empty(len(moves), dtype=int)
    rank[order] = np.arange(len(moves)) - np.searchsorted(kinds[order], kinds[order])
    for move in moves[np.argsort(rank, kind="stable")][: 2 * skip + SINGLE_TRIALS]:
        yield after(move[None])


def _promising_moves(evaluator: SiteEvaluator, sample: Problem, current: SiteSetValue) -> Array:
    """Rows of (position to close, candidate to open, position of the open site nearest to it), the best first.

    With the other sites' prices held fixed, a move gains the worth of the site that opens less the worth of the one
    that closes. By duality the LP gains no more than that, so a move that shows no gain here is not worth a solve.
    """
    table, sites = sample.data.table, current.sites
    pool = evaluator.rng.permutation(np.setdiff1d(evaluator.pool(sample, current), sites))  # the order breaks ties
    pool = pool[: MOST_CELLS // len(table) + 1]
    distances = site_table(sample, pool)
    home = nearest(sample.with_sites(sites))[0].clip(0)[distances.argmin(axis=1)]
    costs = evaluator.costs(distances)
    first, second, owner = evaluator.offers(sample, current)

    def worth(chosen: Array, their_costs: Array, closed: Array) -> Array:
        """Of each chosen site, if the open one beside it in `closed` is closed."""
        gains = np.where(owner == closed[:, None], second, first) - their_costs
        saved = fair_savings(gains, table.head_counts, table.colours, sample.limits.at(chosen))
        return saved - evaluator.opening(sample, chosen)

    added = worth(pool, costs, np.array([NONE]))
    batches = np.split(np.arange(len(sites)), range(BATCH, len(sites), BATCH))
    own = np.concatenate([worth(sites[at], evaluator.costs(site_table(sample, sites[at])), at) for at in batches])
    movable = np.flatnonzero(evaluator.may_close(sites))
    spare = movable[np.argsort(own[movable], kind="stable")[:SPARE_SITES]]
    by_worth = np.argsort(-added, kind="stable")
    best_near_each_site = by_worth[np.unique(home[by_worth], return_index=True)[1]]
    wanted = np.union1d(by_worth[:WANTED_SITES], best_near_each_site)

    found = [(np.zeros(0), np.zeros((0, 3), dtype=int))]

    def offer(gains: Array, close: Array | int, opens: Array | int, near: Array) -> None:
        found.append((gains, np.column_stack(np.broadcast_arrays(close, opens, near))))

    if len(sites) < sample.n_clusters:
        offer(added, NONE, pool, home)
    if len(sites) > 1:
        offer(-own[movable], movable, NONE, movable)
    swaps = np.full((len(movable), len(pool)), len(sites) * len(pool) <= POOL) | (home == movable[:, None])
    swaps[np.ix_(np.isin(movable, spare), wanted)] = True
    closing, rivals = np.nonzero(swaps)
    for start in range(0, len(rivals), BATCH):
        at, rival = movable[closing[start : start + BATCH]], rivals[start : start + BATCH]
        with np.errstate(invalid="ignore"):  # neither site can be filled
            offer(worth(pool[rival], costs[rival], at) - own[at], at, pool[rival], home[rival])
    gains, moves = map(np.concatenate, zip(*found, strict=True))
    gainful = np.count_nonzero(gains > LEAST_GAIN * current.value)
    return moves[np.argsort(-gains, kind="stable")[:gainful]]


def shaken(sample: Problem, sites: Array, rng: np.random.Generator) -> Array:
    """A new start: `sites` with about a third of them replaced at random."""
    pool = np.setdiff1d(candidate_pool(sample, sites, POOL, rng), sites)
    moved = min(len(sites) // 3 + 1, len(pool))
    found = np.concatenate([rng.permutation(sites)[moved:], rng.choice(pool, moved, replace=False)])
    return with_seats_for_all(sample, found)
