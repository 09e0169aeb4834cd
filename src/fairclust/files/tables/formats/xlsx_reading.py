"""The filled cells of an xlsx workbook, with their number formats.

The quick libraries load a sheet as a full rectangle and drop the formats. Those that keep them are much slower.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element, iterparse, parse

from fairclust.files.tables.formats.number_formats import BUILT_IN, EPOCH_1900, EPOCH_1904, GENERAL, formatter

# A row's number, and by column each cell's text and, if it is a number, its format.
Row = tuple[int, dict[int, tuple[str, str | None]]]

_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_")  # of a character that XML cannot hold


class XlsxBook:
    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        self.parts = {name.replace("\\", "/").lower(): name for name in self.archive.namelist()}
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        book, links = self._tree(main), self._links(main)
        by_kind = {kind: path for kind, path in links.values() if path.lower() in self.parts}
        self.paths: dict[str, str] = {}
        self.visible: dict[str, bool] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if link in links:
                self.paths[sheet.attrib["name"]] = links[link][1]
                self.visible[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
        from_1904 = any(own.get("date1904") in ("1", "true") for own in book.iterfind("{*}workbookPr"))
        self.codes = self._format_codes(by_kind.get("styles"))
        epoch = EPOCH_1904 if from_1904 else EPOCH_1900
        self.formatters = {code: formatter(code, epoch) for code in {GENERAL, *self.codes.values()}}
        shared = by_kind.get("sharedStrings")
        self.strings = [_text(item) for item in self._elements(shared, "si")] if shared else []

    def _tree(self, path: str) -> Element:
        with self.archive.open(self.parts[path.lower()]) as part:
            return parse(part).getroot()

    def _elements(self, path: str, name: str) -> Iterator[Element]:
        """Each is forgotten once it has been used."""
        ending = "}" + name
        with self.archive.open(self.parts[path.lower()]) as part:
            for _, element in iterparse(part):
                if element.tag.endswith(ending):
                    yield element
                    element.clear()

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and path of the parts to which this one refers."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))).lstrip("/"),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _format_codes(self, path: str | None) -> dict[str, str]:
        """By style."""
        if path is None:
            return {}
        styles = self._tree(path)
        own = {int(item.attrib["numFmtId"]): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")}
        codes = BUILT_IN | own
        numbers = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(at): codes.get(number, GENERAL) for at, number in enumerate(numbers)}

    def rows(self, sheet: str) -> Iterator[Row]:
        line = 0
        for row in self._elements(self.paths[sheet], "row"):
            line, column, cells = int(row.get("r") or line + 1), -1, {}
            value_tag = row.tag.removesuffix("row") + "v"
            for cell in row:
                place, kind, value = cell.get("r"), cell.get("t", "n"), cell.findtext(value_tag)
                column = _column(place.rstrip("0123456789")) if place else column + 1
                if value and kind == "n":
                    cells[column] = self._number(value, self.codes.get(cell.get("s", "0"), GENERAL))
                elif value:
                    cells[column] = self._other(value, kind), None
                elif kind == "inlineStr":
                    cells[column] = "".join(map(_text, cell)), None
            yield line, cells

    def _number(self, value: str, code: str) -> tuple[str, str | None]:
        if code == GENERAL and value.isdecimal():
            return value, code
        try:
            return self.formatters[code](float(value)), code
        except (ValueError, OverflowError):  # some programs mark text as a number
            return value, None

    def _other(self, value: str, kind: str) -> str:
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "FALSE" if value in ("0", "false") else "TRUE"
        if kind == "d":
            return value.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00")
        return _unescaped(value)


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _text(item: Element) -> str:
    """Plain text, or the runs of formatted text. Pronunciation guides are not part of it."""
    runs = (part.findtext("{*}t") if part.tag.endswith("}r") else part.text for part in item if part.tag[-2] == "}")
    return _unescaped("".join(filter(None, runs)))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
