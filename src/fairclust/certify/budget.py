"""How much work a proof may take."""

import math
import time

# Work is counted in units of about one distance between a row and a site, so that no result depends on the clock.
WORK_PER_ROW = 2e6
LEAST_WORK, MOST_WORK = 2e9, 6e10


class Budget:
    """An amount of work, a time, or both: whichever ends first."""

    def __init__(self, work: float, seconds: float = math.inf, parent: "Budget | None" = None) -> None:
        self.spent = 0.0
        self._work, self._parent = work, parent
        self._began = time.monotonic()
        self._deadline = self._began + seconds

    @classmethod
    def for_rows(cls, rows: int, time_limit: float | None) -> "Budget":
        if time_limit is not None and math.isfinite(time_limit):
            return cls(math.inf, time_limit)
        return cls(min(max(WORK_PER_ROW * rows, LEAST_WORK), MOST_WORK))

    def spend(self, work: float) -> None:
        self.spent += work
        if self._parent is not None:
            self._parent.spend(work)

    def part(self, share: float, most: float = math.inf) -> "Budget":
        """A share of what is left, and at most `most` work. What it spends is spent here too."""
        work = min(share * (self._work - self.spent), most)
        return Budget(work, share * (self._deadline - time.monotonic()), self)

    @property
    def late(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def exhausted(self) -> bool:
        return self.spent >= self._work or self.late
