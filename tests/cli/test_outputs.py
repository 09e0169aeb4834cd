from itertools import pairwise
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

FLAGS = "--features x --group sex -k 2"


def test_codes_survive_a_chain_of_outputs_read_as_inputs(run):
    with xlsxwriter.Workbook("0.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["zip", "^tract$", "x", "sex"])
        for row in range(1, 7):
            sheet.write_number(row, 0, 100 + row, book.add_format({"num_format": "00000"}))
            sheet.write_row(row, 1, ["101.1" + "0" * (row % 2), row * row, ["-/+ 18", "older"][row % 2]])
    names = ["0.xlsx", "1.csv", "2.xlsx", "3.parquet", "4.tsv.gz", "5.parquet"]
    for source, target in pairwise(names):
        run(f"cluster {source} {FLAGS} -o {target}")
    rows = [row[:4] for row in pl.read_parquet(names[-1]).rows()]
    assert len(rows) == 6 and rows[:2] == [("00101", "101.10", "1", "older"), ("00102", "101.1", "4", "-/+ 18")]


@pytest.mark.parametrize("flags", [FLAGS, "--features x --count-columns a,b -k 2"])
def test_too_many_rows_for_a_sheet_are_refused_before_the_solve(run, monkeypatch, flags):
    Path("a.csv").write_text("x,sex,a,b\n1,F,1,3\n5,M,2,8\n2,F,7,1\n")
    monkeypatch.setattr("fairclust.files.tables.formats.xlsx_writing._SHEET_ROWS", 2 if flags == FLAGS else 5)
    monkeypatch.delattr("fairclust.cli.inputs.job.Job.solve")
    assert "Write .csv or .parquet" in run(f"cluster a.csv {flags} -o o.xlsx", 2).err
