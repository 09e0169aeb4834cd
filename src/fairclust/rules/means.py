"""The rule that balances a number, such as marks, over the sites."""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from fairclust.problem.names import row_labels
from fairclust.rules.draft import Draft, SumLimit
from fairclust.rules.reading import check_length, column, is_number, own_name, refuse_rows, round_numbers
from fairclust.rules.rule import Rule, RuleName
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Message, Term
from fairclust.runtime.text import format_number

# Marks come in steps, and so do their sums, which can prove that a narrow range cannot be met.
_STEPS, _ON_A_STEP, _MOST_STEPS = (10, 5, 1, 0.5, 0.25, 0.1, 0.01), 1e-11, 1e6


class Mean(Rule):
    """Each site's mean of a value, per person, is near everyone's, or between two numbers.

    Args:
        values: one number for each row: that of each of its people.
        within: the most by which a site's mean may differ from everyone's.
        low: the least mean, in place of `within`.
        high: the greatest mean, likewise.
        name: what messages call the values; by default the name of their column.
    """

    def __init__(
        self,
        values: Any,
        within: float | None = None,
        *,
        low: float | None = None,
        high: float | None = None,
        name: str | None = None,
    ) -> None:
        self.label = own_name(values, name)
        self.values = column(values, self.name)
        self.row_count, self.row_labels = len(self.values), row_labels(values)
        if (within is None) == (low is None and high is None):
            raise InputError(self.name + " takes either within=, or low= and high= (one of those is enough).")
        for argument, value in (("within", within), ("low", low), ("high", high)):
            if value is not None and not is_number(value):
                raise InputError(self.name + f" needs a number for {argument}, not {value!r}.")
        if within is not None and within < 0:
            raise InputError(self.name + f" needs a margin of zero or more, not {within:g}.")
        self.within = within
        self.low, self.high = -np.inf if low is None else float(low), np.inf if high is None else float(high)
        if self.low > self.high:
            raise InputError(self.name + f" runs from {self.low:g} down to {self.high:g}. Put the least mean first.")

    @property
    def name(self) -> Term:
        return RuleName("Mean", self.label)

    def check(self, setting: Setting) -> None:
        check_length(len(self.values), setting.rows, self.name)
        advice = "Give it a finite number: everyone's mean would leave the balance as it is."
        refuse_rows(~np.isfinite(self.values) & (setting.people > 0), self.values, self.name, advice)

    def apply(self, draft: Draft) -> None:
        mean, spread = self.mean_and_spread(draft.setting)
        people = draft.setting.people
        # In standard deviations, an excess weighs about as much as one in people.
        amount = draft.add_amount(np.where(people > 0, self.values - mean, 0) / spread * people)
        sums = np.where(people > 0, self.values, 0) * people
        step = next((step for step in _STEPS if (abs(sums / step - np.rint(sums / step)) <= _ON_A_STEP).all()), None)
        if step is not None and abs(sums).max() < _MOST_STEPS * step:
            draft.grids[amount] = -mean / spread, step / spread
        for sign, limit in zip((-1, 1), self.range(draft.setting), strict=True):
            if np.isfinite(limit):
                draft.limits.append(SumLimit(self, amount, sign, (limit - mean) / spread))

    def breaches(self, plan: Plan) -> list[Message]:
        people, (low, high) = plan.setting.people, self.range(plan.setting)
        mean, spread = self.mean_and_spread(plan.setting)
        sizes = plan.sums(people)
        used = np.flatnonzero(sizes)
        means = mean + plan.sums(np.where(people > 0, self.values - mean, 0) * people)[used] / sizes[used]
        outside = np.maximum(low - means, means - high) - 4 * np.spacing(abs(mean))
        broken = outside * sizes[used] > plan.setting.tolerance * spread
        found = zip(used[broken].tolist(), means[broken], strict=True)
        return [self.site(site, plan.setting) + f" has a mean of {format_number(value)}" for site, value in found]

    def describe(self, setting: Setting | None = None) -> Message:
        subject = f"each {self.noun(setting)}'s mean" + ("" if self.label is None else f" of {self.label!r}")
        if self.within is not None:
            return Message(f"{subject} is within {format_number(self.within)} of everyone's")
        ends = [f"at least {format_number(self.low)}"] * (self.low > -np.inf)
        ends += [f"at most {format_number(self.high)}"] * (self.high < np.inf)
        everyone = "" if setting is None else f" (everyone's is {format_number(self.mean_and_spread(setting)[0])})"
        return Message(f"{subject} is {' and '.join(ends) or 'free'}{everyone}")

    def range(self, setting: Setting) -> tuple[float, float]:
        """The least and the greatest mean that a site may have."""
        if self.within is None:
            return self.low, self.high
        mean = self.mean_and_spread(setting)[0]
        return mean - self.within, mean + self.within

    def loosened(self, setting: Setting) -> Iterator["Mean"]:
        mean, spread = self.mean_and_spread(setting)
        farthest = 4 * spread + max(self.low - mean, mean - self.high, 0)
        for margin in round_numbers(self.within or spread / 1000, farthest):
            looser = copy(self)
            looser.within = None if self.within is None else margin
            looser.low, looser.high = self.low - margin, self.high + margin
            yield looser

    def mean_and_spread(self, setting: Setting) -> tuple[float, float]:
        people, values = setting.people[setting.people > 0], self.values[setting.people > 0]
        mean = float(np.average(values, weights=people))
        spread = float(np.sqrt(np.average((values - mean) ** 2, weights=people)))
        return mean, spread if spread > 1e-12 * abs(mean) else max(abs(mean), 1.0)
