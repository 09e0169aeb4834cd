"""Maps written for a GIS. Each writer fills one draft, which `write_together` then gives its name."""

import json
import re
import shutil
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust.geometry import Shapes
from fairclust.geometry.extra import pyogrio, shapely
from fairclust.geometry.shapes import MULTIPOLYGON
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing

MAP_ENDINGS = (".geojson", ".gpkg", ".zip")
_NAME_BYTES, _TEXT_BYTES, _MOST_FIELDS = 10, 254, 255  # a Shapefile's limits
_SAME_DAY = "1980-01-01"  # the date inside a file, so that the same plan gives the same bytes


def map_ending(target: Path) -> str | None:
    """The ending, if it is a map's."""
    if target.suffix.lower() == ".shp":
        raise InputError(f"A Shapefile is several files, so it is written zipped. Give {target.with_suffix('.zip')}.")
    return target.suffix.lower() if target.suffix.lower() in MAP_ENDINGS else None


def write_map(frame: pl.DataFrame, shapes: Shapes, target: Path, draft: Path) -> list[str]:
    """A feature for each row, in the format that `target` names. Returns what the user must be told."""
    frame = pl.DataFrame(map(_storable, frame))
    ending = map_ending(target)
    if ending == ".geojson":
        notes = _write_geojson(frame, shapes, draft)
    elif ending == ".gpkg":
        notes = _write_geopackage(frame, shapes, _layer_name(target), draft)
    else:
        notes = _write_shapefile(frame, shapes, _layer_name(target), draft)
    return [f"{target.name}: {note}" for note in notes]


def _storable(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration):
        raise InputError(f"The column {cells.name!r} is neither text nor numbers, so a map cannot hold it.")
    if cells.dtype.is_float() or cells.dtype.is_decimal():
        numbers = cells.cast(pl.Float64)
        return numbers.set(~numbers.is_finite().fill_null(False), None)
    if cells.dtype.is_integer() and (cells.cast(pl.Float64).abs() < 2**53).all():
        return cells.cast(pl.Int64)
    return cells if cells.dtype == pl.Boolean else cells.cast(pl.String)


def _layer_name(target: Path) -> str:
    name = re.sub(r"[^\w-]", "_", target.stem.removesuffix(".shp"))
    return name if re.match(r"(?!gpkg|sqlite_|rtree_)[^\W_]", name, re.I) else f"map_{name}"


def _write_geojson(frame: pl.DataFrame, shapes: Shapes, draft: Path) -> list[str]:
    geometries = shapely.orient_polygons(shapes.in_degrees().geometries)
    texts = np.where(shapely.is_empty(geometries), "null", shapely.to_geojson(geometries))
    with draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for at, (row, geometry) in enumerate(zip(frame.iter_rows(named=True), texts, strict=True)):
            properties = json.dumps(row, ensure_ascii=False)
            file.write(f'{"," * (at > 0)}\n{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}')
        file.write("\n]}\n")
    if shapes.earth_crs is None:
        return ["the map's coordinate system is not known, so it is in the map's own coordinates, not in degrees."]
    return []


def _write_geopackage(frame: pl.DataFrame, shapes: Shapes, layer: str, draft: Path) -> list[str]:
    *names, row_id, geometry = _distinct([*frame.columns, "fid", "geom"], most_bytes=1000)
    renamed, notes = _renamed(frame, names, "a GeoPackage's names must differ in more than case")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.gpkg")
        options = {"FID": row_id, "GEOMETRY_NAME": geometry}
        # Older GIS programs warn of any version after 1.2.
        _through_gdal(renamed, shapes, path, layer=layer, layer_options=options, dataset_options={"VERSION": "1.2"})
        shutil.copyfile(path, draft)
    return notes


def _write_shapefile(frame: pl.DataFrame, shapes: Shapes, layer: str, draft: Path) -> list[str]:
    if frame.width > _MOST_FIELDS:
        raise InputError(f"A Shapefile holds {_MOST_FIELDS} columns, and there are {frame.width:,}. Write .gpkg.")
    for cells in frame:
        if cells.dtype == pl.String and (cells.str.len_bytes() > _TEXT_BYTES).any():
            raise InputError(f"A Shapefile's cell holds {_TEXT_BYTES} bytes, too few for {cells.name!r}. Write .gpkg.")
    names = _distinct([re.sub(r"\W", "_", name) for name in frame.columns], _NAME_BYTES)
    renamed, notes = _renamed(frame, names, f"a Shapefile's names have at most {_NAME_BYTES} plain letters")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(draft, "w") as archive:
        options = {"DBF_DATE_LAST_UPDATE": _SAME_DAY}
        _through_gdal(renamed, shapes, Path(folder, "map.shp"), encoding="UTF-8", layer_options=options)
        for part in sorted(Path(folder).iterdir()):
            member = zipfile.ZipInfo(layer + part.suffix)
            member.external_attr = 0o644 << 16
            archive.writestr(member, part.read_bytes(), zipfile.ZIP_DEFLATED)
    return notes


def _distinct(names: list[str], most_bytes: int) -> list[str]:
    """Names that fit, and differ whatever their case. Those that fit, and are in lower case, choose first."""
    chosen, taken = list(names), set()
    for at in sorted(range(len(names)), key=lambda at: (len(names[at].encode()) > most_bytes, not names[at].islower())):
        for number in range(1, len(names) + 2):
            suffix = "" if number == 1 else f"_{number}"
            chosen[at] = (names[at] or "column").encode()[: most_bytes - len(suffix)].decode(errors="ignore") + suffix
            if chosen[at].casefold() not in taken:
                break
        taken.add(chosen[at].casefold())
    return chosen


def _renamed(frame: pl.DataFrame, names: list[str], reason: str) -> tuple[pl.DataFrame, list[str]]:
    changes = {old: new for old, new in zip(frame.columns, names, strict=True) if old != new}
    told = listing((f"{old!r} is {new!r}" for old, new in changes.items()), _MOST_FIELDS)
    return frame.rename(changes), [f"{reason}, so {told}."] if changes else []


def _through_gdal(frame: pl.DataFrame, shapes: Shapes, path: Path, **options: Any) -> None:
    geometries = shapes.geometries.copy()
    geometries[shapely.is_empty(geometries)] = None
    several = bool((shapely.get_type_id(geometries) == MULTIPOLYGON).any())
    filled = [cells if cells.dtype == pl.String else cells.fill_null(strategy="zero") for cells in frame]
    crs = shapes.crs or shapes.earth_crs
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                path,
                shapely.to_wkb(geometries),
                [cells.to_numpy() for cells in filled],
                frame.columns,
                field_mask=[cells.is_null().to_numpy() for cells in frame],
                geometry_type="MultiPolygon" if several else "Polygon",
                promote_to_multi=several,
                crs=None if crs is None else crs.to_wkt(),
                **options,
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from None
