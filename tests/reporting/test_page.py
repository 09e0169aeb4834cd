import html
import json
import re
import shutil
import subprocess

import numpy as np
import pytest

import fairclust
from fairclust.analysis.comparison import compare_with_nearest
from fairclust.reporting.about import About
from fairclust.reporting.page import Report
from fairclust.reporting.text import DisplayNames

HOSTILE = "<img src=x onerror=alert(1)>"
# Runs in the browser, in a copy of the report without its ban on scripts.
MEASURE = """<script>document.body.textContent = JSON.stringify({
  images: document.images.length,
  rows: document.querySelector('.make-up').tBodies[0].rows.length,
  overflowing: [...document.querySelectorAll('html, section, td, th')]
    .filter(e => e.scrollWidth > e.clientWidth + 1).length,
  map: document.querySelector('.chart').getBoundingClientRect().height,
  lead: document.querySelector('.lead').textContent,
})</script>"""


def page(rows, sites, metric="haversine"):
    rng = np.random.default_rng(0)
    X, groups = rng.random((rows, 2)) / 4, rng.choice([HOSTILE, "$b^$", "学生"], rows)
    bounds = fairclust.Margin(0.1)
    result = fairclust.assign(X, X[:sites], groups, metric=metric, bounds=bounds, capacity=2 * rows // sites)
    names = [HOSTILE, *(f"School of the {site}th district" for site in range(1, sites))]
    words = DisplayNames(names, "school", "km")
    about = About(HOSTILE, HOSTILE, {"Input": HOSTILE}, [HOSTILE])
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
    assert metric == "haversine" or "A random sample is drawn" in text


def test_138_schools_fit_the_screen_and_print(district, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    path, printed = tmp_path / "report.html", tmp_path / "report.pdf"

    def browse(text, action):
        path.write_text(text, "utf-8")
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        flags += ["--window-size=1000,800", f"--user-data-dir={tmp_path / 'profile'}"]
        done = subprocess.run([browser, *flags, action, path.as_uri()], capture_output=True, check=True, timeout=300)
        return done.stdout.decode()

    open_to_scripts = re.sub(r"<meta http-equiv[^>]*>", "", district).replace("</body>", MEASURE + "</body>")
    seen = json.loads(html.unescape(re.search(r"<body>(.*})", browse(open_to_scripts, "--dump-dom"), re.S)[1]))
    assert (seen["images"], seen["rows"], seen["overflowing"]) == (0, 138, 0)
    assert seen["map"] > 400 and "within 10 percentage points" in seen["lead"]
    browse(district, f"--print-to-pdf={printed}")
    assert 4 <= len(re.findall(rb"/Type /Page\b", printed.read_bytes())) <= 12
