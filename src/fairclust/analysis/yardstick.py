"""What anyone's plans are scored by, from the arguments with which `assign` would make one."""

from dataclasses import dataclass

import numpy as np

from fairclust.analysis.audit import count
from fairclust.analysis.scoring import Criteria, Score
from fairclust.pipeline.arguments import Arguments
from fairclust.problem.arrays import Array, whole_if_possible
from fairclust.problem.metrics import read_metric
from fairclust.problem.objectives import BESIDE_TRAVEL, IMBALANCE, KCENTER, KMEANS, KMEDIAN, MOVED, read_objective
from fairclust.problem.problem import Problem
from fairclust.problem.reading import assignment_problem
from fairclust.problem.whole import read_placeless, read_whole_data
from fairclust.rules.rule import read_rules
from fairclust.rules.sizes import EQUAL_SIZES, Sizes
from fairclust.whole.reading import read_row_job


@dataclass(frozen=True, eq=False)
class Yardstick:
    """The criteria, with the problem that gives a plan its cost and its counts."""

    problem: Problem
    criteria: Criteria

    def cost(self, plan: Score) -> float | None:
        """None where there are no places to travel to. People with no site cost no travel."""
        objective, setting = self.problem.objective, self.criteria.setting
        if objective in BESIDE_TRAVEL:
            return plan.moved if objective == MOVED else float(plan.excess.sum())
        if setting.placeless:
            return None
        travelling = (setting.people > 0) & (plan.labels >= 0)
        trips = plan.distances[travelling]
        return float(trips.max(initial=0) if objective.radius else setting.people[travelling] @ objective.costs(trips))

    def counts(self, plan: Score) -> Array:
        """(sites, colours) people."""
        data, setting = self.problem.data, self.criteria.setting
        if data.counts is not None:
            return whole_if_possible(np.column_stack([plan.sums(amount) for amount in data.counts.table.T]))
        placed, shape = plan.labels >= 0, (setting.sites, len(data.groups.colours))
        return count(plan.labels[placed], data.table.colours[placed], setting.people[placed], shape)


def read_yardstick(arguments: Arguments, clusters: int, may_close: bool) -> Yardstick:
    """With no X there are no places, and so many `clusters`. With `may_close`, no limit binds a site that is empty."""
    objective = read_objective(arguments.objective, (KMEDIAN, KMEANS, KCENTER, MOVED, IMBALANCE))
    if arguments.X is None:
        data = read_placeless(arguments.groups, arguments.weights, clusters, None, None, (None, None))
    else:
        data = read_whole_data(arguments.X, arguments.groups, read_metric(arguments.metric), arguments.weights)
    problem = assignment_problem(data, objective, arguments.limits, arguments.centers)
    rules = read_rules(arguments.rules)
    job = read_row_job(problem, rules, arguments.current, chosen=may_close, bounds=arguments.bounds)
    # Equal sizes are the solver's default for class lists, and nothing that an audit was asked to check.
    asked = tuple(rule for rule in job.rules if not (isinstance(rule, Sizes) and rule.argument == EQUAL_SIZES))
    bounded = problem.limits.bounded
    names = tuple(map(bounded.label, range(len(bounded.names))))
    return Yardstick(problem, Criteria(job.setting, asked, names, job.measure))
