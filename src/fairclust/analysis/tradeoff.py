"""What each degree of fairness costs, or what each share of moves buys."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds, Margin
from fairclust.problem.names import row_labels
from fairclust.problem.objectives import BESIDE_TRAVEL
from fairclust.problem.result import Clustering
from fairclust.rules.moved import MaxMoved
from fairclust.rules.rule import read_rules
from fairclust.runtime.columns import aligned
from fairclust.runtime.errors import InfeasibleError, InputError
from fairclust.runtime.messages import Argument
from fairclust.runtime.progress import say
from fairclust.runtime.text import format_number, percent

DEFAULT_SERIES = (0.5, 0.3, 0.2, 0.1, 0.05, 0.02)


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff:
    """One entry for each bound, or each limit on moves, in the order given.

    Attributes:
        bounds: the bounds that were tried.
        results: the `Clustering` for each, or None where no fair answer exists.
        reasons: why there is none, or None where there is one.
        max_moved: the shares that might move, if those were swept.
    """

    bounds: tuple[Bounds, ...]
    results: tuple[Clustering | None, ...]
    reasons: tuple[str | None, ...]
    max_moved: tuple[float, ...] | None = None

    @property
    def costs(self) -> tuple[float, ...]:
        """The cost for each entry: inf where no fair answer exists."""
        return tuple(math.inf if result is None else result.cost for result in self.results)

    @property
    def unfair_cost(self) -> float:
        """The cost with everyone at the nearest colour-blind center, or NaN if no bound could be met."""
        return min((result.unfair_cost for result in self.results if result is not None), default=math.nan)

    def __repr__(self) -> str:
        steps = map(str, self.bounds) if self.max_moved is None else map(percent, self.max_moved)
        rows = [["bounds" if self.max_moved is None else "max_moved", "cost", "against nearest"]]
        for step, cost in zip(steps, self.costs, strict=True):
            extra = f"{cost / self.unfair_cost - 1:+.1%}" if self.unfair_cost > 0 else ""
            rows.append([step, format_number(cost), extra] if cost < math.inf else [step, "no answer", ""])
        return aligned([row if prices_fairness(self) else row[:2] for row in rows], left=0)


def tradeoff(
    X: Any,
    groups: Any,
    *,
    bounds: Iterable[Bounds] | Bounds = DEFAULT_SERIES,
    centers: Any = None,
    max_moved: Iterable[float] | None = None,
    **options: Any,
) -> Tradeoff:
    """Solve once for each of a series of bounds; or, with one bound, for each of the shares in `max_moved`.

    With `centers`, or with precomputed distances and neither `n_clusters` nor `opening_cost`, this calls `assign`;
    otherwise `cluster`. The `options` are that function's. Where rows stay whole, each search starts from the plan
    for the next tighter limit, so a looser limit never gives a worse plan.
    """
    has_sites = centers is not None or options.get("metric") == "precomputed"
    chooses = chooses_centers(has_sites, options.get("n_clusters"), options.get("opening_cost"))
    if centers is not None and chooses:
        raise InputError(
            "With " + Argument("centers") + " given, " + Argument("n_clusters") + " and " + Argument("opening_cost")
            + " do not apply. Did you mean " + Argument("candidates") + "?"
        )  # fmt: skip
    rules = read_rules(options.get("rules"))
    given = {"random_state": 0} | options | {"X": X, "groups": groups, "rules": rules}
    given |= {} if chooses else {"centers": centers}
    if max_moved is None:
        series = _read_series(bounds, "bounds", "[0.3, 0.2, Margin(0.05), 'exact']")
        steps = [
            _Step(Argument("bounds", bound, named=False), slack(bound) or 0, given | {"bounds": bound})
            for bound in series
        ]
        return Tradeoff(series, *_sweep(steps, chooses))
    bound = _one_bound(bounds)
    limits = [MaxMoved(share) for share in _read_series(max_moved, "max_moved", "[0.1, 0.2, 0.3]")]
    steps = [
        _Step(limit.describe(), limit.share, given | {"bounds": bound, "rules": (*rules, limit)}) for limit in limits
    ]
    return Tradeoff((bound,) * len(limits), *_sweep(steps, chooses), tuple(limit.share for limit in limits))


def _read_series(series: Any, name: str, example: str) -> tuple[Any, ...]:
    if isinstance(series, str | Mapping) or not isinstance(series, Iterable) or not (entries := tuple(series)):
        raise InputError(Argument(name) + f" must be a series such as {example}, not {series!r}.")
    return entries


def _one_bound(bounds: Any) -> Any:
    if bounds is DEFAULT_SERIES:
        return DEFAULT_TOLERANCE
    if isinstance(bounds, str | Mapping) or not isinstance(bounds, Iterable):
        return bounds
    if len(series := tuple(bounds)) != 1:
        raise InputError("Only one of " + Argument("bounds") + " and " + Argument("max_moved") + " can be a series.")
    return series[0]


@dataclass(frozen=True, eq=False)
class _Step:
    name: str | Argument
    slack: float
    given: dict[str, Any]  # the arguments of `assign` or `cluster`


def _sweep(steps: Sequence[_Step], chooses: bool) -> tuple[tuple[Clustering | None, ...], tuple[str | None, ...]]:
    results: list[Clustering | None] = [None] * len(steps)
    reasons: list[str | None] = [None] * len(steps)
    tighter = None
    for done, at in enumerate(sorted(range(len(steps)), key=lambda at: steps[at].slack), start=1):
        say(f"bound {done} of {len(steps)}: " + steps[at].name)
        try:
            tighter = results[at] = _solve(steps[at].given, chooses, tighter)
        except InfeasibleError as error:
            reasons[at] = error.message
    return tuple(results), tuple(reasons)


def _solve(given: dict[str, Any], chooses: bool, tighter: Clustering | None) -> Clustering:
    from fairclust.analysis.calls import arguments_of
    from fairclust.pipeline.solve import solve_arguments

    arguments = arguments_of(chooses, **given)
    result = solve_arguments(replace(arguments, start=tighter))
    # The search for centers is local. Centers that were cheaper under a tighter bound are cheaper here too.
    if not chooses or tighter is None or tighter.cost >= result.cost or arguments.X is None:
        return result
    if arguments.n_clusters not in (None, len(tighter.counts)):
        return result
    if tighter.center_indices is None and row_labels(arguments.init) is not None:
        return result  # size limits may go by the names of that start, which other centers lack
    init: Any = tighter.center_indices if tighter.centers is None else tighter.centers
    if tighter.centers is None and (names := tighter._terms.site_names) and len(set(map(str, names))) == len(names):
        init = list(map(str, names))  # as text, since a number could be a name or a position
    again = solve_arguments(replace(arguments, init=init))
    return min(result, replace(again, unfair_cost=result.unfair_cost), key=lambda own: own.cost)


def chooses_centers(has_sites: bool, n_clusters: Any, opening_cost: Any) -> bool:
    """Whether a sweep works as `cluster`, and not as `assign`."""
    return not has_sites or n_clusters is not None or opening_cost is not None


def slack(bound: Bounds) -> float | None:
    """How much a tolerance or margin allows; None for given ranges."""
    if isinstance(bound, Margin):
        return bound.width
    return 0.0 if isinstance(bound, str) else float(bound) if isinstance(bound, Real) else None


def bound_name(bounds: Bounds) -> str:
    if isinstance(bounds, Margin):
        return f"±{100 * bounds.width:g} point{'' if bounds.width == 0.01 else 's'}"
    return f"tolerance {bounds:g}" if isinstance(bounds, int | float) else str(bounds)


def step_names(curve: Tradeoff) -> list[str]:
    if curve.max_moved is None:
        return list(map(bound_name, curve.bounds))
    return [f"{percent(share)} may move" for share in curve.max_moved]


def steps_met(curve: Tradeoff) -> list[tuple[int, Clustering]]:
    """The positions that have a result, with it, from the strictest to the loosest."""
    slacks = curve.max_moved or [slack(bound) or 0 for bound in curve.bounds]
    met = [(at, result) for at, result in enumerate(curve.results) if result is not None]
    return sorted(met, key=lambda pair: slacks[pair[0]])


def prices_fairness(curve: Tradeoff) -> bool:
    """Whether the costs are travel under several bounds, and so can be set against everyone at the nearest."""
    beside_travel = any(result._terms.objective in BESIDE_TRAVEL for _, result in steps_met(curve))
    return curve.max_moved is None and not beside_travel
