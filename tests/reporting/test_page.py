import html
import re

import numpy as np
import pytest

import fairclust
from fairclust.analysis.comparison import compare_with_nearest
from fairclust.reporting.about import About
from fairclust.reporting.page import Report
from fairclust.reporting.text import DisplayNames

HOSTILE = "<img src=x onerror=alert(1)>"
OVERFLOWING = """() => [...document.querySelectorAll('html, section, td, th')]
  .filter(e => e.scrollWidth > e.clientWidth + 1).length"""


def page(rows, sites, metric="haversine"):
    rng = np.random.default_rng(0)
    X, groups = rng.random((rows, 2)) / 4, rng.choice([HOSTILE, "$b^$", "学生"], rows)
    bounds = fairclust.Margin(0.1)
    result = fairclust.assign(X, X[:sites], groups, metric=metric, bounds=bounds, capacity=2 * rows // sites)
    names = [HOSTILE, *(f"School of the {site}th district" for site in range(1, sites))]
    words = DisplayNames(names, "school", "km")
    about = About(HOSTILE, HOSTILE, settings={"Input": HOSTILE}, notes=[HOSTILE])
    return Report(compare_with_nearest(result, X, groups), words, about).html()


@pytest.fixture(scope="module")
def district():
    return page(1500, 138)


def test_names_are_escaped_and_nothing_is_fetched(district):
    assert "<img" not in district and "<script" not in district and html.escape(HOSTILE) in district
    assert all(target.startswith("#") for target in re.findall(r'(?:href="|src="|url\()([^")]*)', district))


@pytest.mark.parametrize("metric", ["haversine", "euclidean"])
def test_many_rows_make_no_large_file(metric):
    text = page(40_000, 4, metric)
    assert len(text) < 600_000


def test_138_schools_fit_the_screen_and_print(district, tmp_path, visit):
    (tmp_path / "report.html").write_text(district, "utf-8")
    page = visit(tmp_path / "report.html", 1000)
    assert page.locator(".make-up tbody").count() == 138 and page.evaluate(OVERFLOWING) == 0
    assert page.locator(".chart").bounding_box()["height"] > 400
    assert "within 10 percentage points" in page.inner_text(".lead")
    assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 14
