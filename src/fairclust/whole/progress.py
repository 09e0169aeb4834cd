"""Tells the user how a search over whole rows is going."""

import time

import numpy as np

from fairclust.runtime.progress import report_standing, say
from fairclust.runtime.text import format_number
from fairclust.units.outcome import Outcome

_SECONDS_BETWEEN_LINES = 1.0


class Progress:
    """`measure` is what the cost is, in words; None where every valid plan is as good."""

    def __init__(self, measure: str | None) -> None:
        self.measure, self.cost, self.bound = measure, np.inf, 0.0
        self.told = -np.inf
        report_standing(self.reached)

    def improved(self, outcome: Outcome) -> None:
        is_first = outcome.labels is not None and self.cost == np.inf
        self.bound = max(self.bound, outcome.lower_bound)
        self.cost = self.cost if outcome.labels is None else min(self.cost, outcome.cost)
        if is_first or time.monotonic() >= self.told + _SECONDS_BETWEEN_LINES:
            self.told = time.monotonic()
            say(self.reached())

    def reached(self) -> str:
        cost, bound = self.cost, min(self.bound, self.cost)
        if bound == np.inf:
            return "no plan exists"
        if cost == np.inf:
            return "no valid plan yet" + (f"; {self.measure} will be at least {format_number(bound)}" if bound else "")
        if self.measure is None:
            return "a valid plan"
        gap = f", lower bound {format_number(bound)}, gap {cost / bound - 1:.2%}" if bound else ""
        return f"best plan: {self.measure} {format_number(cost)}{gap}"
