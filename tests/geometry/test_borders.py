"""Borders against maps whose neighbours are known by construction."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay
from shapely import MultiPolygon, Polygon, box

from fairclust.geometry import as_shapes, find_borders, merge_zones
from fairclust.geometry.coordinates import transform


def pairs(shapes, crs=None):
    return [tuple(pair) for pair in find_borders(as_shapes(shapes, crs)).pairs.tolist()]


def grid(side=4, width=100.0):
    """Squares, and the pairs that share a side."""
    cells = [(x, y) for x in range(side) for y in range(side)]
    beside = [
        (a, b) for a, p in enumerate(cells) for b, q in enumerate(cells) if a < b and np.hypot(*np.subtract(p, q)) == 1
    ]
    return np.array([box(x * width, y * width, (x + 1) * width, (y + 1) * width) for x, y in cells]), beside


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_triangles_border_as_the_triangulation_says(seed):
    mesh = Delaunay(np.random.default_rng(seed).uniform(0, 5000, (30, 2)))
    expected = sorted((a, int(b)) for a, row in enumerate(mesh.neighbors) for b in row if a < b)
    assert pairs(shapely.polygons(mesh.points[mesh.simplices])) == expected


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0, 0.3), st.floats(0, 90))
def test_corners_drawn_a_little_off_change_no_border(seed, error, angle):
    squares, beside = grid()
    rng = np.random.default_rng(seed)
    drawn = [Polygon(shapely.get_coordinates(own)[:4] + rng.uniform(-error, error, (4, 2))) for own in squares]
    assert pairs([shapely.affinity.rotate(own, angle, origin=(0, 0)) for own in drawn]) == beside


@pytest.mark.parametrize("grown", [-0.4, 0.4, 4])
def test_gaps_and_overlaps_are_borders_along_sides_only(grown):
    squares, beside = grid()
    assert pairs(shapely.buffer(squares, grown, join_style="mitre")) == beside


def test_a_street_is_no_border():
    assert pairs(shapely.buffer(grid()[0], -3)) == []


@pytest.mark.parametrize(("crs", "stated"), [(2264, True), (3857, True), (4326, True), (4326, False)])
def test_feet_and_degrees_give_the_same_borders(crs, stated):
    squares, beside = grid()
    drawn = shapely.buffer(squares, -0.3, join_style="mitre")
    moved = shapely.transform(drawn, lambda points: transform(np.add(points, (680_000, 3_975_000)), 32617, crs))
    assert pairs(moved, crs if stated else None) == beside


def test_lengths_are_in_metres():
    assert find_borders(as_shapes(grid(2, 1000)[0], 2264)).lengths == pytest.approx(304.8, rel=1e-4)


def test_a_drawing_of_any_size_has_its_borders():
    for width in (1e-3, 1, 1e6):
        squares, beside = grid(width=width)
        assert pairs(squares) == beside


def test_a_long_side_borders_the_short_ones_along_it():
    assert pairs([box(0, 0, 300, 100), box(0, 100, 100, 200), box(100, 100, 299, 200), box(299, 100, 400, 200)]) == [
        (0, 1),
        (0, 2),
        (0, 3),
        (1, 2),
        (2, 3),
    ]


def test_a_thin_unit_parts_its_neighbours():
    assert pairs([box(0, 0, 100, 100), box(100, -1, 100.5, 101), box(100.5, 0, 200, 100)]) == [(0, 1), (1, 2)]


def test_a_sharp_corner_is_no_border():
    assert pairs([Polygon([(0, 0), (100, 0), (100, -90)]), Polygon([(0, 0), (100, 12), (100, 90)])]) == []


def test_a_sliver_between_two_drawings_of_one_border():
    """The east unit has a bend in it, which the west one lost. A lake is too wide for that."""
    west = box(0, 0, 100, 100)
    bent, lakeside = (Polygon([(100, 0), (200, 0), (200, 100), (100, 100), (100 + bend, 50)]) for bend in (8, 40))
    assert pairs([west, bent]) == [(0, 1)] and pairs([west, lakeside]) == []
    merged = merge_zones([west, bent], [0, 0], 1).geometries[0]
    assert merged.geom_type == "Polygon" and merged.area == pytest.approx(20_000, rel=1e-4)


def test_holes_enclaves_parts_and_islands():
    ring, filling, unpunched = (
        box(0, 0, 300, 300) - box(100, 100, 200, 200),
        box(100, 100, 200, 200),
        box(20, 20, 60, 60),
    )
    parts, beside_far_part = MultiPolygon([box(300, 0, 400, 100), box(900, 0, 1000, 100)]), box(1000, 0, 1100, 100)
    assert pairs([ring, filling, unpunched, parts, beside_far_part, box(0, 900, 100, 1000)]) == [
        (0, 1),
        (0, 2),
        (0, 3),
        (3, 4),
    ]


def test_a_ring_that_crosses_itself_keeps_both_sides():
    bow = Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    assert pairs([bow, box(-100, 0, 0, 100), box(100, 0, 200, 100)]) == [(0, 1), (0, 2)]


def test_units_meet_across_the_date_line():
    assert pairs([box(179.9, -17, 180, -16.9), box(-180, -17, -179.9, -16.9)], 4326) == [(0, 1)]


def test_one_unit_has_no_border():
    assert find_borders([box(0, 0, 1, 1)]).pairs.shape == (0, 2)
