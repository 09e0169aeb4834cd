"""The bound on the full LP: improve the multipliers on a shortlist of sites, then hold them against every site."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairclust.certify.ascent import DualPoint, Smoothing, ascend, dual_point_at
from fairclust.certify.branching import branch_and_bound
from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.sample import Sample
from fairclust.certify.spaces import Space
from fairclust.certify.tiles import SiteBoxes
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget

_TOLERANCE = 1e-3  # of the cost: more is not worth a further search
_FIRST_WIDTH, _FINE_WIDTH, _LAST_WIDTH = 0.4, 0.05, 1e-3  # of a person's mean cost
_STEPS = 30  # of the ascent in a round
_MOST_IDLE_ROUNDS = 8  # then the smoothing is halved, whatever it costs
_IDLE_RISE, _RIVALS_LOSS = 200, 20  # the smoothing's width is this many times a rise, or a loss, too small to pursue
_SITE_SHARPNESS = 10  # sites are smoothed this much less than people, or too many would be partly open
_SAMPLE_SHARE, _SAMPLE_WORK = 0.25, 4e9  # for tuning on a sample, which proves nothing
_TUNING_SHARE, _RETUNING_SHARE = 0.5, 0.15  # on all rows, without a sample and after one; the rest is for the proof
_LEAST_FRESH, _MOST_FRESH, _FRESH_PAIRS = 100, 500, 200_000  # new sites in a round: more where rows are few
_DRAWS = 10  # sites appraised for each that may join the shortlist
_SHARES = (0.6, 0.8, 0.9, 0.96, 1.0)  # of the multipliers, the quickest to prove first


def lagrangian_lower_bounds(
    lagrangian: Lagrangian, space: Space, sites: SiteBoxes, paid: Array, cost: float, budget: Budget
) -> Iterator[float]:
    """Proven bounds, until they settle or the budget ends. `sites` and `paid` are a start; `cost` sets the scale."""
    tuner = _Tuner(space, sites, paid, cost)
    if (sample := Sample.of(lagrangian.tiled)) is not None:
        tuner.tune_on_sample(lagrangian, sample, budget.part(_SAMPLE_SHARE, _SAMPLE_WORK))
    proven = -np.inf
    for bound in tuner.rounds(lagrangian, budget.part(_TUNING_SHARE if sample is None else _RETUNING_SHARE)):
        yield (proven := max(proven, bound))
    if tuner.best is None or -np.inf < tuner.likely <= max(proven, 0) + _TOLERANCE * cost:
        return

    here, smoothing = tuner.best
    space.remember(here.sites)
    level = lagrangian.threshold(here.sites) + _TOLERANCE * cost / lagrangian.centers
    # With no limit on the centers, every candidate in an unfinished box counts. Lower multipliers finish sooner.
    for share in _SHARES if here.threshold == 0 and here.sites.opening.any() else [1.0]:
        if share * (lagrangian.tiled.weights * here.paid).sum() > proven and not budget.exhausted:
            boxes = branch_and_bound(lagrangian, space, share * here.paid, level, smoothing, budget)[0]
            yield lagrangian.bound(boxes, share * here.paid)


class _Tuner:
    """Rounds of ascent on a shortlist that takes in whichever sites would undo the bound, ever less smoothed."""

    def __init__(self, space: Space, sites: SiteBoxes, paid: Array, cost: float) -> None:
        self._rng = np.random.default_rng(0)
        self._space, self._paid, self._cost, self._clusters = space, paid, cost, len(sites)
        self._fresh = max(_LEAST_FRESH, 2 * len(sites), min(_FRESH_PAIRS // len(paid), _MOST_FRESH))
        self._sites = _distinct(sites.join(space.draw(self._fresh, self._rng)))
        self._share, self._threshold = _FIRST_WIDTH, 0.0
        self.best: tuple[DualPoint, Smoothing] | None = None
        self.likely = -np.inf  # what `best` would prove if no site were better than those that it has met

    def tune_on_sample(self, lagrangian: Lagrangian, sample: Sample, budget: Budget) -> None:
        """Tune on the sample, which proves nothing, and carry the multipliers over to all rows."""
        first, self._paid = self._paid, self._paid[sample.rows]
        deque(self.rounds(replace(lagrangian, tiled=sample.tiled), budget, prove=False), maxlen=0)
        self._paid, self.likely = first, -np.inf
        if self.best is not None:
            here, smoothing = self.best
            self._paid = first + sample.spread(here.paid - first[sample.rows])
            self.best = replace(here, paid=self._paid), smoothing
            self._share = max(self._share, 2 * _FINE_WIDTH)

    def rounds(self, lagrangian: Lagrangian, budget: Budget, prove: bool = True) -> Iterator[float]:
        """The bound that each round proves with as much work as its ascent took."""
        space, rng, draws = self._space, self._rng, _DRAWS * self._fresh
        idle, likely_before = 0, -np.inf
        while not budget.exhausted:
            width, spent = self._share * self._cost, budget.spent
            smoothing = Smoothing(width / lagrangian.tiled.weights.sum(), width / self._clusters / _SITE_SHARPNESS)
            if (
                start := dual_point_at(lagrangian, self._sites, self._paid, self._threshold, smoothing, budget)
            ) is None:
                return
            here = ascend(lagrangian, start, smoothing, _STEPS, budget)
            self._paid, self._threshold = here.paid, here.threshold
            if self.likely == -np.inf:
                self.best = max(here, start, key=lambda point: lagrangian.bound(point.sites, point.paid)), smoothing
            space.remember(here.sites)

            rivals, complete = here.sites.take(slice(0)), False
            if prove and not budget.exhausted:
                level = min(lagrangian.threshold(here.sites), here.threshold)
                boxes, complete = branch_and_bound(
                    lagrangian, space, here.paid, level, smoothing, budget.part(1, budget.spent - spent)
                )
                yield lagrangian.bound(boxes, here.paid)
                suspects = np.flatnonzero(boxes.gain - boxes.opening > here.threshold)
                rivals = space.pick(boxes.take(rng.permutation(suspects)[:draws]), rng)
            if (
                budget.exhausted
                or (rivalled := self._take_in(lagrangian, here, smoothing, rivals, complete, budget)) is None
            ):
                return

            # Sharpen once the smoothing costs more than the unfinished ascent and the sites off the shortlist do.
            idle = idle + 1 if here.value - start.value < width / _IDLE_RISE else 0
            lost_to_rivals = lagrangian.bound(here.sites, here.paid) - rivalled
            if idle > _MOST_IDLE_ROUNDS or (idle and lost_to_rivals < width / _RIVALS_LOSS):
                settled = self._share < _FINE_WIDTH and self.likely - likely_before < _TOLERANCE * self._cost / 4
                if settled or self._share < _LAST_WIDTH:
                    return
                self._share, likely_before, idle = self._share / 2, self.likely, 0

    def _take_in(
        self,
        lagrangian: Lagrangian,
        here: DualPoint,
        smoothing: Smoothing,
        rivals: SiteBoxes,
        complete: bool,
        budget: Budget,
    ) -> float | None:
        """Shortlists the rivals that would open. The bound if there were no other sites, or None if time ran out."""
        if not complete:
            rivals = rivals.join(self._space.draw(_DRAWS * self._fresh, self._rng))
        rivals, gains = lagrangian.appraise(rivals, here.paid, here.threshold, smoothing.aims(rough=True), budget)
        if not np.isfinite(gains).all():
            return None
        rivalled = lagrangian.bound(_distinct(here.sites.join(rivals)), here.paid)
        if rivalled > self.likely:
            self.likely, self.best = rivalled, (here, smoothing)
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
