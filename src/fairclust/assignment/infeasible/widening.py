"""Verdicts on wider ranges, each with a proof that settles other ranges too."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import NO_SHORTFALL, AllowedPairs, is_feasible, shares_fit
from fairclust.assignment.infeasible.suggestions import Verdict
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits


def refutation(reach: AllowedPairs, multipliers: Array) -> Verdict:
    return Verdict(False, lambda other: not shares_fit(other) or reach.refutes(Coupling.of(other), multipliers))


class WiderRanges:
    """Solves for the least that the worst range is missed by, each time from the vertex of the time before."""

    def __init__(self, reach: AllowedPairs) -> None:
        self.reach = reach
        self._basis: Any = None

    def attempt(self, limits: Limits) -> Verdict:
        if not shares_fit(limits):
            return Verdict(False, lambda other: not shares_fit(other))
        if self.reach.unrestricted and not limits.has_site_ranges:
            return Verdict(is_feasible(self.reach, limits))
        coupling = Coupling.of(limits)
        ranges = np.zeros(coupling.active.shape, dtype=bool)
        ranges[:, :-2] = True  # also those from 0 to 1, so that every LP has the same rows
        coupling = replace(coupling, active=coupling.active | ranges)
        program = self.reach.program(coupling)
        program.add(program.limit_rows[ranges[coupling.active]], program.add_columns(1, 0, np.inf), -1)
        solution, self._basis = program.solve_without_travel(self._basis)
        assert solution is not None  # the sizes alone can be met
        if solution.cost <= NO_SHORTFALL:
            return Verdict(True)
        verdict = replace(refutation(self.reach, program.read(solution).multipliers), missed=solution.cost)
        return verdict if verdict.holds_for(limits) else Verdict(is_feasible(self.reach, limits))
