"""`bounds` and `site_bounds` as a rule, so that they are solved, recounted and diagnosed like the others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Margin
from fairclust.rules.draft import Draft, SumLimit
from fairclust.rules.reading import is_number, round_numbers
from fairclust.rules.rule import Rule
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.messages import Argument, Group, Message, Term
from fairclust.runtime.text import format_number, listing, percent

_SHOWN_GROUPS = 3
_NARROWEST, _WIDEST = 8e-4, 0.8  # suggestions lie above the one, and up to the other


@dataclass(frozen=True, eq=False)
class ShareRange:
    label: str
    group: int  # its position among the setting's groups
    low: Array  # (sites,)
    high: Array
    complement: int | None = None  # the group that holds everyone else, if there is one


@dataclass(frozen=True, eq=False, repr=False)
class Shares(Rule):
    ranges: tuple[ShareRange, ...]
    soft: bool = False  # the ranges are the aim, not a limit
    allowance: float = 0.0  # the people by which a recount may lie outside a range
    given: Any = None  # the user's `bounds`, if they hold at every site
    widening: float = 0.0  # added to each end of each range, in a suggestion
    suggested: Any = None  # the `bounds` that say the same as a suggestion, if some do

    @property
    def name(self) -> Term:
        return Argument("bounds")

    @property
    def margin(self) -> float | None:
        return self.given.width if isinstance(self.given, Margin) else None

    def check(self, setting: Setting) -> None:
        pass

    def apply(self, draft: Draft) -> None:
        by_group = {one.group: one for one in self.ranges}
        for one in self.ranges:
            other = None if self.soft or one.complement is None else by_group.get(one.complement)
            if other is not None and other.group < one.group:
                continue  # its limits are those of its complement, turned round
            low, high = self._ends(one)
            if other is not None:
                low, high = np.maximum(low, 1 - self._ends(other)[1]), np.minimum(high, 1 - self._ends(other)[0])
            for sign, ratio, binds in ((-1, low, low > 0), (1, high, high < 1)):
                if binds.any():
                    most = np.where(binds, 0.0, np.inf)
                    draft.limits.append(SumLimit(self, 1 + one.group, sign, ratio, most, self.soft))

    def breaches(self, plan: Plan) -> list[Message]:
        sizes, found = plan.sums(plan.setting.people), []
        for one in () if self.soft else self.ranges:
            held, (low, high) = plan.sums(plan.setting.groups[one.group]), self._ends(one)
            outside = np.maximum(low * sizes - held, held - high * sizes) > self.allowance + plan.setting.tolerance
            for site in np.flatnonzero(outside).tolist():
                share = percent(held[site] / sizes[site])
                found.append(Group(one.label) + f" is {share} of " + self.site(site, plan.setting))
        return found

    def describe(self, setting: Setting | None = None) -> Message:
        if self.suggested is not None:
            return "each share is in the range of " + Argument("bounds", self.suggested)
        if self.widening:
            return Message(f"each range is {format_number(100 * self.widening)} points wider at both ends")
        clauses = [self._clause(one, self.noun(setting)) for one in self.ranges]
        return listing(clauses or ["every share is free"], _SHOWN_GROUPS)

    def parts(self) -> list["Shares"]:
        return [replace(self, ranges=(one,)) for one in self.ranges]

    def loosened(self, setting: Setting) -> Iterator["Shares"]:
        if is_number(self.given) and self.given > 0:
            yield from map(self._at_tolerance, (wider for wider in round_numbers(self.given, _WIDEST) if wider < 1))
            return
        start = self.margin or 0.0
        is_margin = self.given is not None and not isinstance(self.given, Mapping)  # "exact" is a margin of nothing
        for width in round_numbers(max(start, _NARROWEST), _WIDEST):
            yield replace(self, widening=width - start, suggested=Margin(width) if is_margin else None)

    def _at_tolerance(self, tolerance: float) -> "Shares":
        ranges = []
        for one in self.ranges:
            share = one.low / (1 - self.given)
            ranges.append(replace(one, low=share * (1 - tolerance), high=np.minimum(share / (1 - tolerance), 1)))
        return replace(self, ranges=tuple(ranges), suggested=tolerance)

    def _ends(self, one: ShareRange) -> tuple[Any, Any]:
        return one.low - self.widening, one.high + self.widening

    @staticmethod
    def _clause(one: ShareRange, noun: str) -> Message:
        if np.ptp(one.low) or np.ptp(one.high):
            return Group(one.label) + f" is within each {noun}'s own range"
        low, high = one.low[0], one.high[0]
        span = f"exactly {percent(low)}" if low == high else f"{percent(low, high)} to {percent(high, low)}"
        return Group(one.label) + f" is {span} of each {noun}"
