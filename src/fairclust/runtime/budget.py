"""How much effort and time a search may take."""

import math
import time
from functools import cached_property


class Budget:
    """An amount of work, a time, or both: whichever ends first.

    Work is counted in the search's own steps, so a search that ends in time gives the same answer on any machine.
    Time is only a hard stop. Its clock starts when it is first read.
    """

    def __init__(self, work: float = math.inf, seconds: float = math.inf, parent: "Budget | None" = None) -> None:
        self.work, self.seconds, self._parent = work, seconds, parent
        self.spent = 0.0
        self.missed = False  # whether the clock has cut a search short

    def spend(self, work: float = 1) -> None:
        self.spent += work
        if self._parent is not None:
            self._parent.spend(work)

    def part(self, share: float, most: float = math.inf) -> "Budget":
        """A share of what is left, and at most `most` work. What it spends is spent here too."""
        part = Budget(min(share * self.work_left, most), share * self.seconds_left(), self)
        part.seconds_left()
        return part

    @property
    def work_left(self) -> float:
        return self.work - self.spent

    def seconds_left(self) -> float:
        left = max(self._end - time.monotonic(), 0.0)
        self.missed = not left
        return left

    @property
    def late(self) -> bool:
        return not self.seconds_left()

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.work or self.late

    @cached_property
    def _end(self) -> float:
        return time.monotonic() + self.seconds
