"""Better multipliers for a shortlist of sites: L-BFGS on the blurred Lagrangian, which is concave and smooth."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from fairclust.certify.budget import Budget
from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.tiles import SiteBoxes
from fairclust.problem.arrays import Array

_MEMORY = 8
_BACKTRACKS = 6


@dataclass(frozen=True)
class Smoothing:
    person: float  # the profit over which a person goes from outside a cluster to inside
    site: float  # the gain over which a site goes from closed to open

    def aims(self, rough: bool = False) -> tuple[float, float, float]:
        """For `Market.appraise`. A rough gain is exact only where it comes close to the threshold."""
        return self.person, 1e-4 * self.site, 0.03 if rough else 0.0


@dataclass(frozen=True, eq=False)
class DualPoint:
    """Multipliers, and how the shortlist answers them."""

    paid: Array
    sites: SiteBoxes
    opened: Array
    threshold: float
    value: float
    unserved: Array  # the gradient, for one person of each row


def dual_point_at(
    market: Lagrangian, sites: SiteBoxes, paid: Array, threshold: float, blur: Smoothing, budget: Budget
) -> DualPoint | None:
    """None if time ran out. `threshold` is a guess: sites that gain less keep their duals."""
    while True:
        sites, gains = market.appraise(sites, paid, threshold - blur.site, blur.aims(), budget)
        if not np.isfinite(gains).all():
            return None
        guess = threshold
        opened, threshold = market.open(gains - sites.opening, sites.copies, blur.site)
        if threshold >= guess - blur.site:
            break
    weights = market.crowd.weights
    value = (weights * paid).sum() - (opened * (gains - sites.opening - blur.site * opened / 2)).sum()
    return DualPoint(paid, sites, opened, threshold, value, 1 - market.served(sites, paid, opened, blur.person, budget))


def ascend(market: Lagrangian, here: DualPoint, blur: Smoothing, steps: int, budget: Budget) -> DualPoint:
    """Not SciPy's L-BFGS-B: this one stops on the budget, bears inexact gains, and calls no threaded BLAS."""
    weights = market.crowd.weights

    def dot(left: Array, right: Array) -> float:
        return float(np.einsum("i,i,i", weights, left, right))

    history: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    scale = blur.person / 4
    for _ in range(steps):
        stride = 1 + abs(here.paid) / max(abs(here.paid).mean(), blur.person)  # outliers have farther to go
        direction, factors = here.unserved.copy(), []
        for move, change, product in reversed(history):
            factors.append(dot(move, direction) / product)
            direction -= factors[-1] * change
        direction *= scale * stride
        for (move, change, product), factor in zip(history, reversed(factors), strict=True):
            direction += (factor - dot(change, direction) / product) * move
        budget.spend(4 * len(history) * (len(weights) + 4000))
        slope, length = dot(direction, here.unserved), 1.0
        for _ in range(_BACKTRACKS):
            if budget.exhausted or not slope > 0:
                return here
            there = dual_point_at(market, here.sites, here.paid + length * direction, here.threshold, blur, budget)
            if there is None:
                return here
            if (rise := there.value - here.value) > 1e-4 * length * slope:
                break
            length *= max(0.1, length * slope / (2 * (length * slope - rise)))
        else:
            return here
        move, change = there.paid - here.paid, here.unserved - there.unserved
        if (product := dot(move, change)) > 1e-3 * length * slope:
            history.append((move, change, product))
            scale = product / dot(change, stride * change)
        else:
            history.clear()
            scale *= 4
        here = there
    return here
