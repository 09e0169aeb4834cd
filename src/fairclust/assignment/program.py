"""The one LP over kinds of people that every exact step builds on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.kinds import Kinds, NoAssignment
from fairclust.lp.builder import ProgramBuilder
from fairclust.lp.highs import HighsModel, Solution
from fairclust.problem.arrays import Array

_ERROR_PER_PERSON = 2e-15  # a share times a head count is good to a few units in the last place
_CELLS_WORTH_A_BASIS = 200  # with fewer, handing it over takes as long as the steps that it saves
_LEAST_UNIT = 1e-15  # of the largest cost, since HiGHS takes 1e20 for infinite


@dataclass(frozen=True, eq=False)
class Flow:
    flow: Array  # (arcs,) people
    masses: Array  # (sites, colours), the fixed people included
    multipliers: Array  # (sites, rows) of the coupling, zero or more


class Program(ProgramBuilder):
    """Send the people of `kinds` along their arcs at least cost, so that with the `fixed` ones they meet `coupling`.

    Everyone starts on their kind's cheapest arc, and the variables are moves away from it, so a kind with two arcs
    needs no row. The changes in each mass and size are variables too, which keeps the coupling rows short.
    Callers may add columns and rows before they ask for the `model`.
    """

    def __init__(self, kinds: Kinds, coupling: Coupling, fixed: Array | None = None, size_step: Any = 1) -> None:
        """Sizes are counted in units of `size_step`, so that whole sizes are its multiples."""
        if not kinds.degree.all():
            raise NoAssignment
        super().__init__()
        self.kinds, self.coupling = kinds, coupling
        self.fixed = np.zeros(coupling.shape) if fixed is None else fixed
        self._home = kinds.home
        self._away = np.delete(np.arange(len(kinds.kind)), self._home)
        at_home = self.fixed + kinds.masses(self._flow(np.zeros(len(self._away))), coupling.shape)
        self.start = np.rint(at_home)  # changes count from whole numbers, though a sample's people are fractional

        mover = kinds.kind[self._away]
        self.extra_cost = kinds.cost[self._away] - kinds.cost[self._home][mover]
        self.moves = self.add_columns(self.extra_cost, 0, kinds.people[mover])
        self.changes = self.add_columns(np.zeros(coupling.shape), -np.inf, np.inf).reshape(coupling.shape)
        self.sizes = self.add_columns(np.zeros(len(at_home)), -np.inf, np.inf)

        self._add_kind_rows(mover)
        self.mass_rows = self._add_mass_rows(mover, self.start - at_home)
        self.limit_rows = self._add_size_and_limit_rows(np.broadcast_to(size_step, len(at_home)))

    def _add_kind_rows(self, mover: Array) -> None:
        """No more people move than there are."""
        several = self.kinds.degree > 2
        row_of_kind = np.full(len(self.kinds), -1)
        row_of_kind[several] = self.add_rows(-np.inf, self.kinds.people[several])
        shared = several[mover]
        self.add(row_of_kind[mover[shared]], self.moves[shared], 1)

    def _add_mass_rows(self, mover: Array, offset: Array) -> Array:
        """A mass changes by those who come, less those who leave."""
        rows = self.add_rows(offset, offset).reshape(offset.shape)
        site, colour = self.kinds.site, self.kinds.colours[mover]
        self.add(rows[site[self._away], colour], self.moves, 1)
        self.add(rows[site[self._home][mover], colour], self.moves, -1)
        self.add(rows, self.changes, -1)
        return rows

    def _add_size_and_limit_rows(self, step: Array) -> Array:
        coupling = self.coupling
        remainder = np.where(step > 1, self.start.sum(1) % step, 0)
        size_rows = self._size_rows = self.add_rows(-remainder, -remainder)
        self.add(size_rows[:, None], self.changes, 1)
        self.add(size_rows, self.sizes, -step)

        site, row = np.nonzero(coupling.active)
        room = coupling.on_size * remainder[:, None] - coupling.excess(self.start)
        rows = self.add_rows(-np.inf, room[site, row])
        entry, colour = np.nonzero((coupling.on_colours != 0)[row])
        self.add(rows[entry], self.changes[site[entry], colour], coupling.on_colours[row[entry], colour])
        self.add(rows, self.sizes[site], coupling.on_size[site, row] * step[site])
        return rows

    def add_switches(self, cost: Array) -> Array:
        """Columns that are 0 or 1, whether or not the people are whole."""
        return self.add_columns(cost, 0, 1, whole=True)

    def model(self, *, prices: Array | None = None, unit: float | None = None, whole: bool = False) -> HighsModel:
        """`prices` are what the kinds' costs already include. Costs are given to the solver in multiples of `unit`."""
        cost = self.costs()
        if prices is not None:
            cost[self.changes] = -prices
        paid = self.extra_cost[self.extra_cost > 0]
        typical = float(np.median(paid)) if len(paid) else 1.0
        self.unit = max(unit or typical, abs(cost).max() * _LEAST_UNIT)
        integral = self.integrality()
        integral[self.changes] = integral[self.sizes] = whole
        # Presolve is slow on the many parallel moves, and finds little.
        model = self.build(cost / self.unit, integral).configure(presolve="off")
        if whole:  # without presolve, HiGHS can take a program with unbounded integers for infeasible
            most = np.ceil(self.fixed.sum(0) + np.bincount(self.kinds.colours, self.kinds.people, self.start.shape[1]))
            model.change_bounds(self.changes.ravel(), -self.start.ravel(), (most - self.start).ravel())
            model.change_bounds(self.sizes, -self.start.sum(1), most.sum())
        if prices is None and not model.mixed and self.start.size >= _CELLS_WORTH_A_BASIS:
            model.start_near(*self._basis_at_home())
        model.row_error = _ERROR_PER_PERSON * self.start.sum()
        return model

    def _basis_at_home(self) -> tuple[Array, Array]:
        """Marks the basic columns and rows where nobody moves. HiGHS would spend a step on each cell to get there."""
        columns, rows = np.zeros(self.width, bool), np.ones(self.height, bool)
        columns[self.changes] = columns[self.sizes] = True
        rows[self.mass_rows] = rows[self._size_rows] = False
        return columns, rows

    def solve_without_travel(self, basis: Any = None) -> tuple[Solution | None, Any]:
        """The optimum of the added columns' costs alone, and a basis to start a similar program at.

        With all arcs at no cost the simplex method wanders among ties, so it first solves with the arcs' own.
        """
        model = self.model(unit=1)
        if (model if basis is None else model.start_at(basis)).solve() is None:
            return None, basis
        basis = model.basis
        model.change_costs(self.moves, 0)
        return model.solve(), basis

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
