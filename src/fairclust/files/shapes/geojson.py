"""GeoJSON: a collection of features, or one feature on each line."""

import json
from typing import Any

import numpy as np

from fairclust.files.shapes.layer import Layer, column_of, read_crs
from fairclust.files.source import Source
from fairclust.geometry.coordinates import DEGREES, as_crs, could_be_degrees
from fairclust.geometry.extra import shapely


def read_geojson(source: Source, data: bytes) -> Layer:
    document = _parse(source, source.decode(data)[0])
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(one, dict) and "attributes" not in one for one in features):
        raise source.error("this is JSON, but not GeoJSON. Export the map as GeoJSON or GeoPackage.")
    geometries = np.fromiter((_geometry(source, at, one) for at, one in enumerate(features)), dtype=object)
    rows: list[dict[str, Any]] = [
        one["properties"] if isinstance(one.get("properties"), dict) else {} for one in features
    ]
    names = dict.fromkeys(name for row in rows for name in row)
    source.check_size(len(rows), len(names))
    columns = {name: column_of([row.get(name) for row in rows]) for name in names}
    if "id" not in columns and any("id" in one for one in features):
        columns["id"] = column_of([one.get("id") for one in features])
    return Layer.of(source, columns, geometries, _crs(source, document.get("crs"), geometries))


def _parse(source: Source, text: str) -> dict[str, Any]:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if not (error.msg == "Extra data" or text.startswith("\x1e")):
                raise
        return {"features": [json.loads(line) for line in text.replace("\x1e", "").split("\n") if line.strip()]}
    except (ValueError, RecursionError) as error:
        raise source.error(f"this GeoJSON file is damaged or cut short ({error}).") from None


def _geometry(source: Source, at: int, feature: dict[str, Any]) -> Any:
    if feature.get("geometry") is None:
        return None
    try:
        with np.errstate(invalid="ignore"):
            return shapely.geometry.shape(feature["geometry"])
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise source.error(f"the geometry of feature {at + 1} is damaged.") from None


def _crs(source: Source, stated: Any, geometries: Any) -> Any:
    """The standard has only degrees, but older files name a system, and some are in another without saying so."""
    if stated is None:
        corners = shapely.bounds(geometries).reshape(-1, 2)
        return as_crs(DEGREES) if could_be_degrees(corners[~np.isnan(corners).any(axis=1)]) else None
    properties = stated.get("properties") if isinstance(stated, dict) else {"name": stated}
    if isinstance(properties, dict) and "name" in properties:
        return read_crs(source, str(properties["name"]))
    if isinstance(properties, dict) and "code" in properties:
        return read_crs(source, f"EPSG:{properties['code']}")
    source.note("its coordinate system is a link to another file, which is not opened.")
    return None
