"""`fairclust tradeoff` over the limit on moves, against figures worked out by hand."""

from pathlib import Path

import pytest

SWEEP = "tradeoff blocks.csv --id block --distances minutes.csv --count-columns poor,others --current today"


@pytest.fixture(autouse=True)
def four_blocks(write):
    write("blocks.csv", "block,poor,others,today / a,9,1,West / b,7,3,West / c,1,9,East / d,3,7,East")
    write("minutes.csv", "block,West,East / a,1,7 / b,2,5 / c,4,3 / d,9,2")


def test_each_further_share_of_moves_buys_less_imbalance(run):
    line = f"{SWEEP} --exact --objective imbalance --max-moved 50%,0%,25%"
    points = run(f"{line} --json -o curve.csv --report curve.html").json["tradeoff"]
    assert [point["bound"] for point in points] == [0, 0.25, 0.5]
    assert [point["cost"] for point in points] == pytest.approx([24, 8, 0])
    assert [point["moved"] for point in points] == [0, 10, 20]
    page = Path("curve.html").read_text("utf-8")
    assert "What each share of moves buys" in page and "25% may move" in page
    assert len(Path("curve.csv").read_text("utf-8").splitlines()) == 4


def test_a_limit_that_cannot_be_met_is_explained_by_its_flag(run):
    told = run(f"{SWEEP} --margin 0.01 --max-moved 10%,50%").out
    assert "10% may move no plan" in told and "--max-moved" in told and "MaxMoved" not in told


def test_two_lists_are_refused(run):
    assert "one thing at a time" in run(f"{SWEEP} --margin 0.1,0.2 --max-moved 10%,50%", 2).err


def test_a_page_that_is_published_names_no_row_of_a_conflict(run, write):
    write("blocks.csv", "block,poor,others,today,must / a,9,1,West, / b,7,3,West,East / c,1,9,East, / d,3,7,East,")
    told = run(f"{SWEEP} --margin 0.5 --fixed must --max-moved 10%,50% --report curve.html").out
    page = Path("curve.html").read_text("utf-8")
    assert "'b'" in told and "\\n" not in told
    assert "only the command prints it" in page and "&#39;b&#39;" not in page
