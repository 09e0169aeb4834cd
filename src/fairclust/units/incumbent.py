"""The best plan and bound that a search has so far."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.units.evaluation import Evaluation, evaluate, passes_a_limit
from fairclust.units.exact import MIP_GAP
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.outcome import Effort, Outcome, UnitRelaxation


class Incumbent:
    def __init__(self, form: Formulation, effort: Effort) -> None:
        self.form, self.effort = form, effort
        self.labels: Array | None = None
        self.evaluation: Evaluation | None = None
        self.relaxation: UnitRelaxation | None = None
        self.bound = 0.0
        self.whole_costs = form.aim is Aim.MOVED and not (form.row_people % 1).any()

    @property
    def cost(self) -> float:
        return np.inf if self.evaluation is None else self.evaluation.cost

    def offer(self, labels: Array | None, vouched: bool = False) -> bool:
        """Keeps the plan if it is valid and better, and says so. Another solver may vouch that it is valid."""
        if labels is None or (self.labels is not None and np.array_equal(labels, self.labels)):
            return False
        if not vouched and self.form.opening is None and passes_a_limit(self.form, labels):
            return False
        evaluation = evaluate(self.form, labels)
        is_better = self.evaluation is None or evaluation.rank < self.evaluation.rank
        if not (is_better and (evaluation.valid or vouched)):
            return False
        self.labels, self.evaluation = labels, evaluation
        self.effort.improved(self.outcome())
        return True

    def prove(self, bound: float) -> None:
        """No plan costs less; inf if there is none."""
        if self.whole_costs and np.isfinite(bound):
            bound = float(np.ceil(bound - 1e-6 - 1e-9 * abs(bound)))
        if bound > self.bound:
            self.bound = bound
            self.effort.improved(self.outcome())

    def within(self, gap: float) -> bool:
        counts_people = self.form.aim in (Aim.MOVED, Aim.IMBALANCE)
        noise = 10 * self.form.tolerance if counts_people else 0.0
        return self.labels is not None and self.cost - self.bound <= gap * self.cost + noise

    @property
    def proven(self) -> bool:
        return self.within(2 * MIP_GAP) or self.bound == np.inf

    @property
    def done(self) -> bool:
        return self.proven or (self.effort.any_plan and self.labels is not None) or self.effort.budget.late

    def outcome(self) -> Outcome:
        cut_short = self.effort.budget.missed and not self.proven
        return Outcome(self.labels, self.cost, min(self.bound, self.cost), self.proven, cut_short, self.relaxation)
