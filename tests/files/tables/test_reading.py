import gzip
import io
import unicodedata
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

from fairclust import InputError
from fairclust.files import source as limits
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.reading import read_table

CLEAN = "id,x,n,sex\n007,1.5,1200,Mädchen\n008,-2.25,30,Junge\n009,10.125,7,Mädchen\n010,4,45,Junge\n011,3,5,Junge\n"
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
WANTED = ["x", "n", "sex"]


@pytest.fixture
def read(tmp_path):
    def read(content, wanted=WANTED, **reading):
        path = tmp_path / "people.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(Source(str(path), ReadOptions(**reading)), wanted)

    return read


def assert_clean(table):
    assert [cell.strip() for cell in table.text(table.column("id"))] == ["007", "008", "009", "010", "011"]
    assert table.numbers(table.column("x")).tolist() == [1.5, -2.25, 10.125, 4, 3]
    assert table.numbers(table.column("n")).tolist() == [1200, 30, 7, 45, 5]
    assert table.labels(table.column("sex")).to_list() == ["Mädchen", "Junge", "Mädchen", "Junge", "Junge"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FRAME = pl.read_csv(CLEAN.encode(), schema_overrides={"id": pl.String})
SHEET = [FRAME.columns, *FRAME.rows()]
SAVED = {
    "plain": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16-unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed-accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "pipes": CLEAN.replace(",", "|"),
    "sep-line": "sep=;\n" + GERMAN,
    "decimal-commas": GERMAN,
    "thousands-points": GERMAN.replace("1200", "1.200"),
    "thousands-spaces": GERMAN.replace("1200", " 1\u202f200 ").replace("-2", "-  2"),
    "thousands-commas": CLEAN.replace("1200", '"1,200"'),
    "accounting": CLEAN.replace("-2.25", "(2.25)").replace("1200", '"$1,200"'),
    "minus-sign": CLEAN.replace("-", "\u2212"),
    "spaces": CLEAN.replace(",", " , "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in CLEAN.splitlines()),
    "header-case": HEADER.upper() + BODY,
    "value-case": CLEAN.replace("45,Junge", "45,JUNGE "),
    "title": "Pupils, by place\nYear:,2020\n\n" + CLEAN,
    "second-header": ",X1,X2,X3\n" + CLEAN,
    "merged-header": "id,Measures,,\n,x,n,sex\n" + BODY,
    "units": HEADER + ",km,people,\n" + BODY,
    "dashes": HEADER + ",-,-,\n" + BODY,
    "blank-rows": HEADER + ROWS[0] + "\n,,,\n  \n" + "".join(ROWS[1:]) + "\n\n",
    "trailing-separator": CLEAN.replace("\n", ",\n"),
    "footnote": CLEAN + "\nSource: generated\n",
    "totals": CLEAN + "Total,,1287,\n",
    "xlsx": workbook(People=SHEET),
    "xlsx-later-sheet": workbook(About=[["Generated data"]], People=[["A title"], [], *SHEET]),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_each_way_of_saving_gives_the_clean_table(read, content):
    assert_clean(read(content))


def test_parquet_and_standard_input(read, monkeypatch):
    FRAME.write_parquet(saved := io.BytesIO())
    assert_clean(read(saved.getvalue()))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(GERMAN.encode()))))
    assert_clean(read_table(Source("-"), WANTED))


def test_xls_keeps_zeros_digits_and_row_numbers():
    table = read_table(Source(str(Path(__file__).with_name("people.xls"))))
    assert table.text(0).to_list() == ["007", "008", "009"]
    assert table.numbers(1).tolist() == [1.5, 0.1234567890123, 1200]
    assert table.lines.tolist() == [4, 5, 6]


def test_names_for_a_file_without_a_header(read):
    assert_clean(read("|a comment\n" + BODY, names=("id", "x", "n", "sex")))
    assert_clean(read(CLEAN, names=("id", "x", "n", "sex")))
    with pytest.raises(InputError, match="3 names, but the rows have 4"):
        read(BODY, names=("x", "n", "sex"))
    with pytest.raises(InputError, match="--names"):
        read(BODY).column("sex")


def test_the_header_is_found_when_every_name_is_mistyped(read):
    with pytest.raises(InputError, match="Did you mean 'sex'"):
        read("A title\n,X1,X2,X3\n" + CLEAN, ["sexx"]).column("sexx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (CLEAN.replace("1200", "1,200"), "line 2 should have 4 cells, but has 5"),
        (CLEAN[:-9], "line 6 should have 4 cells, but has 2"),
        (CLEAN.replace("30,Junge", '30,"Junge'), "line 3 is not closed"),
        (CLEAN.encode().replace(b"Junge", b"J\xffnge", 1) + "012,1,1,äöü\n".encode() * 3, "line 3 is not valid utf-8"),
        (CLEAN.replace("30,", "about 30,"), "line 3, column 'n' has 'about 30'"),
        (CLEAN.replace("30,", "30k,"), "'30k'"),
        (CLEAN.replace("30,", "inf,"), "finite"),
        ("x;n;sex\n1;1.200;F\n2;950;M\n", "--decimal"),
        ("x;n;sex\n1;1,200;F\n2;950;M\n", "--decimal"),
        ("x,n,n,sex\n1,2,3,F\n", "columns 2 and 3 are all named 'n'"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (workbook(People=SHEET)[:900], "damaged"),
        (b"PAR1\0\0\0\0", "damaged"),
        (b"\x89PNG\0\0\xff", "not a CSV"),
        (workbook(A=SHEET, B=SHEET), "'A' and 'B' with --sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        table = read(content)
        table.numbers(table.column("n"))


def test_flags_settle_what_is_ambiguous(read):
    text = "x;n;sex\n1;1.200;F\n2;950;M\n"
    assert read(text, decimal=",").numbers(1).tolist() == [1200, 950]
    assert read(text, decimal=".").numbers(1).tolist() == [1.2, 950]
    assert_clean(read(workbook(A=[["x", "n", "sex"], [1, 2, "F"]], B=SHEET), sheet="b"))
    assert_clean(read(CLEAN.replace(",", "   "), separator=" "))
    assert_clean(read("id,x,n,sex\n" + CLEAN, header_row=2))
    assert read("x,sex\n1,Dívka č\n".encode("cp1250"), encoding="cp1250").labels(1).to_list() == ["Dívka č"]


def test_a_guessed_code_page_is_noted_with_an_example(read):
    table = read(CLEAN.replace("Mädchen", "Девочка из школы").encode("cp1251"))
    assert table.labels(3)[0] == "Девочка из школы"
    assert "cp1251 ('Девочка')" in table.source.notes[0]


def test_na_is_a_group_and_a_question_mark_is_missing_unless_told(read):
    text = "x,region\n1,NA\n2,EU\n3,?\n4,\n"
    table = read(text)
    assert table.labels(1).to_list() == ["NA", "EU", None, None]
    assert "'NA' in 'region' counts as a group" in table.source.notes[0]
    assert read(text, missing_values=("NA",)).labels(1).to_list() == [None, "EU", "?", None]
    assert read("x;y\n-;1\n-  2;1\n", dash_is_zero=True).numbers(0).tolist() == [0, -2]
    assert np.isnan(read("x,y\n-99,1\n2,1\n", missing_values=("-99",)).numbers(0)[0])


def test_merged_and_suspicious_spellings_are_noted(read):
    table = read("x,sex\n" + "1,Female\n" * 30 + "1,female\n1,Femal\n")
    assert set(table.labels(1)) == {"Female", "Femal"}
    assert "'Female' = 'female'" in table.source.notes[0] and "'Femal' is rare" in table.source.notes[1]


def test_a_first_row_with_a_typo_is_not_taken_for_a_caption(read):
    table = read("x,sex\nabc,F\n" + "1,F\n2,M\n" * 4)
    with pytest.raises(InputError, match="line 2"):
        table.numbers(0)


def test_a_cell_may_span_lines(read):
    table = read('x,sex,note\n1,F,"a\nb, ""c"""\n2,M,5" tall\n')
    assert table.text(2).to_list() == ['a\nb, "c"', '5" tall'] and table.lines.tolist() == [2, 4]


def test_sizes_are_refused_before_unpacking_everything(read, monkeypatch):
    book = openpyxl.load_workbook(io.BytesIO(workbook(People=SHEET)))
    book.active["XFD20000"].number_format = "0.0"
    book.save(formatted := io.BytesIO())
    assert_clean(read(formatted.getvalue()))
    book.active["XFD20000"] = "stray"
    book.save(far := io.BytesIO())
    monkeypatch.setattr(limits, "MOST_CELLS", 30)
    with pytest.raises(InputError, match="7 rows of 5 columns"):
        read(far.getvalue())
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read(gzip.compress(b"1,2\n" * 1000))
