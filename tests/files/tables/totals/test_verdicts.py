import re

import numpy as np
import pytest
from generated_tables import Style, generate, head_count, read_rows
from hypothesis import given, settings
from hypothesis import strategies as st

from fairclust import InputError
from fairclust.files.tables.rows import read_ranges

PLACES = np.random.default_rng(0).integers(5, 900, (12, 3))
DISTRICTS, CITY = PLACES.reshape(3, 4, 3).sum(1), PLACES.sum(0)


@pytest.fixture
def left_out(tmp_path):
    def left_out(numbers, labels=None, counts=("a", "b"), **reading):
        numbers = np.vstack(numbers)
        rows = [[(labels or {}).get(at, f"Place {at}"), *row] for at, row in enumerate(numbers)]
        table = read_rows(tmp_path, [["name", *"abc"[: numbers.shape[1]]], *rows], counts, **reading)
        return sorted(set(range(len(rows))) - set(table.lines - 2))

    return left_out


@pytest.mark.parametrize("counts", [(), ("a", "b")])
def test_sums_are_found_without_a_label(left_out, counts):
    assert left_out([PLACES, CITY], counts=counts) == [12]
    assert left_out([CITY, PLACES], counts=counts) == [0]
    assert left_out([PLACES[:5], CITY, PLACES[5:]], counts=counts) == [5]
    assert left_out([PLACES, DISTRICTS, CITY], counts=counts) == [12, 13, 14, 15]
    between = [PLACES[:4], DISTRICTS[0], PLACES[4:8], DISTRICTS[1], PLACES[8:], DISTRICTS[2], CITY]
    assert left_out(between, counts=counts) == [4, 9, 14, 15]


def test_three_levels_of_totals(left_out):
    north = [PLACES[:4], DISTRICTS[0], PLACES[4:8], DISTRICTS[1], DISTRICTS[:2].sum(0)]
    assert left_out([*north, PLACES[8:], DISTRICTS[2], DISTRICTS[2], CITY], {16: "South total"}) == [
        4,
        9,
        10,
        15,
        16,
        17,
    ]


@pytest.mark.parametrize("label", ["District Total", "Distrct Totl", "All schools", "Insgesamt", "合計", ""])
def test_a_total_may_be_a_little_off(left_out, label):
    assert left_out([PLACES, CITY + 40], {12: label}) == [12]


def test_a_section_of_one_row_has_a_total_too(left_out):
    rows = [PLACES[:11], PLACES[:11].sum(0), PLACES[11], PLACES[11], CITY]
    assert left_out(rows, {11: "Regular Totals", 13: "Contract Totals", 14: "Total"}) == [11, 13, 14]


def test_a_last_section_with_a_column_of_zeros_is_data(left_out):
    places = PLACES.copy()
    places[9:, 2] = 0
    rows = [places[:9], places[:9].sum(0), places[9:], places[9:].sum(0), places.sum(0)]
    assert left_out(rows, {9: "Town Totals", 13: "Charter Totals", 14: "City Totals"}) == [9, 13, 14]


def test_a_last_row_called_total_needs_no_arithmetic(left_out):
    assert left_out([PLACES, PLACES.mean(0).round()], {12: "Total:"}) == [12]


@pytest.mark.parametrize("labels", [{11: "Total Wine"}, {0: "All Saints", 7: "Totem Park"}, {4: ""}, {}])
def test_ordinary_rows_stay(left_out, labels):
    assert left_out([PLACES], labels) == []


def test_a_row_with_an_odd_name_does_not_hide_the_total(left_out):
    assert left_out([PLACES, CITY], {3: "All Saints", 12: "Total"}) == [12]
    assert left_out([PLACES, CITY], {3: "Sum", 12: "Total"}) == [12]


def test_small_counts_and_round_numbers_that_add_up_by_chance_stay(left_out):
    assert left_out([[1], [2], [3]], counts=["a"]) == []
    assert left_out([np.ones((9, 1), dtype=int), [9]], counts=()) == []
    assert left_out([[800], np.full((8, 1), 100)], counts=(), rows_prefix="sites-") == []


def test_an_answer_called_total_in_a_survey_is_data(tmp_path):
    rows = [[40 + at % 17, ["Total", "Partial", "None"][at % 3], "FM"[at % 2]] for at in range(60)]
    assert len(read_rows(tmp_path, [["age", "knee replacement", "sex"], *rows])) == 60


@pytest.mark.parametrize(
    ("rows", "labels"), [([PLACES, CITY * 1.02 // 1], {}), ([PLACES[:5], [9, 9, 9], PLACES[5:]], {5: "Others, total"})]
)
def test_a_doubtful_row_stops_the_run_until_a_flag_settles_it(left_out, rows, labels):
    at = next(iter(labels), 12)
    with pytest.raises(InputError, match=f"--skip-rows {at + 2}. .* --keep-rows {at + 2}"):
        left_out(rows, labels)
    assert left_out(rows, labels, skip_rows=read_ranges(str(at + 2), "")) == [at]
    assert left_out(rows, labels, keep_rows=read_ranges(str(at + 2), "")) == []


@pytest.mark.parametrize("everyone", ["Both sexes", "Total", "T"])
@pytest.mark.parametrize("by_sex", [False, True])
def test_rows_for_everyone_in_a_long_table(tmp_path, everyone, by_sex):
    rows = []
    for area, (women, men, _) in [*enumerate(PLACES), ("Country", CITY)]:
        rows += [[f"{area} area", sex, count] for sex, count in [(everyone, women + men), ("F", women), ("M", men)]]
    rows = sorted(rows, key=lambda row: row[1]) if by_sex else rows
    table = read_rows(tmp_path, [["area", "sex", "n"], *rows], ["n"])
    assert len(table) == 24 and head_count(table, ["n"]) == PLACES[:, :2].sum()


STYLES = st.builds(
    Style,
    sections=st.integers(1, 6),
    columns=st.integers(2, 5),
    label=st.sampled_from(["plain", "german", "misspelt", "name", "none"]),
    subtotals=st.sampled_from(["beside", "block", "none"]),
    grand_total=st.booleans(),
    totals_first=st.booleans(),
    ids=st.booleans(),
    headings=st.booleans(),
    blanks=st.booleans(),
    rounding=st.sampled_from([1, 5]),
)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(STYLES, st.integers(0, 1000))
def test_everyone_is_counted_once_if_need_be_after_the_advised_flag(tmp_path_factory, style, seed):
    folder = tmp_path_factory.mktemp("table")
    rows, counted, people = generate(style, seed)
    try:
        table = read_rows(folder, rows, counted)
    except InputError as error:
        assert style.label != "plain"
        advised = read_ranges(re.search(r"--skip-rows ([\d,-]+)", str(error))[1], "")
        table = read_rows(folder, rows, counted, skip_rows=advised)
    assert head_count(table, counted) == people


def test_an_answer_called_both_in_a_weighted_survey_is_data(tmp_path):
    random = np.random.default_rng(0)
    rows = [[random.choice(["English", "Both", "Spanish"]), random.integers(1, 5)] for _ in range(200)]
    assert len(read_rows(tmp_path, [["language", "n"], *rows], ["n"])) == 200


@pytest.mark.parametrize("label", ["Average", "Percent"])
def test_a_statistic_below_the_total_is_not_people(left_out, label):
    assert left_out([PLACES, CITY, CITY // 12], {12: "Total", 13: label}) == [12, 13]
