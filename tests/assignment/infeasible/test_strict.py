"""A message about strict fairness names a cause only if it is one."""

import numpy as np
import pytest

import fairclust
from fairclust.assignment.kinds import NoAssignment
from fairclust.lp.highs import Undecided

LINE = np.arange(8.0)[:, None]


def refusal(groups, sites=((0,), (7,)), **options):
    with pytest.raises(fairclust.InfeasibleError) as caught:
        fairclust.assign(LINE[: len(groups)], sites, list(groups), strict=True, **options)
    return str(caught.value)


def test_impossible_ranges_in_a_dictionary_get_the_least_widening():
    message = refusal("FFFMMM", bounds={"F": (0.4, 0.6)}, capacity=3)
    assert "No strictly fair assignment exists" in message and "widened by 0.067" in message  # 0.4 - 1/3


def test_ranges_that_leave_whole_people_one_share_are_named():
    message = refusal("aaabbbbb", bounds=0.05, min_size=4)
    assert "so narrow for a that" in message and "multiple of 8" in message


def test_the_group_whose_range_cannot_be_kept_is_blamed_rather_than_the_smallest():
    message = refusal("aabbbccc", bounds={"a": (0.1, 0.9), "b": (0.3, 0.45)}, capacity=4)
    assert "b has 3 people" in message and "a has" not in message


def test_an_empty_cluster_is_blamed_on_a_group_only_if_it_is_too_small_for_all():
    with pytest.warns(UserWarning, match="leaves 1 of the 2 clusters empty.*each needs one of them"):
        fairclust.assign(np.arange(21.0), [0, 20], np.arange(21) == 0, strict=True)
    options = {"bounds": {True: (0.1, 0.55)}, "strict": True}
    sites, colour = [[0, 0], [0, 12]], np.arange(21) % 2 == 0
    X = np.c_[np.zeros(21), np.r_[np.zeros(20), 11.6]]
    with pytest.warns(UserWarning, match="leaves 1 of the 2 clusters empty.*min_size=1") as caught:
        fairclust.assign(X, sites, colour, **options)
    assert "each needs" not in str(caught[0].message)
    assert fairclust.assign(X, sites, colour, min_size=1, **options).counts.sum(1).min() > 0


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_lost_precision_is_not_called_a_time_limit(monkeypatch):
    monkeypatch.setattr("fairclust.assignment.solve.strict_flow", raising(Undecided))
    message = refusal("aaabbbbb", bounds=0.05, min_size=4)
    assert "precision" in message and "time limit" not in message


def test_a_solver_that_loses_a_feasible_lp_does_not_blame_the_ranges(monkeypatch):
    monkeypatch.setattr("fairclust.assignment.solve.fair_optimum", raising(NoAssignment))
    with pytest.raises(RuntimeError, match="A fair assignment exists"):
        fairclust.assign(LINE, [[0], [7]], list("aaaabbbb"))
