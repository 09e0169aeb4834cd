"""Each remedy that a message advises is pasted, and the count is then right."""

import re
from pathlib import Path

import pytest

HEADER = "school,x,girls,boys\n"
ROWS = "Alder,1,131,127\nBirch,2,88,95\nCedar,3,240,216\nDamson,4,57,61\nElm,5,173,190\nFir,6,112,104\n"
GIRLS, BOYS = 801, 793
COUNT = "cluster a.csv -f x --count-columns girls,boys -k 1 --json"


def advised(message, flag):
    return re.search(rf"give ({flag}.*?)\.(\s|$)", message)[1]


@pytest.mark.parametrize(
    ("last", "flag", "more"),
    [
        ("Gum,7,,20", "--blank-is-zero", 20),
        ("Gum,7,-,20", "--dash-is-zero", 20),
        ('Gum,"250,000+",5,20', "--missing-values", 0),
        ("Gum,7,<5 (it's withheld),20", "--missing-values", 0),
        ("Town,3,815,800", "--skip-rows", 0),
        ("Town,3,815,800", "--keep-rows", 1615),
        ("checked,7", "--skip-rows", 0),
        (f"Total,,{GIRLS},{BOYS}\nGum,,0,0", "--missing drop", 0),
    ],
)
def test_an_advised_flag_gives_the_right_count(run, last, flag, more):
    Path("a.csv").write_text(f"{HEADER}{ROWS}{last}\n")
    remedy = advised(run(COUNT, status=2).err, flag).removesuffix(" to leave such rows unassigned")
    assert run(f"{COUNT} {remedy}").json["people"] == GIRLS + BOYS + more


def test_advised_missing_values_keep_the_question_mark(run):
    Path("a.csv").write_text("x,sex\n1,F\n2,M\n3,?\n4,NA\n")
    line = "cluster a.csv -f x -g sex -k 1 --json --missing drop"
    assert run(f"{line} {advised(run(line).err, '--missing-values')}").json["people"] == 2


def test_the_count_is_checked_against_a_stated_total(run):
    Path("a.csv").write_text(f"{HEADER}{ROWS}Total,,{GIRLS},{BOYS}\n")
    assert "1,594 people counted agree with the total of 1,594 on line 8" in run(COUNT).err
    assert "do not agree with the total of 1,594 on line 8: they are 118 fewer" in run(f"{COUNT} --skip-rows 5").err


def test_far_more_people_than_the_stated_total_stop_the_run(run):
    Path("a.csv").write_text(f"{HEADER}{ROWS}Juniors,7,300,310\nTotal,,{GIRLS},{BOYS}\n")
    assert "2,204 people, far more than the total of 1,594" in run(COUNT, status=2).err
    assert run(f"{COUNT} --skip-rows 8").json["people"] == GIRLS + BOYS


def test_people_in_dropped_rows_are_owned_up_to(run):
    Path("a.csv").write_text(f"{HEADER}{ROWS}Gum,7,,20\n")
    assert "those rows hold 20 people" in run(f"{COUNT} --missing drop").err


def test_an_empty_coordinate_is_never_zero(run):
    Path("a.csv").write_text("x,girls,boys\n440100,5,6\n440900,,7\n,8,9\n")
    assert "line 4, column 'x' is empty" in run(f"{COUNT} --blank-is-zero", status=2).err


def test_rows_of_the_sites_are_skipped_by_their_own_flag(run):
    Path("a.csv").write_text(HEADER + ROWS)
    Path("s.csv").write_text("name,x\nWest,1\nPlanned,\nEast,6\n")
    line = "assign a.csv --sites s.csv -f x --count-columns girls,boys --json"
    told = run(f"{line} {advised(run(line, status=2).err, '--sites-skip-rows')}").json
    assert [site["name"] for site in told["clusters"]] == ["West", "East"]


@pytest.mark.parametrize(
    ("lines", "message"), [("x", "line numbers"), ("5-2", "line numbers"), ("70", "the last is 7")]
)
def test_lines_that_cannot_be_skipped(run, lines, message):
    Path("a.csv").write_text(HEADER + ROWS)
    assert message in run(f"{COUNT} --skip-rows {lines}", status=2).err


def test_empty_cells_among_ticks_or_codes_are_a_group(run, write):
    write("y.csv", "name,help,code / a,Y,K / b,, / c,,E / d,y, / e,, / f,,K")
    done = run("cluster y.csv -k 2 -g help --json")
    assert [own["counts"] for own in done.json["clusters"]] == [{"Y": 1, "no": 2}] * 2 and "read as 'no'" in done.err
    assert "--missing group" in run("cluster y.csv -k 2 -g code", 2).err
    told = run("cluster y.csv -k 1 -g code --missing group --json").json
    assert told["clusters"][0]["counts"] == {"(none)": 3, "E": 1, "K": 2}
