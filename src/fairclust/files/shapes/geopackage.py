"""GeoPackage. Only stored tables are read: a view or a virtual table is a program, and could open other files."""

import io
import sqlite3
import warnings
from contextlib import closing
from typing import Any

import numpy as np

from fairclust.files.shapes.layer import Layer, choose_layer, column_of, read_crs
from fairclust.files.source import Source
from fairclust.geometry.coordinates import Geometries
from fairclust.geometry.extra import pyogrio, shapely

_HEADER_BYTES, _ENVELOPE_BYTES = 8, (0, 32, 48, 48, 64, 0, 0, 0)  # before each geometry's WKB


def read_geopackage(source: Source, data: bytes) -> Layer:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a journal beside the file, which a copy in memory cannot have.
            database.deserialize(data[:18] + b"\1\1" + data[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            database.text_factory = lambda text: text.decode(errors="replace")
            return _read(source, database)
    except (sqlite3.Error, shapely.errors.ShapelyError, LookupError, TypeError, UnicodeError):
        raise source.error("this is not a GeoPackage that can be read. Is it damaged or cut short?") from None


def _read(source: Source, database: sqlite3.Connection) -> Layer:
    listed = _columns(source, database, "gpkg_geometry_columns")
    if not listed["table_name"]:
        raise source.error("it has no layer of shapes.")
    name = choose_layer(source, list(map(str, listed["table_name"])))
    at = listed["table_name"].index(name)
    columns = _columns(source, database, name)
    blobs = columns.pop({own.casefold(): own for own in columns}[listed["column_name"][at].casefold()])
    attributes = {own: column_of(values) for own, values in columns.items()}
    crs = _crs(source, _columns(source, database, "gpkg_spatial_ref_sys"), listed["srs_id"][at])
    return Layer.of(source, attributes, _geometries(blobs), crs)


def _columns(source: Source, database: sqlite3.Connection, table: str) -> dict[str, list[Any]]:
    kinds = {name.casefold(): kind for _, name, kind, *_ in database.execute("PRAGMA main.table_list")}
    if kinds[table.casefold()] != "table":
        raise source.error(f"{table!r} is a view, which is never run. Export it as a layer of its own.")
    # This leaves out computed columns, which are programs too.
    names = [name for _, name, *_ in database.execute(f"PRAGMA table_info({_quoted(table)})")]
    source.check_size(database.execute(f"SELECT count(*) FROM {_quoted(table)}").fetchone()[0], len(names))
    rows = database.execute(f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)}").fetchall()
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _crs(source: Source, systems: dict[str, list[Any]], srs_id: int) -> Any:
    system = {name: values[systems["srs_id"].index(srs_id)] for name, values in systems.items()}
    if str(system["organization"]).upper() in ("EPSG", "ESRI"):
        return read_crs(source, f"{system['organization']}:{system['organization_coordsys_id']}")
    definitions = [system.get(name) for name in ("definition_12_063", "definition")]
    return next((read_crs(source, text) for text in definitions if text not in (None, "undefined")), None)


def _geometries(blobs: list[bytes | None]) -> Geometries:
    wkb = np.array(
        [blob[_HEADER_BYTES + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else None for blob in blobs], object
    )
    try:
        return shapely.from_wkb(wkb, on_invalid="fix")
    except NotImplementedError:
        return shapely.from_wkb(_straightened(wkb), on_invalid="fix")


def _straightened(wkb: Geometries) -> Geometries:
    """Shapely has no arcs. GDAL turns them into short lines as it reads, so they pass through a file of our own."""
    passage = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(passage, wkb, [], [], driver="GPKG", layer="arcs", geometry_type="Unknown")
        return pyogrio.raw.read(passage.getvalue())[2]
