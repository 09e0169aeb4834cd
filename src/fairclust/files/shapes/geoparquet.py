"""GeoParquet, with its geometries as WKB or as nested lists of points."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.files.shapes.layer import Layer, read_crs
from fairclust.files.source import Source
from fairclust.geometry.coordinates import DEGREES, Geometries
from fairclust.geometry.extra import shapely

_NESTED_KINDS = {"point": "Point", "multipoint": "MultiPoint", "polygon": "Polygon", "multipolygon": "MultiPolygon"}


def is_geoparquet(path: str) -> bool:
    try:
        with Path(path).open("rb") as file:
            return file.read(4) == b"PAR1" and "geo" in pl.read_parquet_metadata(Path(path).resolve())
    except (pl.exceptions.PolarsError, OSError):
        return False


def read_geoparquet(source: Source, data: bytes) -> Layer:
    try:
        metadata = pl.read_parquet_metadata(io.BytesIO(data))
        if "geo" not in metadata:
            raise source.error("this Parquet file does not say where its shapes are. Save it as GeoParquet.")
        scan = pl.scan_parquet(io.BytesIO(data))
        source.check_size(scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        columns = scan.collect().to_dict()
        described = json.loads(metadata["geo"])
        own = described["columns"][described["primary_column"]]
        geometries = _geometries(columns[described["primary_column"]], own["encoding"].lower())
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        shapely.errors.ShapelyError,
        OSError,
        json.JSONDecodeError,
        AttributeError,
        LookupError,
        TypeError,
        NotImplementedError,
    ):
        raise source.error("this GeoParquet file is damaged or cut short.") from None
    stated = own.get("crs", DEGREES)  # the standard's default; null means unknown
    attributes = {name: cells for name, cells in columns.items() if name not in described["columns"]}
    attributes = {name: cells for name, cells in attributes.items() if not cells.dtype.is_nested()}
    return Layer.of(source, attributes, geometries, None if stated is None else read_crs(source, stated))


def _geometries(cells: pl.Series, encoding: str) -> Geometries:
    values = (cells.ext.storage() if isinstance(cells.dtype, pl.BaseExtension) else cells).to_list()
    if encoding == "wkb":
        return shapely.from_wkb(np.array(values, dtype=object), on_invalid="fix")
    kind = _NESTED_KINDS[encoding]
    made = (
        shapely.geometry.shape({"type": kind, "coordinates": _nested(value)}) if value else None for value in values
    )
    return np.fromiter(made, dtype=object)


def _nested(value: Any) -> Any:
    return (value["x"], value["y"]) if isinstance(value, dict) else [_nested(part) for part in value]
