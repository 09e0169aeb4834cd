"""Better multipliers for a shortlist of sites: L-BFGS on the smoothed Lagrangian, which is concave and smooth."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.opening import open_by_fractions
from fairclust.certify.tiles import SiteBoxes
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget

_MEMORY = 8  # pairs of steps that L-BFGS keeps; the usual choice
_BACKTRACKS = 6  # a line search that needs more is lost in the gains' own error
_GAIN_TOLERANCE = 1e-4  # of the sites' smoothing: a gain this exact does not disturb the line search
_ROUGH_PATIENCE = 0.03  # a rough gain may be off by this share of its height above the threshold
_SUFFICIENT_RISE = 1e-4  # Armijo's constant
_SHORTEST_BACKTRACK = 0.1  # of the step, whatever the interpolation says
_LEAST_CURVATURE = 1e-3  # of the slope: a flatter pair would make the next step huge
_FLAT_GROWTH = 4  # of the step, where the Lagrangian is nearly linear
_DOT_WORK = 4000  # the Python around a dot product, in rows


@dataclass(frozen=True)
class Smoothing:
    person: float  # the profit over which a person goes from outside a cluster to inside
    site: float  # the gain over which a site goes from closed to open

    def aims(self, rough: bool = False) -> tuple[float, float, float]:
        """For `Lagrangian.appraise`. A rough gain is exact only where it comes close to the threshold."""
        return self.person, _GAIN_TOLERANCE * self.site, _ROUGH_PATIENCE if rough else 0.0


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
    lagrangian: Lagrangian, sites: SiteBoxes, paid: Array, threshold: float, smoothing: Smoothing, budget: Budget
) -> DualPoint | None:
    """None if time ran out. `threshold` is a guess: sites that gain less keep their duals."""
    while True:
        sites, gains = lagrangian.appraise(sites, paid, threshold - smoothing.site, smoothing.aims(), budget)
        if not np.isfinite(gains).all():
            return None
        guess = threshold
        opened, threshold = open_by_fractions(gains - sites.opening, sites.copies, smoothing.site, lagrangian.centers)
        if threshold >= guess - smoothing.site:
            break
    weights = lagrangian.tiled.weights
    profits = opened * (gains - sites.opening - smoothing.site * opened / 2)
    value = (weights * paid).sum() - profits.sum()
    unserved = 1 - lagrangian.served(sites, paid, opened, smoothing.person, budget)
    return DualPoint(paid, sites, opened, threshold, value, unserved)


def ascend(lagrangian: Lagrangian, here: DualPoint, smoothing: Smoothing, steps: int, budget: Budget) -> DualPoint:
    """Not SciPy's L-BFGS-B: this one stops on the budget, bears inexact gains, and calls no threaded BLAS."""
    weights = lagrangian.tiled.weights

    def dot(left: Array, right: Array) -> float:
        return float(np.einsum("i,i,i", weights, left, right))

    history: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    scale = smoothing.person / 4
    for _ in range(steps):
        stride = 1 + abs(here.paid) / max(abs(here.paid).mean(), smoothing.person)  # outliers have farther to go
        direction, factors = here.unserved.copy(), []
        for move, change, product in reversed(history):
            factors.append(dot(move, direction) / product)
            direction -= factors[-1] * change
        direction *= scale * stride
        for (move, change, product), factor in zip(history, reversed(factors), strict=True):
            direction += (factor - dot(change, direction) / product) * move
        budget.spend(4 * len(history) * (len(weights) + _DOT_WORK))
        slope, length = dot(direction, here.unserved), 1.0
        for _ in range(_BACKTRACKS):
            if budget.exhausted or not slope > 0:
                return here
            there = dual_point_at(
                lagrangian, here.sites, here.paid + length * direction, here.threshold, smoothing, budget
            )
            if there is None:
                return here
            if (rise := there.value - here.value) > _SUFFICIENT_RISE * length * slope:
                break
            length *= max(_SHORTEST_BACKTRACK, length * slope / (2 * (length * slope - rise)))
        else:
            return here
        move, change = there.paid - here.paid, here.unserved - there.unserved
        if (product := dot(move, change)) > _LEAST_CURVATURE * length * slope:
            history.append((move, change, product))
            scale = product / dot(change, stride * change)
        else:
            history.clear()
            scale *= _FLAT_GROWTH
        here = there
    return here
