import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from policies import ASKS, PEOPLE, policy

import fairclust
from fairclust import Counts, InfeasibleError, Margin
from fairclust.rules import Apart, Fixed, MaxDistance, MaxMoved, Mean, Together, WithOneOf

GIRL = np.arange(120) % 2 == 0


def told(function, *arguments, **options):
    with pytest.raises(InfeasibleError) as error:
        function(*arguments, **options)
    conflict, _, advice = str(error.value).partition("\nA plan was found with")
    return conflict, advice


def of_classes(*rules, groups=GIRL, n_clusters=5, **options):
    return told(fairclust.cluster, None, groups, n_clusters=n_clusters, rules=rules, random_state=0, **options)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(PEOPLE), st.sets(st.sampled_from(ASKS), min_size=4, max_size=7))
def test_the_conflict_is_a_smallest_one(seed, kind, asks):
    own = policy(seed, kind, asks, "kmedian")
    plans = own.every_plan()
    valid = {name: own.valid(plans, [name]) for name in asks}

    def conflicts(names):
        return not np.all([valid[name] for name in names], axis=0).any()

    assume(conflicts(asks))
    conflict, advice = told(own.solve)
    named = set(re.findall(r"^  (\w+):", conflict, re.M))
    assert conflicts(named) and not any(map(conflicts, combinations(asks, len(named) - 1) if len(named) > 1 else []))
    assert advice


def test_the_suggested_distance_and_share_are_the_least_that_work():
    X, sites, counts = [0, 1, 2, 10.0], [0, 10.0], Counts([[5, 0], [0, 5], [5, 0], [0, 5]])
    advice = told(fairclust.assign, X, sites, counts, bounds={}, capacity=10, rules=[MaxDistance(3)])[1]
    assert "nobody travels further than 8\n" in advice + "\n" and "at most 15 people" in advice
    options = {"bounds": {}, "capacity": 10, "current": [0, 0, 0, 1], "rules": [MaxMoved(0.1)]}
    assert "at most 25% of people move" in told(fairclust.assign, X, sites, counts, **options)[1]


def test_ranges_that_are_the_aim_are_in_no_conflict():
    options = {"objective": "imbalance", "capacity": 2, "current": [0, 0, 0, 1], "rules": [MaxMoved(0.1)]}
    assert "bounds" not in "".join(told(fairclust.assign, [0, 1, 2, 9], [0, 9], list("aabb"), **options))


def test_friends_who_are_all_kept_apart():
    friends = {row: [(row + 1) % 120, (row + 2) % 120] for row in range(0, 120, 3)}
    conflict, advice = of_classes(WithOneOf(friends), Apart([[6, 7], [6, 8], [20, 30]]))
    assert conflict.splitlines() == [
        "No plan exists: for 120 people in 5 classes, these cannot hold together:",
        "  WithOneOf: row 6 is with one of row 7 and row 8",
        "  Apart: row 6 and row 7 are kept apart; row 6 and row 8 are kept apart",
    ]
    assert "do not ask that row 6 and row 8 are kept apart" in advice


def test_a_chain_of_friends_between_two_fixed_pupils():
    conflict = of_classes(WithOneOf({0: [1], 1: [2], 50: [51]}), Fixed({0: 0, 2: 1}))[0]
    assert "row 0 is with row 1; row 1 is with row 2\n" in conflict and "row 2 goes to class 1" in conflict


def test_one_more_class_is_offered_for_pupils_who_are_apart_in_pairs():
    conflict, advice = of_classes(Apart(list(combinations(range(4), 2))), n_clusters=3)
    assert conflict.startswith("No plan exists") and "n_clusters=4" in advice


def test_a_family_that_tips_any_class_out_of_range():
    sisters = ["sisters" if girl and row < 32 else None for row, girl in enumerate(GIRL)]
    conflict = of_classes(Together(sisters), bounds=Margin(0.05), strict=True)[0]
    assert conflict.startswith("No plan exists") and "share a class" in conflict and "site" not in conflict


def test_whole_marks_prove_that_a_mean_cannot_be_met_exactly():
    conflict, advice = of_classes(Mean(np.arange(120) % 7, within=0), groups=None)
    assert conflict.startswith("No plan exists") and "smaller conflict" not in conflict
    assert "within 0.025 of" in advice and "leave out" not in advice  # 72 marks in a class of 24, against 2.975 each


def test_an_empty_class_is_no_remedy():
    advice = of_classes(groups=np.arange(31) < 7, n_clusters=3, bounds="exact", strict=True)[1]
    assert "Margin" in advice and "sizes" not in advice


def test_what_was_not_found_in_time_is_not_said_to_be_impossible():
    marks = np.random.default_rng(0).normal(size=120)
    assert of_classes(Mean(marks, within=1e-12), time_limit=0.05)[0].startswith("No plan was found in the time allowed")
