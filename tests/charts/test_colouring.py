import numpy as np
import pytest
from matplotlib.colors import to_rgb
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist, pdist

from fairclust.charts.colouring import ZONE_COLOURS, colour_zones

# Linear RGB as it looks without one kind of cone, after Machado, Oliveira and Fernandes (2009).
SIGHTS = {
    "all cones": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


@pytest.mark.parametrize("sight", SIGHTS)
def test_any_two_colours_can_be_told_apart(sight):
    shown = np.array([to_rgb(colour) for colour in ZONE_COLOURS])
    linear = np.where(shown <= 0.04045, shown / 12.92, ((shown + 0.055) / 1.055) ** 2.4)
    x, y, z = np.cbrt(np.clip(linear @ np.transpose(SIGHTS[sight]), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(1)).T
    assert pdist(np.c_[116 * y, 500 * (x - y), 200 * (y - z)]).min() >= 20


@pytest.mark.parametrize("seed", range(5))
def test_neighbours_differ_today_and_in_the_plan(seed):
    rng = np.random.default_rng(seed)
    units = rng.random((5000, 2))
    borders = Delaunay(units).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
    plans = [(cdist(units, units[:150]) + rng.random(150) * 0.03).argmin(1) for _ in range(2)]
    colours = colour_zones(plans, borders)
    for labels in plans:
        assert all(one == other or colours[one] != colours[other] for one, other in labels[borders].tolist())
