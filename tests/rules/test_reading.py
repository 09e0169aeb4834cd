"""A bad rule is refused in words, with its row."""

import numpy as np
import pandas as pd
import pytest

import fairclust
from fairclust import Counts, InputError
from fairclust.rules import Apart, Fixed, KeepOpen, MaxDistance, MaxMoved, Mean, Together, WithOneOf


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        (lambda: Together("aab"), "one key for each row"),
        (lambda: Together([[0, 1], [2, 3]]), "not lists of rows"),
        (lambda: Together(["a", "a"]), "2 values, but there are 4 rows"),
        (lambda: Apart([0, 1]), "lists of rows"),
        (lambda: Apart([[1, 1]]), "row 1 twice"),
        (lambda: Apart([["Ann", "Bo"]]), "names row 'Ann', but rows go by position"),
        (lambda: WithOneOf({0: [9]}), "names row 9, but there are 4 rows"),
        (lambda: WithOneOf({2: [2]}), "row 2 as its own partner"),
        (lambda: Fixed({3: 5}), "sends row 3 to site 5, but there are 2 sites"),
        (lambda: Fixed(pd.Series([0, 1], [3, 2])), "index other than"),
        (lambda: Mean([1, np.nan, 3, 4], within=1), "no value for row 1"),
        (lambda: Mean([1, 2, 3, 4]), "either within="),
        (lambda: Mean([1, 2, 3, 4], low=3, high=2), "least mean first"),
        (lambda: MaxDistance([1, 1, -1, 1]), "-1 for row 2"),
        (lambda: MaxMoved(15), "0.15 for 15%"),
        (lambda: MaxMoved(0.1), "needs current"),
        (lambda: KeepOpen([0]), "chosen among candidates"),
        (lambda: "Together", "list of rules"),
    ],
)
def test_a_bad_rule_is_named(rule, said):
    with pytest.raises(InputError, match=said):
        fairclust.assign([0, 1, 8, 9], [0, 9], list("abab"), rules=[rule()])


def test_bad_counts_are_named():
    with pytest.raises(InputError, match="-1 for 'b' in row 1"):
        Counts({"a": [1, 2], "b": [0, -1]})
    with pytest.raises(InputError, match=r"5 for 'a' in row 0\. That is more than the row's total"):
        Counts({"a": [5, 2]}, total=[4, 4])


def test_today_goes_by_name_and_a_closed_site_counts_as_moved():
    sites = pd.DataFrame({"x": [0, 9]}, ["West", "East"])
    with pytest.warns(UserWarning, match="'Old', which is not among the sites"):
        plan = fairclust.assign([0, 1, 8, 9], sites, None, weights=[1, 2, 4, 8], current=["East", None, "Old", "East"])
    assert plan.moved == 5
