"""`capacity`, `min_size` and equal sizes as rules, so that they are solved, recounted and diagnosed like the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.rules.draft import PEOPLE, Draft, SumLimit
from fairclust.rules.reading import round_numbers
from fairclust.rules.rule import Rule, RuleName
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.messages import Argument, Message, Term
from fairclust.runtime.text import format_number

EQUAL_SIZES = "equal sizes"  # in place of an argument: class lists have them unless limits are given
_EACH_UP_TO = 30  # suggestions go person by person this far, and then in round numbers


@dataclass(frozen=True, eq=False, repr=False)
class Sizes(Rule):
    """Where sites are chosen, a least size binds the open ones alone."""

    argument: str  # the one that the user would change
    least: Array  # (sites,)
    most: Array
    widening: int = 0  # the people by which both are eased, in a suggestion

    @property
    def name(self) -> Term:
        return RuleName(EQUAL_SIZES) if self.argument == EQUAL_SIZES else Argument(self.argument)

    def check(self, setting: Setting) -> None:
        pass

    def apply(self, draft: Draft) -> None:
        least, most = self._ends()
        if np.isfinite(most).any():
            draft.limits.append(SumLimit(self, PEOPLE, 1, most=most))
        if least.any():
            draft.limits.append(SumLimit(self, PEOPLE, -1, most=np.where(least > 0, -least, np.inf)))

    def breaches(self, plan: Plan) -> list[Message]:
        sizes, (least, most) = plan.sums(plan.setting.people), self._ends()
        outside = np.maximum(least - sizes, sizes - most) > plan.setting.tolerance
        if plan.setting.chosen:
            outside &= np.bincount(plan.labels, minlength=len(sizes)) > 0
        sites = np.flatnonzero(outside).tolist()
        return [self.site(site, plan.setting) + f" has {format_number(sizes[site])} people" for site in sites]

    def describe(self, setting: Setting | None = None) -> Message:
        (least, most), noun = self._ends(), self.noun(setting)
        if (least == least[0]).all() and (most == most[0]).all():
            ends = [f"at least {format_number(least[0])}"] * int(least[0] > 0)
            ends += [f"at most {format_number(most[0])}"] * int(most[0] < np.inf)
            clause = Message(f"each {noun} has {' and '.join(ends) or 'any number of'} people")
            if self.widening and self.argument == EQUAL_SIZES:
                return clause + ": " + Argument("min_size", int(least[0])) + ", " + Argument("capacity", int(most[0]))
            return clause
        if self.least.any():
            eased = f", less {self.widening:,}" if self.widening else ""
            return Message(f"each {noun} has its own least size{eased} ({format_number(least.sum())} in all)")
        eased = f", plus {self.widening:,}" if self.widening else ""
        total = f" ({format_number(most.sum())} in all)" if np.isfinite(most).all() else ""
        return Message(f"each {noun} keeps to its own seats{eased}{total}")

    def loosened(self, setting: Setting) -> Iterator["Sizes"]:
        farthest = setting.people.sum() if np.isfinite(self.most).any() else self.least.max()
        if setting.placeless:  # no class may be left empty, nor grow to hold nearly everyone
            usual = setting.people.sum() / setting.sites
            farthest = max(self.least.max() - usual / 2, (1.5 * usual + 2) - self.most.min(), 0)
            farthest = min(farthest, self.least.max()) if self.least.any() else farthest
        steps = [*range(1, _EACH_UP_TO + 1), *map(int, round_numbers(_EACH_UP_TO, farthest))]
        return (replace(self, widening=step) for step in steps if step < farthest)

    def _ends(self) -> tuple[Array, Array]:
        return np.maximum(self.least - self.widening, 0), self.most + self.widening
