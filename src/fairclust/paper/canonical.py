"""The canonical ILP (2)-(10) and its LP relaxation, for all five objectives."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fairclust.assignment.infeasible.diagnosis import share_conflict
from fairclust.assignment.kinds import NoAssignment
from fairclust.paper.flows import bisect_threshold, thresholds
from fairclust.paper.formulation import PaperProgram
from fairclust.paper.instance import Instance, read_instance
from fairclust.paper.interior import central_path
from fairclust.paper.results import no_fair_clustering, strict_result
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds
from fairclust.problem.objectives import read_objective
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.threads import one_blas_thread

LP_POINTS, ILP_POINTS = 400, 40  # the LP has a variable for each pair; these keep it, and the ILP, to about a minute
_MOST_ENTRIES = 20 * LP_POINTS**2  # points x candidates x groups
GAP = 1e-6  # relative, between the solution and a proven bound
_UNPLACED = 1e-6  # people
_PENALTY = 1e3  # times the dearest pair, for a point left out: high enough that the guide places everyone who can be
_GUIDE_GAP = GAP / 20  # leaves most of the gap to the exact solve
_PROMISING = 1e-3  # a pair whose value is above this share of its reduced cost is likely in the optimum


@dataclass(frozen=True, eq=False)
class Relaxation:
    """An optimal solution of the LP.

    Attributes:
        cost: c^LP. For "kcenter" and "ksupplier", the smallest threshold at which the LP is feasible.
        x: (points, candidates) the part of each point at each candidate.
        y: (candidates,) how far each is open.
    """

    cost: float
    x: Array
    y: Array


def relaxation(
    X: Any,
    groups: Any,
    *,
    n_clusters: int | None = None,
    objective: str = "kmedian",
    bounds: Bounds = DEFAULT_TOLERANCE,
    metric: str = "euclidean",
    candidates: Any = None,
    opening_cost: Any = None,
) -> Relaxation:
    """The LP relaxation of (2)-(10), for at most 400 points and candidates.

    No strictly fair clustering on these candidates costs less. For "kmeans" the candidates are the points, so with
    free centers only half of the cost is a lower bound (Lemma 21).
    """
    given = {"bounds": bounds, "metric": metric, "candidates": candidates, "opening_cost": opening_cost}
    return solve_canonical_lp(read_instance(X, groups, read_objective(objective), n_clusters, LP_POINTS, **given))


def optimum(
    X: Any,
    groups: Any,
    *,
    n_clusters: int | None = None,
    objective: str = "kmedian",
    bounds: Bounds = DEFAULT_TOLERANCE,
    metric: str = "euclidean",
    candidates: Any = None,
    opening_cost: Any = None,
) -> Clustering:
    """The ILP (2)-(10): the best strictly fair clustering, for at most 40 points and candidates.

    For "kmeans" the centers are chosen among the points, and `lower_bound` is half of the cost (Lemma 21).
    """
    given = {"bounds": bounds, "metric": metric, "candidates": candidates, "opening_cost": opening_cost}
    instance = read_instance(X, groups, read_objective(objective), n_clusters, ILP_POINTS, **given)
    problem, relaxed = instance.problem, solve_canonical_lp(instance)
    program = _formulate(instance, whole=True)
    try:
        if problem.objective.radius:
            values, pairs = thresholds(program.costs), program.without_costs()
            cost, x = bisect_threshold(
                values[values >= relaxed.cost], lambda tau: pairs.only(program.costs <= tau).solve(True)
            )
        elif (found := program.in_units(_unit(program, relaxed.cost)).solve(whole=True)) is None:
            raise NoAssignment
        else:
            cost, x = program.cost(found), found
    except NoAssignment:
        raise no_fair_clustering(problem) from None
    opened = np.flatnonzero(x.any(0))
    return strict_result(problem.with_sites(opened), x[:, opened], opened, as_lower_bound(instance, cost))


def as_lower_bound(instance: Instance, cost: float) -> float:
    """A bound for centers among the candidates, as a bound for any centers: Lemma 21."""
    return cost / 2 if instance.problem.objective.squared else cost


def solve_canonical_lp(instance: Instance) -> Relaxation:
    if (groups := len(instance.recipe)) > (most := _MOST_ENTRIES // instance.distances.size):
        raise InputError(
            f"With this many points the paper's LP takes at most {most} groups, but there are {groups}. "
            "Use fairclust.cluster."
        )
    if conflict := share_conflict(instance.problem.limits):
        raise InfeasibleError(conflict)
    program = _formulate(instance, whole=False)
    try:
        with one_blas_thread(), np.errstate(all="ignore"):  # a guide that overflows is only ignored
            cost, x = _smallest_threshold(program) if instance.problem.objective.radius else _least_cost(program)
    except NoAssignment:
        raise no_fair_clustering(instance.problem) from None
    return Relaxation(cost, x, x.max(0))


def _formulate(instance: Instance, whole: bool) -> PaperProgram:
    problem, rows = instance.problem, []
    sizes = range(1, len(instance.colours) + 1)
    for colour, (low, high) in enumerate(problem.limits.ranges[0]):
        if (
            whole
        ):  # the nearest shares that a cluster can have: with small whole coefficients, tolerances decide nothing
            low = min(Fraction(math.ceil(low * size), size) for size in sizes)
            high = max(Fraction(math.floor(high * size), size) for size in sizes)
        own = (instance.colours == colour).astype(float)
        for share, sign, binds in ((low, 1, low > 0), (high, -1, high < 1)):
            if binds:
                rows.append(sign * (share.numerator - share.denominator * own if whole else float(share) - own))
    costs = problem.objective.costs(instance.distances)
    return PaperProgram(costs, np.array(problem.opening), np.reshape(rows, (-1, len(costs))), problem.n_clusters)


def _unit(program: PaperProgram, estimate: float) -> float:
    """About what one point pays, since the solver's tolerances are absolute."""
    return max(estimate / len(program.costs), program.objective.max() * 1e-15) or 1.0


def _least_cost(program: PaperProgram, any_will_do: bool = False) -> tuple[float, Array]:
    """Solve on the pairs that the interior-point method marks, and on more until the cost meets its bound."""
    if _refuted(program):
        raise NoAssignment
    scale = program.objective.mean() or 1.0
    guide, bound, promise = program.in_units(scale), 0.0, np.ones(len(program.pairs[0]))
    for iterate in central_path(guide, penalty=_PENALTY * max(guide.objective.max(), 1)):
        if iterate.bound >= bound - 1e-12:
            bound, promise = max(iterate.bound, bound), iterate.promise
        if abs(iterate.cost - bound) <= _GUIDE_GAP * bound and iterate.error < _UNPLACED:
            break
    bound *= scale
    order = np.argsort(-promise, kind="stable")
    count = max(int((promise > _PROMISING).sum()), len(program.costs))
    while True:
        allowed = np.zeros(program.costs.shape, dtype=bool)
        allowed[tuple(axis[order[:count]] for axis in program.pairs)] = True
        x = program.only(allowed).in_units(_unit(program, bound)).solve()
        if x is not None and (any_will_do or program.cost(x) <= bound * (1 + GAP) or count >= len(order)):
            return program.cost(x), x
        if count >= len(order):
            raise NoAssignment
        count *= 3


def _smallest_threshold(program: PaperProgram) -> tuple[float, Array]:
    """The smallest feasible threshold of (6), and a solution there with short distances."""
    values = thresholds(program.costs)
    while True:
        threshold, within = bisect_threshold(
            values, lambda tau: None if _refuted(part := program.only(program.costs <= tau)) else part
        )
        try:
            return threshold, _least_cost(within, any_will_do=True)[1]
        except NoAssignment:  # infeasible by too little for the guide to prove it
            values = values[values > threshold]


def _refuted(program: PaperProgram) -> bool:
    """Whether duality proves that some part of a point must stay unplaced."""
    allowed = np.isfinite(program.costs)
    if allowed.all(0).any():  # one cluster of everyone is fair
        return False
    if not allowed.any(1).all():
        return True
    for iterate in central_path(program.without_costs(), penalty=1):
        if iterate.bound > _UNPLACED:
            return True
        if max(iterate.cost, iterate.error) < _UNPLACED:
            break
    return False
