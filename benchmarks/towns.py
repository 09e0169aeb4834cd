"""Generated assignment problems of any shape, and the LP or MILP that a user would write for them in SciPy."""

import time
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import fairclust

TOLERANCE = 0.2


@dataclass(frozen=True)
class Town:
    """People in a plane, whose groups each lean toward one direction, and sites at some of them."""

    rows: int = 2000
    sites: int = 10
    groups: int = 3  # in each column
    columns: int = 1
    grid: float | None = None  # places are rounded to it, which makes ties
    seats: float | None = None  # times an even share; at 1, every site is full
    reach: int | None = None  # only so many nearest sites are allowed
    margin: float | None = None  # in place of the tolerance
    strict: bool = False
    seed: int = 0

    def draw(self):
        """Distances, (rows, columns) groups, and the seats of a site."""
        rng = np.random.default_rng(self.seed)
        places = rng.normal(size=(self.rows, 2))
        angles = rng.uniform(0, 2 * np.pi, self.columns)
        leaning = places @ [np.cos(angles), np.sin(angles)] + rng.normal(size=(self.rows, self.columns))
        groups = leaning.argsort(0).argsort(0) * self.groups // self.rows
        if self.grid:
            places = np.round(places / self.grid) * self.grid
        distances = cdist(places, places[: self.sites])
        if self.reach:
            distances[distances > np.sort(distances)[:, self.reach - 1, None]] = np.inf
        return distances, groups, self.seats and int(np.ceil(self.seats * self.rows / self.sites))

    def ours(self):
        """Seconds, and the result or None."""
        distances, groups, seats = self.draw()
        bounds = TOLERANCE if self.margin is None else fairclust.Margin(self.margin)
        options = {"metric": "precomputed", "bounds": bounds, "capacity": seats, "strict": self.strict}
        began = time.perf_counter()
        try:
            result = fairclust.assign(distances, None, groups, **options)
        except fairclust.InfeasibleError:
            result = None
        return time.perf_counter() - began, result

    def whole_program(self, time_limit):
        """Seconds, and the optimum: inf if there is none, and nan if time ran out."""
        distances, groups, seats = self.draw()
        began = time.perf_counter()
        row, site = np.nonzero(np.isfinite(distances))
        inside = np.column_stack([np.eye(self.groups)[groups].reshape(self.rows, -1), np.ones(self.rows)])
        shares, amounts = inside.mean(0)[:-1], inside.shape[1]
        low, high = shares * (1 - TOLERANCE), shares / (1 - TOLERANCE)
        if self.margin is not None:
            low, high = shares - self.margin, shares + self.margin
        # After a variable for each pair come each site's amounts: its people of each group, and its size.
        pairs, width = np.arange(len(row)), len(row) + self.sites * amounts
        pair, amount = np.nonzero(inside[row])
        counted = sp.coo_array((np.ones(len(pair)), (site[pair] * amounts + amount, pair)), (width - len(row), width))
        own = sp.eye_array(width - len(row), width, k=len(row))
        in_range = np.block([[np.eye(amounts - 1), -low[:, None]], [-np.eye(amounts - 1), high[:, None]]])
        constraints = [
            LinearConstraint(sp.coo_array((np.ones(len(row)), (row, pairs)), (self.rows, width)), 1, 1),
            LinearConstraint(counted - own, 0, 0),
            LinearConstraint(sp.kron(sp.eye_array(self.sites), sp.csr_array(in_range)) @ own, 0, np.inf),
        ]
        costs, most = np.zeros(width), np.full(width, np.inf)
        costs[pairs], most[len(row) :] = distances[row, site], seats or np.inf
        options = {"time_limit": time_limit}
        found = milp(
            costs, integrality=int(self.strict), bounds=Bounds(0, most), constraints=constraints, options=options
        )
        return time.perf_counter() - began, {0: found.fun, 1: np.nan, 2: np.inf}[found.status]

    def side_by_side(self, time_limit):
        """Our seconds, the program's, and a note on the answers. Stops if they contradict each other."""
        (seconds, result), (peer_seconds, optimum) = self.ours(), self.whole_program(time_limit)
        if np.isnan(optimum):
            return seconds, peer_seconds, "the program was stopped"
        if (result is None) != np.isinf(optimum):
            raise SystemExit(f"{self}: only one of the two finds it infeasible.")
        if result is None:
            return seconds, peer_seconds, "infeasible"
        if self.strict:
            return seconds, peer_seconds, f"{result.cost / optimum - 1:+.2%} on the optimum"
        if abs(result.lp_cost - optimum) > 1e-6 * optimum + 1e-9:
            raise SystemExit(f"{self}: the LP's cost is {optimum}, not {result.lp_cost}.")
        return seconds, peer_seconds, f"violation {result.max_violation:.2f}"
