"""Map files, written by GDAL or by hand, and read back by GDAL."""

import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import polars as pl
import pyogrio.raw
import pyproj
import pytest
import shapely
from shapely import box

from fairclust import InputError
from fairclust.files.shapes import reading
from fairclust.files.shapes.reading import read_layer
from fairclust.files.shapes.writing import write_map
from fairclust.files.source import ReadOptions, Source
from fairclust.geometry import as_shapes

SQUARES = np.array([box(1_970_000 + 500 * at, 790_000, 1_970_500 + 500 * at, 790_500) for at in range(3)])
COLUMNS = {"unit": ["007", "008", "Zoë"], "pupils": [4, 0, 9]}


def saved(path, crs="EPSG:2264", **options):
    fields = [np.array(COLUMNS["unit"], dtype=object), np.array(COLUMNS["pupils"])]
    pyogrio.raw.write(path, shapely.to_wkb(SQUARES), fields, list(COLUMNS), geometry_type="Polygon", crs=crs, **options)
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.writestr(name, file.read_bytes())
    return path


def read(path, layer=None):
    return read_layer(Source(str(path), ReadOptions(sheet=layer), sheet_flag="--shapes-layer"))


def assert_whole(layer):
    assert shapely.equals(layer.geometries, SQUARES).all() and layer.crs.to_epsg() == 2264
    assert {name: layer.table.frame[:, layer.table.column(name)].to_list() for name in COLUMNS} == COLUMNS


def change(path, script, *values):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(script, values) if values else database.executescript(script)


@pytest.mark.parametrize("ending", [".shp", ".geojson", ".gpkg"])
def test_each_format_plain_and_zipped(tmp_path, ending):
    assert_whole(read(saved(tmp_path / f"units{ending}")))
    files = {
        name: file for file in tmp_path.iterdir() for name in (f"../a/{file.name.upper()}", f"__MACOSX/._{file.name}")
    }
    assert_whole(read(zipped(tmp_path / "all.zip", files)))


@pytest.mark.parametrize("encoding", ["WKB", "polygon"])
def test_geoparquet(tmp_path, encoding):
    nested = [[[{"x": x, "y": y} for x, y in own.exterior.coords]] for own in SQUARES]
    described = {"encoding": encoding, "crs": pyproj.CRS(2264).to_json_dict()}
    frame = pl.DataFrame(COLUMNS | {"shape": list(shapely.to_wkb(SQUARES)) if encoding == "WKB" else nested})
    geo = json.dumps({"primary_column": "shape", "columns": {"shape": described}})
    frame.write_parquet(tmp_path / "units.parquet", metadata={"geo": geo})
    assert_whole(read(tmp_path / "units.parquet"))


@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
def test_a_shapefile_that_does_not_state_its_encoding(tmp_path, encoding):
    path = saved(tmp_path / "units.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    assert_whole(read(path))


def test_one_of_several_layers_must_be_chosen(tmp_path):
    path = saved(saved(tmp_path / "units.gpkg", layer="blocks"), layer="tracts")
    with pytest.raises(InputError, match="'blocks' and 'tracts' with --shapes-layer"):
        read(path)
    assert_whole(read(path, "Tracts"))


def test_arcs_become_short_lines(tmp_path):
    path = saved(tmp_path / "units.gpkg", layer_options={"SPATIAL_INDEX": "NO"})
    circle = struct.pack("<BIIBII10d", 1, 10, 1, 1, 8, 5, 0, 0, 1, 1, 2, 0, 1, -1, 0, 0)
    change(path, "UPDATE units SET geom = ? WHERE fid = 1", b"GP\0\1" + bytes(4) + circle)
    assert read(path).geometries[0].area == pytest.approx(np.pi, rel=0.01)


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf", ".geojson", ".gpkg"])
def test_a_file_cut_short_is_refused(tmp_path, ending):
    path = saved(tmp_path / f"units{'.shp' if ending in ('.shx', '.dbf') else ending}")
    content = path.with_suffix(ending).read_bytes()
    path.with_suffix(ending).write_bytes(content[: len(content) * 7 // 8 if ending != ".gpkg" else 5000])
    with pytest.raises(InputError, match=r"damaged|one row for each"):
        read(path)


@pytest.mark.parametrize("name", ["link.vrt", "link.shp", "link.geojson", "link.gpkg"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, name):
    other = saved(tmp_path / "other.geojson")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    for path in (tmp_path / name, zipped(tmp_path / "link.zip", {name: tmp_path / name})):
        with pytest.raises(InputError, match=r"this is not|holds no|is missing"):
            read(path)


def test_a_linked_coordinate_system_is_not_opened(tmp_path):
    path = saved(tmp_path / "units.geojson")
    link = {"type": "link", "properties": {"href": str(saved(tmp_path / "other.shp").with_suffix(".prj"))}}
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"crs": link}))
    layer = read(path)
    assert layer.crs is None and "not opened" in layer.table.source.notes[0]


@pytest.mark.parametrize(
    "text", ["+init={}:1", 'GEOGCS["a",EXTENSION["PROJ4","+nadgrids={}"]]', 'X[PARAMETERFILE["a","{}"]]']
)
def test_a_coordinate_system_that_names_a_file_is_refused(tmp_path, text):
    path = saved(tmp_path / "units.shp")
    path.with_suffix(".prj").write_text(text.format(tmp_path / "grid"))
    with pytest.raises(InputError, match="never opened"):
        read(path)


def test_a_view_is_not_run(tmp_path):
    path = saved(tmp_path / "units.gpkg")
    change(
        path,
        "CREATE VIEW seen AS SELECT * FROM units; DELETE FROM gpkg_geometry_columns;"
        "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'POLYGON', 2264, 0, 0)",
    )
    with pytest.raises(InputError, match="is a view"):
        read(path)


def test_the_limit_on_size_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_MAP_BYTES", 20_000)
    path = zipped(tmp_path / "units.zip", {"units.gpkg": saved(tmp_path / "units.gpkg")})
    assert path.stat().st_size < 20_000
    with pytest.raises(InputError, match="limit for a map"):
        read(path)


@pytest.mark.parametrize("ending", [".geojson", ".gpkg", ".zip"])
def test_gdal_reads_what_is_written(tmp_path, ending):
    frame = pl.DataFrame({"fid": ["007", None, "Zoë"], "pupils": [4, None, 9], "distance": [0.5, np.inf, 2]})
    path = tmp_path / f"plan{ending}"
    assert write_map(frame, as_shapes(SQUARES, 2264), path, path) == []
    meta, _, wkb, (names, pupils, distances) = pyogrio.raw.read(path)
    assert names.tolist() == ["007", None, "Zoë"]
    np.testing.assert_equal([pupils, distances], [[4, np.nan, 9], [0.5, np.nan, 2]])
    to_feet = pyproj.Transformer.from_crs(meta["crs"], 2264, always_xy=True)
    back = shapely.transform(shapely.from_wkb(wkb), to_feet.transform, interleaved=False)
    assert shapely.hausdorff_distance(back, SQUARES).max() < 0.01
    assert (meta["crs"] == "EPSG:4326") == (ending == ".geojson")


def test_names_that_a_shapefile_cannot_hold_are_told(tmp_path):
    frame = pl.DataFrame({name: [1, 2, 3] for name in ("low income 2024", "low income 2025", "Cluster", "cluster")})
    (note,) = write_map(frame, as_shapes(SQUARES, 2264), tmp_path / "plan.zip", tmp_path / "plan.zip")
    assert list(pyogrio.read_info(tmp_path / "plan.zip")["fields"]) == [
        "low_income",
        "low_inco_2",
        "Cluster_2",
        "cluster",
    ]
    assert "'low income 2025' is 'low_inco_2'" in note
