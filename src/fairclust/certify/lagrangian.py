"""The Lagrangian: everyone pays a multiplier, and the most profitable sites open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairclust.certify import kernels
from fairclust.certify.budget import Budget
from fairclust.certify.tiles import SiteBoxes, TiledRows
from fairclust.problem.arrays import Array
from fairclust.runtime.threads import in_threads

EPSILON = float(np.finfo(float).eps)
_TASK_PAIRS = 1 << 22  # of a row and a site: short enough for Ctrl-C and the time limit
_CALL_WORK = 1e5  # the Python around a pass


@dataclass(frozen=True, eq=False)
class Lagrangian:
    crowd: TiledRows
    centers: int  # the most that may open

    def _tasks(self, task: Callable[..., Any], cells: SiteBoxes, paid: Array, budget: Budget) -> Any:
        """task(slice of cells, their boxes, the most paid in each tile) in order. The slices ignore the threads."""
        budget.spend(_CALL_WORK + len(paid) + 50 * len(cells))
        boxes = np.stack([cells.low, cells.high], axis=1)
        most_paid = np.maximum.reduceat(paid, self.crowd.edges[:-1].astype(np.intp))
        each = len(paid) * (1 + boxes.shape[2] // 16) + 50 * cells.duals.shape[1] * self.crowd.members.shape[1]
        size = max(_TASK_PAIRS // each, 8)
        parts = [slice(at, at + size) for at in range(0, len(cells), size)]
        return in_threads(lambda part: task(part, boxes[part], most_paid), parts)

    def appraise(
        self, cells: SiteBoxes, paid: Array, enough: float, aims: tuple[float, float, float], budget: Budget
    ) -> tuple[SiteBoxes, Array]:
        """The cells with better duals and proven gains, and their blurred gains. Inf for those that time left out.

        Duals are improved only while a cell's gain less its opening cost exceeds `enough`.
        """
        duals, gains = cells.duals.copy(), np.full((len(cells), 2), np.inf)
        floors = cells.opening + enough

        def task(part: slice, boxes: Array, most_paid: Array) -> float:
            if budget.late:
                return 0.0
            limits = cells.rule[part], cells.sizes[part], duals[part]
            return kernels.appraise(self.crowd, paid, most_paid, boxes, *limits, floors[part], aims, gains[part])

        budget.spend(sum(self._tasks(task, cells, paid, budget)))
        # Each term's rounding is relative to its multiplier and price, and a sum's to its number of terms.
        weights = self.crowd.weights
        magnitude = (weights * abs(paid)).sum() + weights.sum() * duals.sum(1)
        terms = cells.low.shape[1] + duals.shape[1] + 16
        error = EPSILON * (terms * magnitude + len(paid) * (abs(gains[:, 1]) + cells.sizes[:, 0] * duals[:, -2]))
        return replace(cells, duals=duals, gain=gains[:, 1] + error), gains[:, 0]

    def served(self, cells: SiteBoxes, paid: Array, opened: Array, blur: float, budget: Budget) -> Array:
        """How often each row is taken by the cells' best clusters: 1 for all of them at the best multipliers."""
        cells, opened = cells.take(opened > 0), opened[opened > 0]

        def task(part: slice, boxes: Array, most_paid: Array) -> tuple[Array, float]:
            limits = cells.rule[part], cells.duals[part]
            return kernels.serve(self.crowd, paid, most_paid, boxes, *limits, opened[part], blur)

        total = np.zeros(len(paid))
        for served, work in self._tasks(task, cells, paid, budget):
            total += served
            budget.spend(work + len(paid))
        return total

    def threshold(self, cells: SiteBoxes) -> float:
        """The net gain of the last center to open, or 0 if fewer than allowed are worth opening."""
        return self._last_in(cells.gain - cells.opening, cells.copies)

    def _last_in(self, net: Array, copies: Array) -> float:
        best = np.argpartition(-net, self.centers)[: self.centers] if self.centers < len(net) else np.arange(len(net))
        best = best[np.argsort(-net[best])]
        last = np.searchsorted(copies[best].cumsum(), self.centers)
        return max(float(net[best[last]]), 0.0) if last < len(best) else 0.0

    def bound(self, cells: SiteBoxes, paid: Array) -> float:
        """What the multipliers prove, if every site lies in one of the cells. It may be negative."""
        if not np.isfinite(cells.gain).all():
            return -np.inf
        payments = self.crowd.weights * paid

        def scaled(share: float) -> float:
            # Costs are not negative, so paying a share of the multipliers gains at most that share.
            net = share * cells.gain - cells.opening
            last = self._last_in(net, cells.copies)
            profit = self.centers * last + (cells.copies * np.maximum(net - last, 0)).sum()
            magnitude = share * abs(payments).sum() + profit + (cells.copies * cells.opening)[net > 0].sum()
            return float(share * payments.sum() - profit - 64 * EPSILON * magnitude)

        shares = 1 - np.r_[0, np.geomspace(1e-4, 0.9, 40)] if cells.opening.any() else [1.0]
        return max(map(scaled, shares))

    def open(self, net: Array, copies: Array, width: float) -> tuple[Array, float]:
        """How far each cell opens when opening y costs width * y^2 / 2, and the net gain at which one starts to."""
        if np.clip(net / width, 0, copies).sum() <= self.centers:
            return np.clip(net / width, 0, copies), 0.0
        # The total is piecewise linear in the threshold, with a kink where a cell starts to open and where it is full.
        kinks = np.r_[net, net - width * copies]
        order = np.argsort(-kinks)
        rising = np.where(order < len(net), 1, -1).cumsum()
        totals = np.r_[0, (-np.diff(kinks[order]) * rising[:-1]).cumsum()] / width
        last = min(int(np.searchsorted(totals, self.centers)), len(totals) - 1) - 1
        threshold = kinks[order[last]] - (self.centers - totals[last]) * width / rising[last]
        return np.clip((net - threshold) / width, 0, copies), float(threshold)
