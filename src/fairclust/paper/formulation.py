"""The canonical program (2)-(10), over the variables (x on the allowed pairs, then y)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from fairclust.lp.highs import HighsModel
from fairclust.paper.flows import incidence
from fairclust.problem.arrays import Array

_NOISE = 1e-11  # a smaller share of a point is the LP solver's rounding


@dataclass(frozen=True, eq=False)
class PaperProgram:
    """Minimise the sum of costs[j, i] x[j, i] and opening[i] y[i], which is (7), (8) or (9), subject to

    (2) each point's x add up to 1,  (3) x[j, i] <= y[i],  (5) the y add up to at most k,
    (6) x[j, i] = 0 where costs[j, i] is inf,  (10) shares @ x[:, i] <= 0 at every site.
    """

    costs: Array  # (points, sites)
    opening: Array  # (sites,)
    shares: Array  # (rows, points)
    k: int

    def only(self, allowed: Array) -> "PaperProgram":
        return replace(self, costs=np.where(allowed, self.costs, np.inf))

    def in_units(self, unit: float) -> "PaperProgram":
        return replace(self, costs=self.costs / unit, opening=self.opening / unit)

    def without_costs(self) -> "PaperProgram":
        return replace(self, costs=np.where(np.isfinite(self.costs), 0.0, np.inf), opening=0 * self.opening)

    def cost(self, x: Array) -> float:
        return float(self.objective @ np.r_[x[self.pairs], x.max(0)])

    @cached_property
    def pairs(self) -> tuple[Array, ...]:
        return np.nonzero(np.isfinite(self.costs))

    @cached_property
    def objective(self) -> Array:
        return np.r_[self.costs[self.pairs], self.opening]

    @cached_property
    def assigned(self) -> sp.csr_array:
        """The left sides of (2)."""
        points, sites = self.costs.shape
        return sp.hstack([incidence(self.pairs[0], points), sp.csr_array((points, sites))], format="csr")

    @cached_property
    def limits(self) -> tuple[sp.csr_array, Array]:
        """(3), (10) row by row, and (5), as matrix @ variables <= room."""
        (point, site), sites = self.pairs, len(self.opening)
        blocks = [[sp.eye(len(site)), -incidence(site, sites).T]]
        blocks += [[incidence(site, sites, row[point]), None] for row in self.shares]
        matrix = sp.block_array([*blocks, [None, np.ones((1, sites))]], format="csr")
        return matrix, np.r_[np.zeros(matrix.shape[0] - 1), self.k]

    def solve(self, whole: bool = False) -> Array | None:
        """The optimal x as (points, sites), from HiGHS; None if there is none. With `whole`, (4) holds too."""
        (matrix, room), ones = self.limits, np.ones(len(self.costs))
        low, high = np.r_[ones, np.full(len(room), -np.inf)], np.r_[ones, room]
        model = HighsModel(self.objective, sp.vstack([self.assigned, matrix]), low, high, 0, 1, whole)
        solution = model.configure(primal_feasibility_tolerance=1e-9, mip_rel_gap=0.0, mip_abs_gap=1e-9).solve()
        if solution is None:
            return None
        x = np.zeros(self.costs.shape)
        x[self.pairs] = solution.values[: len(self.pairs[0])]
        return np.rint(x) if whole else np.where(x > _NOISE, np.minimum(x, 1), 0)

    def bound(self, paid: Array, on_shares: Array, on_count: float) -> float:
        """Weak duality: a lower bound from any multipliers of (2), and non-negative ones of (10) and (5)."""
        gains = np.maximum(paid[:, None] - self.costs - self.shares.T @ on_shares, 0).sum(0)
        return float(paid.sum() - on_count * self.k - np.maximum(gains - self.opening - on_count, 0).sum())
