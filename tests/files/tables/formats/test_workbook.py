import io
import re
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest
import xlsxwriter

from fairclust import InputError
from fairclust.files.source import Source
from fairclust.files.tables.grid import sheet_grids
from fairclust.files.tables.reading import read_table


def saved(fill, **options):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True, **options}) as book:
        fill(book, book.add_worksheet())
    return content.getvalue()


def edited(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1.xml" in name else old.read(name))
    return content.getvalue()


def grid(data):
    return next(sheet_grids(Source("a.xlsx"), data))[1]


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (101, "00000", "00101"),
        (1234567, "00000\\-0000", "00123-4567"),
        (101, "[<=99999]00000;00000\\-0000", "00101"),
        (5550001234, "[<=9999999]###\\-####;\\(###\\)\\ ###\\-####", "(555) 000-1234"),
        (1675, "#\\ ###\\ ##0\\ \\ ", "1675"),
        (11455, "000\\ 00", "114 55"),
        (7, '"S"000', "S007"),
        (101.1, "0.00", "101.10"),
        (101.1, "0000.00", "0101.10"),
        (-2.5, "0.00_);\\(0.00\\)", "-2.50"),
        (0.123456789012, "0.00", "0.123456789012"),
        (1200, '#,##0 "pupils"', "1200"),
        (12, '0 "days"', "12"),
        (0.25, "0%", "0.25"),
        (1e-5, "0.00E+00", "0.00001"),
        (170310101001000, "General", "170310101001000"),
        (date(2018, 12, 31), "dd.mm.yyyy", "2018-12-31"),
        (date(1900, 1, 5), "[$-409]mmmm", "1900-01-05"),
        (datetime(2018, 12, 31, 8, 30), "m/d/yy h:mm", "2018-12-31 08:30:00"),
        (timedelta(minutes=12), "h:mm", "0:12:00"),
        (timedelta(seconds=750.5), "mm:ss.0", "0:12:30.500"),
        (timedelta(hours=26), "[h]:mm:ss", "26:00:00"),
        (True, "General", "TRUE"),
        ("a\x01_x0041_ <&>", "@", "a\x01_x0041_ <&>"),
    ],
)
def test_a_cell_is_read_as_shown_unless_that_loses_part_of_its_value(value, code, text):
    data = saved(lambda book, sheet: sheet.write(0, 0, value, book.add_format({"num_format": code})))
    assert grid(data).cells.rows() == [(text,)]


def test_dates_that_count_from_1904():
    data = saved(lambda _, sheet: sheet.write(0, 0, date(2020, 2, 29)), date_1904=True, default_date_format="d/m/yy")
    assert grid(data).cells.item() == "2020-02-29"


def test_a_stray_cell_far_away_adds_one_row_at_most():
    def fill(_, sheet):
        sheet.write_row("B2", ["x", "sex"])
        sheet.write("BI1048575", " ")
        sheet.write("XFD1048576", "stray")

    own = grid(saved(fill))
    assert own.cells.rows() == [("x", "sex", None), (None, None, "stray")] and own.lines.tolist() == [2, 1048576]


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#BLOCKED!", "#DIV/0!"])
def test_an_error_cell_is_a_missing_value_that_keeps_its_text(tmp_path, error):
    def fill(_, sheet):
        for row, cells in enumerate([["x", "sex"], [1, "F"], [2, "M"], [3, "F"], [4, "M"]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula("A3", "=1/0", None, "#NUM!")
        sheet.write_formula("B4", "=1/0", None, "#NUM!")

    (tmp_path / "a.xlsx").write_bytes(edited(saved(fill), lambda xml: xml.replace(b"#NUM!", error.encode())))
    table = read_table(Source(str(tmp_path / "a.xlsx")), ["x", "sex"])
    assert str(table.numbers(0).tolist()) == "[1.0, nan, 3.0, 4.0]" and table.text(0)[1] == error
    assert table.labels(1).to_list() == ["F", "M", None, "M"]


def test_other_programs_ways_of_writing_a_sheet():
    def fill(book, sheet):
        sheet.write_row(0, 0, ["a", 1])
        sheet.write_rich_string(1, 0, "one ", book.add_format({"bold": True}), "bold", " word")

    def prefixed_and_unnumbered(xml):
        xml = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")
        return re.sub(rb' r="\w+"', b"", xml)

    for data in (saved(fill), edited(saved(fill), prefixed_and_unnumbered)):
        assert grid(data).cells.rows() == [("a", "1"), ("one bold word", None)]
    with pytest.raises(InputError, match="damaged"):
        grid(edited(saved(fill), lambda xml: xml[:-30]))


def test_a_sheet_of_2000_columns():
    book = openpyxl.Workbook()
    book.active.append(range(2000))
    book.save(content := io.BytesIO())
    assert grid(content.getvalue()).cells.rows() == [tuple(map(str, range(2000)))]


def test_an_open_document_sheet():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table")
    )
    cell = '<table:table-cell office:value-type="float" office:value="0.1234567890123"/>'
    sheet = f'<table:table table:name="A"><table:table-row>{cell}</table:table-row></table:table>'
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")
    assert grid(content.getvalue()).cells.item() == "0.1234567890123"
