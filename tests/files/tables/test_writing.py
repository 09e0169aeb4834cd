import csv
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fairclust.files.source import Source
from fairclust.files.tables.grid import sheet_grids, text_grid
from fairclust.files.tables.writing import TABLE_ENDINGS, write_table

KINDS = [
    st.text("ab é名'\"=+-@,;\t\n{}<>&_x01.", max_size=6),
    st.sampled_from(["<r>a</r>", "_x0041_", "TRUE", "#N/A", "1e5", "-/+ 18", "'=1", "'-1", "-0", "1,200", "0:12:00"]),
    st.from_regex(r"-?[0-9]{1,3}(\.[0-9]{1,2})?", fullmatch=True),
    st.from_regex(r"[1-9]\.[0-9]0", fullmatch=True),
    st.integers(0, 10**20).map(str),
    st.floats(-1e3, 1e3).map(repr),
    st.dates().map(str),
    st.datetimes().map(lambda moment: str(moment.replace(microsecond=0))),
]
COLUMNS = st.lists(st.sampled_from(KINDS).flatmap(lambda kind: st.lists(kind, min_size=3, max_size=3)), max_size=5)

NO_ROOM = """
import pathlib, resource, sys
import polars as pl
from fairclust import InputError
from fairclust.files.tables.writing import write_table
from fairclust.files.writing import write_together

frame = pl.DataFrame({"x": [str(row * 7919) for row in range(5000)]})
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for ending in (".csv", ".xlsx", ".parquet"):
    try:
        write_together({pathlib.Path("o" + ending): lambda draft: write_table(frame, ending, draft)})
    except InputError as error:
        print(error)
"""


def read_back(path, ending):
    source = Source(str(path))
    if ending == ".parquet":
        frame = pl.read_parquet(path)
        return [tuple(frame.columns), *frame.cast(pl.String).rows()]
    grid = next(sheet_grids(source, source.read()))[1] if ending == ".xlsx" else text_grid(source, source.read())
    return grid.cells.rows()


def seen(rows):
    return [[cell if cell and cell.strip() else "" for cell in row] for row in rows]


@pytest.mark.parametrize("ending", TABLE_ENDINGS)
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(columns=COLUMNS)
@example(
    columns=[["101.1", "101.10", "102.2"], ["101.10", "102.20", "103.01"], ["2.0", "2", "2.5"], ["2.0", "1.25", ""]]
)
@example(columns=[[" 1", "2 ", "3"], ["41.88183245678913", "0.30000000000000004", "1"], ["<r>a</r>", "'=1", "=1"]])
def test_every_cell_reads_back_as_it_was_written(tmp_path_factory, ending, columns):
    path = tmp_path_factory.getbasetemp() / "round-trip"
    frame = pl.DataFrame(
        {**{f"^={at}$": own for at, own in enumerate(columns)}, "*": list("abc"), "cluster": "0", "distance": "1.5"}
    )
    write_table(frame, ending, path)
    assert seen(read_back(path, ending)) == seen([frame.columns, *frame.rows()])


def sheet_of(tmp_path, columns, **options):
    write_table(pl.DataFrame(columns), ".xlsx", tmp_path / "o.xlsx", **options)
    sheet = openpyxl.load_workbook(tmp_path / "o.xlsx").active
    return [(cell.value, cell.number_format) for cell in sheet[2]]


def test_numbers_stay_numbers_in_a_sheet_unless_two_codes_would_merge(tmp_path):
    columns = {"a": ["101.10", "101.1"], "b": ["2.50", "3.00"], "c": ["41.88183245678913", "1"], "d": ["2.0", "1.25"]}
    expected = [("101.10", "General"), (2.5, "0.00"), (41.88183245678913, "General"), (2, "0.0##############")]
    assert sheet_of(tmp_path, columns) == expected


def test_a_sheet_keeps_the_formats_of_the_sheet_that_was_read(tmp_path):
    columns = {"share": ["0.25"], "day": ["2018-12-31"], "zip": ["00101"]}
    expected = [(0.25, "0%"), (datetime(2018, 12, 31), "dd.mm.yyyy"), ("00101", "General")]
    assert sheet_of(tmp_path, columns, formats=["0%", "dd.mm.yyyy", "00000"]) == expected


def test_typed_columns_lose_nothing_in_a_sheet(tmp_path):
    moment = datetime(2020, 1, 2, 8, 30)
    columns = {
        "block": [170310101001000],
        "long": [2**60 + 1],
        "single": pl.Series([0.1], dtype=pl.Float32),
        "far": [float("inf")],
        "money": [Decimal("1.50")],
        "old": [date(1850, 1, 2)],
        "moment": [moment],
        "zoned": [moment.replace(tzinfo=UTC)],
    }
    *cells, zoned = (value for value, _ in sheet_of(tmp_path, columns))
    assert cells == [170310101001000, str(2**60 + 1), 0.1, "inf", 1.5, "1850-01-02", moment]
    assert datetime.fromisoformat(zoned) == moment.replace(tzinfo=UTC)


@pytest.mark.parametrize("width", [1001, 2000])
def test_a_wide_table_keeps_its_shape(tmp_path, width):
    frame = pl.DataFrame({f"c{at}": [at, -at] for at in range(width)})
    write_table(frame, ".csv", tmp_path / "o.csv")
    write_table(frame, ".xlsx", tmp_path / "o.xlsx")
    expected = [tuple(frame.columns), *frame.cast(pl.String).rows()]
    assert list(map(tuple, csv.reader((tmp_path / "o.csv").read_text().splitlines()))) == expected
    assert read_back(tmp_path / "o.xlsx", ".xlsx") == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_no_room_is_said_in_words_and_leaves_nothing(tmp_path):
    done = subprocess.run([sys.executable, "-B", "-c", NO_ROOM], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.count("Cannot write") == done.stdout.count("File too large") == 3, done.stderr
    assert not done.stderr and not list(tmp_path.iterdir())


def test_a_missing_value_leaves_the_other_cells_numbers(tmp_path):
    columns = {"a": ["1.5", "NA"], "b": ["#DIV/0!", "2"], "c": ["0.00001", "-"]}
    assert [value for value, _ in sheet_of(tmp_path, columns)] == [1.5, "#DIV/0!", 1e-5]
