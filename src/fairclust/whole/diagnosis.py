"""Why no plan exists: found by solving again with fewer rules, and with fewer of their parts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from fairclust.rules.contiguous import Contiguous
from fairclust.rules.rule import Rule
from fairclust.rules.shares import Shares
from fairclust.runtime.budget import Budget
from fairclust.runtime.messages import Argument, Message, Row, joined
from fairclust.runtime.text import format_number, listing
from fairclust.units.counting import size_range
from fairclust.units.job import RowJob, formulate
from fairclust.units.outcome import Outcome
from fairclust.units.solve import SMALL_PAIRS
from fairclust.whole.remedies import Remedies
from fairclust.whole.trials import JobSolver, Trials

Resized = Callable[[int], RowJob | None]  # the job with so many clusters, if the user could ask for that

_SMALLER_SETS = 20  # that are tried, once a conflict is found from which no rule can be left out
_TIMES_IF_SMALL = 10
_SHOWN_PARTS = 6
_MOST_PAIRS = 1e8  # that are looked through for rows with no site


def explain(job: RowJob, failure: Outcome, solver: JobSolver, budget: Budget, seed: int, resized: Resized) -> Message:
    """The message for a job that `solver` found no plan for."""
    job = _without_aims(job)
    trials = Trials(job, solver, budget, seed)
    remedies = Remedies(job.rules, job.setting, trials.works)
    if not failure.proven:
        why = "in the time allowed" if failure.cut_short else "by the search"
        longer = Argument("time_limit") + " searches longer."
        head = f"No plan was found {why}, though one may exist. A longer " + longer
        return head + remedies.advice({rule: [] for rule in reversed(job.rules)})
    finder = _ConflictFinder(trials)
    if finder.impossible([]):
        return "No plan exists, even with no rules and no limits." + _stranded(job, [])
    conflict = finder.narrowed(finder.smallest(list(job.rules)))
    lines = [_line(rule, parts, job) for rule, parts in conflict.items()]
    chosen = [part for parts in conflict.values() for part in parts]
    what = "this cannot hold" if len(chosen) == 1 else "these cannot hold together"
    where = ("in " if job.setting.placeless else "at ") + job.setting.counted(_clusters(job))
    opening = f"No plan exists: for {format_number(job.setting.people.sum())} people {where}, {what}:"
    unsure = "\nA smaller conflict may be among these." if finder.unsure else ""
    advice = remedies.advice(conflict, _other_number_of_clusters(trials, resized))
    return joined("\n  ", [opening, *lines]) + _stranded(job, chosen) + unsure + advice


def _without_aims(job: RowJob) -> RowJob:
    return job.with_rules([rule for rule in job.rules if not (isinstance(rule, Shares) and rule.soft)])


def _clusters(job: RowJob) -> int:
    return job.opening.count if job.opening else job.setting.sites


def _line(rule: Rule, parts: list[Rule], job: RowJob) -> Message:
    clauses = [part.describe(job.setting) for part in parts[:_SHOWN_PARTS]]
    more = [f"and {len(parts) - _SHOWN_PARTS:,} more"] if len(parts) > _SHOWN_PARTS else []
    return rule.name + ": " + joined("; ", [*clauses, *more])


def _stranded(job: RowJob, rules: list[Rule]) -> Message:
    """The rows that these rules leave with no site at all."""
    form = formulate(job.with_rules(rules))
    if not job.setting.movable and form.units * form.sites <= _MOST_PAIRS:
        units = np.concatenate([units[np.isinf(form.travel(units)).all(1)] for units in form.blocks()])
        rows = np.flatnonzero(np.isin(form.unit_of_row, units))
        if len(rows):
            return f"\nNo {job.setting.noun} is left for " + listing(map(Row, rows.tolist()), _SHOWN_PARTS) + "."
    return Message()


def _other_number_of_clusters(trials: Trials, resized: Resized) -> list[Message]:
    """One more or one fewer, or as many as the longest `apart` list or the seats call for."""
    job, now = trials.job, _clusters(trials.job)
    form = formulate(job)
    seats = max(size_range(form)[1].max(), form.tolerance)
    least = int(max(np.diff(form.apart.starts).max(initial=0), np.ceil(form.people.sum() / seats), 2))
    for count in sorted({max(now - 1, least), max(now + 1, least)} - {now}):
        other = resized(count) if job.opening is None else replace(job, opening=replace(job.opening, count=count))
        could_help = other is not None and (job.opening is None or now < count <= job.setting.sites)
        if other is not None and could_help and trials.solve(_without_aims(other)).labels is not None:
            return [Message(Argument("n_clusters", count))]
    return []


class _ConflictFinder:
    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.unsure = False  # a set was kept in a conflict because nothing was learnt without it

    def impossible(self, rules: Sequence[Rule]) -> bool:
        if self.trials.within_a_success(rules):
            return False
        outcome = self.trials.attempt(rules)
        self.unsure |= outcome.labels is None and not outcome.proven
        return outcome.labels is None and outcome.proven

    def smallest(self, rules: list[Rule]) -> list[Rule]:
        setting = self.trials.job.setting
        is_small = setting.rows * setting.sites <= SMALL_PAIRS
        quick = [rule for rule in rules if not isinstance(rule, Contiguous)]  # a trial with zones takes far longer
        rules = quick if not is_small and len(quick) < len(rules) and self.impossible(quick) else rules
        conflict = self._needed([], rules)
        smaller = (list(some) for size in range(1, len(conflict)) for some in combinations(rules, size))
        others = (some for some in smaller if not set(some) <= set(conflict) and not self.trials.within_a_success(some))
        tries = _SMALLER_SETS * (_TIMES_IF_SMALL if is_small else 1)
        return next((some for some in islice(others, tries) if self.impossible(some)), conflict)

    def narrowed(self, conflict: list[Rule]) -> dict[Rule, list[Rule]]:
        """The parts of each rule that the conflict needs. Those with most parts go first, which shortens all trials."""
        needed = {rule: [rule] for rule in conflict}
        for rule in sorted(conflict, key=lambda rule: -len(rule.parts())):
            others = [part for other in conflict if other is not rule for part in needed[other]]
            parts = list(rule.parts())
            needed[rule] = self._needed(others, parts) if len(parts) > 1 else [rule]
        return needed

    def _needed(self, given: list[Rule], rules: list[Rule], grown: bool = False) -> list[Rule]:
        """Those of `rules` that conflict with `given`, none of them spare (Junker's QuickXplain)."""
        if grown and self.impossible(given):
            return []
        if len(rules) <= 1 or self.trials.budget.late:
            self.unsure |= len(rules) > 1
            return rules
        first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
        of_second = self._needed(given + first, second, True)
        return self._needed(given + of_second, first, bool(of_second)) + of_second
