"""The greedy of Jain, Mahdian and Saberi for facility location, within 1.61 of the optimum on a metric."""

import heapq

import numpy as np

from fairclust.centers.blind.swaps import BlindInstance
from fairclust.problem.arrays import Array


def greedy_facilities(table: BlindInstance) -> Array:
    """The sites that the greedy opens, in order.

    Everyone's budget grows with time until it reaches an open site. Each offers a closed site what is left of the
    budget after travelling there, or once served, what switching would save. A site opens when the offers pay for it.
    Opening one site never brings another's time forward, so a time is recomputed only when it comes first.
    """
    served = np.full(len(table.weights), np.inf)
    queue = [(0.0, site) for site in range(len(table.costs))]
    opened = []
    while queue:
        _, site = heapq.heappop(queue)
        time = _paid_at(table.costs[site], served, table.weights, table.opening[site])
        if np.isinf(time):
            continue
        if queue and time > queue[0][0]:
            heapq.heappush(queue, (time, site))
        else:
            opened.append(site)
            served = np.minimum(served, table.costs[site])
    return np.array(opened)


def _paid_at(distances: Array, served: Array, weights: Array, opening: float) -> float:
    """The first time t at which the sum of weight * max(min(t, served) - distance, 0) reaches `opening`."""
    keen = distances < served
    distances, served, weights = distances[keen], served[keen], weights[keen]
    if ((served - distances) * weights).sum() <= opening:
        return np.inf
    stops = np.isfinite(served)
    times = np.concatenate([distances, served[stops]])
    order = np.argsort(times)
    times, rates = times[order], np.cumsum(np.concatenate([weights, -weights[stops]])[order])
    offers = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(times))])
    last = max(int(np.searchsorted(offers, opening)) - 1, 0)
    return float(times[last] + (opening - offers[last]) / rates[last]) if rates[last] > 0 else float(times[last])
