"""The one LP over kinds of people that every exact step builds on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.kinds import Kinds, NoAssignment
from fairclust.lp.highs import HighsModel, Solution
from fairclust.problem.arrays import Array

_ERROR_PER_PERSON = 2e-15  # a share times a head count is good to a few units in the last place


@dataclass(frozen=True, eq=False)
class Flow:
    flow: Array  # (arcs,) people
    masses: Array  # (sites, colours), the fixed people included
    multipliers: Array  # (sites, rows) of the coupling, zero or more


class Program:
    """Send the people of `kinds` along their arcs at least cost, so that with the `fixed` ones they meet `coupling`.

    Everyone starts on their kind's cheapest arc, and the variables are moves away from it, so a kind with two arcs
    needs no row. The changes in each mass and size are variables too, which keeps the coupling rows short.
    Callers may add columns and rows before they ask for the `model`.
    """

    def __init__(self, kinds: Kinds, coupling: Coupling, fixed: Array | None = None, size_step: Any = 1) -> None:
        """Sizes are counted in units of `size_step`, so that whole sizes are its multiples."""
        if not kinds.degree.all():
            raise NoAssignment
        self.kinds, self.coupling = kinds, coupling
        sites, colours = coupling.shape
        self.fixed = np.zeros((sites, colours)) if fixed is None else fixed
        self._columns: list[list[Array]] = []
        self._rows: list[list[Array]] = []
        self._entries: list[list[Array]] = []
        self._scaled: tuple[Array, Array] = np.zeros(0, dtype=int), np.zeros(0)
        self._whole: list[int] = []
        self.width = self.height = 0

        self._home = kinds.home
        self._away = np.delete(np.arange(len(kinds.kind)), self._home)
        at_home = self.fixed + kinds.masses(self._flow(np.zeros(len(self._away))), coupling.shape)
        self.start = np.rint(at_home)  # changes count from whole numbers, though a sample's people are fractional
        mover = kinds.kind[self._away]
        self.extra_cost = kinds.cost[self._away] - kinds.cost[self._home][mover]
        self.moves = self.add_columns(self.extra_cost, 0, kinds.people[mover])
        self.changes = self.add_columns(np.zeros(sites * colours), -np.inf, np.inf).reshape(sites, colours)
        self.sizes = self.add_columns(np.zeros(sites), -np.inf, np.inf)

        several = kinds.degree > 2
        row_of_kind = np.full(len(kinds), -1)
        row_of_kind[several] = self.add_rows(-np.inf, kinds.people[several])
        self.add(row_of_kind[mover[several[mover]]], self.moves[several[mover]], 1)

        self.mass_rows = self.add_rows(self.start - at_home, self.start - at_home).reshape(sites, colours)
        self.add(self.mass_rows[kinds.site[self._away], kinds.colours[mover]], self.moves, 1)
        self.add(self.mass_rows[kinds.site[self._home][mover], kinds.colours[mover]], self.moves, -1)
        self.add(self.mass_rows, self.changes, -1)

        step = np.broadcast_to(size_step, sites)
        odd = np.where(step > 1, self.start.sum(1) % step, 0)
        size_rows = self.add_rows(-odd, -odd)
        self.add(size_rows[:, None], self.changes, 1)
        self.add(size_rows, self.sizes, -step)

        site, row = np.nonzero(coupling.active)
        self.limit_rows = self.add_rows(
            -np.inf, (coupling.on_size * odd[:, None] - coupling.excess(self.start))[site, row]
        )
        entry, colour = np.nonzero((coupling.on_colours != 0)[row])
        self.add(self.limit_rows[entry], self.changes[site[entry], colour], coupling.on_colours[row[entry], colour])
        self.add(self.limit_rows, self.sizes[site], coupling.on_size[site, row] * step[site])

    def add_columns(self, cost: Any, low: Any, high: Any) -> Array:
        self._columns.append(_flat(cost, low, high))
        self.width += len(self._columns[-1][0])
        return np.arange(self.width - len(self._columns[-1][0]), self.width)

    def add_switches(self, cost: Array) -> Array:
        """Columns that are 0 or 1, whether or not the people are whole."""
        columns = self.add_columns(cost, 0, 1)
        self._whole.extend(columns)
        return columns

    def add_constant(self, cost: float) -> None:
        self.add_columns(cost, 1, 1)

    def add_rows(self, low: Any, high: Any) -> Array:
        self._rows.append(_flat(low, high))
        self.height += len(self._rows[-1][0])
        return np.arange(self.height - len(self._rows[-1][0]), self.height)

    def add(self, rows: Any, columns: Any, values: Any) -> None:
        self._entries.append(_flat(rows, columns, values))

    def scale_rows(self, rows: Array, factors: Array) -> None:
        self._scaled = rows, factors

    def model(self, *, prices: Array | None = None, unit: float | None = None, whole: bool = False) -> HighsModel:
        """`prices` are what the kinds' costs already include. Costs are given to the solver in multiples of `unit`."""
        cost, low, high = (np.concatenate(part).astype(float) for part in zip(*self._columns, strict=True))
        if prices is not None:
            cost[self.changes] = -prices
        paid = self.extra_cost[self.extra_cost > 0]
        self.unit = unit or (float(np.median(paid)) if len(paid) else 1.0)
        self.unit = max(self.unit, abs(cost).max() * 1e-15)  # HiGHS takes 1e20 for infinite
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        factors = np.ones(self.height)
        factors[self._scaled[0]] = self._scaled[1]
        matrix = sp.csc_array((values * factors[rows], (rows, columns)), shape=(self.height, self.width))
        integral = np.zeros(self.width, dtype=bool)
        integral[self.changes] = integral[self.sizes] = whole
        integral[self._whole] = True
        row_low, row_high = (np.concatenate(part) * factors for part in zip(*self._rows, strict=True))
        # Presolve is slow on the many parallel moves, and finds little.
        model = HighsModel(cost / self.unit, matrix, row_low, row_high, low, high, integral).configure(presolve="off")
        model.row_error = _ERROR_PER_PERSON * self.start.sum()
        return model

    def read(self, solution: Solution) -> Flow:
        flow = np.maximum(self._flow(solution.values[self.moves]), 0)
        multipliers = np.zeros(self.coupling.active.shape)
        multipliers[self.coupling.active] = np.maximum(-solution.duals[self.limit_rows] * self.unit, 0)
        return Flow(flow, self.fixed + self.kinds.masses(flow, self.coupling.shape), multipliers)

    def _flow(self, moved: Array) -> Array:
        flow = np.zeros(len(self.kinds.kind))
        flow[self._away] = moved
        flow[self._home] = self.kinds.people - np.bincount(self.kinds.kind[self._away], moved, len(self.kinds))
        return flow


def _flat(*values: Any) -> list[Array]:
    return [array.ravel() for array in np.broadcast_arrays(*values)]
