import csv
import gzip

import openpyxl
import polars as pl
import pytest

from fairclust import InputError
from fairclust.files.tables.writing import write_table
from fairclust.files.writing import check_targets, write_together

TEXTS = ["=1+1", "@SUM(A1)", "-2+3", "{=A1}", "https://example.org"]
FRAME = pl.DataFrame({"=text": TEXTS, "id": ["007", "1", "2", "3", "4"], "x": ["-1.5", "2", "", "4", "5"], "d": 0.5})


def test_csv_keeps_numbers_and_disarms_formulas(tmp_path):
    write_table(FRAME, ".csv.gz", tmp_path / "out")
    rows = list(csv.reader(gzip.decompress((tmp_path / "out").read_bytes()).decode().splitlines()))
    assert [row[0] for row in rows] == ["'=text", "'=1+1", "'@SUM(A1)", "'-2+3", *TEXTS[3:]]
    assert rows[1][1:] == ["007", "-1.5", "0.5"]


def test_a_sheet_has_text_as_text_and_numbers_as_numbers(tmp_path):
    write_table(FRAME, ".xlsx", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=text", *TEXTS]]
    assert [cell.value for cell in sheet[2]][1:] == ["007", -1.5, 0.5]


def test_decimal_commas_come_with_semicolons_and_a_mark_for_excel(tmp_path):
    write_table(pl.DataFrame({"ä": ["1,5"], "d": [0.25]}), ".csv", tmp_path / "out", decimal_comma=True, mark=True)
    assert (tmp_path / "out").read_text("utf-8") == "\ufeffä;d\n1,5;0,25\n"


def test_one_failure_leaves_every_target_as_it_was(tmp_path):
    def full_disk(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="No space"):
        write_together({tmp_path / "a": lambda draft: draft.write_text("new"), tmp_path / "b": full_disk})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_an_input_is_never_a_target_under_any_name(tmp_path):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    for name in ("in.csv", "soft.csv", "hard.csv"):
        with pytest.raises(InputError, match="never written over"):
            check_targets([tmp_path / name], [str(source)])
    with pytest.raises(InputError, match="two outputs"):
        check_targets([tmp_path / "out.csv"] * 2, [])
