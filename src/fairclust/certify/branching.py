"""Branch and bound over the sites: prove that none gains much, without visiting each."""

from dataclasses import replace

import numpy as np

from fairclust.certify.ascent import Smoothing
from fairclust.certify.budget import Budget
from fairclust.certify.lagrangian import Lagrangian
from fairclust.certify.spaces import Space
from fairclust.certify.tiles import SiteBoxes
from fairclust.problem.arrays import Array

MOST_NUMBERS = 1 << 24  # that the cells may hold, besides one cell for each row
_CELL_WORK = 100


def branch_and_bound(
    market: Lagrangian, space: Space, paid: Array, level: float, blur: Smoothing, budget: Budget
) -> tuple[SiteBoxes, bool]:
    """Cells that hold every site which may open, and whether all with a net gain above `level` are single sites.

    The most profitable cells are split first, so that stopping at any time leaves the best bound for the work.
    """
    aims = blur.aims(rough=True)
    cells = market.appraise(space.whole(), paid, level, aims, budget)[0]
    most = len(paid) + MOST_NUMBERS // (2 * cells.low.shape[1] + cells.duals.shape[1] + 8)
    done, count = [], len(cells)
    while True:
        net = cells.gain - cells.opening
        pending = space.divisible(cells) & (net > level)
        done.append(cells.take(~pending & (net > 0)))
        cells, net = cells.take(pending), net[pending]
        if not len(cells) or budget.exhausted or count > most:
            return cells.join(*done), not len(cells)
        first = net >= np.quantile(net, 0.75 if len(cells) > 256 else 0)
        parents = cells.take(first)
        halves = market.appraise(space.split(parents), paid, level, aims, budget)[0]
        halves = replace(halves, gain=np.minimum(halves.gain, parents.gain.repeat(2)))
        budget.spend(_CELL_WORK * (len(cells) + np.diff(parents.runs).sum()))
        cells, count = cells.take(~first).join(halves), count + len(parents)
