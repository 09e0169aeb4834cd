import html
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from town import SCHOOLS, town, town_plan, write_town

import fairclust
from fairclust import rules
from fairclust.analysis.results import score_result
from fairclust.analysis.scoring import Score
from fairclust.reporting.about import About
from fairclust.reporting.detail import Detail
from fairclust.reporting.plans_page import plans_page
from fairclust.reporting.text import DisplayNames


def words_of(page):
    body = re.sub(r"<(script|style|svg).*?</\1>", "", page, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_page_says_who_moves_what_it_buys_and_that_each_rule_is_met(tmp_path):
    page, own, plan = write_town(tmp_path / "plan.html").read_text("utf-8"), town(), town_plan()
    text, people = words_of(page), own.counts.sum(axis=1)
    assert f"moves {people[plan.labels != own.today].sum()} of {people.sum()} people" in text
    indexes = [
        abs((sums := own.counts.groupby(labels).sum()).div(sums.sum()).diff(axis=1)["others"]).sum() / 2
        for labels in (own.today, plan.labels)
    ]
    assert "dissimilarity goes from {:.3f} to {:.3f}".format(*indexes) in text
    assert "no plan under these rules does better" in text and "\u2018poor\u2019 is 30% to 44% of every site" in text
    assert len(re.findall(r'<td class="met">Met</td>\s*</tr>', page)) == len(own.rules) + 3
    for (source, target), moved in people.groupby([own.today, plan.labels]).sum().items():
        if source != target and moved:
            assert f"{moved} from {SCHOOLS[source]}" in text and f"{moved} to {SCHOOLS[target]}" in text
    assert page.count("</script>") == 2 and "<b>West" not in page


def test_class_lists_get_their_make_up_and_means_but_no_pupil(tmp_path):
    rng = np.random.default_rng(0)
    pupils = pd.DataFrame({"sex": list("fm" * 15), "mark": rng.normal(60, 9, 30)}, [f"pupil{n}" for n in range(30)])
    asked = [rules.Mean(pupils["mark"], within=2), rules.Together(["family7"] * 2 + [None] * 28)]
    classes = fairclust.cluster(None, pupils["sex"], n_clusters=3, rules=asked)
    fairclust.report(classes, None, pupils["sex"], tmp_path / "classes.html")
    page = (tmp_path / "classes.html").read_text("utf-8")
    text = words_of(page)
    assert "puts 30 people into 3 classes" in text and "trip" not in text and "distance" not in text.lower()
    assert all(f"{mean:.4g}" in text for mean in pupils["mark"].groupby(classes.labels).mean())
    assert "pupil" not in page and "family7" not in page and "<script" not in page


def test_the_seats_are_not_blamed_on_fairness(tmp_path):
    X, groups = [0, 1, 2, 3], list("abab")
    fairclust.report(fairclust.assign(X, [0, 10], groups, capacity=2), X, groups, tmp_path / "plan.html")
    assert "fairness adds nothing" in (tmp_path / "plan.html").read_text("utf-8")


def test_a_closed_site_and_a_newcomer_are_told_of(tmp_path):
    X, candidates = np.array([0.0, 1, 5, 9, 10, 10]), pd.DataFrame({"x": [0, 5, 10]}, ["Ash", "Box", "Elm"])
    today, groups = ["Ash", "Ash", "Box", "Elm", "Elm", None], list("ababab")
    result = fairclust.cluster(X, groups, n_clusters=2, objective="kmedian", candidates=candidates, current=today)
    fairclust.report(result, X, groups, tmp_path / "plan.html")
    text = words_of((tmp_path / "plan.html").read_text("utf-8"))
    assert "The plan sends nobody to Box." in text and "1 new" in text and "nan" not in text
    assert "The aim was the least travel in all, with at most 2 of 3 clusters open." in text
    assert "1 person changes cluster" in text


def test_what_cannot_be_reported_is_refused_and_nothing_is_written(tmp_path):
    own, path = town(), tmp_path / "plan.html"
    with pytest.raises(fairclust.InputError, match="rows in that order"):
        fairclust.report(town_plan(), own.km[::-1], own.groups, path)
    with pytest.raises(fairclust.InputError, match="shapes has 35 polygons"):
        fairclust.report(town_plan(), own.km, own.groups, path, shapes=own.shapes[1:])
    split = fairclust.assign([0, 9], [0, 9], list("ab"), weights=[10, 10], bounds="exact", capacity=10)
    with pytest.raises(fairclust.InputError, match="splits 2 rows"):
        fairclust.report(split, [0, 9], list("ab"), path, editable=True)
    assert not list(tmp_path.iterdir())


def test_plans_stand_side_by_side():
    plan = score_result(town_plan(), town().km, town().groups)
    plans = {"today": Score(plan.criteria, town().today), "<ours>": plan}
    text = words_of(plans_page(plans, DisplayNames(SCHOOLS, "school"), Detail(), About()))
    assert "Every rule is met by \u2018<ours>\u2019." in text and f"change school 0 {town_plan().moved}" in text
    assert "Not met" in text


def test_charts_and_the_notebook_table_take_whole_rows():
    matplotlib.use("agg")
    own, plan = town(), town_plan()
    assert [axes.get_title() for axes in fairclust.plot.zones(plan, own.shapes).axes] == ["Today", "Plan", "Changes"]
    shares = fairclust.plot.shares(plan, own.km, own.groups).axes[1].lines[-1].get_xdata()
    assert shares == pytest.approx(plan.counts[:, 0] / plan.sizes)
    longest = fairclust.plot.distances(plan, own.km, own.groups).axes[1].patches[-1].get_width()
    assert longest == own.km.to_numpy()[np.arange(36), plan.labels][own.counts["poor"] > 0].max()
    assert fairclust.plot.clusters(plan, own.km, own.groups).axes
    table = plan._repr_html_()
    assert table.count("<tr") == 5 and "<b>West" not in table and f"{plan.sizes[0]}</td>" in table
    matplotlib.pyplot.close("all")


def test_todays_trips_are_known_for_a_site_that_the_plan_closes(tmp_path):
    X, counts = np.array([0.0, 1, 6, 7]), fairclust.Counts(np.ones((4, 2)))
    options = {"candidates": [30, 0, 7, 9], "n_clusters": 2, "objective": "kmedian", "current": [1, 1, 3, 3]}
    fairclust.report(fairclust.cluster(X, counts, **options), X, counts, tmp_path / "plan.html")
    assert "The average trip goes from 1.50 to 0.50" in (tmp_path / "plan.html").read_text("utf-8")


def test_an_unused_cluster_has_no_row_and_is_nobodys_nearest(tmp_path):
    X, groups = np.array([0.0, 0, 0, 9, 10, 10, 10, 1]), list("abababab")
    with pytest.warns(UserWarning, match="Only 2 of the 4"):
        result = fairclust.cluster(X, groups, n_clusters=4, rules=[rules.Together(list("ppppqqqq"))], random_state=0)
    fairclust.report(result, X, groups, tmp_path / "plan.html", editable=True)
    text = words_of((tmp_path / "plan.html").read_text("utf-8"))
    assert "which 25.0% go past" in text and text.count("4 → 4") == 2 and "0 → 0 - -" not in text
    assert "Nobody goes to" not in text
