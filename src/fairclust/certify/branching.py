"""Branch and bound over the sites: prove that none gains much, without visiting each."""

from dataclasses import replace

import numpy as np

from fairclust.certify.ascent import Smoothing
from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.spaces import Space
from fairclust.certify.tiles import SiteBoxes
from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget

MOST_NUMBERS = 1 << 24  # that the boxes may hold, besides one box for each row
_BOX_WORK = 100  # the bookkeeping for one box in a round
_SPLIT_ALL = 256  # up to this many boxes, a round costs about the same whether it splits some or all
_SPLIT_QUANTILE = 0.75  # of more, the most profitable quarter is split


def branch_and_bound(
    lagrangian: Lagrangian, space: Space, paid: Array, level: float, smoothing: Smoothing, budget: Budget
) -> tuple[SiteBoxes, bool]:
    """Boxes that hold every site which may open, and whether all with a net gain above `level` are single sites.

    The most profitable boxes are split first, so that stopping at any time leaves the best bound for the work.
    """
    aims = smoothing.aims(rough=True)
    boxes = lagrangian.appraise(space.whole(), paid, level, aims, budget)[0]
    numbers_per_box = 2 * boxes.low.shape[1] + boxes.duals.shape[1] + 8  # its corners, duals and other fields
    most = len(paid) + MOST_NUMBERS // numbers_per_box
    done, count = [], len(boxes)
    while True:
        net = boxes.gain - boxes.opening
        pending = space.divisible(boxes) & (net > level)
        done.append(boxes.take(~pending & (net > 0)))
        boxes, net = boxes.take(pending), net[pending]
        if not len(boxes) or budget.exhausted or count > most:
            return boxes.join(*done), not len(boxes)
        first = net >= np.quantile(net, _SPLIT_QUANTILE if len(boxes) > _SPLIT_ALL else 0)
        parents = boxes.take(first)
        halves = lagrangian.appraise(space.split(parents), paid, level, aims, budget)[0]
        halves = replace(halves, gain=np.minimum(halves.gain, parents.gain.repeat(2)))
        budget.spend(_BOX_WORK * (len(boxes) + np.diff(parents.runs).sum()))
        boxes, count = boxes.take(~first).join(halves), count + len(parents)
