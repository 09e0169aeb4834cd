import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fairclust.charts import polygons
from fairclust.geometry import outlines


def cells(seed, count):
    seeds = shapely.multipoints(np.random.default_rng(seed).random((count, 2)) * 1000)
    return shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), shapely.box(0, 0, 1000, 1000))


def signed_area(ring):
    return (ring[:, 0] @ np.roll(ring[:, 1], 1) - ring[:, 1] @ np.roll(ring[:, 0], 1)) / 2


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(5, 60))
def test_an_area_has_the_size_and_the_outline_of_its_units_union(seed, count):
    shapes, labels = cells(seed, count), np.random.default_rng(seed).integers(-1, 3, count)
    grid = polygons.on_grid(outlines(shapes))
    areas = grid.areas(labels)
    assert set(areas) == set(labels[labels >= 0])
    for label, rings in areas.items():
        union = shapely.union_all(shapes[labels == label])
        length = sum(np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1).sum() for ring in rings)
        assert sum(map(signed_area, rings)) * grid.step**2 == pytest.approx(union.area, rel=0.01)
        assert length * grid.step == pytest.approx(union.length, rel=0.01)


def test_a_detailed_map_is_coarsened_and_a_speck_is_kept(monkeypatch):
    monkeypatch.setattr(polygons, "MOST_POINTS", 20_000)
    shapes = [shapely.Point(0, 0).buffer(500, quad_segs=10_000), shapely.box(600, 0, 600.001, 0.001)]
    grid = polygons.on_grid(outlines(shapes))
    assert len(grid.points) <= 20_000 and [len(rings) for rings in grid.unit_steps()] == [1, 1]
