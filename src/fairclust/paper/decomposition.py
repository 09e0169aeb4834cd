"""Appendix D: split the points into fairlets (D.4), and cluster whole fairlets (D.3)."""

from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.kinds import NoAssignment
from fairclust.centers.kmeans.search import choose_centers
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.choose import colour_blind
from fairclust.paper.flows import as_flow
from fairclust.paper.instance import Instance, read_instance
from fairclust.paper.radius_fairlets import anchored_stars, exact_radius_fairlets, stars
from fairclust.paper.results import strict_result, unfair_cost_of
from fairclust.paper.sets import centroids, set_costs
from fairclust.paper.sum_fairlets import decomposition_cost, sum_fairlets
from fairclust.problem.arrays import Array, as_count
from fairclust.problem.bounds import as_fraction
from fairclust.problem.limits import read_limits
from fairclust.problem.metrics import EUCLIDEAN
from fairclust.problem.objectives import FACILITY, read_objective
from fairclust.problem.people import PeopleInMemory
from fairclust.problem.problem import Problem, RawLimits
from fairclust.problem.reading import kmeans_problem, read_data
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.threads import one_blas_thread

MOST_POINTS = 6000  # all distances are held: 290 MB
_INSTEAD = "Use fairclust.cluster with bounds and strict=True."


@dataclass(frozen=True, eq=False)
class Fairlets:
    """A fairlet decomposition.

    Attributes:
        labels: (points,) the fairlet of each point, numbered from 0.
        cost: the objective's value with each fairlet at its own best center, without opening costs.
    """

    labels: Array
    cost: float


def fairlets(
    X: Any,
    groups: Any,
    *,
    objective: str = "kmedian",
    balance: float | None = None,
    metric: str = "euclidean",
    candidates: Any = None,
    opening_cost: Any = None,
) -> Fairlets:
    """Appendix D.4: the smallest sets with exactly the shares of the whole, for at most 6,000 points and candidates.

    With `balance=1/t` (case 4; "kcenter" and "ksupplier" only) a fairlet is one point of either group and 1 to t of
    the other. With more than two groups, it is one point of the smallest group and 0 to t of each other group.
    Opening costs play no part in a decomposition.
    """
    goal = read_objective(objective)
    opening_cost = 0 if goal == FACILITY and opening_cost is None else opening_cost
    instance = read_instance(
        X, groups, goal, 1, MOST_POINTS, metric=metric, candidates=candidates, opening_cost=opening_cost
    )
    return _decompose(instance, _read_balance(instance, balance))


def fairlet_clustering(
    X: Any,
    groups: Any,
    *,
    n_clusters: int | None = None,
    objective: str = "kmedian",
    balance: float | None = None,
    metric: str = "euclidean",
    candidates: Any = None,
    opening_cost: Any = None,
    random_state: int = 0,
) -> Clustering:
    """Appendix D.3: choose centers colour-blind, and send each of the `fairlets` whole to its cheapest one.

    The result is strictly fair. `random_state` seeds the colour-blind algorithm.
    """
    goal, rng = read_objective(objective), np.random.default_rng(as_count(random_state, "random_state", 0))
    given = {"metric": metric, "candidates": candidates, "opening_cost": opening_cost}
    instance = read_instance(X, groups, goal, n_clusters, MOST_POINTS, **given)
    most = _read_balance(instance, balance)
    labels = _decompose(instance, most).labels
    problem = instance.problem if most is None else _with_balance(instance, most)
    with one_blas_thread():
        if goal.squared:
            sites, opened = None, problem.with_centers(_centroid_centers(problem, labels, rng))
        else:
            sites = colour_blind(_representatives(instance, labels) if goal.radius else problem, rng)
            opened = problem.with_sites(sites)
    costs = set_costs(goal.costs(opened.distances()), labels, goal.radius)
    if np.isinf(costs.min(1)).any():
        raise InfeasibleError(f"Some fairlet can reach none of the colour-blind centers as a whole. {_INSTEAD}")
    used, cluster = np.unique(costs.argmin(1), return_inverse=True)
    allocation = as_flow(cluster[labels], len(used))
    return strict_result(
        opened.with_sites(used), allocation, None if sites is None else sites[used], None, unfair_cost_of(opened)
    )


def _decompose(instance: Instance, most: int | None) -> Fairlets:
    if instance.problem.objective.squared and sp.issparse(instance.problem.data.table.points):
        raise InputError("Fairlets for k-means have dense centroids, so X cannot be sparse. Pass X.toarray().")
    try:
        if most is not None:
            labels = stars(instance, most) if len(instance.recipe) == 2 else anchored_stars(instance, most)
        elif instance.recipe.sum() == len(instance.colours):
            instance.warn_if_indivisible()
            labels = np.zeros(len(instance.colours), dtype=np.intp)
        else:
            labels = exact_radius_fairlets(instance) if instance.problem.objective.radius else sum_fairlets(instance)
        if np.isinf(cost := decomposition_cost(instance, labels)):
            raise NoAssignment
    except NoAssignment:
        raise InfeasibleError(f"No fairlets were found that avoid the forbidden pairs (inf). {_INSTEAD}") from None
    return Fairlets(labels, cost)


def _representatives(instance: Instance, labels: Array) -> Problem:
    """The problem on one point for each fairlet: the one from which its farthest member is nearest."""
    chosen = np.unique(set_costs(instance.between_points, labels, largest=True).argmin(1))
    return instance.problem.with_people(PeopleInMemory(instance.problem.data.table.take(chosen), len(instance.recipe)))


def _centroid_centers(problem: Problem, labels: Array, rng: np.random.Generator) -> Array:
    """Colour-blind k-means on the fairlets' centroids. Exact fairlets are all of one size, so they weigh the same."""
    means = centroids(problem.data.table.points, labels)
    blind = kmeans_problem(
        read_data(means, np.zeros(len(means)), EUCLIDEAN), RawLimits(), min(problem.n_clusters, len(means))
    )
    return choose_centers(blind, SearchOptions(rng, None, 0)).contenders[0]


def _read_balance(instance: Instance, balance: Any) -> int | None:
    """The t of case 4, or None for the exact cases 1 to 3."""
    if balance is None:
        return None
    if isinstance(balance, bool) or not isinstance(balance, Real) or not 0 < float(balance) <= 1:
        raise InputError(f"balance must be 1/t for a whole number t, such as 1/2 or 1/3, not {balance!r}.")
    asked, own = as_fraction(balance), Fraction(int(instance.recipe.min()), int(instance.recipe.max()))
    if asked > own:
        raise InfeasibleError(
            f"The smallest group is {own} the size of the largest, so not every cluster can have a balance of "
            f"{float(asked):g}. Feasible from balance=1/{-(-own.denominator // own.numerator)}."
        )
    if len(instance.recipe) == 1 or (asked == own and len(instance.recipe) == 2):
        return None
    if not instance.problem.objective.radius:
        raise InputError(f"The paper has only exact fairlets for {instance.problem.objective.name!r}. {_INSTEAD}")
    if asked.numerator > 1:
        raise InputError(
            f"No fairlet algorithm is known for a balance of {float(asked):g}, which is not 1/t. {_INSTEAD}"
        )
    return min(asked.denominator, len(instance.colours))


def _with_balance(instance: Instance, most: int) -> Problem:
    """The problem with the ranges that case 4 implies. For two groups they say the same as the balance."""
    problem, names = instance.problem, instance.problem.limits.bounded.names
    least = Fraction(1, 1 + most * (len(names) - 1))
    bounds = dict.fromkeys(names, (least if len(names) == 2 else Fraction(0), Fraction(most, most + 1)))
    bounds[names[instance.recipe.argmin()]] = (least, Fraction(most, most + 1) if len(names) == 2 else Fraction(1))
    return replace(problem, limits=read_limits(problem.limits.bounded, len(problem.sites), bounds))
