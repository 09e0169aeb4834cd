"""Class lists, from the demo's generated year group."""

import pandas as pd
import pytest

from fairclust.cli.commands.year_group import year_group

LISTS = "cluster year7.csv --group sex --margin 0.05 --strict -o out.csv"


@pytest.fixture(autouse=True)
def _pupils(run):
    year_group().write_csv("year7.csv")


def test_each_class_is_printed_with_its_make_up_and_mean(run):
    told = run(f"{LISTS} -k 3 --mean marks=0.5 --not-alone language=Polish --id pupil --with-one-of friends").out
    out = pd.read_csv("out.csv", keep_default_na=False).set_index("pupil")
    for name, own in out.groupby("cluster"):
        girls = (own.sex == "girl").mean()
        assert f"{name} 28 {1 - girls:.1%} {girls:.1%} {own.marks.mean():.2f}" in told
        assert abs(own.marks.mean() - out.marks.mean()) <= 0.5 and (own.language == "Polish").sum() != 1
        assert all(own.index.isin(friends.split("; ")).any() for friends in own.friends)
    assert told.count("met: ") == 5 and "NOT MET" not in told and "distance" not in out


def test_classes_keep_the_names_of_today(run):
    told = run(f"{LISTS} --current today --fixed must -k 4 --objective moved --mean marks=50: --json").json
    out = pd.read_csv("out.csv")
    assert [own["name"] for own in told["clusters"]] == ["7A", "7B", "7C", "new 1"]
    assert told["moved"] == (out.today != out.cluster).sum() and set(out.cluster[out.must.notna()]) == {"7A"}
    assert [own["means"]["marks"] for own in told["clusters"]] == pytest.approx(
        out.groupby("cluster").marks.mean().tolist()
    )
    pd.read_csv("year7.csv").replace({"must": {"7A": "7Z"}}).to_csv("slip.csv", index=False)
    assert "line 6, column 'must' has '7Z'" in run("cluster slip.csv -g sex --current today --fixed must", 2).err
    assert "there are 3 names in 'today'" in run(f"{LISTS} --current today -k 2", 2).err


def test_a_file_of_classes_gives_names_and_sizes(run, write):
    write("rooms.csv", "name,seats / Oak,40 / Elm,30 / Ash,14")
    run(f"{LISTS} --sites rooms.csv --capacity seats")
    assert pd.read_csv("out.csv").cluster.value_counts().to_dict() == {"Oak": 40, "Elm": 30, "Ash": 14}
    assert "say where people are" in run(f"{LISTS} --sites rooms.csv -k 2", 2).err


def test_latecomers_are_placed_in_the_way_that_predict_advises(run):
    assert "cannot place newcomers" in run(f"{LISTS} -k 3 --save model.json").err
    assert "--fixed cluster" in run("predict model.json year7.csv", 2).err
    before = pd.read_csv("out.csv")
    pd.concat([before, pd.DataFrame({"sex": ["girl", "boy"]})]).to_csv("year7.csv", index=False)
    run(f"{LISTS} -k 3 --fixed cluster")
    after = pd.read_csv("out.csv").cluster
    assert after[:84].tolist() == before.cluster.tolist() and after.notna().all()


def test_one_flag_takes_several_means_with_their_own_margins(run):
    year_group().with_row_index("number").write_csv("year7.csv")
    run(f"{LISTS} -k 3 --mean marks=0.5,number=41:42")
    out = pd.read_csv("out.csv")
    means = out.groupby("cluster")[["marks", "number"]].mean()
    assert (abs(means.marks - out.marks.mean()) <= 0.5).all() and means.number.between(41, 42).all()


def test_clusters_that_are_not_in_use_are_not_listed_by_an_empty_name(run):
    told = run("cluster year7.csv -k 3 --features marks --no-group --together sex").out
    assert "into 2 clusters" in told and "Nobody goes to" not in told
