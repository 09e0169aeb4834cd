from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn.metrics.pairwise import haversine_distances

import fairclust

GROUPS = ["low_income", "middle_income", "high_income"]
PUPILS = f"pupils.csv --count-columns {','.join(GROUPS)}"
SCHOOLS = f"assign {PUPILS} --lat lat --lon lon --sites schools.csv"
PEOPLE = "cluster people.csv --features age,hours --group sex -k 3 --n-init 1"


def test_clusters_are_written_beside_the_unchanged_rows_and_recount(run):
    told = run(f"{PEOPLE} -o out.csv --json").json
    source, out = pd.read_csv("people.csv"), pd.read_csv("out.csv")
    assert out[source.columns].equals(source) and list(out.columns[-2:]) == ["cluster", "distance"]
    assert [own["counts"] for own in told["clusters"]] == pd.crosstab(out.cluster, out.sex).to_dict("records")
    places = source[["age", "hours"]]
    centers = pd.DataFrame(own["center"] for own in told["clusters"]).to_numpy()
    assert out.distance.to_numpy() == approx(
        np.linalg.norm((places - centers[out.cluster]) / places.std(ddof=0), axis=1)
    )
    assert told["cost"] == approx((out.distance**2).sum())
    assert run("audit out.csv --label cluster --group sex --json").json["max_violation"] == told["max_violation"]
    assert run(f"{PEOPLE} --json").json == told


def test_the_summary_has_shares_the_range_the_price_and_the_scale(run):
    out = run(f"{PEOPLE} --features hours,income --range female=48%:0.5 --scale minmax").out
    told = run(f"{PEOPLE} --features hours,income --range Female=0.48:0.5 --scale minmax --json").json
    assert f"adds {told['cost'] / told['unfair_cost'] - 1:.1%}" in out
    assert "48.0-50.0%" in out and "--scale minmax" in out and f"{told['clusters'][0]['size']:,}" in out


def test_a_school_plan_places_every_head_and_separates_seats_from_fairness(run):
    told = run(f"{SCHOOLS} --capacity capacity --margin 0.05 -o out.csv --json").json
    pupils, out = (pd.read_csv(name, dtype={"area": str}) for name in ("pupils.csv", "out.csv"))
    schools = pd.read_csv("schools.csv", index_col="name")
    placed = out.pivot_table("people", "area", "group", "sum", fill_value=0)
    assert np.array_equal(placed.loc[pupils.area, GROUPS], pupils[GROUPS]) and out.area.is_monotonic_increasing
    assert (out.groupby("cluster").people.sum() <= schools.capacity).all()
    km = 6371.0088 * haversine_distances(*(np.radians(own[["lat", "lon"]]) for own in (pupils, schools)))
    heads = pupils[GROUPS].sum(axis=1)
    seated = fairclust.assign(km, None, [0] * len(km), metric="precomputed", weights=heads, capacity=schools.capacity)
    assert (told["unfair_cost"], told["sizes_only_cost"]) == approx((km.min(1) @ heads, seated.cost))
    assert told["price_of_fairness"] == approx(out.distance @ out.people / seated.cost - 1)
    low = out[out.group == "low_income"]
    assert told["distance_by_group"]["low_income"]["fair"]["mean"] == approx(
        np.average(low.distance, weights=low.people)
    )
    audited = run("audit out.csv --group group --weights people --margin 0.05 --json").json
    assert audited["max_violation"] == told["max_violation"]


def test_head_counts_in_long_form_give_the_same_plan(run):
    pd.read_csv("pupils.csv").melt(["area", "lat", "lon"], GROUPS, "group", "people").to_csv("long.csv")
    place = "--features lat,lon --sites schools.csv --json"
    done = run(f"assign long.csv --group group --weights people {place} -o out.parquet")
    assert done.json["lp_cost"] == approx(run(f"assign {PUPILS} {place}").json["lp_cost"])
    out = pd.read_parquet("out.parquet")
    assert out.people.sum() == done.json["people"] and "'people_input'" in done.err
    assert out[out.people == 0].cluster.isna().all() and (out.people == 0).any()


def test_a_row_with_a_gap_is_an_error_or_stays_unassigned(run):
    Path("gaps.csv").write_text("x,sex\n1,F\n2,M\n,F\n4,?\n5,F\n6,M\n")
    assert "line 4, column 'x' is empty" in run("cluster gaps.csv -f x -g sex -k 2", 2).err
    told = run("cluster gaps.csv -f x -g sex -k 2 --missing drop -o out.csv --json").json
    assert (told["people"], told["unassigned_rows"]) == (4, 2)
    assert Path("out.csv").read_text().splitlines()[3:5] == [",F,,", "4,?,,"]


def test_a_site_may_have_its_own_range_and_a_conflict_names_it(run):
    pd.read_csv("schools.csv").assign(least=["50%"] + [""] * 9, most=[0.6] + [None] * 9).to_csv("schools.csv")
    line = f"{SCHOOLS} --site-range low_income=least:most --min-size 500"
    message = run(f"{line} --margin 0.001", 3).err
    assert "at least 50% ('Alder')" in message
    suggested = message.split("feasible from ")[1].split(". ")[0].strip(".\n")
    alder = run(f"{line} {suggested} --json").json["clusters"][0]
    assert suggested.startswith("--margin") and alder["counts"]["low_income"] > alder["size"] / 2 - 2


def test_candidates_from_a_travel_table_go_by_name(run):
    told = run(f"cluster {PUPILS} --distances minutes.csv -k 3 -o out.csv --report out.html --json").json
    out, minutes = pd.read_csv("out.csv"), pd.read_csv("minutes.csv", index_col="area").stack()
    assert out.distance.tolist() == minutes[list(zip(out.area, out.cluster, strict=True))].tolist()
    assert set(out.cluster) == {own["name"] for own in told["clusters"]} and len(told["clusters"]) == 3


def test_strict_certified_facilities(run):
    line = f"cluster {PUPILS} --lat lat --lon lon --candidates schools.csv --opening-cost 2000 --strict --certify"
    out = run(line).out
    assert "met in full" in out and "plus opening costs" in out and "Proven:" in out


def test_ranges_find_their_column_or_combination(run):
    line = f"{PEOPLE} --group region --json"
    ranges = run(f"{line} --range sex=Female=0.4:0.6").json["ranges"]
    assert (ranges["Female"], ranges["Male"]) == ([0.4, 0.6], [0, 1]) and 0 < ranges["Rural"][0] < 0.4
    assert run(f"{line} --intersect --range Female/Rural=0.1:0.2").json["ranges"]["Female / Rural"] == [0.1, 0.2]


def test_tradeoff_reports_each_bound_and_those_that_cannot_be_met(run):
    Path("few.csv").write_text("id,a,b\nx,10,0\ny,0,10\n")
    Path("far.csv").write_text("id,North,South\nx,1,\ny,2,1\n")
    line = "tradeoff few.csv --count-columns a,b --distances far.csv --min-size 4"
    points = run(f"{line} --margin 0.5,0.1 -o curve.csv --report curve.html --json").json["tradeoff"]
    assert [(point["bound"], point["cost"]) for point in points] == [(0.5, 20), (0.1, None)]
    assert "--margin 0.5" in points[1]["reason"] and len(pd.read_csv("curve.csv")) == 2
    assert "What each bound costs" in Path("curve.html").read_text()
    assert "no plan" in run(f"{line} --margin 0.5,0.1").out
    run(f"{line} --margin 0.1", 3)


def test_names_cannot_steer_the_terminal(run):
    Path("odd.csv").write_text("x,g\n1,\x1b[2Ja\n2,[red]b\n")
    out = run("cluster odd.csv -f x -g g -k 1 --report odd.html").out
    assert "\x1b" not in out and r"\x1b[2Ja" in out and "[red]b" in out


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (PEOPLE.replace("hours", "huors"), 2, "Did you mean 'hours'"),
        (PEOPLE.replace("--group sex", ""), 2, "--group COLUMN"),
        (PEOPLE.replace("people", "nobody"), 2, "Cannot read nobody.csv"),
        (PEOPLE.replace("sex", "id"), 2, "3,000 different values"),
        (f"{PEOPLE} --margin 5", 2, "write 0.05"),
        (f"{PEOPLE} --margin 0.1 --exact", 2, "only one of --margin and --exact"),
        (f"{PEOPLE} --range Femal=0.4:0.6", 2, "Did you mean 'Female'"),
        (f"{PEOPLE} --range Female=0.4", 2, "GROUP=LEAST:MOST"),
        (f"{PEOPLE} --range Female=0.6:0.7", 3, "not every cluster can have at least 60%"),
        (f"{PEOPLE} --capacity 900", 3, "300 more seats"),
        (f"{PEOPLE} --objective facility", 2, "needs --opening-cost"),
        (f"{PEOPLE} --lat age --lon hours", 2, "in one way"),
        (f"{PEOPLE} --save people.csv", 2, "never written over"),
        (f"{PEOPLE} --report out.pdf", 2, "out.html"),
        (f"{PEOPLE} --nonsense", 2, "No such option"),
        ("cluster people.csv -g sex --lat income --lon age", 2, "line 2, column 'income'"),
        (f"{SCHOOLS} --capacity lat", 2, "whole number"),
        (f"{SCHOOLS} --weights low_income", 2, "not both"),
        (f"assign {PUPILS} --lat lat --lon lon", 2, "--sites FILE"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(run, line, status, message):
    before = sorted(Path().iterdir())
    done = run(f"{line} -o out.csv --json", status)
    assert message in done.err and not done.out and sorted(Path().iterdir()) == before
