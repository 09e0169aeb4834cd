"""A page that may be published must not change when only a single row's secrets do."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from town import town, town_plan, write_town

import fairclust
from fairclust.analysis.results import score_result
from fairclust.analysis.scoring import Score
from fairclust.charts.geography import read_geography
from fairclust.reporting.about import About
from fairclust.reporting.detail import Detail
from fairclust.reporting.plan_page import plan_page
from fairclust.reporting.text import DisplayNames


def page_of(tmp_path, result, X, groups):
    fairclust.report(result, X, groups, tmp_path / "plan.html")
    return (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize("editable", [False, True])
def test_two_units_can_trade_their_counts_unseen(editable):
    result, own = town_plan(), town()
    plan = score_result(result, own.km, own.groups)
    setting, (one, other) = plan.criteria.setting, (1, 6)  # as far from the same school as each other
    assert plan.labels[one] == plan.labels[other] == own.today[one] == own.today[other]
    traded = np.zeros(setting.rows)
    traded[[one, other]] = 1, -1
    changed = replace(setting, groups=[setting.groups[0] + traded, setting.groups[1] - traded])
    detail, words = Detail(read_geography(own.shapes, result), editable=editable), DisplayNames(list("abc"))
    scores = plan, Score(replace(plan.criteria, setting=changed), plan.labels)
    first, second = (plan_page(result, score, words, detail, About()) for score in scores)
    assert (first == second) != editable


def test_the_script_data_of_a_public_page_is_ids_schools_trips_and_outlines(tmp_path):
    text = write_town(tmp_path / "plan.html").read_text("utf-8")
    data = json.loads(re.search(r'id="data">(.*?)</script>', text)[1])
    assert {key for key, value in data.items() if value} == {
        "words",
        "sites",
        "shownSites",
        "colours",
        "ids",
        "views",
        "map",
    }
    assert "For staff" not in text and not re.search(r"u\d+|row \d", text[: text.index("<script")].split("<body>")[1])


def test_the_picture_of_who_moves_shows_no_home(tmp_path):
    rng = np.random.default_rng(0)
    X, sites = rng.normal(size=(3000, 2)) / 20, np.array([[0, -0.04], [0, 0.04]])
    groups = X[:, 1] + rng.normal(size=3000) / 20 > 0
    result = fairclust.assign(X, sites, groups, metric="haversine")
    hermit, elsewhere = X[:, 0].argmax(), X.copy()
    elsewhere[hermit, 0] *= -1  # as far from both sites as before
    assert page_of(tmp_path, result, X, groups) == page_of(tmp_path, result, elsewhere, groups)
    assert "A thicker arrow" in page_of(tmp_path, result, X, groups)


def test_a_center_that_is_a_person_is_not_drawn_at_their_place(tmp_path):
    X, groups = np.random.default_rng(0).random((60, 2)), list("ab" * 30)
    result = fairclust.cluster(X, groups, n_clusters=2, objective="kmedian", random_state=0)
    assert "drawn amid its people" in page_of(tmp_path, result, X, groups)


@pytest.mark.parametrize("whole", [False, True])
def test_a_site_with_one_unit_does_not_tell_its_make_up(tmp_path, whole):
    X, counts = np.array([0.0, 10, 11, 12]), np.array([[3, 4], [5, 5], [5, 5], [5, 5]])
    if whole:
        groups = fairclust.Counts(counts)
        result = fairclust.assign(X, [0, 11], groups, bounds=0.5)
    else:
        X, groups = X.repeat(2), list("ab" * 4)
        result = fairclust.assign(X, [0, 11], groups, bounds=0.5, weights=counts.ravel())
    text = page_of(tmp_path, result, X, groups)
    assert "42.9%" not in text and "50.0%" in text and "single unit or person is left out" in text


@pytest.mark.parametrize("editable", [False, True])
def test_shares_before_and_after_do_not_give_away_the_one_unit_that_moves(tmp_path, editable):
    X, shapes = np.array([0.0, 1, 2, 3, 4]), [shapely.box(x, 0, x + 1, 1) for x in range(5)]
    counts = fairclust.Counts([[131, 100], [100, 100], [5, 0], [120, 100], [100, 100]])
    result = fairclust.assign(X, [0, 3], counts, bounds={}, current=[0, 0, 0, 1, 1])
    fairclust.report(result, X, counts, tmp_path / "plan.html", shapes=shapes, editable=editable)
    text = (tmp_path / "plan.html").read_text("utf-8")
    assert result.moved == 5 and ("52.4% →</span> 52.9%" in text) == editable
    assert ("52% →</span> 53%" in text) != editable
