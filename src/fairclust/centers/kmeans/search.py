"""Centers for k-means: many starts on a sample, and the best of them finished on all rows."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.levels import samples
from fairclust.assignment.passes import cheapest, demand
from fairclust.centers.kmeans.lloyd import Trial, fair_lloyd, lloyd, travel_to
from fairclust.centers.kmeans.rebalancing import SPLIT_STEP, rebalanced
from fairclust.centers.kmeans.seeding import greedy_seeds
from fairclust.centers.options import Contenders, SearchOptions
from fairclust.problem.arrays import Array
from fairclust.problem.pairwise import pairwise
from fairclust.problem.people import Block, People, PeopleInMemory
from fairclust.problem.problem import Problem
from fairclust.problem.sampling import sample
from fairclust.problem.sparse import SparseRows, dense
from fairclust.runtime.progress import say

STARTS, MOST_STEPS = 10, 100  # as many starts as KMeans once made; later steps gain next to nothing
_SAMPLE_ROWS, _ROWS_PER_CELL = 3000, 20  # the smallest sample: with fewer, the prices are mostly noise
_FAR_SHARE = 0.3  # of a sample is drawn by cost, and the rest by head count
_START_WORK = 1e7  # for one step of every start, in about the time of one coordinate of a distance
_SAME_PLACE = 0.1  # of a person's mean cost: the squared distance within which two centers count as one
_MANY_CENTERS = 20  # from here, rebalancing one start gains more than many starts do
_ROWS_PER_CENTER = 300  # with fewer, rebalancing fits the sample's noise
_KEPT = 4  # starts that go on from the smallest sample to the next
_ROUGH, _FINE = 5e-5, 5e-6  # of the cost: the gain below which re-centering stops
_HASTY = 1e-4  # the same, where steps are so slow that there is time for one start only
_HOPEFUL = 0.005  # a start that ends so much dearer than the best may still win on more rows
_CLOSE = 0.01  # on few rows the smoothed costs may be off by this much, so a runner-up is solved too
_by_cost = attrgetter("cost")


def choose_centers(problem: Problem, search: SearchOptions) -> Contenders:
    if not problem.data.in_memory or not sp.issparse(problem.data.table.points):
        return _search(problem, search)
    # Centers are dense, and hashed text leaves most of a million columns empty, where every mean is zero too.
    table = problem.data.table
    points = SparseRows(table.points)
    used = np.unique(np.r_[0, points.indices])
    if search.init is not None:
        used = np.union1d(used, np.flatnonzero(search.init.any(0)))
        search = replace(search, init=search.init[:, used])
    people = PeopleInMemory(replace(table, points=points[:, used]), len(problem.people.totals))
    choice = _search(problem.with_people(people), search)
    contenders = [np.zeros((len(centers), points.shape[1])) for centers in choice.contenders]
    for wide, centers in zip(contenders, choice.contenders, strict=True):
        wide[:, used] = centers
    return replace(choice, contenders=contenders)


def _search(problem: Problem, search: SearchOptions) -> Contenders:
    rng = search.rng
    levels = _levels(problem, rng)
    few = levels[0]
    assert isinstance(few, PeopleInMemory)
    usual = _starts(levels, problem.n_clusters)
    count = search.n_init or (usual if search.init is None else 1)
    if search.init is None:
        say("finding colour-blind centers")
        starts = [lloyd(few, greedy_seeds(few.table, problem.n_clusters, rng), _ROUGH) for _ in range(count)]
        starts.sort(key=_by_cost)
        start = _finish_blind(levels, starts, rng)
        if problem.n_clusters >= _MANY_CENTERS:
            starts = [start, *starts[:-1]]
    else:
        start = Trial(search.init, demand(problem.people, travel_to(search.init)).total)
        starts = [start]
    if search.max_iter == 0:
        return Contenders([start.centers], start.cost)

    coupling, steps = Coupling.of(problem.limits).trimmed(), search.max_iter or MOST_STEPS

    def race(people: People, entrants: list[Trial], tolerance: float, best: Trial | None = None) -> list[Trial]:
        """Each improved, the cheapest first. Those that cannot come close to the best are given up."""
        ranked: list[Trial] = []
        to_beat, like = np.inf if best is None else best.cost, best
        for trial in entrants:
            if coupling.active.any():
                ranked.append(fair_lloyd(people, coupling, trial, tolerance, steps, to_beat, like))
            else:
                ranked.append(lloyd(people, trial.centers, tolerance, steps))
            to_beat = min(to_beat, ranked[-1].cost + _HOPEFUL * abs(ranked[-1].cost))
            like = ranked[0].outset
        return sorted(ranked, key=_by_cost)

    say("moving the centers against the fair cost")
    rough, fine = (_ROUGH, _FINE) if usual > 1 else (_HASTY, _HASTY)
    trials = race(few, _distinct(starts, few, count), rough)
    for _ in range(count if problem.n_clusters > 1 and count > 1 else 0):
        trials = sorted(trials + race(few, [_swapped(few.table, trials[0], rng)], rough, trials[0]), key=_by_cost)
    trials = _distinct(trials, few, min(_KEPT, count / 2))
    for people in levels[1:]:
        say(f"moving the centers on {people.rows:,} rows")
        trials = race(people, trials, fine)[:1]
    trials = [trial for trial in trials[:2] if trial.cost <= trials[0].cost + _CLOSE * abs(trials[0].cost)]
    unfair = start.cost
    if search.init is None and demand(problem.people, travel_to(trials[0].centers)).total < unfair:
        unfair = lloyd(problem.people, trials[0].centers, fine).cost  # the fair search found a better basin
    return Contenders([*(trial.centers for trial in trials), start.centers], unfair)


def _levels(problem: Problem, rng: np.random.Generator) -> list[People]:
    """Nested samples and then everyone. They favour far rows, as a few of those can deserve a center."""
    rows = max(_SAMPLE_ROWS, _ROWS_PER_CELL * problem.n_clusters * len(problem.people.totals))
    rough = travel_to(greedy_seeds(sample(problem, rows, rng).data.table, problem.n_clusters, rng))
    prices = np.zeros((problem.n_clusters, len(problem.people.totals)))
    mean = demand(problem.people, rough).total / problem.people.totals.sum() or 1.0
    return samples(
        problem, rows, rng, lambda block: 1 - _FAR_SHARE + _FAR_SHARE / mean * cheapest(block, rough, prices)[1]
    )


def _finish_blind(levels: list[People], ranked: list[Trial], rng: np.random.Generator) -> Trial:
    trials, count = _distinct(ranked, levels[0], min(_KEPT, len(ranked) / 4)), len(ranked[0].centers)
    held = [people for people in levels if isinstance(people, PeopleInMemory)]
    ample = next((people for people in held if people.rows >= _ROWS_PER_CENTER * count), held[-1])
    for people in levels:
        if people is ample and count >= _MANY_CENTERS:
            trials = [rebalanced(ample, trials[0].centers, rng)]
        if people is not levels[0] or len(levels) == 1:
            tolerance = _FINE if len(levels) > 1 else 0
            trials = [min((lloyd(people, trial.centers, tolerance) for trial in trials), key=_by_cost)]
    return trials[0]


def _distinct(ranked: list[Trial], people: People, most: float) -> list[Trial]:
    """The best, and at `most` so many, passing over those whose centers all lie beside a better one's."""
    near = _SAME_PLACE * abs(ranked[0].cost) / people.totals.sum()
    kept = ranked[:1]
    for trial in ranked[1:]:
        apart = (pairwise(trial.centers, other.centers, "sqeuclidean") for other in kept)
        if len(kept) < most and all(max(gaps.min(0).max(), gaps.min(1).max()) > near for gaps in apart):
            kept.append(trial)
    return kept


def _starts(levels: list[People], centers: int) -> int:
    """Fewer where each is slow, with many centers, groups or features; they then differ little in cost, too.

    Twice as many on a sample, which can rank a basin that is 1 to 2% dearer on all rows above the best.
    """
    people, most = levels[0], STARTS * (2 if len(levels) > 1 else 1)
    work = people.rows * centers * (people.features / 8 + 5) + 20 * (centers * len(people.totals)) ** 2
    return int(np.clip(_START_WORK / work, 1 if centers >= _MANY_CENTERS else 2, most))


def _swapped(table: Block, trial: Trial, rng: np.random.Generator) -> Trial:
    """Close a center, by preference one that is little used, and open one at a row drawn by what it pays."""
    count = len(trial.centers)
    prices = np.zeros((count, int(table.colours.max()) + 1))
    labels, paid = cheapest(table, travel_to(trial.centers), prices)
    paid = paid * table.head_counts
    if not paid.sum():
        return trial
    spare = 1 / (np.bincount(labels, paid, count) + paid.sum() / count / 4)
    centers = trial.centers.copy()
    row = rng.choice(len(paid), p=paid / paid.sum())
    centers[rng.choice(count, p=spare / spare.sum())] = dense(table.points[[row]])[0]
    return replace(trial, centers=centers, estimate=None)


def recentered(table: Block, centers: Array, allocation: sp.csr_array, rng: np.random.Generator) -> Array:
    """The means of a sparse rows x centers allocation. An empty center goes beside a full one, to split its cluster.

    A center far from the others can stay empty under fairness, but one that is only a small step away gains by
    taking the fair part of the cluster that lies on its side.
    """
    sizes = allocation.sum(0)
    means = np.divide(dense(allocation.T @ table.points), sizes[:, None], out=centers.copy(), where=sizes[:, None] > 0)
    for empty in np.flatnonzero(sizes == 0):
        row = rng.choice(len(table), p=table.head_counts / sizes.sum())
        home = means[allocation[[row]].argmax()]
        means[empty] = home + SPLIT_STEP * (dense(table.points[[row]])[0] - home)
    return means
