"""From a map file of any supported kind to its layer."""

import codecs
import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from fairclust.files.shapes import shapefile
from fairclust.files.shapes.geojson import read_geojson
from fairclust.files.shapes.geopackage import read_geopackage
from fairclust.files.shapes.geoparquet import read_geoparquet
from fairclust.files.shapes.layer import Layer, choose_layer
from fairclust.files.source import Source
from fairclust.runtime.errors import InputError

MOST_MAP_BYTES = 2**29  # in memory, a map takes up to ten times the size of its file
KINDS = "a Shapefile (zipped or not), GeoJSON, GeoPackage or GeoParquet"
_EXPORT = "A GIS can export it as one of these."
_ZIPPED = (".shp", ".geojson", ".gpkg")
_MAP_ENDINGS = (*_ZIPPED, ".geoparquet", ".json", ".geojsonl", ".geojsons")
_OTHER_MAPS = (".kml", ".kmz", ".gml", ".fgb", ".topojson")  # not read, but better refused as maps than as tables


def read_layer(source: Source) -> Layer:
    """The content tells the format, whatever the file's name. `source.reading.sheet` chooses among layers."""
    if Path(source.path).is_dir():
        raise InputError(f"{source.path} is a folder. Give the map's own file: {KINDS}.")
    if Path(source.path).is_file():
        _check_size(source, Path(source.path).stat().st_size)
    data = source.read(unzip=False)
    if data.startswith(b"PK"):
        return _read_zip(source, data)
    if data.startswith(shapefile.MARK):
        return shapefile.read_shapefile(source, _parts_beside(source))
    return _read_single(source, data)


def is_map_file(path: str) -> bool:
    """Whether a file that could also be a table is a map, by its name or by the names in a zip file."""
    if not (name := Path(path).name.lower()).endswith(".zip"):
        return name.removesuffix(".gz").endswith((*_MAP_ENDINGS, *shapefile.PARTS[1:], *_OTHER_MAPS))
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(_ZIPPED) for name in archive.namelist())
    except (zipfile.BadZipFile, OSError, UnicodeError):
        return False


def shapefile_parts(path: str) -> dict[str, Path]:
    """The files that make up the Shapefile at this path, by their endings."""
    own = Path(path)
    found = (own.with_name(own.stem + form) for ending in shapefile.PARTS for form in (ending.upper(), ending))
    return {part.suffix.lower(): part for part in found if part.is_file()}


def _check_size(source: Source, size: int) -> None:
    if size > MOST_MAP_BYTES:
        raise source.error(
            f"it is larger than the limit for a map, {MOST_MAP_BYTES // 2**20} MB unpacked. Cut it down to the "
            "district, or simplify it."
        )


def _read_single(source: Source, data: bytes) -> Layer:
    _check_size(source, len(data))
    if data.startswith(b"SQLite format 3\0"):
        return read_geopackage(source, data)
    if data.startswith(b"PAR1"):
        return read_geoparquet(source, data)
    if data[:1024].lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0\x1e \t\r\n").startswith(b"{"):
        return read_geojson(source, data)
    is_part = Path(source.path).suffix.lower() in shapefile.PARTS[1:]
    raise source.error("give the Shapefile's .shp." if is_part else f"this is not {KINDS}. {_EXPORT}")


def _parts_beside(source: Source) -> dict[str, bytes]:
    paths = shapefile_parts(source.path)
    if ".shp" not in paths:
        raise source.error("a Shapefile is several files of one name. Give the one that ends in .shp, or a zip of all.")
    _check_size(source, sum(path.stat().st_size for path in paths.values()))
    return {ending: replace(source, path=str(path)).read() for ending, path in paths.items()}


def _read_zip(source: Source, data: bytes) -> Layer:
    """Members are read into memory, so their names never become paths."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {PurePosixPath(one.filename.replace("\\", "/")): one for one in archive.infolist()}
            chosen = _choose_member(source, list(members))
            endings = shapefile.PARTS if chosen.suffix.lower() == ".shp" else (chosen.suffix.lower(),)
            wanted = {
                path.suffix.lower(): member
                for path, member in members.items()
                if path.suffix.lower() in endings
                and str(path.with_suffix("")).lower() == str(chosen.with_suffix("")).lower()
            }
            _check_size(source, sum(member.file_size for member in wanted.values()))
            parts = {ending: _unpack(archive, member) for ending, member in wanted.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError):
        raise source.error("this zip file cannot be read. Is it damaged, or locked by a password?") from None
    return shapefile.read_shapefile(source, parts) if ".shp" in parts else _read_single(source, *parts.values())


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile  # the other methods unpack without a limit on size
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _choose_member(source: Source, paths: list[PurePosixPath]) -> PurePosixPath:
    maps = [path for path in paths if path.suffix.lower() in _ZIPPED and not path.name.startswith("._")]
    if not maps:
        raise source.error("this zip file holds no .shp, .geojson or .gpkg. " + _EXPORT)
    if len(maps) == 1 and maps[0].suffix.lower() == ".gpkg":
        return maps[0]  # a layer's name is then of a layer inside it
    named = {path.stem: path for path in maps}
    named = named if len(named) == len(maps) else {str(path): path for path in maps}
    return named[choose_layer(source, list(named))]
