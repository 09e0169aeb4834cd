import io

import matplotlib
import numpy as np
import pytest

import fairclust
from fairclust.analysis.comparison import Burden, compare_with_nearest
from fairclust.charts.projection import geographic

# Ten of each group live on top of a site. Exact shares send five of each to the other, 3 away.
X, GROUPS = [[0.0], [3.0]], ["$a^$", "b"]


@pytest.fixture(scope="module")
def result():
    return fairclust.assign(X, X, GROUPS, weights=[10, 10], bounds="exact", capacity=10)


def test_who_moves_and_how_far(result):
    plan = compare_with_nearest(result, X, GROUPS)
    assert plan.counts_before.tolist() == [[10, 0], [0, 10]]
    assert (plan.people_moved(), plan.people_moved(0)) == (10, 5)
    assert (plan.burden(plan.nearest, 0), plan.burden(plan.trips, 0)) == (Burden(0, 0), Burden(1.5, 3))


def test_a_tie_is_not_a_move():
    result = fairclust.assign([[1.0]] * 4, [[0.0], [2.0]], list("abab"), capacity=2)
    assert compare_with_nearest(result, [[1.0]] * 4, list("abab")).people_moved() == 0


def test_other_rows_are_refused(result):
    with pytest.raises(fairclust.InputError, match="from which this result was made"):
        compare_with_nearest(result, [[0.0]], ["b"])


def test_a_map_across_the_date_line_keeps_neighbours_together():
    places = np.array([[0, 179.5], [0, -179.5]])
    assert np.diff(geographic(places, places).rows[:, 0]) == pytest.approx(111.2, abs=0.1)


def test_the_charts_show_the_plan(result):
    matplotlib.use("agg")
    curve = fairclust.tradeoff(X, GROUPS, centers=[[1.0], [2.0]], weights=[10, 10], capacity=10, bounds=[0.2, "exact"])
    plot = fairclust.plot
    figures = plot.shares(result, X, GROUPS), plot.distances(result, X, GROUPS), plot.tradeoff(curve)
    before, after = figures[0].axes[0].lines
    assert (list(before.get_xdata()), list(after.get_xdata())) == ([1, 0], [0.5, 0.5])
    assert [bar.get_width() for bar in figures[1].axes[0].patches] == [0, 0, 1.5, 1.5]
    assert figures[2].axes[0].lines[0].get_ydata() == pytest.approx([50, 40])
    for figure in (*figures, plot.clusters(result, X, GROUPS), plot.shares(fairclust.audit([0, 1], GROUPS))):
        figure.savefig(io.BytesIO(), format="svg")  # fails if a name is read as mathematics
        matplotlib.pyplot.close(figure)
