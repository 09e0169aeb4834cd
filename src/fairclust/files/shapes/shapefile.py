"""A Shapefile: the shapes in .shp and .shx, the attributes in .dbf, and the coordinate system in .prj."""

import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.files.shapes.layer import Layer, column_of, read_crs
from fairclust.files.source import Source
from fairclust.geometry.extra import pyogrio, shapely

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MARK = b"\0\0\x27\x0a"  # begins with NUL, so no format made of text can claim the file
_CODE_PAGE = re.compile(r"(?:ANSI |OEM |CP|WINDOWS-)?(\d{3,4})")


def read_shapefile(source: Source, parts: Mapping[str, bytes]) -> Layer:
    """`parts` holds the content of each file, by its ending."""
    if lacking := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        raise source.error(f"a Shapefile is several files of one name, and its {lacking[0]} is missing.")
    damaged = source.error("this Shapefile is damaged or cut short.")
    stated_bytes = 2 * int.from_bytes(parts[".shp"][24:28], "big")
    if not (parts[".shp"].startswith(MARK) and parts[".shx"].startswith(MARK)) or stated_bytes > len(parts[".shp"]):
        raise damaged
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of measures and ring order, which do not matter here
        for ending in (".shp", ".shx", ".dbf"):
            Path(folder, f"map{ending}").write_bytes(parts[ending])
        try:
            # Latin-1 keeps every byte, so that the text can be decoded below as any table's is.
            meta, _, wkb, fields = pyogrio.raw.read(
                Path(folder, "map.shp"), encoding="ISO-8859-1", force_2d=True, datetime_as_string=True
            )
            geometries = shapely.from_wkb(wkb, on_invalid="fix")
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError):
            raise damaged from None
    if not fields or int.from_bytes(parts[".dbf"][4:8], "little") != (len(parts[".shx"]) - 100) // 8:
        raise source.error("its .dbf does not have one row for each shape. Was it changed in a spreadsheet?")
    encoding = _encoding(source, parts.get(".cpg", b""), [meta["fields"], *fields])
    columns = {
        _decoded(name, encoding): _column(values, kind, encoding)
        for name, values, kind in zip(meta["fields"], fields, meta["dtypes"], strict=True)
    }
    definition = parts.get(".prj", b"").decode("utf-8-sig", errors="replace").strip()
    return Layer.of(source, columns, geometries, read_crs(source, definition) if definition else None)


def _encoding(source: Source, stated: bytes, fields: list[Any]) -> str:
    name = stated.decode("ascii", errors="ignore").strip().upper()
    name = f"cp{page[1]}" if (page := _CODE_PAGE.fullmatch(name)) else re.sub(r"^8859-?", "iso8859-", name)
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        texts = (text for values in fields if values.dtype == object for text in values if isinstance(text, str))
        sample = "\n".join(text for text in texts if not text.isascii()).encode("latin-1")
        return source.decode(sample)[1]
    return name


def _decoded(text: str, encoding: str) -> str:
    return text if text.isascii() else text.encode("latin-1").decode(encoding, errors="replace")


def _column(values: Any, kind: str, encoding: str) -> pl.Series:
    if values.dtype == object:
        return column_of([_decoded(value, encoding) if isinstance(value, str) else value for value in values])
    cells = pl.Series(values, nan_to_null=True)
    # Integers come as floats if some are missing, and long ids are often stored as floats.
    whole = values.dtype.kind == "f" and np.all(np.isnan(values) | ((values % 1 == 0) & (np.abs(values) < 2**53)))
    return cells.cast(pl.Int64) if whole and kind != "bool" else cells
