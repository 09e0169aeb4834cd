"""Simulated annealing over a core of pairs: it finds good plans where branch and bound is slow, and proves nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.annealing_loop import BEST, CAPS, COST, FAULTS, IMBALANCE, MOVED, State, Tables, anneal_rounds
from fairclust.units.evaluation import people_moved
from fairclust.units.formulation import Aim, Formulation
from fairclust.units.pricing import Multipliers
from fairclust.units.program import Pairs

_STAGES = 100  # between them, sums are counted afresh and the clock is read
_ROUNDS = 6000  # changes of the weights in a whole run
_LEAST_STEPS = 30  # in a round
_HEAVIEST = 1e9  # times its floor: a limit that can never hold must not overflow its weight
_LIGHTEST = 0.3  # the least weight: passing a limit by a typical unit costs this much of the temperature
_NO_LIMIT = -1e30


@dataclass(frozen=True, eq=False)
class Core:
    """The units of `pairs` may move among them; the others stay at their label."""

    pairs: Pairs
    reduced: Array  # (pairs,) the lower, the likelier to be tried
    labels: Array  # of all units; each that may move is on one of its pairs


@dataclass(frozen=True)
class Schedule:
    steps: int
    hot: float
    cold: float
    enough: float = -np.inf  # a saving on the start, negated, at which to stop; inf for the first valid plan
    rise: float = 0.02  # of a weight, in a round in which its limit is passed
    falls: tuple[float, float] = (0.1, 0.01)  # first and last, as parts of the rise: about how often a limit is passed


def anneal(
    form: Formulation, core: Core, duals: Multipliers, schedule: Schedule, budget: Budget, rng: np.random.Generator
) -> Iterator[tuple[Array, float]]:
    """Ever cheaper plans that look valid, each with its cost less the start's. Sites are given."""
    units = np.unique(core.pairs.units)
    if not len(units):
        return
    tables, labels = _tables(form, core, units), core.labels.copy()
    state = _state(form, tables, labels[units], duals, rng)
    outside = labels.copy()
    outside[units] = -1
    fixed_held, fixed_moved = form.held(outside), people_moved(form, outside)
    typical = _typical_usage(tables)
    steps, best = max(schedule.steps // _ROUNDS, _LEAST_STEPS), np.inf
    for progress in np.linspace(0, 1, _STAGES):
        if budget.late:
            return
        temperature = schedule.hot * (schedule.cold / schedule.hot) ** progress
        _set_floors(form, state, duals, temperature, typical)
        _recount(form, tables, state, units, fixed_held, fixed_moved)
        fall = 1 - schedule.rise * schedule.falls[0] * (schedule.falls[1] / schedule.falls[0]) ** progress
        enough = min(schedule.enough, np.finfo(float).max)
        anneal_rounds(tables, state, temperature, _ROUNDS // _STAGES, steps, 1 + schedule.rise, fall, enough)
        if state.tally[BEST] < best:
            best, labels[units] = state.tally[BEST], state.best
            yield labels.copy(), float(best)
        if best <= enough:
            return


def _tables(form: Formulation, core: Core, units: Array) -> Tables:
    pairs, limits, count = core.pairs, form.limits, len(units)
    at = np.searchsorted(units, pairs.units)
    costs = np.full((count, form.sites), np.inf)
    costs[at, pairs.sites] = pairs.costs
    amounts = np.vstack([form.amounts[units], np.zeros(form.amounts.shape[1])])
    starts = np.r_[form.apart.starts, form.apart.starts[-1] + form.one_of.starts[1:]]
    members = np.searchsorted(units, np.concatenate([form.apart.members, form.one_of.members]))
    owners = np.r_[form.apart.owners, len(form.apart) + form.one_of.owners]
    return Tables(
        costs=costs,
        moves=np.ascontiguousarray(form.moves(units if form.most_moved < np.inf else units[:0])),
        option_starts=np.r_[0, np.cumsum(np.bincount(at))],
        options=pairs.sites[np.lexsort((core.reduced, at))].astype(np.int64),
        usage=np.ascontiguousarray(limits.sign * amounts[:, limits.amount]),
        people=amounts[:, 0].copy(),
        slopes=np.ascontiguousarray(limits.sign * limits.ratio),
        soft=limits.soft.astype(float),
        caps=np.minimum([form.most_moved, form.most_imbalance], -_NO_LIMIT),
        imbalance_cost=float(form.aim is Aim.IMBALANCE),
        tolerance=form.tolerance / 2,
        list_starts=starts.astype(np.int64),
        list_members=members.astype(np.int64),
        firsts=np.r_[np.full(len(form.apart), -1), members[starts[len(form.apart) : -1]]].astype(np.int64),
        own_starts=np.r_[0, np.cumsum(np.bincount(members, minlength=count + 1))],
        own_lists=owners[np.argsort(members, kind="stable")].astype(np.int64),
    )


def _state(form: Formulation, tables: Tables, labels: Array, duals: Multipliers, rng: np.random.Generator) -> State:
    count, lists = len(labels), len(tables.list_starts) - 1
    labels, order, sizes = labels.astype(np.int64), np.argsort(labels), np.bincount(labels, minlength=form.sites)
    places = np.empty(count, dtype=np.int64)
    places[order] = np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    members = np.zeros((form.sites, count), dtype=np.int32)
    members[labels, places] = np.arange(count)
    counted = np.ones(len(tables.list_members), dtype=np.int32)
    counted[tables.list_starts[len(form.apart) : -1]] = 0
    present = np.zeros((lists, form.sites), dtype=np.int32)
    np.add.at(present, (np.repeat(np.arange(lists), np.diff(tables.list_starts)), labels[tables.list_members]), counted)
    tally = np.zeros(6)
    tally[COST], tally[BEST] = 0, np.inf
    by_limit, by_other = np.zeros((3, *duals.limits.shape)), np.zeros((2, CAPS + lists))
    return State(
        *(labels, labels.copy(), np.zeros(count, dtype=np.int64), np.zeros(count, dtype=bool), members, sizes, places),
        *(by_limit[0], present, by_limit[1], by_limit[2], by_other[0], by_other[1], tally),
        rng.integers(1 << 63, size=1, dtype=np.uint64),
    )


def _typical_usage(tables: Tables) -> Array:
    """(limits + 1,) what a unit adds to each limit, and last its people."""
    usage = abs(tables.usage[:-1] - tables.people[:-1, None] * tables.slopes.mean(0)).mean(0)
    people = tables.people[:-1].mean() or 1.0
    return np.r_[np.maximum(usage, 0.05 * people), people]


def _set_floors(form: Formulation, state: State, duals: Multipliers, temperature: float, typical: Array) -> None:
    """Below its price in the LP, a limit would be passed for good."""
    light = _LIGHTEST * temperature
    state.floors[:] = np.where(form.limits.soft, 0, duals.limits + light / typical[:-1])
    state.other_floors[:CAPS] = np.array([duals.moved, duals.imbalance]) + light / typical[-1]
    state.other_floors[CAPS:] = temperature
    for weights, floors in ((state.weights, state.floors), (state.other_weights, state.other_floors)):
        np.clip(weights, floors, _HEAVIEST * floors, out=weights)


def _recount(form: Formulation, tables: Tables, state: State, units: Array, held: Array, moved: float) -> None:
    held = held + np.column_stack([np.bincount(state.labels, own, form.sites) for own in form.amounts[units].T])
    state.excess[:] = np.maximum(form.limits.excess(held), _NO_LIMIT)
    soft, apart = form.limits.soft, len(form.apart)
    firsts = tables.firsts[apart:]
    alone = state.present[np.arange(apart, len(state.present)), state.labels[firsts]] == 0
    crowded = np.maximum(state.present[:apart] - 1, 0)
    state.tally[FAULTS] = (state.excess[:, ~soft] > tables.tolerance).sum() + alone.sum() + crowded.sum()
    state.tally[IMBALANCE] = np.maximum(state.excess[:, soft], 0).sum()
    state.tally[MOVED] = moved + tables.moves[np.arange(len(tables.moves)), state.labels[: len(tables.moves)]].sum()
