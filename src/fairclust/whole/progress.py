"""Tells the user how a search over whole rows is going, and keeps its best plan for Ctrl-C."""

import time
from collections.abc import Callable
from typing import Any

from fairclust.runtime.progress import report_standing, say
from fairclust.runtime.text import format_number
from fairclust.units.outcome import Outcome

_SECONDS_BETWEEN_LINES = 1.0


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. Its text says what was reached; `result`, if a plan was found, builds that plan's."""

    def __init__(self, reached: str, result: Callable[[], Any] | None) -> None:
        super().__init__(reached)
        self.result = result


class Progress:
    def __init__(self, measure: str) -> None:
        self.measure = measure
        self.best, self.bound = Outcome(None), 0.0
        self.centers: Any = None  # of the best plan, where they move
        self.told = -float("inf")
        report_standing(self.reached)

    def improved(self, outcome: Outcome, centers: Any = None) -> None:
        self.bound = max(self.bound, outcome.lower_bound)
        if outcome.labels is not None and outcome.cost <= self.best.cost:
            self.best, self.centers = outcome, centers
        if time.monotonic() >= self.told + _SECONDS_BETWEEN_LINES and self.bound < float("inf"):
            self.told = time.monotonic()
            say(self.reached())

    def reached(self) -> str:
        cost, bound = self.best.cost, min(self.bound, self.best.cost)
        if self.best.labels is None:
            return "no valid plan yet" + (f"; {self.measure} will be at least {format_number(bound)}" if bound else "")
        gap = f", lower bound {format_number(bound)}, gap {cost / bound - 1:.2%}" if bound else ""
        return f"best plan: {self.measure} {format_number(cost)}{gap}"
