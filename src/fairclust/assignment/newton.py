"""One Newton step on the smoothed dual, whose variables are the multipliers of the coupling rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dgesv, dposv
from scipy.sparse.linalg import LinearOperator, cg

from fairclust.assignment.coupling import Coupling
from fairclust.problem.arrays import Array

_DENSE_CELLS = 360  # beyond this, conjugate gradients: their work grows with the square of the sites, not the cube
_BLOCK_ROWS = 200  # with more rows at a site, inverting its block costs more than it saves
_INNER_STEPS = 10  # the model is only right nearby, so more would be wasted
_TO_BOUNDARY = 0.99  # of the way to zero that a multiplier or slack may go in one step
_CLOSE = 0.1  # widths; a step that was cut by less counts as taken
_RIDGE = 1e-10  # keeps a block invertible where an exact ratio's two rows mirror each other
_CG_TOLERANCE, _CG_STEPS = 1e-3, 150  # the line search needs only a rough direction
_SHORTEST_STEP = 1e-9  # a shorter one is lost in rounding error


@dataclass(frozen=True, eq=False)
class Barrier:
    """Keeps each multiplier y positive and finite, by adding push * log(y) - pull * y^2 / 2 to the dual.

    The pull is for exact ratios, whose two rows could rise together for ever, and for infeasible samples.
    """

    push: Array  # (sites, rows)
    pull: Array
    scale: Array  # the change in y that moves some price by its width

    def gain(self, multipliers: Array, step: Array) -> float:
        return float((self.push * np.log1p(step / multipliers) - self.pull * step * (multipliers + step / 2)).sum())

    def slope(self, multipliers: Array) -> Array:
        return self.push / multipliers - self.pull * multipliers


@dataclass(frozen=True, eq=False)
class Curvature:
    """How the rows' loads fall as their multipliers rise: A H A', where H couples the sites within each colour."""

    coupling: Coupling
    by_colour: Any  # H: (colours, sites, sites), or sparse (cells, cells)

    @classmethod
    def of(cls, coupling: Coupling, exchange: Any, damping: Array) -> "Curvature":
        if sp.issparse(exchange):
            if damping.size > _DENSE_CELLS:
                return cls(coupling, sp.diags_array(exchange.sum(1) + damping.ravel(), format="csr") - exchange)
            exchange = np.einsum("ihjh->hij", exchange.toarray().reshape(2 * damping.shape)) * (
                1 - np.eye(len(damping))
            )
        by_colour, sites = -exchange, np.arange(exchange.shape[1])
        by_colour[:, sites, sites] = exchange.sum(2) + damping.T
        return cls(coupling, by_colour)

    def times(self, step: Array) -> Array:
        prices = self.coupling.prices(step * self.coupling.active)
        if sp.issparse(self.by_colour):
            return self.coupling.load((self.by_colour @ prices.ravel()).reshape(prices.shape))
        return self.coupling.load((self.by_colour @ prices.T[:, :, None])[:, :, 0].T)

    @cached_property
    def _blocks(self) -> Array:
        """Each site's own block of the matrix; just its diagonal where there are very many groups."""
        dense = self.coupling.dense
        sparse = sp.issparse(self.by_colour)
        own = self.by_colour.diagonal().reshape(len(dense), -1) if sparse else np.einsum("hii->ih", self.by_colour)
        weighted = dense * own[:, None]
        return weighted @ dense.transpose(0, 2, 1) if dense.shape[1] <= _BLOCK_ROWS else (weighted * dense).sum(2)

    def solve(self, diagonal: Array, target: Array) -> Array:
        """The step with times(step) + diagonal * step = target."""
        sites, colours = self.coupling.shape
        return (self._directly if sites * colours <= _DENSE_CELLS else self._iteratively)(diagonal, target)

    @cached_property
    def _inverse(self) -> Array:
        """The inverse of H, as (sites, colours, sites, colours)."""
        inverse, colours = np.zeros(2 * self.coupling.shape), np.arange(len(self.by_colour))
        inverse[:, colours, :, colours] = np.linalg.inv(self.by_colour)
        return inverse

    def _directly(self, diagonal: Array, target: Array) -> Array:
        """Solve for the masses m that move, which are fewer than the rows: (1 / H + A' A / D) m = A' target / D."""
        dense, coupling = self.coupling.dense, self.coupling
        matrix, sites = self._inverse.copy(), np.arange(len(dense))
        matrix[sites, :, sites] += dense.transpose(0, 2, 1) @ (dense / diagonal[:, :, None])
        pushed = coupling.prices(target / diagonal * coupling.active).ravel()
        square = matrix.reshape(len(pushed), -1).T
        _, moved, failed = dposv(square, pushed, lower=True)
        if failed:  # rounding has made it indefinite
            *_, moved, failed = dgesv(square, pushed)
        return 0 * target if failed else (target - coupling.load(moved.reshape(coupling.shape))) / diagonal

    def _iteratively(self, diagonal: Array, target: Array) -> Array:
        shape, size = target.shape, target.size
        if self._blocks.ndim == 2:
            inverse = 1 / (self._blocks + diagonal)
        else:
            inverse = np.linalg.inv(
                self._blocks * (1 + _RIDGE * np.eye(shape[1])) + diagonal[:, None] * np.eye(shape[1])
            )

        def system(step: Array) -> Array:
            return (self.times(step.reshape(shape)) + diagonal * step.reshape(shape)).ravel()

        def precondition(rest: Array) -> Array:
            return inverse.ravel() * rest if inverse.ndim == 2 else (inverse @ rest.reshape(*shape, 1)).ravel()

        # An unfinished solve still points uphill, and the line search judges it.
        system_of, precondition_of = (
            LinearOperator((size, size), apply, dtype=float) for apply in (system, precondition)
        )
        return cg(system_of, target.ravel(), rtol=_CG_TOLERANCE, maxiter=_CG_STEPS, M=precondition_of)[0].reshape(shape)


def newton_step(curvature: Curvature, barrier: Barrier, excess: Array, start: Array) -> Array:
    """The multipliers that maximise the dual's quadratic model with its barrier, by primal-dual steps.

    These cost no pass over the rows, so the bounds on the multipliers are settled here rather than pass by pass.
    """
    multipliers = start
    slack = np.maximum(barrier.push / start, barrier.pull * start - excess)

    def attempt(step: Array) -> tuple[Array, Array, float]:
        shed = curvature.times(step)
        return step, shed, float((step * (excess - shed / 2)).sum()) + barrier.gain(multipliers, step)

    for _ in range(_INNER_STEPS):
        step = curvature.solve(slack / multipliers + barrier.pull, excess + barrier.slope(multipliers))
        slack_step = (barrier.push - slack * step) / multipliers - slack
        # If it can, each stops short of zero on its own: a common length takes a step for every row that turns slack.
        taken, shed, gain = attempt(np.maximum(step, -_TO_BOUNDARY * multipliers))
        length = _TO_BOUNDARY / max(_TO_BOUNDARY, float((-step / multipliers).max()))
        while not gain >= 0 and length > _SHORTEST_STEP:
            taken, shed, gain = attempt(length * step)
            length /= 4
        if not gain >= 0:
            break
        settled = (abs(taken - step) <= _CLOSE * barrier.scale).all() and (slack_step > -slack).all()
        multipliers, slack = multipliers + taken, slack + np.maximum(slack_step, -_TO_BOUNDARY * slack)
        excess = excess - shed
        if settled:
            break
    return multipliers
