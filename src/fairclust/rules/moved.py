"""The rule that limits change from today."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from fairclust.problem.current import NEW
from fairclust.rules.draft import Draft
from fairclust.rules.reading import is_number
from fairclust.rules.rule import Rule
from fairclust.rules.setting import Plan, Setting
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Message
from fairclust.runtime.text import format_number, percent


class MaxMoved(Rule):
    """At most this share of everyone leaves their site in `current`.

    Args:
        share: from 0 to 1.
    """

    def __init__(self, share: float) -> None:
        if not (is_number(share) and 0 <= share <= 1):
            raise InputError(self.name + f" takes a share from 0 to 1, such as 0.15 for 15%, not {share!r}.")
        self.share = float(share)

    def check(self, setting: Setting) -> None:
        if setting.current is None:
            raise InputError(self.name + " needs " + Argument("current") + ": each row's site today.")

    def apply(self, draft: Draft) -> None:
        draft.most_moved = min(draft.most_moved, self.share * draft.setting.people.sum())

    def breaches(self, plan: Plan) -> list[Message]:
        people, current = plan.setting.people, plan.setting.current
        moved = people[(current != NEW) & (current != plan.labels)].sum()
        passed = moved > self.share * people.sum() + plan.setting.tolerance
        return [Message(f"{format_number(moved)} people move")] if passed else []

    def describe(self, setting: Setting | None = None) -> Message:
        return Message(f"at most {percent(self.share)} of people move")

    def loosened(self, setting: Setting) -> Iterator["MaxMoved"]:
        for points in range(int(np.floor(100 * self.share + 1e-9)) + 1, 100):
            looser = copy(self)
            looser.share = points / 100
            yield looser
