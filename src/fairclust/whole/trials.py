"""Short solves with other rules than the user's, from which a conflict and its remedies are found."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fairclust.rules.rule import Rule
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Aim
from fairclust.units.job import RowJob
from fairclust.units.outcome import Effort, Outcome

JobSolver = Callable[[RowJob, Effort], Outcome]

_STEPS = 0.15  # of the usual, for each set of rules that is tried
_TIME = 0.25  # of what is left


class Trials:
    def __init__(self, job: RowJob, solver: JobSolver, budget: Budget, seed: int) -> None:
        self.job = job if job.aim is Aim.MOVED else replace(job, aim=Aim.TRAVEL)  # any plan will do
        self.solver, self.budget, self.seed = solver, budget, seed
        self.known: dict[frozenset[Rule], Outcome] = {}

    def solve(self, job: RowJob) -> Outcome:
        if self.budget.late:
            return Outcome(None)
        effort = Effort(self.budget.part(_TIME), self.seed, any_plan=True, patience=_STEPS)
        return self.solver(replace(job, aim=self.job.aim), effort)

    def attempt(self, rules: Sequence[Rule]) -> Outcome:
        key = frozenset(rules)
        if key not in self.known and not self.budget.late:
            self.known[key] = self.solve(self.job.with_rules(rules))
        return self.known.get(key, Outcome(None))

    def works(self, rules: Sequence[Rule]) -> bool:
        return self.within_a_success(rules) or self.attempt(rules).labels is not None

    def within_a_success(self, rules: Sequence[Rule]) -> bool:
        return any(outcome.labels is not None and tried.issuperset(rules) for tried, outcome in self.known.items())
