"""Shapes from any form, the points in them, merged zones and outlines."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from shapely import Point, box

from fairclust import InputError
from fairclust.geometry import Outlines, as_shapes, inner_points, locate, merge_zones, outlines
from fairclust.geometry.coordinates import transform

ROW = [box(0, 0, 100, 100), box(100, 0, 200, 100), box(200.5, 0, 300, 100)]
FEATURES = [{"type": "Feature", "geometry": own.__geo_interface__} for own in ROW]


@pytest.mark.parametrize(
    "given",
    [
        pd.Series(ROW, index=[7, 3, 5]),
        pd.DataFrame({"geometry": ROW}),
        shapely.to_wkb(ROW),
        shapely.force_3d(ROW),
        [SimpleNamespace(__geo_interface__=own.__geo_interface__) for own in ROW],
        {"type": "FeatureCollection", "features": FEATURES},
        SimpleNamespace(__geo_interface__={"features": FEATURES}),
        [shapely.GeometryCollection([own, Point(9, 900)]) for own in ROW],
    ],
)
def test_every_form_gives_the_same_shapes(given):
    assert shapely.equals(as_shapes(given).geometries, ROW).all()


@pytest.mark.parametrize("wrong", [None, Point(0, 0), box(0, 0, 0, 1), box(0, 0, np.inf, 1), 7, "north"])
def test_a_row_without_an_area_is_named(wrong):
    with pytest.raises(InputError, match="row 1"):
        as_shapes([ROW[0], wrong])


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(ImportError, match=r"fairclust\[maps\]"):
        as_shapes(ROW)
    assert len(Outlines.from_rings([np.array([[0, 0], [1, 0], [0, 1], [0, 0]])], degrees=True)) == 1


def test_points_inside_on_an_edge_in_a_gap_and_outside():
    points = [(150, 50), (100, 50), (200.4, 50), (150, 110), (np.nan, 0), (15, 15)]
    assert locate([*ROW, box(10, 10, 20, 20)], points).tolist() == [1, 0, 2, -1, -1, 3]
    assert locate(ROW, [Point(250, 5), None, box(110, 10, 120, 20)]).tolist() == [2, -1, 1]


def test_points_in_degrees_are_found_on_a_map_in_feet():
    shapes = as_shapes(shapely.transform(ROW, lambda points: np.add(points, (1_970_000, 790_000))), 2264)
    point = pyproj.Transformer.from_crs(2264, 4326, always_xy=True).transform(1_970_150, 790_050)
    assert locate(shapes, [point], crs=4326).tolist() == [1]


def test_the_inner_point_of_a_ring_is_not_in_its_hole():
    ring = box(0, 0, 30, 30) - box(5, 5, 25, 25)
    first, second = inner_points([ring, ROW[1]])
    assert ring.contains(Point(first)) and second.tolist() == [150, 50]


def test_zones_close_their_seams_and_keep_their_holes():
    whole, nobody = merge_zones(ROW, [0, 0, 0], 2).geometries
    assert whole.geom_type == "Polygon" and whole.area == pytest.approx(30_000, rel=1e-4) and nobody.is_empty
    thin = box(50, 10, 50.2, 90)
    around, _ = merge_zones([ROW[0] - thin, thin, *ROW[1:]], [0, 1, 0, 0], 2).geometries
    assert len(around.interiors) == 1


@pytest.mark.parametrize("crs", [4326, 2264, 3857])
def test_outlines_are_in_true_metres_with_north_up(crs):
    area = box(-79.1, 35.9, -79.0, 36.0) - box(-79.06, 35.94, -79.04, 35.96)
    drawn = outlines(as_shapes(shapely.transform([area], lambda points: transform(points, 4326, crs)), crs))
    outer, hole = drawn.rings(0)
    assert np.ptp(outer, axis=0) == pytest.approx([9020, 11_100], rel=0.005)
    assert shapely.LinearRing(outer).is_ccw and not shapely.LinearRing(hole).is_ccw
    assert drawn.project(transform(np.array([[-79.05, 36.0]]), 4326, crs))[0] == pytest.approx([0, 5560], abs=5)
