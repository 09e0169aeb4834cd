"""The colour-blind problem, solved exactly. This stands in for the black boxes that Corollary 3 cites."""

from dataclasses import replace

import numpy as np

from fairclust.assignment.kinds import NoAssignment
from fairclust.lp.highs import HighsModel
from fairclust.paper.flows import bisect_threshold, thresholds
from fairclust.paper.formulation import PaperProgram
from fairclust.paper.instance import Instance
from fairclust.problem.arrays import Array

_RESCALE = 1e-2  # the solver's tolerances are absolute, so an optimum this far below the unit is solved again


def colour_blind_optimum(instance: Instance) -> tuple[Array, float]:
    """The best candidates when groups are ignored, and their cost. Raises NoAssignment if none reach everyone."""
    problem = instance.problem
    costs = problem.objective.costs(instance.distances)
    if not np.isfinite(costs).any(1).all():
        raise NoAssignment
    if problem.objective.radius:
        radius, opened = bisect_threshold(thresholds(costs), lambda tau: _cover(costs <= tau, problem.n_clusters))
        return opened, radius

    program = PaperProgram(costs, np.array(problem.opening), np.zeros((0, len(costs))), problem.n_clusters)
    scale = program.objective.max() or 1.0
    while True:
        x = program.in_units(scale / len(costs)).solve(whole=True)
        if x is None:
            raise NoAssignment
        cost = program.cost(x)
        if cost == 0 or cost >= _RESCALE * scale:
            return np.flatnonzero(x.any(0)), cost
        # Nothing dearer than a whole solution is part of the optimum.
        program = program.only((costs <= cost) & (program.opening <= cost))
        program, scale = replace(program, opening=np.minimum(program.opening, cost)), cost


def _cover(reaches: Array, most: int) -> Array | None:
    """At most `most` columns of the boolean (points, sites) table that reach every point, or None if none do."""
    points, sites = reaches.shape
    matrix = np.vstack([reaches, np.ones(sites)])
    low, high = np.r_[np.ones(points), 0], np.r_[np.full(points, np.inf), most]
    solution = HighsModel(np.zeros(sites), matrix, low, high, 0, 1, whole=True).solve()
    return None if solution is None else np.flatnonzero(solution.values > 0.5)
