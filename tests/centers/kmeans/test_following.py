import numpy as np
import pytest

from fairclust.assignment.passes import respond
from fairclust.centers.kmeans.following import drift
from fairclust.centers.kmeans.lloyd import travel_to
from fairclust.problem.people import Block


@pytest.mark.parametrize("seed", range(3))
def test_on_a_line_the_forecast_is_what_a_pass_finds(seed):
    rng = np.random.default_rng(seed)
    block = Block(np.linspace(0, 10, 20_000)[:, None], (np.arange(20_000) % 2).astype(np.int16))
    centers, prices, widths = np.array([[2.0], [5], [9]]), rng.uniform(0, 4, (3, 2)), np.full((3, 2), 0.3)
    moved = centers + rng.normal(0, 0.02, (3, 1))
    before, after = (respond(block, travel_to(sites), prices, widths, False) for sites in (centers, moved))
    change = after.masses - before.masses
    assert drift(centers, moved, prices, before.exchange) == pytest.approx(change, abs=0.05 * abs(change).max())
