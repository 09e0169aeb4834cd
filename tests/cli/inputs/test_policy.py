"""Rules and today's plan, recounted from the output file."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

BLOCKS = (
    "id,x,a,b,today,must,limit / p,0,9,1,West,, / q,1,8,2,West,, / r,2,5,5,West,,2 / s,3,0,0,,, / t,7,4,6,East,East,"
)
BLOCKS += " / u,8,1,9,East,, / v,9,2,6,East,, / w,5,3,1,,,"
TOWN = "assign t.csv --sites s.csv -f x --scale none --count-columns a,b -o out.csv"
PLACES = np.array([1, 8])


@pytest.fixture
def blocks(write):
    write("t.csv", BLOCKS)
    write("s.csv", "name,x,seats,stay / West,1,30, / East,8,30,")
    return pd.read_csv("t.csv")


def plans(blocks, margin):
    """Each labelling that is within the margin, with its sizes, trips and people moved."""
    people, today = (blocks.a + blocks.b).to_numpy(), blocks.today.map({"West": 0, "East": 1}).to_numpy()
    for labels in map(np.array, product([0, 1], repeat=len(blocks))):
        sizes = np.bincount(labels, people, 2)
        if (abs(np.bincount(labels, blocks.a, 2) - sizes * blocks.a.sum() / people.sum()) <= margin * sizes).all():
            trips = abs(blocks.x.to_numpy() - PLACES[labels])
            yield labels, sizes, trips, people[labels == 1 - today].sum()


@pytest.mark.parametrize(
    ("flags", "keeps"),
    [
        ("--whole", lambda labels, sizes, trips, moved: True),
        ("--whole --fixed must", lambda labels, sizes, trips, moved: labels[4] == 1),
        ("--whole --max-distance limit", lambda labels, sizes, trips, moved: trips[2] <= 2),
        ("--whole --capacity seats --use 100%:110%", lambda labels, sizes, trips, moved: sizes.min() >= 30),
        ("--current today --max-moved 30%", lambda labels, sizes, trips, moved: moved <= 0.3 * 62),
    ],
)
def test_the_plan_is_the_best_of_all_that_keep_the_rule(run, blocks, flags, keeps):
    people = (blocks.a + blocks.b).to_numpy()
    told, out = run(f"{TOWN} --margin 0.1 {flags} --json").json, pd.read_csv("out.csv")
    best = min(people @ plan[2] for plan in plans(blocks, 0.1) if keeps(*plan))
    assert out.id.tolist() == blocks.id.tolist() and out.cluster.notna().all()
    assert people @ out.distance == told["cost"] == best >= told["lower_bound"]
    assert all(rule["met"] for rule in told["rules"])


def test_the_fewest_move_and_each_is_marked(run, blocks):
    line = f"{TOWN} --margin 0.1 --current today --objective moved"
    told, out = run(f"{line} --json").json, pd.read_csv("out.csv")
    fewest = min(plan[3] for plan in plans(blocks, 0.1))
    assert told["moved"] == fewest == out.moved @ (out.a + out.b) > 0
    assert f"This plan moves {fewest} of 62 people" in run(line).out


def test_a_site_that_is_not_on_offer_is_named_and_its_people_move(run, blocks, write):
    write("t.csv", BLOCKS.replace("1,West", "1,Wset"))
    done = run(f"{TOWN} --margin 1 --current today --objective moved --json")
    assert done.json["moved"] == 10
    assert "'Wset' in 'today' is not among the sites, so everyone there counts as moved: line 2. Did" in done.err


def test_a_failed_look_up_counts_as_new_and_is_pointed_out(run, blocks, write):
    write("t.csv", BLOCKS.replace("1,West", "1,#N/A"))
    done = run(f"{TOWN} --margin 1 --current today --objective moved --json")
    assert done.json["moved"] == 0 and "in 'today', '#N/A' is read as empty" in done.err


def test_a_detour_is_measured_from_today(run, blocks, write):
    write("t.csv", "x,a,b,today / 0,1,0,East / 0,0,1,West / 9,0,1,East / 9,1,0,East / 9,1,0,East / 9,0,1,East")
    line = f"{TOWN} --exact --max-detour 10% --whole --min-size 1 --objective kcenter"
    run(f"{line} --current today")
    assert pd.read_csv("out.csv").cluster.tolist() == ["West"] * 2 + ["East"] * 4
    write("t.csv", "x,a,b,today / 0,1,0,East / 9,0,1,East")
    run(f"{TOWN} --exact --max-detour 10% --current today")
    assert "further than to the nearest" in run(f"{TOWN} --exact --max-detour 10% --whole", 3).err


def test_rules_on_pairs_leave_head_counts_free_to_split(run, blocks):
    run(f"{TOWN} --margin 0.02 --fixed must")
    out = pd.read_csv("out.csv").dropna(subset="cluster")
    assert out.groupby("id").cluster.nunique().max() == 2 and set(out.cluster[out.id == "t"]) == {"East"}


def test_counts_may_overlap_and_be_estimates(run, blocks, write):
    write("t.csv", "x,a,b,all / 0,7.5,9,10 / 1,8,9,10 / 8,2.5,9,10 / 9,2,9,10")
    assert "give --whole" in run(TOWN, 2).err
    told = run(f"{TOWN} --total all --exact --json").json
    assert (told["people"], told["cost"]) == (40, 160) and told["ranges"]["b"] == [0.9, 0.9]
    assert "line 2, column 'b' has '9' (and 3 more like it). That is more" in run(f"{TOWN} --total 8", 2).err


def test_fractional_weights_keep_rows_whole(run, blocks, write):
    write("t.csv", "x,g,w / 0,a,1.5 / 1,b,1.5 / 8,a,0.25 / 9,b,0.25")
    done = run("assign t.csv --sites s.csv -f x --scale none -g g --weights w --exact --json")
    assert [own["size"] for own in done.json["clusters"]] == [3, 0.5] and "stays whole" in done.err


def test_a_site_is_kept_open(run, blocks, write):
    write("s.csv", "name,x,stay / West,1,no / East,8, / Far,40,yes")
    told = run(f"{TOWN.replace('assign', 'cluster')} -k 2 --margin 1 --keep-open stay --json").json
    assert "Far" in [own["name"] for own in told["clusters"] if own["size"]]


def test_a_conflict_is_told_in_flags_and_its_way_out_works(run, blocks):
    line = f"{TOWN} --current today --max-moved 5% --margin 0.1"
    lines = run(line, 3).err.splitlines()
    assert "  --max-moved: at most 5% of people move" in lines and any(own.startswith("  --margin:") for own in lines)
    looser = [own for own in lines if own.startswith("  --max-moved")][-1].split()[3]
    run(line.replace("5%", looser))


def test_too_few_seats_are_told_as_their_use(run, blocks):
    assert "Everyone fills 103.3% of the 60 seats" in run(f"{TOWN} --whole --capacity seats", 3).err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--fixed id", "line 2, column 'id' has 'p' (and 7 more like it). That is none of 'West' and 'East'"),
        ("--current id", "Nothing in this column is among the sites"),
        ("--mean limit=1", "line 2, column 'limit' is empty (and 5 more like it). --mean needs a number"),
        ("--mean x", "--mean takes COLUMN=MARGIN"),
        ("--mean x=5:2", "leaves no room"),
        ("--max-moved 10%", "needs --current"),
        ("--current today --max-moved 1%,2%", "`fairclust tradeoff` takes a list"),
        ("--objective moved", "--objective moved needs --current"),
        ("--max-distance 5km", "with no unit"),
        ("--max-detour 50", "could mean 50% or 5000%"),
        ("--use 70%:105%", "Give --capacity"),
        ("--capacity seats --use 105%:70%", "runs downwards"),
        ("--not-alone c", "Unknown group 'c'"),
        ("--editable", "Give --report"),
    ],
)
def test_a_bad_rule_is_refused_in_the_users_terms(run, blocks, flags, said):
    assert said in run(f"{TOWN} {flags}", 2).err
