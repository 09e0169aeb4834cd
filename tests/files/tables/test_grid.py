import io
import zipfile

import pytest

from fairclust import InputError
from fairclust.files import source
from fairclust.files.source import Source
from fairclust.files.tables import grid


def cells(text):
    return grid.text_grid(Source("a.csv"), text.encode())


def unzipped(tmp_path, members):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Source(str(tmp_path / "a.zip")).read()


@pytest.mark.parametrize("row", ["1,F\n", '"1","F"\n'])
def test_every_cell_counts_toward_the_limit(monkeypatch, row):
    monkeypatch.setattr(source, "MOST_CELLS", 100)
    assert cells(row * 50).cells.shape == (50, 2)
    with pytest.raises(InputError, match="102 cells, and the limit is 100"):
        cells(row * 51)


def test_commas_in_quotes_are_not_cells(monkeypatch):
    monkeypatch.setattr(source, "MOST_CELLS", 100)
    assert cells(f'1,"{"2," * 200}"\n' * 3).cells.shape == (3, 2)


def test_empty_cells_after_one_line_do_not_widen_the_table():
    assert cells("1,F\n" * 5 + "1,F" + "," * 10_000 + "\n").cells.shape == (6, 2)


@pytest.mark.parametrize("cell", ["c", '"c\nd"'])
def test_the_size_of_a_block_changes_nothing(monkeypatch, cell):
    text = f"title\n\na,b\n1,{cell}\n\n\n\n\n\n2, e,f\n3,"
    whole = cells(text)
    monkeypatch.setattr(grid, "_BLOCK", 2)
    parts = cells(text)
    assert parts.cells.equals(whole.cells) and whole.cells.row(3) == ("2", " e", "f")
    assert parts.lines.tolist() == whole.lines.tolist() and parts.lengths.tolist() == [1, 2, 2, 3, 2]


def test_only_our_own_apostrophes_are_taken_off():
    assert cells("a,cluster,distance\n'=1,0,2\n").cells[1, 0] == "=1"
    assert cells("a,b\n'=1,0\n").cells[1, 0] == "'=1"


def test_a_zip_of_one_table_is_read(tmp_path):
    assert unzipped(tmp_path, {"d/": "", "d/a.csv": "x", "__MACOSX/d/._a.csv": "", "README.txt": "y"}) == b"x"
    with zipfile.ZipFile(book := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    assert unzipped(tmp_path, {"a.xlsx": book.getvalue()}) == book.getvalue()


def test_a_zip_of_several_tables_or_too_much_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"holds 'a\.csv' and 'b\.csv'"):
        unzipped(tmp_path, {"a.csv": "x", "b.csv": "y"})
    monkeypatch.setattr(source, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        unzipped(tmp_path, {"a.csv": "x" * 2000})
