"""The smoothed choice of sites in a Lagrangian bound."""

import numpy as np

from fairclust.problem.arrays import Array


def open_by_fractions(net: Array, copies: Array | int, width: float, most: int) -> tuple[Array, float]:
    """How far each site opens when opening y costs width * y^2 / 2, and the net gain at which one starts to.

    Each opens at most its `copies`, and all together at most `most`.
    """
    if np.clip(net / width, 0, copies).sum() <= most:
        return np.clip(net / width, 0, copies), 0.0
    # The total is piecewise linear in the threshold, with a kink where a site starts to open and where it is full.
    kinks = np.r_[net, net - width * copies]
    order = np.argsort(-kinks)
    rising = np.where(order < len(net), 1, -1).cumsum()
    totals = np.r_[0, (-np.diff(kinks[order]) * rising[:-1]).cumsum()] / width
    last = min(int(np.searchsorted(totals, most)), len(totals) - 1) - 1
    threshold = kinks[order[last]] - (most - totals[last]) * width / rising[last]
    return np.clip((net - threshold) / width, 0, copies), float(threshold)
