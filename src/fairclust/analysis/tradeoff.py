"""What each degree of fairness costs."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from fairclust.problem.bounds import Bounds, Margin
from fairclust.problem.names import row_labels
from fairclust.problem.result import Clustering
from fairclust.runtime.columns import aligned
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.messages import Argument
from fairclust.runtime.progress import say
from fairclust.runtime.text import format_number

DEFAULT_SERIES = (0.5, 0.3, 0.2, 0.1, 0.05, 0.02)


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff:
    """One entry for each bound, in the order given.

    Attributes:
        bounds: the bounds that were tried.
        results: the `Clustering` for each, or None where no fair answer exists.
        reasons: why there is none, or None where there is one.
    """

    bounds: tuple[Bounds, ...]
    results: tuple[Clustering | None, ...]
    reasons: tuple[str | None, ...]

    @property
    def costs(self) -> tuple[float, ...]:
        """The cost for each bound: inf where no fair answer exists."""
        return tuple(math.inf if result is None else result.cost for result in self.results)

    @property
    def unfair_cost(self) -> float:
        """The cost with everyone at the nearest colour-blind center, or NaN if no bound could be met."""
        return min((result.unfair_cost for result in self.results if result is not None), default=math.nan)

    def __repr__(self) -> str:
        rows = [["bounds", "cost", "against nearest"]]
        for bound, cost in zip(self.bounds, self.costs, strict=True):
            extra = f"{cost / self.unfair_cost - 1:+.1%}" if self.unfair_cost > 0 else ""
            rows.append([str(bound), format_number(cost), extra] if cost < math.inf else [str(bound), "no answer", ""])
        return aligned(rows, left=0)


def tradeoff(
    X: Any, groups: Any, *, bounds: Iterable[Bounds] = DEFAULT_SERIES, centers: Any = None, **options: Any
) -> Tradeoff:
    """Solve once for each of a series of bounds.

    With `centers`, or with precomputed distances and neither `n_clusters` nor `opening_cost`, this calls `assign`;
    otherwise `cluster`. The `options` are that function's.
    """
    from fairclust.api import assign, cluster

    if isinstance(bounds, str | Mapping) or not isinstance(bounds, Iterable) or not (series := tuple(bounds)):
        raise InputError(
            Argument("bounds") + f" must be a series such as [0.3, 0.2, Margin(0.05), 'exact'], not {bounds!r}."
        )
    has_sites = centers is not None or options.get("metric") == "precomputed"
    chooses = chooses_centers(has_sites, options.get("n_clusters"), options.get("opening_cost"))
    if centers is not None and chooses:
        raise InputError(
            "With "
            + Argument("centers")
            + " given, "
            + Argument("n_clusters")
            + " and "
            + Argument("opening_cost")
            + " do not apply. Did you mean "
            + Argument("candidates")
            + "?"
        )
    if not chooses:
        return _sweep(series, lambda bound, _: assign(X, centers, groups, bounds=bound, **options))
    options.setdefault("random_state", 0)

    def choose(bound: Bounds, tighter: Clustering | None) -> Clustering:
        result = cluster(X, groups, bounds=bound, **options)
        # The search for centers is local. Centers that were cheaper under a tighter bound are cheaper here too.
        if tighter is None or tighter.cost >= result.cost or X is None:
            return result
        if options.get("n_clusters") not in (None, len(tighter.counts)):
            return result
        if tighter.center_indices is None and row_labels(options.get("init")) is not None:
            return result  # size limits may go by the names of that start, which other centers lack
        start: Any = tighter.center_indices if tighter.centers is None else tighter.centers
        if tighter.centers is None and (names := tighter._terms.site_names) and len(set(map(str, names))) == len(names):
            start = list(map(str, names))  # as text, since a number could be a name or a position
        again = cluster(X, groups, bounds=bound, **{**options, "init": start})
        return min(result, replace(again, unfair_cost=result.unfair_cost), key=lambda own: own.cost)

    return _sweep(series, choose)


def chooses_centers(has_sites: bool, n_clusters: Any, opening_cost: Any) -> bool:
    """Whether a sweep works as `cluster`, and not as `assign`."""
    return not has_sites or n_clusters is not None or opening_cost is not None


def slack(bound: Bounds) -> float | None:
    """How much a tolerance or margin allows; None for given ranges."""
    if isinstance(bound, Margin):
        return bound.width
    return 0.0 if isinstance(bound, str) else float(bound) if isinstance(bound, Real) else None


def _sweep(series: tuple[Bounds, ...], solve: Callable[[Bounds, Clustering | None], Clustering]) -> Tradeoff:
    results: list[Clustering | None] = [None] * len(series)
    reasons: list[str | None] = [None] * len(series)
    tighter = None
    for step, at in enumerate(sorted(range(len(series)), key=lambda at: slack(series[at]) or 0), start=1):
        say(f"bound {step} of {len(series)}: " + Argument("bounds", series[at], named=False))
        try:
            tighter = results[at] = solve(series[at], tighter)
        except InfeasibleError as error:
            reasons[at] = error.message
    return Tradeoff(series, tuple(results), tuple(reasons))


def bound_name(bounds: Bounds) -> str:
    if isinstance(bounds, Margin):
        return f"±{100 * bounds.width:g} point{'' if bounds.width == 0.01 else 's'}"
    return f"tolerance {bounds:g}" if isinstance(bounds, int | float) else str(bounds)
