"""Nearly right prices for some rows, by Newton's method on the smoothed dual."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.newton import Barrier, Curvature, newton_step
from fairclust.assignment.passes import Response, SiteCosts, around, respond
from fairclust.assignment.widths import FEWEST_ROWS, NARROWING, noise_rows, toward_rows, widest_useful
from fairclust.problem.arrays import Array
from fairclust.problem.people import People, PeopleInMemory

_BARRIER = 0.002  # of a cell's band: about how far the barrier may bend the answer
_STEPS, _STEPS_AMONG_MANY = 10, 25  # at one width; among many sites, a crowd moves outward one ring at a time
_ROUGH = 0.002  # of what the band's people pay in widths: a smaller gain is undone by the next narrowing
FEW_SITES = 32  # with more, prices must travel across many boundaries
_MOST_SITES_AT_ONCE = 128  # splitting everyone among all sites costs their number squared
_RARE_WIDENING = 4  # among many sites a rare colour has nobody near most boundaries, and its prices would leap
_STAGES = 8  # of narrowing; they span a factor of a million
_NARROW_ENOUGH = 1.6  # times the wanted band; another stage would cost more than the smaller LP saves
_NARROWEST = 1e-7  # of the typical width; closer costs are as good as tied
_STILL = 0.5  # widths; the exact step absorbs a smaller error in a price
_PROBE_ROWS = 200  # enough for the median step from a nearest site to the next
_FIRST_DAMPING, _EASING = 0.1, 0.3  # rows of curvature added to each cell, and its factor after a full step
_BACKTRACKS, _SHORTEST_BACKTRACK = 6, 0.1  # beside one for each step; each shortens it by at most this factor
_ENOUGH_GAIN = 0.01  # of what the slope promises (Armijo's rule)
_SOME_EXCESS = 0.01  # people; a site that breaks its limits by less needs no change of price


@dataclass(frozen=True, eq=False)
class PriceEstimate:
    """Multipliers, and how far the prices that they give may be from the optimal ones."""

    multipliers: Array  # (sites, rows), positive
    widths: Array  # (sites, colours)
    span: float  # the largest cost, which is the scale of the largest prices
    typical: float  # a width on the scale of a step from someone's nearest site to the next

    @property
    def widest(self) -> Array:
        """(sites, 1) the most that a site's prices can be in doubt."""
        return np.minimum(widest_useful(self.multipliers, self.typical), self.span)

    def resized(self, band: Array, response: Response) -> "PriceEstimate":
        """With widths that bring each cell's band nearer to `band` rows."""
        widths = toward_rows(self.widths, band, response, self.widest)
        return replace(self, widths=np.maximum(widths, _NARROWEST * self.typical))


@dataclass(frozen=True, eq=False)
class SmoothedDual:
    """People who respond to prices, and the limits that the prices must make them keep."""

    people: People
    travel: SiteCosts
    coupling: Coupling
    rows: Array  # (colours,) how many rows there are of each
    with_sums: bool = False
    shortcut: Callable[[Array, Array], Response] | None = None  # from prices and widths, in place of a pass

    @classmethod
    def of(cls, people: People, travel: SiteCosts, coupling: Coupling) -> "SmoothedDual":
        return cls(people, travel, coupling, np.maximum(people.rows_by_colour, 1))

    def prices(self, estimate: PriceEstimate) -> Array:
        return self.coupling.prices(estimate.multipliers * self.coupling.active)

    def respond(self, estimate: PriceEstimate) -> Response:
        if self.shortcut is not None:
            return self.shortcut(self.prices(estimate), estimate.widths)
        return self.people.sum(respond, self.travel, self.prices(estimate), estimate.widths, self.with_sums)

    def bound(self, estimate: PriceEstimate, response: Response) -> float:
        """A lower bound on the LP, and close to it once the prices balance."""
        return response.exact - self.coupling.credit(estimate.multipliers * self.coupling.active)

    def first_estimate(self) -> PriceEstimate:
        """No prices to speak of, and widths on the scale of a typical step from the nearest site to the next."""
        assert isinstance(self.people, PeopleInMemory)
        points, travel = self.people.table.points, self.travel
        costs = travel.metric.distances(points[:: len(points) // _PROBE_ROWS + 1], travel.sites) ** (1 + travel.squared)
        costs = np.where(costs <= travel.max_cost, costs, np.inf)
        costs = costs[np.isfinite(costs).any(1)]
        least = costs.min(1, keepdims=True)
        steps = np.where(costs > least * (1 + 1e-9), costs - least, np.inf).min(1)
        span = max(around(self.people, travel, np.inf)[0], 0) or 1.0
        width = 0.5 * float(np.median(steps[np.isfinite(steps)])) if np.isfinite(steps).any() else 0.1 * span
        multipliers, widths = np.full(self.coupling.active.shape, width / 10), np.full(self.coupling.shape, width)
        if len(widths) > FEW_SITES:
            widths *= np.minimum(np.sqrt(self.rows.max() / self.rows), _RARE_WIDENING)
        return PriceEstimate(multipliers, widths, max(span, width), width)

    def noise_band(self, times: float = 1) -> Array:
        """(colours,) the band that covers the error of prices found on a sample of this size."""
        return noise_rows(self.rows / self.coupling.shape[0], times)

    def settle(self, estimate: PriceEstimate | None, band: Array | float) -> tuple[PriceEstimate, Response]:
        """Balance the prices while the widths narrow, until about `band` rows lie near each cell's boundaries."""
        cell_rows = np.maximum(self.rows / self.coupling.shape[0], FEWEST_ROWS)
        wanted, stages = np.minimum(band, cell_rows), _STAGES
        first = estimate or self.first_estimate()
        enough = _NARROW_ENOUGH * wanted.sum() * len(first.widths)

        steps = _STEPS if len(first.widths) <= FEW_SITES else _STEPS_AMONG_MANY

        def stage(start: PriceEstimate, seen: Response) -> tuple[PriceEstimate, Response]:
            return self.balance(start, seen, steps, rough_above=enough)

        current, response = stage(first, self.respond(first))
        if estimate is None and self.far_off(response) and len(first.widths) <= _MOST_SITES_AT_ONCE:
            # Some price has far to go, as for a remote site that must be filled: begin where everyone feels it.
            current = replace(first, widths=np.maximum(first.widths, first.span / 4))
            stages += int(np.log(current.widths.max() / first.widths.min()) / np.log(NARROWING))
            current, response = stage(current, self.respond(current))
        for _ in range(stages):
            before = current
            if not self.far_off(response):
                if response.band.sum() < enough and (current.widths <= _NARROW_ENOUGH * current.widest).all():
                    break
                current = current.resized(wanted, response)
                response = self.respond(current)
            current, response = stage(current, response)
            if current is before:  # no step gains, so the rest is for the exact step
                break
        return current, response

    def far_off(self, response: Response) -> bool:
        """Whether some site breaks its limits by more people than are near its boundaries."""
        near = (np.maximum(response.band, 1) * self.people.totals / self.rows).sum(1) * response.band.any(1)
        return bool((self.coupling.excess(response.masses).max(1) > near + 0.5).any())

    def balance(
        self, estimate: PriceEstimate, response: Response, steps: int = _STEPS, rough_above: float = np.inf
    ) -> tuple[PriceEstimate, Response]:
        """Newton's method at fixed widths, until the prices move by a small part of them, or steps keep failing.

        A band of more than `rough_above` rows is about to be narrowed, so rough prices do.
        """
        coupling = self.coupling
        heads = np.maximum(self.people.totals, 1) / self.rows  # people in a row, by colour
        barrier = self.barrier(estimate, heads + np.minimum(heads * response.band, response.masses))
        damping, backtracks = _FIRST_DAMPING, steps + _BACKTRACKS
        for _ in range(steps):
            excess = coupling.excess(response.masses)
            curvature = Curvature.of(coupling, response.exchange, damping * heads / estimate.widths)
            step = newton_step(curvature, barrier, excess, estimate.multipliers) - estimate.multipliers
            slope = float((step * (excess + barrier.slope(estimate.multipliers))).sum())
            if not slope > 0 or self._motion(estimate, response, step, excess) < _STILL:
                break
            slight = slope < _ROUGH * (heads * response.band * estimate.widths).sum()
            if slight and response.band.sum() > rough_above and not self.far_off(response):
                break
            length = 1.0
            while backtracks:
                trial = replace(estimate, multipliers=estimate.multipliers + length * step)
                seen = self.respond(trial)
                gain = seen.smoothed - response.smoothed - length * coupling.credit(step * coupling.active)
                gain += barrier.gain(estimate.multipliers, length * step)
                if gain > _ENOUGH_GAIN * length * slope:
                    break
                length *= max(_SHORTEST_BACKTRACK, 0.5 / (1 - gain / (length * slope)))
                backtracks -= 1
            else:
                break
            estimate, response = trial, seen
            damping *= _EASING if length == 1 else 1 / length
        return estimate, response

    def _motion(self, estimate: PriceEstimate, response: Response, step: Array, excess: Array) -> float:
        """The largest change in price, in widths, apart from changes that move nobody."""
        change, weight = self.coupling.prices(step * self.coupling.active), estimate.widths**-2.0
        change -= (weight * change).sum(0) / weight.sum(0)
        matters = (response.band > 0) | (excess > _SOME_EXCESS).any(1, keepdims=True)
        return float((abs(change) / estimate.widths)[matters].max(initial=0))

    def barrier(self, estimate: PriceEstimate, band_people: Array) -> Barrier:
        weight = self.coupling.dense**2
        weight = np.where(weight.sum(2, keepdims=True) > 0, weight, 1)
        # A row's load reacts to its multiplier by `stiffness`, and `scale` moves some price by its width.
        stiffness = (weight * (band_people / estimate.widths)[:, None]).sum(2)
        scale = 1 / np.sqrt((weight / estimate.widths[:, None] ** 2).max(2))
        push = _BARRIER * stiffness * scale**2
        return Barrier(push, push / (scale * estimate.span), scale)
