"""What the rules add up to, in terms of rows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.rules.setting import Setting

PEOPLE = 0  # the amount that counts people
_SOMEBODY = 1e-3  # of a mean row: less would be lost in the solvers' tolerances

Forbids = Callable[[Array, Array, Array], Array]  # (rows, sites, their distances) -> (rows, sites) bool


@dataclass(frozen=True, eq=False)
class SumLimit:
    """At each site:  sign * (the sum of the amount - ratio * people) <= most."""

    source: object  # the rule that asks for it
    amount: int
    sign: int
    ratio: Any = 0.0  # one number, or one for each site
    most: Any = 0.0  # likewise; inf where the limit does not apply
    soft: bool = False


@dataclass(eq=False)
class Draft:
    setting: Setting
    amounts: list[Array]  # each (rows,): people, then each group, then what the rules add
    limits: list[SumLimit] = field(default_factory=list)
    merged: list[Array] = field(default_factory=list)  # the rows of each share a site
    apart: list[Array] = field(default_factory=list)
    one_of: list[Array] = field(default_factory=list)  # the first row of each is with one of the rest
    bans: list[Forbids] = field(default_factory=list)
    fixed: list[tuple[Array, Array]] = field(default_factory=list)  # rows, and the only site of each
    kept: list[Array] = field(default_factory=list)  # sites that must open
    most_moved: float = np.inf
    extras: list[Any] = field(default_factory=list)  # rules that need a solver of their own
    # For an amount, (each, step): every sum of it is  each * people + a whole number of steps.
    grids: dict[int, tuple[float, float]] = field(default_factory=dict)

    def add_amount(self, amount: Array) -> int:
        self.amounts.append(amount)
        return len(self.amounts) - 1

    def keep_in_use(self, source: object, sites: Array) -> None:
        """Each of these sites has somebody."""
        people, most = self.setting.people, np.full(self.setting.sites, np.inf)
        most[sites] = -max(people[people > 0].min(), _SOMEBODY * people.mean())
        self.limits.append(SumLimit(source, PEOPLE, -1, most=most))
