"""From a result to its proven lower bound, by the method that suits the objective."""

import math

from fairclust.certify.kmeans import kmeans_lower_bounds
from fairclust.certify.radius import radius_lower_bounds
from fairclust.certify.restating import restated
from fairclust.certify.sums import sum_lower_bounds
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import say
from fairclust.runtime.text import format_number

# Work is counted in units of about one distance between a row and a site, so that no result depends on the clock.
WORK_PER_ROW = 2e6
LEAST_WORK, MOST_WORK = 2e9, 6e10  # about a second, and about half a minute
_CLOSE_ENOUGH = 1e-4  # of the cost: a smaller gap would not show in the printed ratio


def lower_bound(problem: Problem, result: Clustering, time_limit: float | None = None) -> float:
    """No strictly fair clustering of `problem`, with any of its sites as centers, costs less than this.

    `result` only guides the search: the bound is valid whatever it holds. The search ends when the bound settles, or
    else after `time_limit` seconds or, without one, after a fixed amount of work.
    """
    budget = _budget_for(problem.people.rows, time_limit)
    best = 0.0
    if result.cost <= 0 or budget.late:
        return best
    if (on_dense_table := restated(problem, result)) is None:
        return best
    problem, result = on_dense_table
    say("proving a lower bound")
    if problem.objective.radius:
        lower_bounds = radius_lower_bounds
    else:
        lower_bounds = kmeans_lower_bounds if problem.objective.squared else sum_lower_bounds
    for bound in lower_bounds(problem, result, budget):
        if bound > best:
            best = float(bound)
            say(f"lower bound {format_number(best)}, against a cost of {format_number(result.cost)}")
        # Rounding can take the cost well below the LP's, and the bound may still rise that far.
        if best >= max(result.cost, result.lp_cost) * (1 - _CLOSE_ENOUGH):
            break
    return best


def _budget_for(rows: int, time_limit: float | None) -> Budget:
    if time_limit is not None and math.isfinite(time_limit):
        return Budget(seconds=time_limit)
    return Budget(work=min(max(WORK_PER_ROW * rows, LEAST_WORK), MOST_WORK))
