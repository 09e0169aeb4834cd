"""The what-if editor, in Chromium."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from editing import GIVE, READ, downloaded
from town import SCHOOLS, SIDE, town, town_plan, write_town

import fairclust
from fairclust import rules
from fairclust.analysis.results import score_result
from fairclust.analysis.scoring import Score
from fairclust.reporting import editor


@pytest.fixture(scope="module")
def editable(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("editor") / "plan.html", editable=True)


def click_unit(page, row):
    page.locator(".frame:visible").scroll_into_view_if_needed()
    box = page.locator(".frame:visible").bounding_box()
    x, y = ((np.array([row % SIDE, SIDE - 1 - row // SIDE]) + 0.5) / SIDE * 0.94 + 0.03).tolist()
    page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])


def test_the_recount_equals_audit_on_the_downloaded_file(editable, visit):
    page, own, planned = visit(editable), town(), town_plan().labels
    assert "For staff only" in page.inner_text(".staff") and page.inner_text("#verdict") == "Every rule is met."
    edited = [row for row in (14, 15, 30, 4) if planned[row] != 1]
    page.select_option("#brush", "1")
    for row in edited:
        click_unit(page, row)
    seen, path = page.evaluate(READ), downloaded(page)

    with path.open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith(("=", "@", "+", "-")) for line in csv.reader(file) for cell in line)
    table = pd.read_csv(path, encoding="utf-8-sig").replace("^'", "", regex=True)
    labels, today = (table[name].map(SCHOOLS.index) for name in ("cluster", "today"))
    assert table["id"].tolist() == own.km.index.tolist()
    assert table["fixed"].dropna().to_dict() == dict.fromkeys([1, *edited], SCHOOLS[1])
    checked = [rule for rule in own.rules if not isinstance(rule, rules.MaxDistance)]
    counts = fairclust.Counts(table[["poor", "others"]])
    audit = fairclust.audit(labels, counts, own.bounds, rules=checked, current=today)
    assert np.array(seen["sites"])[:, :3].tolist() == np.c_[audit.sizes, audit.counts].tolist()
    kinds = {breach.split(":")[0].split("(")[0] for breach in audit.breaches}
    assert set(seen["broken"]) - {"Shares", "Sizes", "MaxDistance"} == kinds >= {"Contiguous", "Together"}
    assert ("Shares" in seen["broken"]) == (audit.max_violation > 0)
    assert f"cut off from {SCHOOLS[1]}" in page.inner_text("#breaches")


def test_every_kind_of_rule_is_recounted_as_the_library_does(editable, visit):
    page, own, rng = visit(editable), town(), np.random.default_rng(0)
    plan, ever_broken = score_result(town_plan(), own.km, own.groups), set()
    labels = plan.labels.copy()
    for row in [35, *rng.integers(0, len(labels), 80).tolist(), 31, 6, 32, 6]:
        labels[row] = (labels[row] + rng.integers(1, 3)) % 3
        page.evaluate(GIVE, [own.km.index[row], SCHOOLS[labels[row]]])
        seen, score = page.evaluate(READ), Score(plan.criteria, labels.copy())
        assert seen["broken"] == [type(rule).__name__ for rule in plan.criteria.rules if score.breaches(rule)]
        assert seen["sites"] == pytest.approx(np.c_[score.sizes, score.held[:, ::-1], score.means(own.rules[5].values)])
        assert seen["figures"] == pytest.approx(
            {"moved": score.moved, "border": score.border, "detached": score.detached, "trip": score.trips()[0]}
            | {"dissimilarity": score.dissimilarity(1), "travel": score.trips()[0] * score.sizes.sum()}
        )
        ever_broken |= set(seen["broken"])
    assert ever_broken == {type(rule).__name__ for rule in plan.criteria.rules}


def test_undo_and_redo_restore_the_figures_and_the_map(editable, visit):
    page = visit(editable)

    def state():
        inside = "path => [0.1, 0.25, 0.4, 0.6, 0.75, 0.9].map(at => path.isPointInFill(new DOMPoint(at * 8192, 4500)))"
        return page.evaluate(READ), [page.locator(f"#zone-1-{site}").evaluate(inside) for site in range(3)]

    solved = state()
    page.evaluate(GIVE, ["u12", SCHOOLS[2]])
    edited = state()
    assert edited[0] != solved[0] and edited[1][2][0] and not solved[1][2][0]
    page.keyboard.press("Control+z")
    assert state() == solved and page.is_disabled("#undo")
    page.click("#redo")
    assert state() == edited
    page.click("#reset")
    assert state() == solved and page.inner_text("#edits") == "No edits."


def test_pupils_are_moved_between_class_lists(tmp_path, visit):
    pupils = pd.Series(list("ffffffmmmmmm"), [f"pupil {letter}" for letter in "abcdefghijkl"])
    classes = fairclust.cluster(None, pupils, n_clusters=2, bounds="exact", strict=True)
    fairclust.report(classes, None, pupils, tmp_path / "classes.html", editable=True, names=["Oak", "Elm"])
    page = visit(tmp_path / "classes.html")
    page.select_option("#brush", str(1 - classes.labels[0]))
    page.click(".members >> text=pupil a")
    assert sorted(page.evaluate(READ)["broken"]) == ["Shares", "Sizes"]
    assert page.locator(f'.members[data-site="{1 - classes.labels[0]}"] button').count() == 7


def test_a_large_plan_offers_each_row_its_nearest_sites(tmp_path, visit, monkeypatch):
    monkeypatch.setattr(editor, "MOST_DISTANCES", 0)
    X, sites, groups = np.arange(28.0), np.arange(14) * 2 + 0.4, list("ab" * 14)
    result = fairclust.assign(X, sites, groups)
    fairclust.report(result, X, groups, path := tmp_path / "plan.html", editable=True)
    page = visit(path)
    page.evaluate(GIVE, ["27", "4"])
    assert page.evaluate(READ)["figures"]["travel"] == pytest.approx(result.cost + (27 - 8.4) - 0.6)
    assert json.loads(page.text_content("#data"))["edit"]["choices"]["width"] == editor.FEWEST_CHOICES
    assert "3" not in page.locator(".other option").all_inner_texts()
