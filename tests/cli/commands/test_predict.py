from pathlib import Path

import pandas as pd
import pytest

import fairclust

COUNTS = "--count-columns low_income,middle_income,high_income"


def test_the_fitted_rows_land_where_they_were_but_for_those_on_a_boundary(run):
    run("cluster people.csv -f age,hours,income -g sex -k 3 --margin 0.02 --n-init 1 -o fit.csv --save model.json")
    people = pd.read_csv("people.csv")
    people.assign(sex=people.sex.str.upper()).iloc[:, ::-1].to_csv("again.csv")
    run("predict model.json again.csv -o placed.csv")
    fit, placed = pd.read_csv("fit.csv"), pd.read_csv("placed.csv")
    same = fit.cluster == placed.cluster
    assert same.mean() > 0.99 and placed.distance[same].tolist() == pytest.approx(fit.distance[same].tolist())
    assert fairclust.load("model.json").predict(people, people.sex).tolist() == placed.cluster.tolist()
    Path("odd.csv").write_text("age,hours,income,sex\n1,2,3,Female\n1,2,3,Other\n")
    assert "line 3: Unknown group 'Other'" in run("predict model.json odd.csv", 2).err


@pytest.mark.parametrize(
    ("fitting", "placing"),
    [("--lat lat --lon lon --sites schools.csv", ""), ("--distances minutes.csv", "--distances minutes.csv")],
)
def test_head_counts_are_placed_at_named_sites(run, fitting, placing):
    fit = run(f"cluster pupils.csv {COUNTS} {fitting} -k 4 --save model.json --json").json
    placed = run(f"predict model.json pupils.csv {placing} --json").json
    assert [own["name"] for own in placed["clusters"]] == [own["name"] for own in fit["clusters"]]
    assert placed["people"] == fit["people"] and placed["cost"] == pytest.approx(fit["cost"], rel=0.02)
    assert "This model needs" in run("predict model.json pupils.csv --features lat,lon", 2).err


@pytest.mark.parametrize("flag", ["", "--intersect"])
def test_a_new_combination_of_known_groups_is_placed(run, flag):
    Path("fit.csv").write_text("x,sex,veteran\n" + "".join(f"{x},F,no\n{x},M,no\n{x},M,yes\n" for x in (0, 1, 9, 10)))
    Path("new.csv").write_text("x,sex,veteran\n0,F,yes\n10,F,yes\n10,M,no\n")
    run(f"cluster fit.csv -f x -g sex -g veteran -k 2 --save model.json {flag}")
    placed = run("predict model.json new.csv --json").json
    assert placed["people"] == 3 and sorted(own["size"] for own in placed["clusters"]) == [1, 2]
    assert "Placed 3 people" in run("predict model.json new.csv").out


@pytest.mark.parametrize("flags", ["", "--count-columns a --total all"], ids=["adding-up", "overlapping"])
def test_rows_that_stayed_whole_are_placed_whole(run, write, flags):
    write("t.csv", "x,a,b,all / 0,1.5,2,3.5 / 1,2,1,3 / 8,0,0,0 / 9,2,2,4")
    write("s.csv", "name,x / West,1 / East,8")
    run(f"assign t.csv --sites s.csv -f x --whole {flags or '--count-columns a,b'} --save m.json")
    told = run(f"predict m.json t.csv {flags} -o out.csv --json").json
    assert pd.read_csv("out.csv").cluster.tolist() == ["West", "West", "East", "East"]
    assert [own["size"] for own in told["clusters"]] == [6.5, 4]
