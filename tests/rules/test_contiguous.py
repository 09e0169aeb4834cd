"""What contiguity means beside today's zones, and what is said when it cannot be had."""

import numpy as np
import pytest

import fairclust
from fairclust import Counts, InfeasibleError, InputError
from fairclust.rules import Contiguous

STREET = [(row, row + 1) for row in range(5)]


def zones(wishes, borders=STREET, site_rows=(0, 5), max_border=None, **options):
    """Six rows of one person, each of whom would rather be at one of two sites. Later rows care more."""
    distances = (1 - np.eye(2)[wishes]) * np.arange(10, 16)[:, None]
    rules = [Contiguous(borders, site_rows, max_border)]
    plan = fairclust.assign(
        distances, None, Counts(np.ones((6, 1))), metric="precomputed", bounds={}, rules=rules, **options
    )
    return plan.labels.tolist()


def test_a_piece_that_is_detached_today_may_stay_and_no_other_may_appear():
    wishes = [0, 1, 0, 0, 1, 1]
    assert zones(wishes) == [0, 0, 0, 0, 1, 1]
    assert zones(wishes, current=wishes) == wishes
    assert zones(wishes, current=[0, 0, 1, 0, 1, 1]) == [0, 0, 0, 0, 1, 1]


def test_a_detached_piece_may_not_grow():
    assert zones([0, 1, 1, 0, 0, 1], current=[0, 1, 0, 0, 0, 1]) == [0, 1, 0, 0, 0, 1]


def test_a_zone_that_borders_its_sites_unit_today_must_stay_in_one_piece():
    assert zones([0, 0, 1, 0, 1, 1], current=[1, 0, 0, 0, 0, 1]) == [0, 0, 0, 0, 1, 1]


def test_a_zone_that_lies_away_from_its_site_today_is_named():
    with pytest.warns(UserWarning, match="neither holds nor borders the unit of site 0"):
        assert zones([0, 1, 0, 0, 1, 1], current=[1, 1, 0, 0, 1, 1]) == [0, 1, 0, 0, 1, 1]


def test_a_site_without_a_row_has_one_piece_anywhere():
    assert zones([1, 1, 1, 0, 0, 0], site_rows=None) == [1, 1, 1, 0, 0, 0]


def test_an_island_is_named_and_a_ferry_mends_it():
    wishes, mainland = [0, 0, 0, 0, 1, 1], [(0, 1), (1, 3), (3, 4), (4, 5)]
    with pytest.raises(InfeasibleError, match=r"row 2 lies on an island.*ferry"):
        zones(wishes, mainland)
    assert zones(wishes, [*mainland, (2, 5)]) == [0, 0, 1, 0, 1, 1]
    assert zones(wishes, mainland, current=wishes) == wishes


def test_two_sites_in_one_unit_are_named():
    with pytest.raises(InfeasibleError, match=r"Site 0 and site 1 stand in the same unit, row 3"):
        zones([0] * 6, site_rows=[3, 3])


def test_a_site_outside_every_unit_is_named():
    shapely = pytest.importorskip("shapely")
    squares = [shapely.box(x, 0, x + 1, 1) for x in range(6)]
    with pytest.raises(InputError, match="Site 1 lies outside every unit"):
        Contiguous.from_shapes(squares, shapely.points([(0.5, 0.5), (3, 40)]))
    rule = Contiguous.from_shapes(squares, shapely.points([(0.5, 0.5), (5.5, 0.5)]))
    assert list(map(tuple, rule.borders)) == STREET and rule.site_rows.tolist() == [0, 5]


def test_a_border_that_is_too_short_is_blamed():
    with pytest.raises(InfeasibleError, match="border of at most 1"):
        zones([0] * 6, max_border=0)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"borders": [(0, 6)]}, "6"),
        ({"site_rows": [0]}, "places 1 site"),
        ({"site_rows": [0, -1]}, "Site 1 lies outside"),
        ({"max_border": -1}, "zero or more"),
    ],
)
def test_bad_input_is_named(options, told):
    with pytest.raises(InputError, match=told):
        zones([0] * 6, **options)
