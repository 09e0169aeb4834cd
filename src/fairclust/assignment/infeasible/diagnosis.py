"""Why no fair answer exists, in the user's terms, and the smallest change that would give one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import VERY_MANY_CELLS, AllowedPairs, Refuted, is_feasible
from fairclust.assignment.infeasible.at_scale import MOST_EASED_ARCS, proven_conflict
from fairclust.assignment.infeasible.strict import strict_obstacle, warn_of_strict, why_undecided
from fairclust.assignment.infeasible.suggestions import Verdict, wider_bounds
from fairclust.assignment.infeasible.widening import WiderRanges, refutation
from fairclust.assignment.passes import SiteCosts, demand
from fairclust.assignment.strict.counts import NoStrictAssignment, WholeLimits
from fairclust.lp.highs import SolverFailure, Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits
from fairclust.problem.problem import Problem, RawLimits
from fairclust.runtime.budget import Budget
from fairclust.runtime.messages import Argument, Row, joined
from fairclust.runtime.text import listing, percent

__all__ = ["infeasible", "share_conflict", "warn_of_strict"]

_NODES = 2000


def infeasible(failure: Exception, problem: Problem, rules: RawLimits, deadline: Budget | None) -> str:
    """The message for a failed assignment."""
    if deadline is not None and isinstance(failure, Undecided):
        return why_undecided(deadline)
    if deadline is not None and isinstance(failure, NoStrictAssignment):
        return _why_not_strict(problem, rules, Budget(seconds=deadline.seconds))
    return _why_not_fractional(failure, problem, rules)


def _why_not_fractional(failure: Exception, problem: Problem, rules: RawLimits) -> str:
    """For sites at which even the LP has no solution."""
    limits, travel = problem.limits, SiteCosts.of(problem)
    if np.isfinite(row := demand(problem.people, travel).stranded):
        return Row(int(row)) + " cannot go to any site: its distances to them are all infinite. Allow it at least one."
    reach = AllowedPairs.of(problem, travel)
    if len(reach.kinds.kind) > MOST_EASED_ARCS and (cause := _at_scale(failure, reach, limits)):
        return cause
    if is_feasible(reach, limits):
        raise SolverFailure(
            "A fair assignment exists, but the LP solver lost it: the costs or head counts span too many orders of "
            "magnitude. Use inf, not a large number, to forbid a pair."
        )
    if reach.fixed.size >= VERY_MANY_CELLS and not reach.unrestricted and is_feasible(reach, limits.without_ranges()):
        return share_conflict(limits) or (
            f"These ranges cannot all be kept with {_other_limits(reach, limits)}. With {len(limits):,} sites and "
            f"{reach.fixed.shape[1]:,} groups or combinations, the least change that would work takes too long to "
            "find. Widen the ranges, allow more pairs, or balance fewer groups."
        )
    if (eased := _easing(reach, Coupling.of(limits), lambda rows: rows[:, :-2])) is None:
        return _size_conflict(reach, limits, int(problem.people.totals.sum()))
    advice = wider_bounds(limits, rules, WiderRanges(reach).attempt, refutation(reach, eased[1]))
    if conflict := share_conflict(limits):
        return conflict + " " + advice
    return _range_conflict(reach, limits, *eased) + " " + advice + _or_more_seats(reach, limits)


def _at_scale(failure: Exception, reach: AllowedPairs, limits: Limits) -> str:
    if isinstance(failure, Refuted) and (conflict := proven_conflict(reach, limits, failure)):
        return conflict
    everyone, seats = round(reach.kinds.people.sum() + reach.fixed.sum()), limits.capacity.sum()
    if seats < everyone:
        return f"There are {everyone:,} people but {seats:,.0f} seats, so it needs {everyone - seats:,.0f} more."
    if (least := limits.min_size.sum()) > everyone:
        return f"The least sizes add up to {least:,.0f}, but there are {everyone:,} people. Lower them."
    return share_conflict(limits)


def _why_not_strict(problem: Problem, rules: RawLimits, deadline: Budget) -> str:
    """For sites at which the LP has a solution, but whole people have none."""
    limits, totals = problem.limits, problem.people.totals
    reach = AllowedPairs.of(problem, SiteCosts.of(problem))

    def attempt(other: Limits) -> Verdict | None:
        try:
            counts = WholeLimits.of(other, int(totals.sum())).any_counts(reach, deadline, _NODES)
        except Undecided:
            return None
        return Verdict(False) if counts is None else Verdict(True, lambda another: another.violation(counts) == 0)

    advice = wider_bounds(limits, rules, lambda wider: attempt(wider) or Verdict(False), Verdict(False))
    cause = strict_obstacle(limits, totals, lambda fewer: (verdict := attempt(fewer)) is not None and not verdict.works)
    sentences = [
        "No strictly fair assignment exists: whole people cannot keep every share in range with "
        f"{_other_limits(reach, limits)}.",
        cause and "The obstacle: " + cause + ".",
        advice,
        "Without " + Argument("strict") + ", an answer exists that is within rounding of the ranges.",
    ]
    return joined(" ", filter(None, sentences))


def _size_conflict(reach: AllowedPairs, limits: Limits, everyone: int) -> str:
    capacity, least = limits.capacity, limits.min_size
    if (least > capacity).any():
        site = int((least > capacity).argmax())
        return (
            "The least size of " + limits.site(site) + f" is {least[site]:,.0f}, "
            f"but it has only {capacity[site]:,.0f} seats. Change either."
        )
    sizes = limits.without_ranges()
    lacking = _easing(reach, Coupling.of(replace(sizes, min_size=0 * least)), lambda rows: rows[:, -2])
    assert lacking is not None
    if more := round(lacking[0]):
        full = np.flatnonzero(lacking[1][:, -2] > 0.5)
        if reach.unrestricted:
            return f"There are {everyone:,} people but {capacity.sum():,.0f} seats, so it needs {_more_seats(more)}."
        seats = int(capacity[full].sum())
        return (
            f"Forbidden pairs leave {seats + more:,} people with only "
            + _sites(limits, full)
            + " to go to, where there are "
            f"{seats:,} seats. It needs {_more_seats(more)} there."
        )
    unfilled = _easing(reach, Coupling.of(sizes), lambda rows: rows[:, -1])
    assert unfilled is not None
    short, fewer = np.flatnonzero((unfilled[1][:, -1] > 0.5) & (least > 0)), round(unfilled[0])
    if reach.unrestricted:
        return (
            f"The least sizes add up to {least.sum():,.0f}, but there are {everyone:,} people. Lower them by {fewer:,}."
        )
    return (
        "The least sizes of "
        + _sites(limits, short)
        + f" add up to {least[short].sum():,.0f}, but forbidden pairs let only "
        f"{least[short].sum() - fewer:,.0f} people go there. Lower them by {fewer:,} in all."
    )


def share_conflict(limits: Limits) -> str:
    ranges = limits.ranges[np.unique(limits.rule)]
    for group, share in enumerate(limits.bounded.shares):
        low, high = ranges[:, group, 0].min(), ranges[:, group, 1].max()
        if not low <= share <= high:
            side, limit = ("least", low) if share < low else ("most", high)
            return (
                limits.bounded.term(group) + f" is {percent(share, apart_from=limit)} of everyone, so not every "
                f"cluster can have at {side} {percent(limit, apart_from=share)}."
            )
    return ""


def _range_conflict(reach: AllowedPairs, limits: Limits, people: float, multipliers: Array) -> str:
    """The rows with a positive multiplier, when the ranges are eased as little as possible, conflict."""
    groups = len(limits.bounded.names)
    site, row = np.nonzero(multipliers[:, :-2] > 1e-7)
    wanted: dict[str, list[Any]] = {}
    for at, group, most in zip(site, row % groups, row >= groups, strict=True):
        share = f"most {percent(limits.high[at, group])}" if most else f"least {percent(limits.low[at, group])}"
        wanted.setdefault(limits.bounded.term(group) + f" at {share}", []).append(at)
    clashing = listing((rule + " (" + _sites(limits, sites) + ")" for rule, sites in wanted.items()), 4)
    full = np.flatnonzero(multipliers[:, -2] > 1e-7)
    with_full = ", with " + _sites(limits, full) + " full" if len(full) else ""
    return (
        f"These ranges cannot all be kept with {_other_limits(reach, limits)}: " + clashing + ". "
        f"At best they are missed by {people:,.1f} people in all" + with_full + "."
    )


def _or_more_seats(reach: AllowedPairs, limits: Limits) -> str:
    if not np.isfinite(limits.capacity).any():
        return ""
    eased = _easing(reach, Coupling.of(limits), lambda rows: rows[:, -2], amounts=True)
    if eased is None:
        return ""
    seats = np.ceil(eased[1][:, -2] - 1e-7).clip(0)
    where = listing(f"{seats[site]:,.0f} at " + limits.site(site) for site in np.flatnonzero(seats).tolist())
    return f" Or keep the ranges, with {_more_seats(int(seats.sum()))}: " + where + "."


def _easing(
    reach: AllowedPairs, coupling: Coupling, which: Callable[[Array], Array], amounts: bool = False
) -> tuple[float, Array] | None:
    """The least total by which the rows that `which` picks must give way, and the rows' multipliers or `amounts`."""
    program = reach.program(coupling)
    picked = np.zeros(coupling.active.shape, dtype=bool)
    which(picked)[...] = True
    rows = program.limit_rows[picked[coupling.active]]
    give = program.add_columns(np.ones(len(rows)), 0, np.inf)
    program.add(rows, give, -1)
    if (solution := program.solve_without_travel()[0]) is None:
        return None
    given = np.zeros(picked.shape)
    given[picked & coupling.active] = solution.values[give]
    return solution.cost, given if amounts else program.read(solution).multipliers


def _other_limits(reach: AllowedPairs, limits: Limits) -> str:
    present = {
        "the forbidden pairs": not reach.unrestricted,
        "the seats": np.isfinite(limits.capacity).any(),
        "the least sizes": limits.min_size.any(),
        "the sites' own ranges": limits.has_site_ranges,
    }
    return listing(name for name, there in present.items() if there) or "these people"


def _more_seats(count: int) -> str:
    return f"{count:,} more seat{'s' * (count != 1)}"


def _sites(limits: Limits, sites: Array | list[Any]) -> str:
    return listing(map(limits.site, sites), 5)
