"""Lloyd's steps, colour-blind and fair."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.passes import Response, SiteCosts, respond
from fairclust.assignment.pricing import PriceEstimate, SmoothedDual
from fairclust.centers.kmeans.following import follow
from fairclust.centers.rounds import note_rounds
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.pairwise import pairwise
from fairclust.problem.people import People, PeopleInMemory

_SETTLE_EVERY = 8  # steps between checks that the cost still falls, and that the band still has its size
_HOPED_STEPS = 30  # gains shrink from step to step, so all that are left seldom add up to so many like the last
_CREEPING = 2e-3  # of the cost: with a smaller gain, one step is much like the next
_OVERSHOOT = 0.6  # so a step then goes this much beyond the means; anything under 1 still gains
# A bound that falls by so many times the gain, and by this share besides, shows that the prices have lost track.
_MOST_FALL, _LOST = 1.5, 0.01
_TRIED_STEPS = 5  # a third of what finding prices afresh takes
_MOST_BLIND_STEPS = 300  # as in scikit-learn


@dataclass(frozen=True, eq=False)
class Trial:
    centers: Array
    cost: float  # on the rows that it was last run on; if fair, the dual's estimate
    estimate: PriceEstimate | None = None
    outset: "Trial | None" = None  # the centers that it started from, with their prices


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
        centers = _beyond(centers, means, gain, response.exact) if tolerance and not most_steps else means
    if most_steps:
        note_rounds(max(step, 1))
    return Trial(centers, response.exact)


def fair_lloyd(
    people: People,
    coupling: Coupling,
    trial: Trial,
    tolerance: float,
    most_steps: int,
    to_beat: float = np.inf,
    like: Trial | None = None,
) -> Trial:
    """Re-center, with prices that follow. Gives up early if the cost falls too slowly to reach `to_beat`.

    A trial with no prices of its own first tries those of the one that it is `like`.
    """
    dual = replace(SmoothedDual.of(people, travel_to(trial.centers), coupling), with_sums=True)
    band = dual.noise_band(2)  # a wide band keeps the prices steady while the centers move
    borrowed = None if trial.estimate else _borrowed(dual, like)
    estimate, response = borrowed or dual.settle(trial.estimate, band)
    outset, checked = Trial(trial.centers, dual.bound(estimate, response), estimate), np.inf
    for step in range(1, most_steps + 1):
        means, gain = _means(dual.travel.sites, response)
        cost = dual.bound(estimate, response)
        if gain <= tolerance * abs(cost) or cost - _HOPED_STEPS * gain > to_beat:
            break
        if step % _SETTLE_EVERY == 0:
            if checked - cost <= _SETTLE_EVERY * tolerance * abs(cost):  # the centers only chase the prices' error
                break
            estimate, checked = estimate.resized(band, response), cost
            response = dual.respond(estimate)
        dual, estimate, response = follow(dual, _beyond(dual.travel.sites, means, gain, cost), estimate, response)
        if dual.bound(estimate, response) < cost - _MOST_FALL * gain - _LOST * abs(cost):
            estimate, response = _afresh(dual, estimate, band)
    note_rounds(step)
    if dual.bound(estimate, response) <= to_beat:  # the bound is too low until the prices balance
        estimate, response = dual.balance(estimate, response)
        if dual.far_off(response):
            estimate, response = _afresh(dual, estimate, band)
    return Trial(dual.travel.sites, dual.bound(estimate, response), estimate, outset)


def _borrowed(dual: SmoothedDual, like: Trial | None) -> tuple[PriceEstimate, Response] | None:
    """Prices that begin as those of the nearest centers of another trial. None if they do not soon balance."""
    if like is None or like.estimate is None:
        return None
    nearest = pairwise(dual.travel.sites, like.centers, "sqeuclidean").argmin(1)
    guess = replace(like.estimate, multipliers=like.estimate.multipliers[nearest], widths=like.estimate.widths[nearest])
    estimate, response = dual.balance(guess, dual.respond(guess), _TRIED_STEPS)
    return None if dual.far_off(response) else (estimate, response)


def _afresh(dual: SmoothedDual, lost: PriceEstimate, band: Array) -> tuple[PriceEstimate, Response]:
    """Starting from no prices is quicker than from far-off ones, but needs the rows in memory."""
    return dual.settle(None if isinstance(dual.people, PeopleInMemory) else lost, band)


def _beyond(centers: Array, means: Array, gain: float, cost: float) -> Array:
    return means + _OVERSHOOT * (means - centers) if gain < _CREEPING * abs(cost) else means


def _means(centers: Array, response: Response) -> tuple[Array, float]:
    """Each cluster's mean, and the cost that moving there saves. A center with nobody stays."""
    sizes = response.masses.sum(1, keepdims=True)
    means = np.divide(response.sums, sizes, out=centers.copy(), where=sizes > 1e-9)
    return means, float((sizes * (means - centers) ** 2).sum())
