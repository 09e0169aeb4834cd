"""Linear and mixed-integer programs in HiGHS, with every status checked."""

import threading
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array

Status = highspy.HighsModelStatus
_PRIMAL_SIMPLEX = 4
_FEASIBILITY_TOLERANCE = 1e-7  # HiGHS's own
FINE_DUALS = 1e-9  # a dual tolerance for LPs whose cost is promised to 1e-7
NO_LIMIT = 2**31 - 1
# A healthy dual simplex takes a step or two for each row. On tied costs it can take thousands, and get nowhere.
_STEPS_PER_ROW, _SPARE_STEPS = 5, 2000
_INTERIOR_STEPS = 300  # ten times what a healthy run takes
_LEAST_ENTRY = 1e-12  # the least that HiGHS allows; by default it drops the shares of very small groups
_SLOW_ENTRIES = 100_000  # a smaller LP ends too soon to be worth a call to Python at each step
# Measured on programs with few integers and many other columns, these cost time and find nothing.
_SLOW_EXTRAS = ("mip_heuristic_run_feasibility_jump", "mip_find_analytic_centre", "mip_detect_symmetry")
_INNER_SEARCHES = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost")
_SECONDS_TO_STOP = 2  # after Ctrl-C; some phases of HiGHS do not listen, and are left to end by themselves


class Undecided(Exception):
    """A limit on time or nodes came before any solution, and before a proof that there is none."""


class SolverFailure(RuntimeError):
    """HiGHS broke down with every method. This says nothing about whether a solution exists."""


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    duals: Array  # per row: the change in cost per unit of its bound; meaningless for a MILP
    cost: float
    optimal: bool = True  # False if a MILP was cut short
    bound: float = -np.inf  # no solution costs less: a MILP's dual bound, or an LP's cost


class HighsModel:
    """Minimise cost @ x with row_low <= matrix @ x <= row_high, low <= x <= high, and x whole where `whole` says."""

    def __init__(
        self, cost: Array, matrix: Any, row_low: Any, row_high: Any, low: Any, high: Any, whole: Any = None
    ) -> None:
        matrix = sp.csc_array(matrix)
        rows, columns = matrix.shape
        integral = _filled(False if whole is None else whole, columns).astype(np.int32)
        self.mixed = bool(integral.any())
        self.slow = self.mixed or matrix.nnz > _SLOW_ENTRIES
        self.row_error = 0.0  # how far rounding may have moved a row's bounds; an LP is not infeasible by less
        self._guessed_basis = False
        self.highs = highspy.Highs()
        self.configure(output_flag=False, threads=1, parallel="off", small_matrix_value=_LEAST_ENTRY)
        if not self.mixed:
            self.configure(simplex_iteration_limit=_STEPS_PER_ROW * rows + _SPARE_STEPS)
        arguments: list[Any] = [columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise)]
        arguments += [int(highspy.ObjSense.kMinimize), 0.0, *(_filled(values, columns) for values in (cost, low, high))]
        arguments += [_filled(row_low, rows), _filled(row_high, rows)]
        arguments += [
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data.astype(float),
            integral,
        ]
        if self.highs.passModel(*arguments) == highspy.HighsStatus.kError:
            raise SolverFailure("The LP solver refused its input: the numbers span too many orders of magnitude.")

    def configure(self, **options: Any) -> "HighsModel":
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS refused the option {name}={value!r}.")
        return self

    def configure_search(self, nodes: int, seconds: float, quick: bool = False) -> "HighsModel":
        """For a MILP with few integers among many columns. `quick` also leaves out the MILPs within the MILP."""
        left_out = dict.fromkeys(_SLOW_EXTRAS + _INNER_SEARCHES * quick, False)
        return self.configure(mip_max_nodes=nodes, time_limit=seconds, **left_out)

    def by_interior_point(self) -> "HighsModel":
        """Quicker than the simplex method on large LPs with many ties. The answer is still a vertex."""
        return self.configure(solver="ipx", ipm_iteration_limit=_INTERIOR_STEPS)

    @property
    def basis(self) -> highspy.HighsBasis:
        return self.highs.getBasis()

    def start_at(self, basis: highspy.HighsBasis) -> "HighsModel":
        """Begin at the vertex of a similar LP. It is ignored unless that has as many rows and columns."""
        self.highs.setBasis(basis)
        return self

    def start_near(self, columns: Array, rows: Array) -> "HighsModel":
        """Begin with about these marked columns and rows in the basis. HiGHS adds or drops some to make it one."""
        basis, status = highspy.HighsBasis(), (highspy.HighsBasisStatus.kNonbasic, highspy.HighsBasisStatus.kBasic)
        basis.col_status, basis.row_status = ([status[mark] for mark in marks.tolist()] for marks in (columns, rows))
        basis.alien = self._guessed_basis = True
        return self.start_at(basis)

    def start_from(self, columns: Array, values: Array) -> None:
        """Offer a MILP the values of some columns in a known solution."""
        self.highs.setSolution(len(columns), columns.astype(np.int32), values.astype(float))

    def change_costs(self, columns: Array, costs: Any) -> None:
        """The next solve goes on from the last vertex, which is still feasible."""
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), _filled(costs, len(columns)))
        self.configure(simplex_strategy=_PRIMAL_SIMPLEX)

    def change_bounds(self, columns: Array, low: Any, high: Any) -> None:
        ends = (_filled(values, len(columns)) for values in (low, high))
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), *ends)

    def loosen(self, rows: Array, amounts: Array) -> None:
        """Raise the upper bounds of these rows."""
        program = self.highs.getLp()
        low, high = np.array(program.row_lower_), np.array(program.row_upper_)
        for row, amount in zip(rows.tolist(), amounts.tolist(), strict=True):
            self.highs.changeRowBounds(row, low[row], high[row] + amount)

    def solve(self) -> Solution | None:
        """The optimum, or None if there is no solution. A MILP that is cut short gives its best, or is Undecided."""
        for options in self._methods():
            status = self._run_with(options)
            if status == Status.kInfeasible and not self.mixed and self.row_error > _FEASIBILITY_TOLERANCE:
                self.highs.clearSolver()
                status = self._run_with(options | {"primal_feasibility_tolerance": self.row_error})
            if status == Status.kOptimal:
                return self._solution(optimal=True)
            if status == Status.kInfeasible:
                return None
            if status in (Status.kTimeLimit, Status.kSolutionLimit):
                found = self.highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
                if self.mixed and found:
                    return self._solution(optimal=False)
                raise Undecided(self.highs.modelStatusToString(status))
            if status == Status.kMemoryLimit:
                raise MemoryError("The LP solver ran out of memory. Fewer centers or groups need less.")
            if status == Status.kInterrupt:
                raise KeyboardInterrupt
            self.highs.clearSolver()
        raise SolverFailure(
            f"The LP solver failed with every method, and last said {self.highs.modelStatusToString(status)!r}. "
            "The usual cause is costs or head counts that span too many orders of magnitude."
        )

    def _methods(self) -> list[dict[str, Any]]:
        """The caller's options first. Another method often gets past a stall or numerical trouble."""
        if self.mixed:
            return [{}, {"presolve": "off", "random_seed": 1}, {"presolve": "on", "random_seed": 2}]
        # The primal simplex also spends a step on each column that goes from one bound to the other.
        steps = _STEPS_PER_ROW * self.highs.getNumRow() + self.highs.getNumCol() + _SPARE_STEPS
        primal = {"solver": "simplex", "presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX}
        interior = {"solver": "ipm", "presolve": "on", "simplex_strategy": _PRIMAL_SIMPLEX}
        interior["ipm_iteration_limit"] = NO_LIMIT
        usual: list[dict[str, Any]] = [{}] * (
            1 + self._guessed_basis
        )  # once more without a guess, which may be at fault
        return [*usual, primal | {"simplex_iteration_limit": steps}, interior | {"simplex_iteration_limit": NO_LIMIT}]

    def _solution(self, optimal: bool) -> Solution:
        answer, info = self.highs.getSolution(), self.highs.getInfo()
        cost = info.objective_function_value
        bound = min(info.mip_dual_bound, cost) if self.mixed else cost
        return Solution(np.array(answer.col_value), np.array(answer.row_dual), cost, optimal, bound)

    def _run_with(self, options: dict[str, Any]) -> Status:
        usual = {name: self.highs.getOptionValue(name)[1] for name in options}
        self.configure(**options)
        _run_in_own_thread(self.highs, interruptible=self.slow)
        self.configure(**usual)
        return self.highs.getModelStatus()


def _run_in_own_thread(highs: highspy.Highs, interruptible: bool) -> None:
    """Python sees Ctrl-C only while the main thread is outside HiGHS.

    Also, the first run in a thread fixes the number of workers for all later ones there, the caller's own included.
    """
    stop = threading.Event()
    outcome: Future[Any] = Future()

    def check(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        try:
            outcome.set_result(highs.run())
        except BaseException as error:  # such as MemoryError, which belongs to the caller
            outcome.set_exception(error)

    if interruptible:
        for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
            callback.subscribe(check)
    try:
        threading.Thread(target=work, name="fairclust-highs", daemon=True).start()
        outcome.result()
    finally:
        stop.set()
        if wait([outcome], _SECONDS_TO_STOP).done and interruptible:
            highs.clearCallbacks()


def _filled(values: Any, length: int) -> Array:
    return np.ascontiguousarray(np.broadcast_to(values, length), dtype=float)
