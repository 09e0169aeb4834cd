import numpy as np
import pytest
from generated_tables import head_count, read_rows

from fairclust import InputError

HEADER = ["school", "x", "girls", "boys"]
SCHOOLS = [[f"School {at}", at, 100 + at * at, 90 - 3 * at] for at in range(8)]
PUPILS = sum(row[2] + row[3] for row in SCHOOLS)
COUNTS = ["girls", "boys"]
SHARES = [[name, x, girls, 51.5, boys, 48.5] for name, x, girls, boys in SCHOOLS]

HEADERS = {
    "names below": [["", "", "Girls", "", "Boys", ""], ["School", "x", "No", "Pct", "No", "Pct"]],
    "names above": [["School", "x", "Girls", "", "Boys", ""], ["", "", "No", "Pct", "No", "Pct"]],
    "filled in": [["School", "x", "Girls", "Girls", "Boys", "Boys"], ["", "", "No", "Pct", "No", "Pct"]],
    "three rows": [
        ["School", "x", "Pupils", "", "", ""],
        ["", "", "Girls", "", "Boys", ""],
        ["", "", "No", "Pct", "No", "Pct"],
    ],
}


@pytest.mark.parametrize("header", HEADERS.values(), ids=HEADERS)
@pytest.mark.parametrize("counts", [["Girls", "Boys"], ["Girls No", "boys_no"]])
@pytest.mark.parametrize("wanted", [[], ["x"]])
def test_a_header_of_several_rows(tmp_path, header, counts, wanted):
    table = read_rows(tmp_path, [["Generated pupils"], *header, *SHARES], counts, wanted)
    assert table.names == ["School", "x", "Girls No", "Girls Pct", "Boys No", "Boys Pct"]
    assert head_count(table, counts) == PUPILS


def test_a_heading_over_two_counts_is_not_taken_for_the_first(tmp_path):
    header = [["School", "x", "Girls", "", "Boys", ""], ["", "", 2019, 2020, 2019, 2020]]
    table = read_rows(tmp_path, [*header, *SHARES], wanted=["x", "Girls"])
    with pytest.raises(InputError, match="'Girls 2019' and 'Girls 2020'"):
        table.column("Girls")
    assert head_count(table, ["Girls 2019", "Boys 2019"]) == PUPILS


@pytest.mark.parametrize(
    "dates", [["31.12.2017", "31.12.2018"], ["2017", "2018"], ["2017-18", "2018-19"], ["1/1/17", "1/1/18"]]
)
def test_a_column_named_by_a_date(tmp_path, dates):
    table = read_rows(tmp_path, [["", "", "Day", "Day"], ["", "", *dates], *SCHOOLS], wanted=dates[1:])
    assert table.numbers(table.column(dates[1])).tolist() == [row[3] for row in SCHOOLS]


FOOTERS = {
    "rule": [["________"], ["Provisional"], ["© Generated", " 2020"], ["Stand: 01.01.2020"]],
    "no spaces": [["1)　分校を除く。", "", "", ""]],
    "legend": [[], ["Special value"], [":", "not available"], ["Flags"], ["p", "provisional"]],
    "numbered": [[], ["Footnotes:"], ["1", "Without nurseries"], ["2", "Counted in May"]],
    "comma": [["Source: generated", " 2020"]],
    "second column": [["", "* Rounded", "", ""]],
}


@pytest.mark.parametrize("footer", FOOTERS.values(), ids=FOOTERS)
def test_a_footer_is_skipped_with_a_note(tmp_path, footer):
    table = read_rows(tmp_path, [HEADER, *SCHOOLS, *footer], COUNTS)
    assert len(table) == 8 and "footnote" in table.source.notes[0]


@pytest.mark.parametrize(
    "last", [["* The school by the old mill", 9, "", ""], ["Closed", "-", "-", "-"], ["Annex", "", "", ""]]
)
def test_a_last_row_with_gaps_is_not_a_footer(tmp_path, last):
    assert len(read_rows(tmp_path, [HEADER, *SCHOOLS, last], COUNTS)) == 9


def test_a_repeated_header_is_not_a_person(tmp_path):
    page = [["Generated list", ""], ["class", "sex"], ["A", "F"], ["B", "M"], ["A", "M"]]
    table = read_rows(tmp_path, [*page, *page, ["\ufeffClass ", "SEX"], ["B", "F"]], wanted=["class", "sex"])
    assert table.lines.tolist() == [3, 4, 5, 8, 9, 10, 12]
    assert "repeat of the header: line 6, 7 and 11" in table.source.notes[-1]


def test_a_header_repeated_in_another_order_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 10 repeats the header in another order"):
        read_rows(tmp_path, [HEADER, *SCHOOLS, ["school", "x", "boys", "girls"], *SCHOOLS], COUNTS)


def test_a_full_stop_does_not_make_a_group(tmp_path):
    table = read_rows(tmp_path, [["x", "sex", "blood"], [1, "Male", "A+"], [2, "Male.", "A-"], [3, "Female", "A"]])
    assert table.labels(1).to_list() == ["Male", "Male", "Female"]
    assert "'Male' = 'Male.'" in table.source.notes[0]
    assert len(np.unique(table.labels(2))) == 3
