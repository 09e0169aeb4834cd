"""Changes to the rules with which a plan was found."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice

from fairclust.rules.rule import Rule
from fairclust.rules.setting import Setting
from fairclust.rules.sizes import Sizes
from fairclust.runtime.messages import Message, joined
from fairclust.runtime.text import listing

_MOST_WAYS, _MOST_LEFT_OUT = 3, 6
_SUSPECTS_TRIED = 2  # parts of a conflict that are each left out alone, before the search by halves

Eased = tuple[list[Rule], Message]


class Remedies:
    """`works(rules)` solves with those rules in place of `rules`."""

    def __init__(self, rules: Sequence[Rule], setting: Setting, works: Callable[[Sequence[Rule]], bool]) -> None:
        self.rules, self.setting, self.works = rules, setting, works

    def advice(self, suspects: Mapping[Rule, Sequence[Rule]], besides: Sequence[Message] = ()) -> Message:
        """`suspects` are the rules at fault, each with its parts that are. `besides` are other changes that work."""
        ways = [*islice(self._single_changes(suspects), _MOST_WAYS), *besides]
        if ways:
            which = "this change" if len(ways) == 1 else "any one of these changes"
            return joined("\n  ", [f"\nA plan was found with {which}:", *ways])
        changes = self._joint_changes(suspects)
        return joined("\n  ", ["\nA plan was found with all of these changes:", *changes]) if changes else Message()

    def _single_changes(self, suspects: Mapping[Rule, Sequence[Rule]]) -> Iterator[Message]:
        for rule, parts in suspects.items():
            others = [other for other in self.rules if other is not rule]
            if self.works(others) and (eased := self._eased(rule, others, parts)):
                yield eased[1]

    def _joint_changes(self, suspects: Mapping[Rule, Sequence[Rule]]) -> list[Message]:
        """Where no one change is enough: takes the rules in turn, and eases each that does not fit."""
        kept: list[Rule] = []
        changes = []
        in_turn = sorted(self.rules, key=lambda rule: (not self._needed(rule), rule in suspects))
        for rule in in_turn if self.works([]) else []:
            if self.works([*kept, rule]):
                kept.append(rule)
            elif eased := self._eased(rule, kept, suspects.get(rule, [])):
                kept += eased[0]
                changes.append(eased[1])
            else:
                return []
        return changes if kept else []  # that there is a plan with no rules at all helps nobody

    def _needed(self, rule: Rule) -> bool:
        """Without sizes, class lists would have everyone in one class."""
        return self.setting.placeless and isinstance(rule, Sizes)

    def _eased(self, rule: Rule, others: list[Rule], suspects: Sequence[Rule]) -> Eased | None:
        """The most of a rule that works with `others`, which work by themselves."""
        ladder = list(rule.loosened(self.setting))
        low, high = 0, len(ladder)
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self.works([*others, ladder[middle]]) else (middle + 1, high)
        if high < len(ladder):
            return [ladder[high]], rule.name + ": " + ladder[high].describe(self.setting)
        parts = list(rule.parts())
        kept = self._most_of(others, parts, suspects) if len(parts) > 1 else []
        if kept and 0 < len(parts) - len(kept) <= _MOST_LEFT_OUT:
            left_out = sorted(set(parts) - set(kept), key=parts.index)
            return kept, rule.name + ": do not ask that " + listing([part.describe(self.setting) for part in left_out])
        return None if self._needed(rule) else ([], "leave out " + rule.name)

    def _most_of(self, given: list[Rule], parts: list[Rule], suspects: Sequence[Rule]) -> list[Rule]:
        """As many of the parts as work with `given`."""
        clauses = [part.describe(self.setting) for part in parts]
        for suspect in (part.describe(self.setting) for part in suspects[::-1][:_SUSPECTS_TRIED]):
            rest = [part for part, clause in zip(parts, clauses, strict=True) if clause != suspect]
            if len(rest) < len(parts) and self.works([*given, *rest]):
                return rest
        kept: list[Rule] = []
        waiting, left_out = [parts[len(parts) // 2 :], parts[: len(parts) // 2]], 0
        while waiting and left_out <= _MOST_LEFT_OUT:
            some = waiting.pop()
            if self.works([*given, *kept, *some]):
                kept += some
            elif len(some) > 1:
                waiting += [some[len(some) // 2 :], some[: len(some) // 2]]
            else:
                left_out += 1
        return kept
