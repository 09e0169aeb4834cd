"""Lloyd's steps, colour-blind and fair."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.passes import Response, SiteCosts, respond
from fairclust.assignment.pricing import PriceEstimate, SmoothedDual
from fairclust.centers.rounds import note_rounds
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.people import People

_SETTLE_EVERY = 8  # steps between checks that the cost still falls, and that the band still has its size
_MOST_BLIND_STEPS = 300  # as in scikit-learn


@dataclass(frozen=True, eq=False)
class Trial:
    centers: Array
    cost: float  # on the rows that it was last run on; if fair, the dual's estimate
    estimate: PriceEstimate | None = None


def travel_to(centers: Array) -> SiteCosts:
    return SiteCosts(EUCLIDEAN, centers, squared=True)


def lloyd(people: People, centers: Array, tolerance: float, most_steps: int | None = None) -> Trial:
    """`most_steps` is the user's limit, for when there is nothing to be fair about."""
    zeros = np.zeros((len(centers), len(people.totals)))
    last = most_steps or _MOST_BLIND_STEPS
    for step in range(last + 1):
        response = people.sum(respond, travel_to(centers), zeros, zeros, True)
        means, gain = _means(centers, response)
        if gain <= tolerance * response.exact or step == last:
            break
        centers = means
    if most_steps:
        note_rounds(max(step, 1))
    return Trial(centers, response.exact)


def fair_lloyd(people: People, coupling: Coupling, trial: Trial, tolerance: float, most_steps: int) -> Trial:
    """Alternate re-centering with a Newton step or two on the prices, which move little from one round to the next."""
    dual = replace(SmoothedDual.of(people, travel_to(trial.centers), coupling), with_sums=True)
    band = dual.noise_band(2)  # a wide band keeps the prices steady while the centers move
    estimate, response = dual.settle(trial.estimate, band)
    checked = np.inf
    for step in range(1, most_steps + 1):
        means, gain = _means(dual.travel.sites, response)
        cost = dual.bound(estimate, response)
        if gain <= tolerance * abs(cost):
            break
        if step % _SETTLE_EVERY == 0:
            if checked - cost <= _SETTLE_EVERY * tolerance * abs(cost):  # the centers only chase the prices' error
                break
            estimate, checked = estimate.resized(band, response), cost
        dual = replace(dual, travel=travel_to(means))
        estimate, response = dual.balance(estimate, dual.respond(estimate), steps=2)
    note_rounds(step)
    estimate, response = dual.balance(estimate, response)
    return Trial(dual.travel.sites, dual.bound(estimate, response), estimate)


def _means(centers: Array, response: Response) -> tuple[Array, float]:
    """Each cluster's mean, and the cost that moving there saves. A center with nobody stays."""
    sizes = response.masses.sum(1, keepdims=True)
    means = np.divide(response.sums, sizes, out=centers.copy(), where=sizes > 1e-9)
    return means, float((sizes * (means - centers) ** 2).sum())
