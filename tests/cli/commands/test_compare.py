"""`fairclust audit` of whole plans, against figures worked out by hand."""

from pathlib import Path

import pytest

SCORE = "audit plans.csv --id block --distances minutes.csv --count-columns poor,others --range poor=0.4:0.6"


@pytest.fixture(autouse=True)
def four_blocks_in_a_row(write):
    write(
        "plans.csv",
        "block,poor,others,today,mixed,lone,gaps / a,8,2,West,West,West,West / b,6,4,West,East,West, "
        "/ c,1,9,East,West,West,East / d,5,6,East,East,West,East",
    )
    write("minutes.csv", "block,West,East / a,1,7 / b,2,5 / c,4,3 / d,9,2")
    write("borders.csv", "one,other / a,b / b,c / c,d")


def test_plans_are_scored_alike(run):
    line = f"{SCORE} --label today --label mixed --current today --borders borders.csv --max-moved 25%"
    today, mixed = run(f"{line} --json").json["plans"]
    assert (today["cost"], today["moved"], today["border"], today["detached"]) == (82, 0, 1, 0)
    assert (mixed["cost"], mixed["moved"], mixed["border"], mixed["detached"]) == (122, 20, 3, 2)
    assert today["max_violation"] == pytest.approx(0.4 * 21 - 6) and mixed["max_violation"] == 0
    assert today["dissimilarity"]["poor"] == pytest.approx(14 / 20 - 6 / 21)
    assert [[rule["met"] for rule in plan["rules"]] for plan in (today, mixed)] == [[False, True], [True, False]]
    told = run(f"{line} --report both.html").out
    assert "None meets every rule" in told and "People who change site 0 20" in told
    assert "2 plans for 41 people" in Path("both.html").read_text("utf-8")


def test_a_site_left_empty_breaks_its_least_size_unless_it_may_close(run):
    line = f"{SCORE} --label lone --min-size 5 --json"
    assert not all(rule["met"] for rule in run(line).json["rules"]) and "--may-close" in run(line).err
    assert all(rule["met"] for rule in run(f"{line} --may-close").json["rules"])


def test_a_row_with_no_site_stops_the_run_or_leaves_the_rules_unchecked(run):
    assert "line 3" in run(f"{SCORE} --label gaps", 2).err.lower()
    whole, partial = run(f"{SCORE} --label mixed --label gaps --missing drop --json").json["plans"]
    assert (whole["cost"], whole["without_site"], whole["rules"][0]["met"]) == (122, 0, True)
    assert (partial["cost"], partial["without_site"], partial["rules"][0]["met"]) == (62, 10, None)


def test_a_misspelt_site_is_named(run, write):
    write("plans.csv", "block,poor,others,plan / a,8,2,West / b,6,4,Wets / c,1,9,East / d,5,6,East")
    error = run(f"{SCORE} --label plan", 2).err
    assert "'Wets'" in error and "'West'" in error


def test_class_lists_need_no_sites(run, write):
    write("year.csv", "sex,mark,twins,first,second / f,50,x,A,A / m,70,x,A,B / f,60,,B,B / m,80,,B,A")
    line = "audit year.csv --group sex --exact --label first --label second --together twins --mean mark=1 --json"
    first, second = run(line).json["plans"]
    assert [own["means"]["mark"] for own in first["clusters"]] == [60, 70] and first["cost"] is None
    assert [[rule["met"] for rule in plan["rules"]] for plan in (first, second)] == [
        [True, True, False],
        [True, False, True],
    ]


def test_the_count_of_detached_units_follows_the_rule_where_a_site_stands_in_another_zone(run, write):
    """Today East's zone borders its site's unit b, so its units are not excused, and d is newly cut off."""
    write("sites.csv", "name,block / West,a / East,b")
    rows = "a,8,2,West,West / b,6,4,West,East / c,1,9,East,West / d,5,6,East,East"
    write("plans.csv", f"block,poor,others,today,plan / {rows}")
    line = f"{SCORE} --label plan --sites sites.csv --site-unit block --borders borders.csv"
    told = run(f"{line} --current today --contiguous --json").json
    assert (told["detached"], told["detached_as_today"], len(told["rules"][-1]["breaches"])) == (2, 0, 2)
