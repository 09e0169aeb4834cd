"""The Lagrangian: everyone pays a multiplier, and the most profitable sites open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairclust.certify import kernels
from fairclust.certify.tiles import SiteBoxes, TiledRows
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.runtime.threads import in_threads

EPSILON = float(np.finfo(float).eps)
_TASK_PAIRS = 1 << 22  # of a row and a site: short enough for Ctrl-C and the time limit
_CALL_WORK = 1e5  # the Python around a pass
_BOX_WORK = 50  # setting up one box, or one entry of its limits
_SHARES = 1 - np.r_[0, np.geomspace(1e-4, 0.9, 40)]  # of the multipliers, tried where sites cost something to open


@dataclass(frozen=True, eq=False)
class Lagrangian:
    tiled: TiledRows
    centers: int  # the most that may open

    def _tasks(self, task: Callable[..., Any], boxes: SiteBoxes, paid: Array, budget: Budget) -> Any:
        """task(slice of boxes, their corners, the most paid in each tile) in order. The slices ignore the threads."""
        budget.spend(_CALL_WORK + len(paid) + _BOX_WORK * len(boxes))
        corners = np.stack([boxes.low, boxes.high], axis=1)
        most_paid = np.maximum.reduceat(paid, self.tiled.edges[:-1].astype(np.intp))
        each = len(paid) * (1 + corners.shape[2] // 16) + _BOX_WORK * boxes.duals.shape[1] * self.tiled.members.shape[1]
        size = max(_TASK_PAIRS // each, 8)
        parts = [slice(at, at + size) for at in range(0, len(boxes), size)]
        return in_threads(lambda part: task(part, corners[part], most_paid), parts)

    def appraise(
        self, boxes: SiteBoxes, paid: Array, enough: float, aims: tuple[float, float, float], budget: Budget
    ) -> tuple[SiteBoxes, Array]:
        """The boxes with better duals and proven gains, and their smoothed gains. Inf for those that time left out.

        Duals are improved only while a box's gain less its opening cost exceeds `enough`.
        """
        duals, gains = boxes.duals.copy(), np.full((len(boxes), 2), np.inf)
        floors = boxes.opening + enough

        def task(part: slice, corners: Array, most_paid: Array) -> float:
            if budget.late:
                return 0.0
            limits = boxes.rule[part], boxes.sizes[part], duals[part]
            return kernels.appraise(self.tiled, paid, most_paid, corners, *limits, floors[part], aims, gains[part])

        budget.spend(sum(self._tasks(task, boxes, paid, budget)))
        # Each term's rounding is relative to its multiplier and price, and a sum's to its number of terms.
        weights = self.tiled.weights
        magnitude = (weights * abs(paid)).sum() + weights.sum() * duals.sum(1)
        terms = boxes.low.shape[1] + duals.shape[1] + 16
        error = EPSILON * (terms * magnitude + len(paid) * (abs(gains[:, 1]) + boxes.sizes[:, 0] * duals[:, -2]))
        return replace(boxes, duals=duals, gain=gains[:, 1] + error), gains[:, 0]

    def served(self, boxes: SiteBoxes, paid: Array, opened: Array, width: float, budget: Budget) -> Array:
        """How often each row is taken by the boxes' best clusters: 1 for all of them at the best multipliers."""
        boxes, opened = boxes.take(opened > 0), opened[opened > 0]

        def task(part: slice, corners: Array, most_paid: Array) -> tuple[Array, float]:
            limits = boxes.rule[part], boxes.duals[part]
            return kernels.serve(self.tiled, paid, most_paid, corners, *limits, opened[part], width)

        total = np.zeros(len(paid))
        for served, work in self._tasks(task, boxes, paid, budget):
            total += served
            budget.spend(work + len(paid))
        return total

    def threshold(self, boxes: SiteBoxes) -> float:
        """The net gain of the last center to open, or 0 if fewer than allowed are worth opening."""
        return self._last_in(boxes.gain - boxes.opening, boxes.copies)

    def _last_in(self, net: Array, copies: Array) -> float:
        best = np.argpartition(-net, self.centers)[: self.centers] if self.centers < len(net) else np.arange(len(net))
        best = best[np.argsort(-net[best])]
        last = np.searchsorted(copies[best].cumsum(), self.centers)
        return max(float(net[best[last]]), 0.0) if last < len(best) else 0.0

    def bound(self, boxes: SiteBoxes, paid: Array) -> float:
        """What the multipliers prove, if every site lies in one of the boxes. It may be negative."""
        if not np.isfinite(boxes.gain).all():
            return -np.inf
        payments = self.tiled.weights * paid

        def scaled(share: float) -> float:
            # Costs are not negative, so paying a share of the multipliers gains at most that share.
            net = share * boxes.gain - boxes.opening
            last = self._last_in(net, boxes.copies)
            profit = self.centers * last + (boxes.copies * np.maximum(net - last, 0)).sum()
            magnitude = share * abs(payments).sum() + profit + (boxes.copies * boxes.opening)[net > 0].sum()
            return float(share * payments.sum() - profit - 64 * EPSILON * magnitude)

        shares = _SHARES if boxes.opening.any() else [1.0]
        return max(map(scaled, shares))
