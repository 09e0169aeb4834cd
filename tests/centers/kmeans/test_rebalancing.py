import numpy as np
import pytest

import fairclust
from fairclust.centers.kmeans.lloyd import lloyd
from fairclust.centers.kmeans.rebalancing import rebalanced
from fairclust.problem.people import Block, PeopleInMemory


def test_centers_leave_crowded_clumps_for_those_that_share_one():
    rng = np.random.default_rng(0)
    clumps = 20.0 * np.column_stack(np.divmod(np.arange(30), 6))
    points = clumps[:, None] + rng.normal(size=(30, 40, 2))
    people = PeopleInMemory(Block(points.reshape(-1, 2), np.zeros(1200, np.int16)), 1)
    start = np.vstack([clumps[:27], clumps[:3] + 1])
    best = ((points - points.mean(1, keepdims=True)) ** 2).sum()
    assert lloyd(people, start, 0).cost > 5 * best
    assert rebalanced(people, start, rng).cost == pytest.approx(best, rel=2e-3)


def test_more_centers_than_places_cost_nothing():
    points = np.repeat(np.arange(12.0), 10)[:, None]
    with pytest.warns(UserWarning, match="Only 12 of the 25"):
        assert fairclust.cluster(points, np.arange(120) % 2, n_clusters=25, random_state=0).cost == 0
