"""What every map format is read into: geometries, their attributes, and a coordinate system."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fairclust.files.source import Source
from fairclust.files.tables.cells import clean_text
from fairclust.files.tables.table import Table
from fairclust.geometry.coordinates import Geometries
from fairclust.geometry.extra import pyproj, shapely
from fairclust.runtime.errors import unknown
from fairclust.runtime.text import listing

_CODE = re.compile(
    r"(?:urn:ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?(EPSG|ESRI|OGC)[:/](?:[\d.]*[:/])?(\w+)", re.I
)
_WKT = re.compile(r"[A-Z_]+\s*\[", re.I)
_WKT_CODE = re.compile(r'(?:AUTHORITY|ID)\["(EPSG|ESRI)",\s*"?(\d+)"?\]\s*\]$', re.I)
# The ways in which a definition can make PROJ open a file of its choice.
_NAMES_FILES = re.compile(
    r"""PARAMETERFILE|EXTENSION|GEOIDMODEL|BOUNDCRS|["(\[]\s*PROJ[ 4-]|\b(init|file|\w*grids)\s*=""", re.I
)


@dataclass(frozen=True, eq=False)
class Layer:
    table: Table  # the attributes, a row for each feature
    geometries: Geometries  # None where a feature has none
    crs: Any  # a pyproj.CRS, or None if the file does not say
    gap: float | None = None  # as in `Shapes`

    @classmethod
    def of(cls, source: Source, columns: dict[str, pl.Series], geometries: Geometries, crs: Any) -> "Layer":
        if not len(geometries):
            raise source.error("it has no shapes.")
        source.check_size(len(geometries), len(columns))
        numbers = np.arange(1, len(geometries) + 1)
        columns = columns or {"feature": pl.Series(numbers)}
        frame = pl.DataFrame([cells.alias(str(at)) for at, cells in enumerate(columns.values())])
        return cls(Table(source, list(map(clean_text, columns)), frame, numbers), geometries, crs)

    @property
    def holds_points(self) -> bool:
        return bool(shapely.get_dimensions(self.geometries).max() == 0)


def column_of(values: list[Any]) -> pl.Series:
    """Values of any mix of types as one column: numbers if all are, and otherwise text."""
    kinds = set(map(type, values)) - {type(None)}
    too_long = int in kinds and any(abs(value) >= 2**63 for value in values if isinstance(value, int))
    if kinds and kinds <= {int, float} and not too_long:
        return pl.Series(values, dtype=pl.Float64 if float in kinds else pl.Int64)
    if kinds in ({bool}, {bytes}):
        return pl.Series(values)
    return pl.Series([None if value is None else _as_text(value) for value in values], dtype=pl.String)


def _as_text(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    return text.encode(errors="replace").decode()  # JSON can hold half of a surrogate pair


def choose_layer(source: Source, names: list[str]) -> str:
    """The layer that the user named, or the only one."""
    asked = source.reading.sheet
    if asked is None and len(names) > 1:
        raise source.error(f"choose among the layers {listing(map(repr, names))} with {source.sheet_flag}.")
    for name in names:
        if asked is None or name.casefold() == asked.casefold():
            return name
    raise source.error(str(unknown("layer", asked, names)))


def read_crs(source: Source, definition: Any) -> Any:
    """A coordinate system from its code, its WKT or its PROJJSON. No file or address that it names is opened."""
    if isinstance(definition, dict):
        definition = definition.get("source_crs", definition)
    if isinstance(definition, dict) and isinstance(known := definition.get("id"), dict):
        definition = f"{known.get('authority')}:{known.get('code')}"
    text = json.dumps(definition) if isinstance(definition, dict) else str(definition).strip()
    code = _CODE.fullmatch(text) or _WKT_CODE.search(text)
    mend = "Save the map in a standard one, such as EPSG:4326."
    try:
        if code:
            return pyproj.CRS.from_authority(code[1].upper(), code[2]).to_2d()
        if _NAMES_FILES.search(text) or (isinstance(definition, dict) and re.search(r'"value": "|file"', text)):
            raise source.error(f"its coordinate system refers to other files, which are never opened. {mend}")
        if isinstance(definition, dict):
            return pyproj.CRS.from_json(text).to_2d()
        if _WKT.match(text):
            return pyproj.CRS.from_wkt(text).to_2d()
    except pyproj.exceptions.CRSError:
        pass
    raise source.error(f"its coordinate system, {text[:50]!r}, is not a known one. {mend}")
