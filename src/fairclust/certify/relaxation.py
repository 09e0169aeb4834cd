"""The bound on the full LP: improve the multipliers on a shortlist of sites, then hold them against every site."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairclust.certify.ascent import DualPoint, Smoothing, ascend, dual_point_at
from fairclust.certify.branching import branch_and_bound
from fairclust.certify.budget import Budget
from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.sample import Sample
from fairclust.certify.spaces import Space
from fairclust.certify.tiles import SiteBoxes
from fairclust.problem.arrays import Array

_TOLERANCE = 1e-3  # of the cost: more is not worth a further search
_FIRST_BLUR, _FINE_BLUR, _LAST_BLUR = 0.4, 0.05, 1e-3  # of a person's mean cost
_STEPS = 30  # of the ascent in a round
_MOST_IDLE_ROUNDS = 8
_REHEARSAL_WORK = 4e9
_SHARES = (0.6, 0.8, 0.9, 0.96, 1.0)


def lagrangian_lower_bounds(
    market: Lagrangian, space: Space, sites: SiteBoxes, paid: Array, cost: float, budget: Budget
) -> Iterator[float]:
    """Proven bounds, until they settle or the budget ends. `sites` and `paid` are a start; `cost` sets the scale."""
    tuner = _Tuner(space, sites, paid, cost)
    if (sample := Sample.of(market.crowd)) is not None:
        tuner.rehearse(market, sample, budget.part(0.25, _REHEARSAL_WORK))
    proven = -np.inf
    for bound in tuner.rounds(market, budget.part(0.5 if sample is None else 0.15)):
        yield (proven := max(proven, bound))
    if tuner.best is None or -np.inf < tuner.likely <= max(proven, 0) + _TOLERANCE * cost:
        return

    here, blur = tuner.best
    space.remember(here.sites)
    level = market.threshold(here.sites) + _TOLERANCE * cost / market.centers
    # With no limit on the centers, every candidate in an unfinished cell counts. Lower multipliers finish sooner.
    for share in _SHARES if here.threshold == 0 and here.sites.opening.any() else [1.0]:
        if share * (market.crowd.weights * here.paid).sum() > proven and not budget.exhausted:
            cells = branch_and_bound(market, space, share * here.paid, level, blur, budget)[0]
            yield market.bound(cells, share * here.paid)


class _Tuner:
    """Rounds of ascent on a shortlist that takes in whichever sites would undo the bound, under a shrinking blur."""

    def __init__(self, space: Space, sites: SiteBoxes, paid: Array, cost: float) -> None:
        self._rng = np.random.default_rng(0)
        self._space, self._paid, self._cost, self._clusters = space, paid, cost, len(sites)
        self._fresh = max(100, 2 * len(sites), min(200_000 // len(paid), 500))
        self._sites = _distinct(sites.join(space.draw(self._fresh, self._rng)))
        self._share, self._threshold = _FIRST_BLUR, 0.0
        self.best: tuple[DualPoint, Smoothing] | None = None
        self.likely = -np.inf  # what `best` would prove if no site were better than those that it has met

    def rehearse(self, market: Lagrangian, sample: Sample, budget: Budget) -> None:
        """Tune on the sample, which proves nothing, and carry the multipliers over to all rows."""
        first, self._paid = self._paid, self._paid[sample.rows]
        deque(self.rounds(replace(market, crowd=sample.crowd), budget, prove=False), maxlen=0)
        self._paid, self.likely = first, -np.inf
        if self.best is not None:
            here, blur = self.best
            self._paid = first + sample.spread(here.paid - first[sample.rows])
            self.best = replace(here, paid=self._paid), blur
            self._share = max(self._share, 2 * _FINE_BLUR)

    def rounds(self, market: Lagrangian, budget: Budget, prove: bool = True) -> Iterator[float]:
        """The bound that each round proves with as much work as its ascent took."""
        space, rng, draws = self._space, self._rng, 10 * self._fresh
        idle, likely_before = 0, -np.inf
        while not budget.exhausted:
            width, spent = self._share * self._cost, budget.spent
            blur = Smoothing(width / market.crowd.weights.sum(), width / self._clusters / 10)
            if (start := dual_point_at(market, self._sites, self._paid, self._threshold, blur, budget)) is None:
                return
            here = ascend(market, start, blur, _STEPS, budget)
            self._paid, self._threshold = here.paid, here.threshold
            if self.likely == -np.inf:
                self.best = max(here, start, key=lambda stand: market.bound(stand.sites, stand.paid)), blur
            space.remember(here.sites)

            rivals, complete = here.sites.take(slice(0)), False
            if prove and not budget.exhausted:
                level = min(market.threshold(here.sites), here.threshold)
                cells, complete = branch_and_bound(
                    market, space, here.paid, level, blur, budget.part(1, budget.spent - spent)
                )
                yield market.bound(cells, here.paid)
                suspects = np.flatnonzero(cells.gain - cells.opening > here.threshold)
                rivals = space.pick(cells.take(rng.permutation(suspects)[:draws]), rng)
            if budget.exhausted or (rivalled := self._meet(market, here, blur, rivals, complete, budget)) is None:
                return

            # Sharpen once the blur costs more than the unfinished ascent and the sites off the shortlist do.
            idle = idle + 1 if here.value - start.value < width / 200 else 0
            if idle > _MOST_IDLE_ROUNDS or (idle and market.bound(here.sites, here.paid) - rivalled < width / 20):
                settled = self._share < _FINE_BLUR and self.likely - likely_before < _TOLERANCE * self._cost / 4
                if settled or self._share < _LAST_BLUR:
                    return
                self._share, likely_before, idle = self._share / 2, self.likely, 0

    def _meet(
        self, market: Lagrangian, here: DualPoint, blur: Smoothing, rivals: SiteBoxes, complete: bool, budget: Budget
    ) -> float | None:
        """Shortlists the rivals that would open. The bound if there were no other sites, or None if time ran out."""
        if not complete:
            rivals = rivals.join(self._space.draw(10 * self._fresh, self._rng))
        rivals, gains = market.appraise(rivals, here.paid, here.threshold, blur.aims(rough=True), budget)
        if not np.isfinite(gains).all():
            return None
        rivalled = market.bound(_distinct(here.sites.join(rivals)), here.paid)
        if rivalled > self.likely:
            self.likely, self.best = rivalled, (here, blur)
        self._sites = _shortlist(here, rivals.take(gains - rivals.opening > here.threshold), self._fresh, self._rng)
        return rivalled


def _shortlist(here: DualPoint, rivals: SiteBoxes, fresh: int, rng: np.random.Generator) -> SiteBoxes:
    """The open sites, the best closed ones, and some that would open: the best, and others for their variety."""
    opened = int((here.opened > 0).sum())
    kept = np.lexsort([here.sites.opening - here.sites.gain, here.opened == 0])[: opened + fresh]
    ranked = np.argsort(rivals.opening - rivals.gain, kind="stable")
    added = np.r_[ranked[: fresh // 2], rng.permutation(ranked[fresh // 2 :])[: max(fresh // 2, opened)]]
    return _distinct(here.sites.take(kept).join(rivals.take(added)))


def _distinct(sites: SiteBoxes) -> SiteBoxes:
    return sites.take(np.unique(np.column_stack([sites.runs[:, 0], sites.low]), axis=0, return_index=True)[1])
