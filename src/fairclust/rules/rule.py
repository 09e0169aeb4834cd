"""What every rule does: it checks itself, shapes the formulation, recounts itself from labels, and says what it is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fairclust.problem.arrays import Array
from fairclust.problem.names import ByRow
from fairclust.rules.draft import Draft
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Message, Site, Term


@dataclass(frozen=True)
class RuleName(Term):
    """A kind of rule, by its class's name. The command line knows it by its flag."""

    kind: str
    label: str | None = None  # tells rules of one kind apart, such as the name of a column

    def __str__(self) -> str:
        return self.kind if self.label is None else f"{self.kind}({self.label!r})"


class Rule(ByRow, ABC):
    row_count: int | None = None  # if the rule has a value for each row

    @property
    def name(self) -> Term:
        return RuleName(type(self).__name__)

    @abstractmethod
    def check(self, setting: Setting) -> None:
        """Raises InputError if the rule does not fit these rows and sites."""

    @abstractmethod
    def apply(self, draft: Draft) -> None:
        """Forbids pairs, merges rows, adds limits or lists, or joins `draft.extras`."""

    @abstractmethod
    def breaches(self, plan: Plan) -> list[Message]:
        """Each place where the plan breaks the rule, counted afresh from its labels."""

    @abstractmethod
    def describe(self, setting: Setting | None = None) -> Message:
        """What the rule asks, as a clause: "the 2 rows of 'twins' share a site"."""

    def parts(self) -> Sequence["Rule"]:
        """Smaller rules that together say the same, so that a conflict can be narrowed down."""
        return [self]

    def loosened(self, setting: Setting) -> Iterable["Rule"]:
        """Ever weaker forms of the rule, to suggest in place of it. Dropping it is always tried."""
        return ()

    @staticmethod
    def site(position: int, setting: Setting | None) -> Site:
        name = None if setting is None or setting.site_names is None else setting.site_names[position]
        return Site(position, name, Rule.noun(setting))

    @staticmethod
    def noun(setting: Setting | None) -> str:
        return "site" if setting is None else setting.noun

    def __repr__(self) -> str:
        return f"<{self.name}: {self.describe()}>"


class PairRule(Rule):
    """A rule that forbids pairs and does no more, so that it also works where rows are split, and on Dask."""

    @abstractmethod
    def forbids(self, rows: Array, sites: Array, distances: Array) -> Array:
        """(rows, sites) bool, for rows that have people."""


def read_rules(rules: Any) -> tuple[Rule, ...]:
    is_list = isinstance(rules, Iterable) and not isinstance(rules, str | Mapping)
    listed = () if rules is None else tuple(rules) if is_list else (rules,)
    for rule in listed:
        if not isinstance(rule, Rule):
            example = "such as [Together(households), MaxDistance(25)]"
            raise InputError(
                Argument("rules") + f" takes a list of rules from fairclust.rules, {example}, not {rule!r}."
            )
    return tuple(dict.fromkeys(listed))
