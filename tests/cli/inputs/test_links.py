"""Who goes with whom, as people write it in a spreadsheet."""

import pandas as pd
import pytest

LISTS = "cluster t.csv --no-group -o out.csv"


def classes():
    return pd.read_csv("out.csv").cluster.tolist()


def test_a_row_with_two_keys_joins_their_sets(run, write):
    write("t.csv", 'n,key / 1,a / 2, / 3,"A, b" / 4, / 5,b / 6,')
    done = run(f"{LISTS} -k 2 --together key")
    found = classes()
    assert found[0] == found[2] == found[4] != found[1] == found[3] == found[5]
    assert "several values" in done.err


def test_a_comma_in_a_name_does_not_make_two_keys(run, write):
    write("t.csv", 'n,key / 1,"Roe, J" / 2,"Roe, K" / 3,"Roe, K" / 4,"Roe, J"')
    run(f"{LISTS} -k 2 --together key")
    found = classes()
    assert found[0] == found[3] != found[1] == found[2]


def test_a_row_can_be_in_several_lists_to_keep_apart(run, write):
    write("t.csv", "n,one,two / 1,x;y, / 2,x, / 3,y,z / 4,no,z")
    run(f"{LISTS} -k 2 --apart one,two")
    found = classes()
    assert found[0] == found[3] != found[1] == found[2]


@pytest.mark.parametrize("spelling", ["003", "3", "3.0"])
def test_a_friend_is_found_though_the_id_lost_its_zeros(run, write, spelling):
    write("t.csv", f"id,first,second / 001,{spelling}, / 002,,004 / 003,, / 004,,")
    run(f"{LISTS} -k 2 --id id --with-one-of first,second")
    found = classes()
    assert found[0] == found[2] != found[1] == found[3]


def test_rows_are_kept_from_those_they_name(run, write):
    write("t.csv", 'id,not / Ann,"bo, Cy" / Bo, / Cy, / Di,')
    run(f"{LISTS} -k 2 --id id --apart-from not")
    found = classes()
    assert found[0] == found[3] != found[1] == found[2]


@pytest.mark.parametrize(
    ("rows", "flags", "said"),
    [
        (
            "Ann,Bobb / Bob, / Cy,",
            "--id id --with-one-of f",
            "line 2, column 'f' has 'Bobb'. No row has 'Bobb' in 'id'. Did",
        ),
        (
            "Ann, / Bob,Cy;Bob / Cy,",
            "--id id --with-one-of f",
            "line 3, column 'f' has 'Cy;Bob'. That is the row's own",
        ),
        ("Ann, / Bob,Ann / ann,", "--id id --with-one-of f", "line 4, column 'id' has 'ann'. So has line 2"),
        ("Ann,Bob Cy / Bob, / Cy,", "--id id --with-one-of f", "Put ; between ids"),
        ("Ann, / Bob,Ann / Cy,", "--with-one-of f", "--id COLUMN"),
        ("Ann,Cy / Bob,Cy / Cy,", "--id id --apart f", "Give --apart-from f"),
        ("Ann,0 / Bob,0 / Cy,1", "--together f", "Leave the cells of free rows empty"),
        ("Ann,1.2E+11 / Bob,1.2E+11 / Cy,", "--together f", "A spreadsheet has rounded"),
    ],
)
def test_a_bad_link_is_named_with_its_line(run, write, rows, flags, said):
    write("t.csv", f"id,f / {rows}")
    assert said in run(f"{LISTS} -k 2 {flags}", 2).err


def test_a_key_that_nobody_shares_is_pointed_out(run, write):
    write("t.csv", "n,key / 1,Roe / 2,Roe / 3,Doe / 4,")
    assert "only one row has 'Doe'" in run(f"{LISTS} -k 2 --together key").err


def test_links_follow_their_rows_when_others_are_dropped(run, write):
    write("t.csv", "id,sex,f / A,,B / B,f,A;E / C,m,D / D,m, / E,f,")
    done = run("cluster t.csv -g sex --margin 1 --missing drop -k 2 --id id --with-one-of f -o out.csv")
    found = classes()
    assert pd.isna(found[0]) and found[1] == found[4] != found[2] == found[3]
    assert "passes over those who are left unassigned: 'A'" in done.err
