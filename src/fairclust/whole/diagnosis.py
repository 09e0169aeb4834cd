"""Why no plan exists, and what would work: found by solving again with fewer rules, and with looser ones."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from fairclust.rules.rule import Rule
from fairclust.runtime.budget import Budget
from fairclust.runtime.messages import Argument, Message, Row, joined
from fairclust.runtime.text import format_number, listing
from fairclust.units.formulation import Aim
from fairclust.units.job import RowJob, formulate
from fairclust.units.outcome import Effort, Outcome
from fairclust.units.solve import SMALL_PAIRS

JobSolver = Callable[[RowJob, Effort], Outcome]

_TRIAL = 0.15  # of the usual steps, for each set of rules that is tried
_TRIAL_TIME = 0.25  # of the time that is left
_SMALLER_SETS = 20  # that are tried, once a conflict is found from which no rule can be left out
_TIMES_IF_SMALL = 10
_MOST_WAYS, _SHOWN_PARTS = 3, 6


def explain(job: RowJob, failure: Outcome, solver: JobSolver, budget: Budget, seed: int) -> Message:
    """The message for a job that `solver` found no plan for."""
    doctor = _Diagnosis(job, solver, budget, seed)
    if not failure.proven:
        why = "in the time allowed" if failure.cut_short else "by the search"
        head = (
            f"No plan was found {why}, though one may exist. A longer " + Argument("time_limit") + " searches longer."
        )
        return head + doctor.advice(list(job.rules))
    if doctor.impossible([]):
        return "No plan exists, even with no rules and no limits." + doctor.stranded([])
    conflict = doctor.narrowed(doctor.smallest(list(job.rules)))
    lines = [_line(rule, parts, job) for rule, parts in conflict.items()]
    chosen = [part for parts in conflict.values() for part in parts]
    sites = f"{job.opening.count if job.opening else job.setting.sites:,}"
    sites += " site" if sites == "1" else " sites"
    what = "this cannot hold" if len(chosen) == 1 else "these cannot hold together"
    opening = f"No plan exists: for {format_number(job.setting.people.sum())} people at {sites}, {what}:"
    unsure = "\nA smaller conflict may be among these." if doctor.unsure else ""
    return joined("\n  ", [opening, *lines]) + doctor.stranded(chosen) + unsure + doctor.advice(list(conflict))


def _line(rule: Rule, parts: list[Rule], job: RowJob) -> Message:
    clauses = [part.describe(job.setting) for part in parts[:_SHOWN_PARTS]]
    more = [f"and {len(parts) - _SHOWN_PARTS:,} more"] if len(parts) > _SHOWN_PARTS else []
    return rule.name + ": " + joined("; ", [*clauses, *more])


class _Diagnosis:
    def __init__(self, job: RowJob, solver: JobSolver, budget: Budget, seed: int) -> None:
        self.job, self.solver, self.budget, self.seed = job, solver, budget, seed
        self.known: dict[frozenset[Rule], Outcome] = {}
        self.unsure = False  # a set was kept in a conflict because nothing was learnt without it

    def attempt(self, rules: Sequence[Rule]) -> Outcome:
        key = frozenset(rules)
        if key not in self.known and not self.budget.late:
            effort = Effort(self.budget.part(_TRIAL_TIME), self.seed, any_plan=True, patience=_TRIAL)
            job = self.job.with_rules(rules)
            self.known[key] = self.solver(replace(job, aim=Aim.TRAVEL) if job.aim is Aim.RADIUS else job, effort)
        return self.known.get(key, Outcome(None))

    def works(self, rules: Sequence[Rule]) -> bool:
        return self.attempt(rules).labels is not None

    def impossible(self, rules: Sequence[Rule]) -> bool:
        outcome = self.attempt(rules)
        self.unsure |= outcome.labels is None and not outcome.proven
        return outcome.labels is None and outcome.proven

    def smallest(self, rules: list[Rule]) -> list[Rule]:
        conflict = self._needed([], rules)
        smaller = (list(some) for size in range(1, len(conflict)) for some in combinations(rules, size))
        others = (some for some in smaller if not set(some) <= set(conflict) and not self._within_a_success(some))
        setting = self.job.setting
        tries = _SMALLER_SETS * (_TIMES_IF_SMALL if setting.rows * setting.sites <= SMALL_PAIRS else 1)
        return next((some for some in islice(others, tries) if self.impossible(some)), conflict)

    def _within_a_success(self, rules: Sequence[Rule]) -> bool:
        return any(outcome.labels is not None and tried.issuperset(rules) for tried, outcome in self.known.items())

    def narrowed(self, conflict: list[Rule]) -> dict[Rule, list[Rule]]:
        """The parts of each rule that the conflict needs."""
        needed = {rule: [rule] for rule in conflict}
        for rule in conflict:
            others = [part for other in conflict if other is not rule for part in needed[other]]
            parts = list(rule.parts())
            needed[rule] = self._needed(others, parts) if len(parts) > 1 else [rule]
        return needed

    def _needed(self, given: list[Rule], rules: list[Rule], grown: bool = False) -> list[Rule]:
        """Those of `rules` that conflict with `given`, none of them spare (Junker's QuickXplain)."""
        if grown and self.impossible(given):
            return []
        if len(rules) <= 1 or self.budget.late:
            self.unsure |= len(rules) > 1
            return rules
        first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
        of_second = self._needed(given + first, second, True)
        return self._needed(given + of_second, first, bool(of_second)) + of_second

    def stranded(self, rules: list[Rule]) -> Message:
        """The rows that these rules leave with no site at all."""
        form = formulate(self.job.with_rules(rules))
        if not self.job.setting.movable and form.units * form.sites <= 1e8:
            units = np.concatenate([units[np.isinf(form.travel(units)).all(1)] for units in form.blocks()])
            rows = np.flatnonzero(np.isin(form.unit_of_row, units))
            if len(rows):
                return "\nNo site is left for " + listing(map(Row, rows.tolist()), _SHOWN_PARTS) + "."
        return Message()

    def advice(self, suspects: list[Rule]) -> Message:
        """Changes that were each solved, with every other rule in place."""
        ways = list(islice(filter(None, map(self._way, suspects)), _MOST_WAYS))
        if ways:
            which = "this change" if len(ways) == 1 else "any one of these changes"
            return joined("\n  ", [f"\nA plan was found with {which}:", *ways])
        changes = self._together(sorted(self.job.rules, key=lambda rule: rule in suspects))
        return joined("\n  ", ["\nA plan was found with all of these changes:", *changes]) if changes else Message()

    def _way(self, rule: Rule) -> Message | None:
        others = [other for other in self.job.rules if other is not rule]
        return self._eased(rule, others)[1] if self.works(others) else None

    def _eased(self, rule: Rule, others: list[Rule]) -> tuple[list[Rule], Message]:
        """The most of a rule that works with `others`, which work by themselves."""
        setting, ladder = self.job.setting, list(rule.loosened(self.job.setting))
        low, high = 0, len(ladder)
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self.works([*others, ladder[middle]]) else (middle + 1, high)
        if high < len(ladder):
            return [ladder[high]], rule.name + ": " + ladder[high].describe(setting)
        parts = list(rule.parts())
        if len(parts) > 1:
            kept = self._most_of(others, parts)
            left_out = sorted(set(parts) - set(kept), key=parts.index) if len(parts) - len(kept) <= _SHOWN_PARTS else []
            if kept and left_out:
                return kept, rule.name + ": do not ask that " + listing([part.describe(setting) for part in left_out])
        return [], "leave out " + rule.name

    def _most_of(self, given: list[Rule], parts: list[Rule]) -> list[Rule]:
        """As many of the parts as work with `given`, by halving."""
        kept: list[Rule] = []
        waiting, left_out = [parts[len(parts) // 2 :], parts[: len(parts) // 2]], 0
        while waiting and left_out <= _SHOWN_PARTS:
            some = waiting.pop()
            if self.works([*given, *kept, *some]):
                kept += some
            elif len(some) > 1:
                waiting += [some[len(some) // 2 :], some[: len(some) // 2]]
            else:
                left_out += 1
        return kept

    def _together(self, rules: list[Rule]) -> list[Message]:
        """Where no one change is enough: takes the rules in turn, and eases each that does not fit."""
        kept: list[Rule] = []
        changes = []
        for rule in rules if self.works([]) else []:
            eased, change = ([rule], None) if self.works([*kept, rule]) else self._eased(rule, kept)
            kept += eased
            changes += [change] if change else []
        return changes
