"""The MILP behind `strict`. Only the counts per (site, colour) are integers: the rest is then a transport problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import AllowedPairs
from fairclust.assignment.kinds import Kinds, NoAssignment
from fairclust.assignment.program import Program
from fairclust.assignment.rounding import round_flow
from fairclust.assignment.strict.sizes import attainable, for_whole_people
from fairclust.lp.highs import NO_LIMIT, Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.runtime.budget import Budget

DEFAULT_SECONDS = 60.0
_LARGEST_FACTOR = 10_000  # a row scaled by more would be finer than the solver's tolerance
_SHARE_OF_GAP = 0.01  # of the objective, which callers make the gap to the LP
_TIGHTENINGS = 25  # each is an LP, and together they should take less than the MILP that follows
_MARGIN = 0.05  # people; a broken row is tightened by this much more, so that the LP's answer must change
_LEAST_GAP = 1e-7  # of a typical move's cost: the solver's own precision
_TOLERANCES = (1e-6, 1e-10)  # HiGHS's usual one; then its least, if the counts fail the exact check
_HARMLESS = 1e-3  # of a scaled row; so much more room seldom admits other counts, and the exact check would catch them


class NoStrictAssignment(NoAssignment):
    """Proven: no whole counts keep every share in range, though fractional ones do."""


def strict_deadline(time_limit: float | None) -> Budget:
    """A hard stop. Effort is otherwise counted in nodes, so an answer that is in time is the same on any machine."""
    return Budget(seconds=DEFAULT_SECONDS if time_limit is None else time_limit)


@dataclass(frozen=True, eq=False)
class WholeLimits:
    """The limits, tightened to what whole people can meet, in rows that a wrong answer breaks by a wide margin."""

    limits: Limits
    coupling: Coupling
    factors: Array  # (sites, rows) they make the rows' coefficients whole, where that keeps them small
    size_step: Array  # (sites,) exact ratios allow only multiples of this size
    ranges: Array  # as in `limits`, but ending on shares that whole people can have

    @classmethod
    def of(cls, limits: Limits, everyone: int) -> "WholeLimits":
        ranges, tight = (
            np.array([attainable(rule, everyone) for rule in limits.ranges]),
            for_whole_people(limits, everyone),
        )
        denominators = np.array([[share.denominator for share in rule.T.ravel()] + [1, 1] for rule in tight.ranges])
        steps = [math.lcm(*(low.denominator for low, high in rule if low == high)) for rule in ranges]
        return cls(
            limits,
            Coupling.of(tight),
            np.minimum(denominators, _LARGEST_FACTOR)[tight.rule],
            np.array([min(step, everyone + 1) for step in steps])[limits.rule],
            ranges,
        )

    def joined(self, rows: Coupling) -> "WholeLimits":
        """With more rows, whose coefficients are whole."""
        factors = np.hstack([self.factors, np.ones(rows.active.shape)])
        return replace(self, coupling=self.coupling.joined(rows), factors=factors)

    def program(self, kinds: Kinds, fixed: Array) -> Program:
        program = Program(kinds, self.coupling, fixed, self.size_step)
        program.scale_rows(program.limit_rows, self.factors[self.coupling.active])
        return program

    def solve(
        self, program: Program, deadline: Budget, nodes: int | None, gap: float = 0, start: Array | None = None
    ) -> Array | None:
        """Strictly fair counts within `gap` of the cheapest, or the best that `nodes` give; with None, the first found.

        None means that the program has no solution. Raises Undecided if it was cut short without one.
        """
        if deadline.late:
            raise Undecided
        model = program.model(whole=True).configure_search(nodes or NO_LIMIT, deadline.seconds_left())
        model.configure(mip_abs_gap=max(gap / program.unit, _LEAST_GAP), mip_rel_gap=_SHARE_OF_GAP if gap else 0.0)
        if nodes is None:
            model.configure(mip_max_improving_sols=1)
        if start is not None:
            model.start_from(program.changes.ravel(), (start - program.start).ravel())
        errors = model.row_error * self.factors[self.coupling.active]
        if _TOLERANCES[0] / 10 < errors.max(initial=0) < _HARMLESS:  # now, which spares a second search below
            model.loosen(program.limit_rows, errors)
            errors = 0 * errors
        for tolerance in _TOLERANCES:
            try:
                solution = model.configure(mip_feasibility_tolerance=tolerance).solve()
                if solution is None and errors.max(initial=0) > tolerance / 10:  # rounding alone may be to blame
                    model.loosen(program.limit_rows, errors)
                    solution = model.solve()
            finally:
                deadline.seconds_left()  # notes whether the clock cut it short
            if solution is None:
                return None
            counts = np.rint(program.read(solution).masses)
            if self.limits.violation(counts) == 0 == self.limits.size_excess(counts):
                return counts
        raise Undecided("The solver's counts are not in range in exact arithmetic.")

    def rounded(self, kinds: Kinds, fixed: Array) -> Array | None:
        """Strictly fair counts without a search: round the LP, tighten the rows that this breaks, and repeat."""
        coupling, basis = self.coupling, None
        for _ in range(_TIGHTENINGS):
            program = Program(kinds, coupling, fixed)
            model = program.model()
            if (solution := (model if basis is None else model.start_at(basis)).solve()) is None:
                break
            basis = model.basis
            found = program.read(solution)
            counts = fixed + kinds.masses(round_flow(kinds, found.flow, self.limits, fixed, quick=True), fixed.shape)
            if self.limits.violation(counts) == 0 == self.limits.size_excess(counts):
                return counts
            broken = self.coupling.excess(counts)
            tighter = self.coupling.load(found.masses) - broken - _MARGIN
            coupling = replace(coupling, room=np.where(broken > 0, tighter, coupling.room))
        return None

    def any_counts(
        self, allowed: AllowedPairs, deadline: Budget, nodes: int | None, near: Array | None = None
    ) -> Array | None:
        """Strictly fair counts with no regard to cost, but close to `near`. None proves that there are none."""
        program = self.program(allowed.kinds, allowed.fixed)
        if near is None:
            return self.solve(program, deadline, nodes)
        wanted = (near - program.start).ravel()
        rows = program.add_rows(wanted, wanted)
        program.add(rows, program.changes.ravel(), 1)
        for sign in (1, -1):
            program.add(rows, program.add_columns(np.ones(near.size), 0, np.inf), sign)
        return self.solve(program, deadline, nodes, gap=near.size)
