"""A trade-off in words and as a table, for the terminal and the page alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from fairclust.analysis.comparison import rise
from fairclust.analysis.scoring import Score
from fairclust.analysis.tradeoff import Tradeoff, prices_fairness, step_names, steps_met
from fairclust.problem.objectives import BESIDE_TRAVEL, MOVED
from fairclust.problem.result import Clustering
from fairclust.reporting import numbers
from fairclust.reporting.text import DisplayNames, cost_unit, sizes_name
from fairclust.runtime.text import format_number, signed


@dataclass(frozen=True, eq=False)
class CurveText:
    curve: Tradeoff
    words: DisplayNames
    seated: Clustering | None = None  # the plan for the sizes alone
    scores: Mapping[int, Score] = field(default_factory=dict)  # by position in the curve, where rows stay whole

    @property
    def strictest(self) -> Clustering:
        return steps_met(self.curve)[0][1]

    @property
    def base(self) -> float:
        """The cost that prices of fairness are measured from."""
        return self.curve.unfair_cost if self.seated is None else self.seated.cost

    @property
    def base_name(self) -> str:
        return "everyone at the nearest" if self.seated is None else f"{sizes_name(self.seated._terms.limits)} alone"

    def price(self, result: Clustering) -> float | None:
        return rise(result.cost, self.base) if prices_fairness(self.curve) else None

    def headline(self) -> str:
        curve, met, names = self.curve, steps_met(self.curve), step_names(self.curve)
        measure, placeless = self.strictest._terms.objective.measure, self._placeless
        some = "1 was" if len(met) == 1 else f"{len(met)} were"
        tried = f"tried, {'all were' if len(met) == len(names) else some} met"
        ends = [
            f"{signed(self.price(result)) or format_number(result.cost)} ({names[at]})"
            for at, result in (met[0], met[-1])
        ]
        if curve.max_moved is not None:
            opening, span = f"what each further share of moves buys. Of the limits {tried}", ends
        else:
            opening = f"what it costs to keep each group's share of every {self.words.noun} near its share of everyone."
            opening, span = f"{opening} Of the bounds {tried}", ends[::-1]
        if placeless and self.strictest._terms.objective not in BESIDE_TRAVEL:
            return f"The question was {opening}."
        span_text = " to ".join(dict.fromkeys(span))
        if prices_fairness(curve):
            return f"The question was {opening}, at a change in the {measure} of {span_text}."
        return f"The question was {opening}. {measure.capitalize()}: {span_text}."

    def table(self) -> tuple[list[str], dict[int, list[str]]]:
        """The headings, and the cells of each position that has a result."""
        met, objective = dict(steps_met(self.curve)), self.strictest._terms.objective
        unit = "" if objective in BESIDE_TRAVEL else cost_unit(self.strictest, self.words.unit)
        columns: dict[str, dict[int, str]] = {}
        if objective in BESIDE_TRAVEL or not self._placeless:
            heading = objective.measure + (f" ({unit})" if unit else "")
            columns[heading] = {at: format_number(result.cost) for at, result in met.items()}
            if prices_fairness(self.curve):
                columns[f"over {self.base_name}"] = {at: signed(self.price(result)) for at, result in met.items()}
            elif self.curve.max_moved is not None:
                columns["change"] = {
                    at: signed(rise(looser.cost, tighter.cost)) for (_, tighter), (at, looser) in pairwise(met.items())
                }
            if self.scores:
                columns["proven at least"] = {at: format_number(own.lower_bound or 0) for at, own in met.items()}
        if self.strictest.moved is not None and objective != MOVED:
            columns["moved"] = {at: numbers.head_count(result.moved or 0) for at, result in met.items()}
        if self.scores and objective in BESIDE_TRAVEL and not self._placeless:
            trips = {at: numbers.length(score.trips()[0], self.words.unit) for at, score in self.scores.items()}
            columns["average trip"] = trips
        if not self.scores or not columns or any(result.max_violation for result in met.values()):
            columns["worst violation"] = {at: f"{result.max_violation:.2f}" for at, result in met.items()}
        first = "bound" if self.curve.max_moved is None else "limit"
        return [first, *columns], {at: [cells.get(at, "") for cells in columns.values()] for at in met}

    @property
    def _placeless(self) -> bool:
        return any(score.criteria.setting.placeless for score in self.scores.values())
