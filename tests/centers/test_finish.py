"""A center that holds a part of a person in the LP, and nobody after rounding."""

import pytest

import fairclust
from fairclust.assignment.kinds import NoAssignment

X, COLOUR, START = [[11], [15], [2], [0], [2], [0]], [0, 1, 2, 0, 0, 1], [[4], [14], [8]]


def from_start():
    with pytest.warns(UserWarning, match="Only 2 of the 3 clusters"):
        return fairclust.cluster(X, COLOUR, init=START, max_iter=0, bounds=0.5)


def test_it_is_closed_where_that_costs_nothing():
    result = from_start()
    assert result.counts.any(1).tolist() == [True, True]
    assert result.cost <= fairclust.assign(X, START, COLOUR, objective="kmeans", bounds=0.5).cost


def test_it_stays_where_the_other_centers_allow_no_fair_assignment(monkeypatch):
    def impossible(solved, strict):
        raise NoAssignment

    monkeypatch.setattr("fairclust.centers.finish._without_traces", impossible)
    result = from_start()
    assert len(result.centers) == 3 and result.fractional_counts.sum() == pytest.approx(6)
    assert result.cost == fairclust.assign(X, START, COLOUR, objective="kmeans", bounds=0.5).cost
