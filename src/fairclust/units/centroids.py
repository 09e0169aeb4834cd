"""k-means for whole units: Lloyd's steps on the LP, and then on whole plans."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.sparse import dense
from fairclust.runtime.budget import Budget
from fairclust.units.evaluation import evaluate
from fairclust.units.exact import MIP_GAP
from fairclust.units.formulation import BLOCK_PAIRS, Formulation
from fairclust.units.outcome import Effort, Outcome, Solver, UnitRelaxation
from fairclust.units.partitions import best_partition
from fairclust.units.relaxation import relax
from fairclust.units.sampling import draw, subproblem

MOST_ROUNDS = 50
_SAMPLE_UNITS, _SAMPLE_PER_CENTER = 5000, 100
_PAIRS_ON_ALL = 2e7  # the rounds on all units have about this many pairs in all
_GAIN = 1e-4  # of the cost: a round that saves less is the last
_WHOLE_ROUNDS, _WHOLE_GAIN = 5, 1e-3
_PLACELESS_PAIRS = 5000  # up to here, any plan at all is found sooner without centers
_MOST_FEATURES = 2000  # for the eigenvalues of their covariance

Measure = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Centered:
    centers: Array
    outcome: Outcome


class Lloyd:
    """`measure_to(centers)` gives the formulation's `measure` for those centers."""

    def __init__(self, form: Formulation, points: Array, measure_to: Callable[[Array], Measure], rounds: int) -> None:
        self.form, self.measure_to, self.rounds = form, measure_to, rounds
        self.points = points

    def at(self, centers: Array) -> Formulation:
        return replace(self.form, measure=self.measure_to(centers))

    def solve(self, starts: Sequence[Array], effort: Effort, solver: Solver) -> Centered:
        """The best plan from these starts, or the first start with no plan."""
        best = Centered(starts[0], Outcome(None))
        if effort.any_plan and self.form.units * self.form.sites <= _PLACELESS_PAIRS:
            found = solver(self.on_top(), effort.aside(any_plan=True))
            if found.labels is None:
                return replace(best, outcome=found)
            centers = self.means(starts[0], found.labels)
            if np.isfinite(travel := evaluate(self.at(centers), found.labels).travel):
                return Centered(centers, Outcome(found.labels, travel))
        contenders = [self.matched(start) for start in starts]
        with suppress(Undecided):
            contenders = self._descended(contenders, effort) if self.rounds else contenders
        for centers in contenders:
            best = self._whole(centers, effort, solver)
            if best.outcome.labels is not None or effort.budget.late:
                break
        return best

    def on_top(self) -> Formulation:
        """With every center on top of every row, only the rules themselves are left."""
        return replace(self.form, measure=lambda rows, sites: np.zeros((len(rows), len(sites))), placeless=True)

    def bounded(self, found: Centered, effort: Effort) -> Centered:
        """With a bound that holds wherever the centers are. Few units get their best plan too."""
        exact = best_partition(self.on_top(), self.points, found.outcome.cost, effort) if self.rounds else None
        if exact is not None and exact.labels is not None:
            centers = self.means(found.centers, exact.labels)
            if (recounted := evaluate(self.at(centers), exact.labels)).valid:  # a mean may be too far for somebody
                found = Centered(centers, Outcome(exact.labels, recounted.cost))
        bound = spread_bound(self.points, self.form.row_people, self.form.sites) if exact is None else exact.lower_bound
        proven = found.outcome.labels is not None and found.outcome.cost <= bound * (1 + MIP_GAP)
        return replace(found, outcome=replace(found.outcome, lower_bound=bound, proven=proven))

    def matched(self, centers: Array) -> Array:
        """In the order that best suits the rows that are in some cluster today, or may go to one alone."""
        form = self.form
        if not form.bans and form.today is None:
            return centers
        free = replace(self.at(centers), bans=())
        on_top = self.on_top()
        costs = np.zeros((form.sites, form.sites))
        for units in form.blocks():
            allowed = np.isfinite(on_top.travel(units))
            belongs = np.where(allowed.sum(1, keepdims=True) == 1, allowed, form.moves(units) == 0)
            costs += belongs.T.astype(float) @ free.travel(units)
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        return centers[linear_sum_assignment(costs)[1]] if np.ptp(costs, axis=0).any() else centers

    def means(
        self, centers: Array, labels: Array, relaxation: UnitRelaxation | None = None, units: Array | None = None
    ) -> Array:
        """Of each cluster's people, with split units shared out. `units` are those of a sample."""
        shares, owners = np.ones(len(labels)), np.arange(len(labels))
        if relaxation is not None:
            split = relaxation.support
            shares[split.units] = 0
            shares, owners = np.r_[shares, relaxation.shares], np.r_[owners, split.units]
            labels = np.r_[labels, split.sites]
        form = self.form
        placed = sp.csr_array(
            (shares, (labels, owners if units is None else units[owners])), shape=(form.sites, form.units)
        )
        people = placed @ form.rows_of_unit if form.units < len(form.unit_of_row) else placed
        people.data *= form.row_people[people.indices]
        sums, sizes = people @ self.points, people.sum(1)[:, None]
        return np.divide(dense(sums), sizes, out=centers.copy(), where=sizes > 0)

    def refilled(self, centers: Array, labels: Array, units: Array | None = None) -> Array:
        """Each center that has nobody moves to one of the units that would save most by it."""
        form, units = self.form, np.arange(self.form.units) if units is None else units
        empty = np.flatnonzero(np.bincount(labels, form.people[units], form.sites) == 0)
        if not len(empty):
            return centers
        savings, step = form.people[units], max(BLOCK_PAIRS // centers.shape[1], 1)
        for block in (slice(at, at + step) for at in range(0, len(units), step)):
            savings[block] *= ((form.middles(self.points, units[block]) - centers[labels[block]]) ** 2).sum(1)
        best = np.argsort(-savings, kind="stable")[: min(len(empty), np.count_nonzero(savings))]
        centers = centers.copy()
        centers[empty[: len(best)]] = form.middles(self.points, units[best])
        return centers

    def _descended(self, starts: list[Array], effort: Effort) -> list[Array]:
        """The best of the starts after its rounds, and then the starts themselves to fall back on."""
        form, budget = self.form, effort.budget.part(0.6)
        size, units = max(_SAMPLE_UNITS, _SAMPLE_PER_CENTER * form.sites), None
        if form.units > 2 * size:
            units = draw(form, size, np.random.default_rng(effort.seed))
        rounds = 1 if effort.any_plan else self.rounds
        trials = sorted((self._descend(start, units, rounds, budget) for start in starts), key=lambda trial: trial[0])
        if units is not None:
            rounds = int(np.clip(_PAIRS_ON_ALL / (form.units * form.sites), 1, rounds))
            on_all = (self._descend(centers, None, rounds, budget) for centers in (trials[0][1], starts[0]))
            trials = sorted(on_all, key=lambda trial: trial[0])
        return [*(centers for _, centers in trials[:2]), starts[0]]

    def _descend(self, centers: Array, units: Array | None, rounds: int, budget: Budget) -> tuple[float, Array]:
        cost, best, duals = np.inf, centers, None
        for _ in range(rounds + 1):
            form = self.at(centers)
            form = form if units is None else subproblem(form, units)
            found = relax(form, budget, duals)
            if found is None:  # a limit on distance may hold once the centers have moved without it
                found = relax(replace(form, bans=()), budget) if form.bans and cost == np.inf else None
                if found is None:
                    break
            else:
                saved = cost - found.cost
                cost, best, duals = (found.cost, centers, found.duals) if saved > 0 else (cost, best, duals)
                if saved <= _GAIN * cost:
                    break
            centers = self.means(centers, found.labels, found, units)
            centers = self.refilled(centers, found.labels, units)
        return cost, best

    def _whole(self, centers: Array, effort: Effort, solver: Solver) -> Centered:
        def solve(at: Array, start: Array | None, share: float) -> Centered:
            own = effort.aside(start, share, effort.any_plan)
            own = replace(own, improved=lambda found: effort.improved(_unproven(found)))
            return Centered(at, _unproven(solver(self.at(at), own)))

        best = solve(centers, None, 0.5)
        for _ in range(0 if effort.any_plan else min(self.rounds, _WHOLE_ROUNDS)):
            labels, cost = best.outcome.labels, best.outcome.cost
            if labels is None:
                break
            centers = self.means(best.centers, labels)
            moved = evaluate(self.at(centers), labels)
            if not np.isfinite(moved.travel) or moved.cost >= cost:
                break
            best = Centered(centers, replace(best.outcome, cost=moved.cost, relaxation=None))
            if moved.cost > cost * (1 - _WHOLE_GAIN):
                break
            again = solve(centers, labels, 0.2)
            best = again if again.outcome.cost < moved.cost else best
        return best


def _unproven(outcome: Outcome) -> Outcome:
    """What was proved for some centers says nothing of others."""
    return replace(outcome, lower_bound=0.0, proven=False)


def spread_bound(points: Array, people: Array, clusters: int) -> float:
    """k centers span k - 1 dimensions, so the spread in the others is paid in full (Ding and He, 2004)."""
    if sp.issparse(points) or not clusters <= points.shape[1] <= _MOST_FEATURES:
        return 0.0
    scatter = np.atleast_2d(np.cov(points.T, aweights=people, ddof=0)) * people.sum()
    spreads = np.linalg.eigvalsh(scatter)
    return max(float(spreads[: len(spreads) - clusters + 1].sum() - 1e-12 * spreads.sum()), 0.0)
