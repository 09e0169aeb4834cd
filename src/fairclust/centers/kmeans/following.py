"""Prices that follow moving centers. Left behind, they would take several passes to catch up after each move."""

from dataclasses import replace

import numpy as np

from fairclust.assignment.newton import Curvature, newton_step
from fairclust.assignment.passes import Response
from fairclust.assignment.pricing import PriceEstimate, SmoothedDual
from fairclust.problem.arrays import Array
from fairclust.problem.pairwise import pairwise

_DAMPING = 0.1  # rows of curvature added to each cell
# A site's forecast has failed if it misses by this share of its band or of its size, and by half a person.
_OF_BAND, _OF_SIZE = 0.3, 0.05
_CATCHING_UP = 2  # Newton steps after a failed forecast


def follow(
    dual: SmoothedDual, centers: Array, estimate: PriceEstimate, response: Response
) -> tuple[SmoothedDual, PriceEstimate, Response]:
    """Move to `centers`, with a Newton step for the masses that are forecast there. Most often this is one pass."""
    coupling, prices = dual.coupling, dual.prices(estimate)
    heads = np.maximum(dual.people.totals, 1) / dual.rows  # people in a row, by colour
    forecast = response.masses + drift(dual.travel.sites, centers, prices, response.exchange)
    barrier = dual.barrier(estimate, heads + np.minimum(heads * response.band, response.masses))
    curvature = Curvature.of(coupling, response.exchange, _DAMPING * heads / estimate.widths)
    multipliers = newton_step(curvature, barrier, coupling.excess(forecast), estimate.multipliers)
    dual, estimate = (
        replace(dual, travel=replace(dual.travel, sites=centers)),
        replace(estimate, multipliers=multipliers),
    )
    forecast -= np.einsum("hij,jh->ih", curvature.by_colour, dual.prices(estimate) - prices)
    response = dual.respond(estimate)
    allowed = np.minimum(_OF_BAND * response.band @ heads, _OF_SIZE * response.masses.sum(1)) + 0.5
    if (abs(response.masses - forecast).sum(1) > allowed).any():
        estimate, response = dual.balance(estimate, response, _CATCHING_UP)
    return dual, estimate, response


def drift(centers: Array, moved: Array, prices: Array, exchange: Array) -> Array:
    """(sites, colours) about how the masses change when the centers move and the prices stay.

    Those on the boundary between two centers are taken to lie where it crosses the line through both.
    """
    shifts, apart = moved - centers, pairwise(centers, centers, "sqeuclidean")
    along = shifts @ (centers - centers[0]).T
    toward = along - along.diagonal()[:, None]  # [i, j]: i's shift, times the way from i to j
    crossing = 0.5 + (prices.T[:, None, :] - prices.T[:, :, None]) / (2 * np.where(apart > 0, apart, np.inf))
    dearer = (shifts**2).sum(1)[:, None] - 2 * crossing * toward  # [colour, i, j]: what i costs more at that crossing
    return (exchange * (dearer.transpose(0, 2, 1) - dearer)).sum(2).T
