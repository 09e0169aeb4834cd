"""Zones from the command line, on a map small enough to be solved exactly."""

import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import shapely
import town_map as town
from pytest import approx
from town_map import IDS, SQUARES, is_contiguous, read_map, save_layer

RULES = "--capacity seats --margin 0.2 --contiguous --json"
COUNTS = f"--count-columns poor,rich {RULES}"
MAP = "--shapes map.shp --id block --sites schools.csv"
PLAN = f"assign blocks.csv {MAP} {COUNTS}"
EVERYONE = town.POOR.sum() + town.RICH.sum()
KNOWN = {}  # solved once for all tests


@pytest.fixture(autouse=True)
def files(run):
    town.blocks().write_csv("blocks.csv")
    town.schools().write_csv("schools.csv")
    town.pupils().write_csv("pupils.csv")
    pl.DataFrame(np.take(IDS, town.PAIRS), ["a", "b"]).write_csv("borders.csv")
    save_layer("map.shp", SQUARES[::-1], town.blocks().select("block").reverse())


@pytest.fixture
def least_travel(run):
    if not KNOWN:
        KNOWN["cost"] = run(PLAN).json["cost"]
    return approx(KNOWN["cost"], rel=1e-5)


def text_table(path):
    return pl.read_csv(path, infer_schema=False)


def with_unit(shape, name, each=5):
    """One more unit, with so many of each group."""
    row = pl.DataFrame({"block": [name], "poor": [each], "rich": [each], "today": [None]}, town.blocks().schema)
    (table := pl.concat([town.blocks(), row])).write_csv("blocks.csv")
    save_layer("map.shp", np.append(SQUARES, shape), table.select("block"))


@pytest.mark.parametrize("ending", [".geojson", ".gpkg", ".zip"])
def test_units_and_zones_as_maps(run, ending):
    told = run(f"{PLAN} --current today -o units{ending} --zones zones{ending}").json
    (units, squares), (zones, merged) = read_map(f"units{ending}"), read_map(f"zones{ending}")
    assert units["block"].tolist() == IDS and units["poor"].tolist() == town.POOR.tolist()
    assert is_contiguous(units["cluster"])
    assert told["border"] == sum(units["cluster"][a] != units["cluster"][b] for a, b in town.PAIRS)
    assert (told["border_today"], told["detached"], told["detached_as_today"]) == (8, 0, 0)
    assert told["moved"] == (town.POOR + town.RICH)[units["cluster"] != town.TODAY].sum() > 0
    for name, people, zone in zip(zones["cluster"], zones["people"], merged, strict=True):
        own = units["cluster"] == name
        assert people == (town.POOR + town.RICH)[own].sum() and zone.area == approx(shapely.area(squares[own]).sum())


def test_a_map_that_holds_the_counts_and_sites_as_a_layer(run, least_travel):
    save_layer("city.gpkg", SQUARES, town.blocks(), layer="blocks")
    sites = shapely.points(town.schools().select("lon", "lat").to_numpy())
    save_layer("city.gpkg", sites, town.schools().select("name", "seats"), "EPSG:4326", layer="schools")
    line = f"assign city.gpkg --sites city.gpkg --sites-sheet schools {COUNTS}"
    assert "'blocks' and 'schools' with --shapes-layer" in run(line, 2).err
    assert run(f"{line} --shapes-layer blocks -o plan.csv").json["cost"] == least_travel
    assert text_table("plan.csv").columns == ["fid", *town.blocks().columns, "cluster", "distance"]


@pytest.mark.parametrize(
    "people",
    [
        "pupils.csv --lat lat --lon lon",
        "pupils.csv --lat lat --lon lon --id block",
        "pupils.gpkg",
        "pupils.csv --id home",
    ],
)
def test_pupils_are_counted_into_units(run, least_travel, people):
    table = town.pupils()
    save_layer(
        "pupils.gpkg",
        shapely.points(table.select("lon", "lat").to_numpy()),
        table.select("income", "today", "home"),
        "EPSG:4326",
    )
    line = f"assign {people} --shapes map.shp --sites schools.csv -g income {RULES} --unmatched empty --current today"
    told = run(f"{line} -o plan.csv --zones zones.gpkg").json
    assert told["cost"] == least_travel and told["people"] == EVERYONE
    assert (told["border_today"], told["detached_as_today"]) in [(8, 0), (10, 0)]  # the parks were filled in
    plan = text_table("plan.csv")
    assert plan["home"].equals(table["home"]) and plan["moved"].cast(int).sum() == told["moved"]
    assert plan.group_by("home").agg(pl.col("cluster").n_unique())["cluster"].max() == 1


def test_what_a_unit_makes_of_its_pupils_values(run):
    odd = pl.int_range(pl.len()) == 0
    table = town.pupils().with_columns(
        today=pl.when(odd).then(pl.lit("Cob")).otherwise("today"), marks=pl.col("income").eq("rich").cast(int)
    )
    table.with_columns(fixed=pl.when(pl.col("home") == "0024", income="poor").then(pl.lit("Box"))).write_csv(
        "pupils.csv"
    )
    line = "assign pupils.csv --lat lat --lon lon --shapes map.shp --sites schools.csv -g income --margin 1 --json"
    done = run(f"{line} --current today --mean marks=0:1 --fixed fixed -o plan.geojson")
    units = {
        name: dict(zip(read_map("plan.geojson")[0]["block"], own, strict=True))
        for name, own in read_map("plan.geojson")[0].items()
    }
    assert (
        "The 1 who have another" in done.err and units["today"]["0001"] == "Ash" and units["cluster"]["0024"] == "Box"
    )
    assert [units["rich"][block] for block in IDS] == town.RICH.tolist()
    for school in done.json["clusters"]:
        assert school["means"]["marks"] == approx(school["counts"]["rich"] / school["size"])
    assert "Others in block '0001' have another value" in run(f"{line} --fixed today", 2).err


def test_rules_between_pupils_hold_for_their_units(run):
    """Rows 0 and 1 live in the first block, and the last row in the last."""
    last = EVERYONE - 1

    def marked(cells):
        return pl.Series([cells.get(row) for row in range(EVERYONE)], dtype=pl.String)

    columns = {"family": {0: "a", 1: "b", 2: "b", last: "a"}, "feud": {0: "x", 8: "x"}, "near": {1: "y", 2: "y"}}
    table = town.pupils().with_columns(**{name: marked(own) for name, own in columns.items()}, must=marked({3: "Asj"}))
    table.with_row_index("pupil", 1).write_csv("pupils.csv")
    line = "assign pupils.csv --id pupil --lat lat --lon lon --shapes map.shp --sites schools.csv -g income --margin 1"
    assert "found by their places" in run(f"{line} --together family --apart feud -o plan.csv").err
    schools = text_table("plan.csv")["cluster"]
    assert schools[0] == schools[int(last)] != schools[8]
    error = run(f"{line} --apart near", 2).err
    assert "line 3" in error and "live in the same unit, block '0001'" in error
    assert "line 5, column 'must' has 'Asj'" in run(f"{line} --fixed must", 2).err
    assert "Did you mean 'today'?" in run(f"{line} --current tody", 2).err
    assert "names units" in run(f"{line} --with-one-of near", 2).err


def test_pupils_in_the_maps_feet_and_schools_in_degrees(run, least_travel):
    x, y = town.MIDDLES[town.pupils()["home"].cast(int) - 1].T
    town.pupils().select("income", x=x, y=y).write_csv("pupils.csv")
    told = run(f"assign pupils.csv --features x,y --shapes map.shp --sites schools.csv -g income {RULES}").json
    assert told["cost"] == approx(least_travel.expected / 0.0003048, rel=5e-3)


def test_todays_zones_as_a_map_in_another_projection(run):
    first = run(f"{PLAN} --current today -o plan.csv --zones today.geojson").json
    again = run(f"{PLAN} --current today.geojson --objective moved").json
    assert (again["moved"], again["border_today"]) == (0, first["border"]) and first["moved"] > 0
    assert "never written over" in run(f"{PLAN} --current today.geojson --zones today.geojson", 2).err
    save_layer("two.shp", shapely.union_all(SQUARES[:16].reshape(2, 8), axis=1), pl.DataFrame({"z": ["Ash", "Box"]}))
    done = run(f"{PLAN} --current two.shp -o plan.csv")
    assert "and so new: block '0017'" in done.err
    assert text_table("plan.csv")["map_today"].to_list() == [*town.TODAY[:16], *[None] * 8]
    assert (
        done.json["moved"]
        == (town.POOR + town.RICH)[:16] @ (text_table("plan.csv")["cluster"].to_numpy() != town.TODAY)[:16]
    )


def test_places_from_the_map_are_said_and_a_model_of_them_is_of_use(run):
    town.blocks().with_columns(**town.degrees(town.MIDDLES)).write_csv("blocks.csv")
    done = run(f"assign blocks.csv {MAP} --count-columns poor,rich --margin 1 --save model.json -o plan.csv")
    assert "the places are taken from the map" in done.err
    run("predict model.json blocks.csv -o placed.csv")
    placed = text_table("placed.csv").drop_nulls("cluster")
    assert set(placed.select("block", "cluster").rows()) <= set(
        text_table("plan.csv").select("block", "cluster").rows()
    )


@pytest.mark.parametrize("more", ["", "--missing drop"])
def test_rows_of_nobody_need_no_place_and_no_travel_times(run, least_travel, more):
    lived_in = pl.col("poor") > 0
    table = town.blocks().with_columns(**town.degrees(town.MIDDLES))
    table.with_columns(pl.when(lived_in).then(pl.col("lat", "lon"))).write_csv("blocks.csv")
    assert run(f"{PLAN} --lat lat --lon lon {more}").json["cost"] == least_travel
    feet = np.linalg.norm(town.MIDDLES[:, None] - town.MIDDLES[town.SITE_ROWS], axis=2)
    times = table.with_columns(**dict(zip(town.NAMES, feet.T, strict=True))).filter(lived_in)
    times.select("block", *town.NAMES).write_csv("feet.csv")
    told = run(f"{PLAN} --distances feet.csv --lat lat --lon lon {more} -o plan.csv").json
    plan = text_table("plan.csv")
    assert told["unassigned_rows"] == 0 and is_contiguous(plan["cluster"])
    assert plan["distance"].is_null().arg_true().to_list() == town.PARKS


def test_a_unit_whose_people_are_dropped_stays_on_the_map(run):
    """Block 15 holds a school."""
    pl.DataFrame({"block": IDS, **dict.fromkeys(town.NAMES, 1)}).filter(pl.col("block") != "0015").write_csv("t.csv")
    line = f"assign blocks.csv {MAP} --count-columns poor,rich --margin 1 --contiguous --distances t.csv --json"
    assert "has no distances" in run(line, 2).err
    told = run(f"{line} --missing drop").json
    assert (told["people"], told["unassigned_rows"]) == (EVERYONE - town.POOR[14] - town.RICH[14], 1)


def test_an_island_of_nobody_goes_with_the_nearest_shore(run, least_travel):
    with_unit(shapely.box(*(town.CORNER - 2000), *(town.CORNER - 1000)), "Rock", 0)
    done = run(f"{PLAN} -o plan.csv")
    assert "'Rock' with '0001'" in done.err and done.json["cost"] == least_travel
    assert text_table("plan.csv")["cluster"][24] == "Ash"


def test_streets_between_the_units(run):
    save_layer("map.shp", shapely.buffer(SQUARES, -20, join_style="mitre"), town.blocks().select("block"))
    assert "typically 12.2 m away" in (error := run(PLAN, 3).err) and "--max-gap 25" in error
    run(f"{PLAN} --max-gap 25 -o plan.csv --zones zones.gpkg")
    assert is_contiguous(text_table("plan.csv")["cluster"])
    assert [(zone.geom_type, len(zone.interiors)) for zone in read_map("zones.gpkg")[1]] == [("Polygon", 0)] * 3


def test_an_outline_among_the_units_is_pointed_out(run):
    with_unit(shapely.union_all(SQUARES), "County")
    assert "on top of each other, and count as neighbours: '0001' with 'County'" in run(PLAN).err


def test_geojson_that_is_named_json(run, least_travel):
    save_layer("blocks.json", SQUARES, town.blocks(), driver="GeoJSON")
    assert run(f"assign blocks.json --sites schools.csv {COUNTS}").json["cost"] == least_travel


def test_a_pupil_off_the_map_stops_the_run_or_is_left_unassigned(run):
    table = town.pupils()
    pl.concat([table, table[:1].with_columns(pl.col("lat") + 1)]).write_csv("pupils.csv")
    line = f"assign pupils.csv --lat lat --lon lon --shapes map.shp --sites schools.csv -g income {RULES} -o plan.csv"
    assert f"1 row lies outside every unit of map.shp: line {EVERYONE + 2}" in run(line, 2).err
    told = run(f"{line} --unmatched drop").json
    assert (told["people"], told["unassigned_rows"]) == (EVERYONE, 1)
    assert text_table("plan.csv")["cluster"].is_null().arg_true().to_list() == [EVERYONE]


def test_ids_that_lost_their_zeros(run, least_travel):
    town.blocks().cast({"block": int}).write_csv("blocks.csv")
    done = run(f"{PLAN} -o plan.gpkg")
    assert done.json["cost"] == least_travel and "'1' is taken for '0001'" in done.err
    assert read_map("plan.gpkg")[0]["block"].tolist() == IDS


def test_ids_that_do_not_match_are_listed_on_both_sides(run):
    town.blocks().with_columns(pl.col("block").replace("0004", "004X")).write_csv("blocks.csv")
    assert "no shape in map.shp: '004X' on line 5. 1 unit of map.shp has no row: '0004'" in run(PLAN, 2).err
    done = run(f"{PLAN} --unmatched drop -o plan.csv")
    assert "'004X'" in done.err and "'0004'" in done.err and done.json["unassigned_rows"] == 1
    assert done.json["people"] == EVERYONE - town.POOR[3] - town.RICH[3]
    assert text_table("plan.csv")["cluster"].is_null().arg_true().to_list() == [3]


@pytest.mark.parametrize("source", ["--shapes map.shp", "--borders borders.csv"])
def test_units_with_no_row_are_empty_and_need_no_travel_times(run, source):
    lived_in = (town.POOR > 0).tolist()
    town.blocks().filter(lived_in).write_csv("blocks.csv")
    town.schools().select("name", "seats", block=pl.Series(np.take(IDS, town.SITE_ROWS))).write_csv("schools.csv")
    feet = np.linalg.norm(town.MIDDLES[:, None] - town.MIDDLES[town.SITE_ROWS], axis=2)
    pl.DataFrame({"block": IDS, **dict(zip(town.NAMES, feet.T, strict=True))}).filter(lived_in).write_csv("feet.csv")
    line = f"assign blocks.csv {source} --id block --sites schools.csv --distances feet.csv {COUNTS} -o plan.csv"
    assert "--unmatched empty" in run(line, 2).err
    done, plan = run(f"{line} --unmatched empty"), pl.read_csv("plan.csv")
    labels = [town.NAMES.index(name) for name in plan["cluster"]]
    assert "'0002'" in done.err and "'0011'" in done.err and done.json["detached"] == 0
    assert done.json["cost"] == approx((plan["poor"] + plan["rich"]).to_numpy() @ feet[lived_in][np.arange(22), labels])


def test_borders_alone_need_no_extra(run, least_travel, monkeypatch):
    town.blocks().with_columns(**town.degrees(town.MIDDLES)).write_csv("blocks.csv")
    town.schools().with_columns(at=np.take(IDS, town.SITE_ROWS)).write_csv("schools.csv")
    for name in ("shapely", "pyogrio", "pyproj"):
        monkeypatch.setitem(sys.modules, name, None)
    line = f"assign blocks.csv --borders borders.csv --id block --sites schools.csv --lat lat --lon lon {COUNTS}"
    assert run(f"{line} --site-unit at -o plan.csv --report plan.html").json["cost"] == least_travel
    assert "need not hold its site" in run(line).err
    assert "needs the units' polygons" in run(f"{line} -o plan.gpkg", 2).err
    assert "pip install 'fairclust[maps]'" in run(PLAN, 2).err


def test_an_island_is_named_and_a_ferry_mends_it(run):
    with_unit(shapely.box(*(town.CORNER - 2000), *(town.CORNER - 1000)), "Isle")
    error = run(PLAN, 3).err
    assert "block 'Isle' lies on an island" in error and "--borders" in error
    Path("ferry.csv").write_text("Isle,0001\n")
    run(f"{PLAN} --borders ferry.csv -o plan.csv")
    clusters = text_table("plan.csv")["cluster"]
    assert clusters[24] == clusters[0]


def test_sites_that_cannot_have_a_zone_are_named(run):
    places = town.MIDDLES[town.SITE_ROWS]
    town.schools().with_columns(**town.degrees(places[[0, 0, 2]] + [[0], [9], [0]])).write_csv("schools.csv")
    assert "'Ash' and 'Box' stand in the same unit, block '0002'" in run(PLAN, 3).err
    astray = town.degrees(places + np.array([[0], [0], [900]]))
    town.schools().with_columns(**astray, at=pl.Series([None, None, "22"])).write_csv("schools.csv")
    assert "'Cob' lies outside every unit" in run(PLAN, 2).err
    run(f"{PLAN} --site-unit at -o plan.csv")
    assert is_contiguous(text_table("plan.csv")["cluster"])


def test_a_map_with_no_coordinate_system(run, least_travel):
    Path("map.prj").unlink()
    assert "--shapes-crs" in run(PLAN, 2).err
    assert run(f"{PLAN} --shapes-crs 2264").json["cost"] == least_travel
    x, y = town.MIDDLES[town.SITE_ROWS].T
    town.schools().select("name", "seats", x=x, y=y).write_csv("schools.csv")
    assert run(PLAN).json["cost"] == approx(least_travel.expected / 0.0003048, rel=5e-3)
    assert run(f"{PLAN} --shapes-crs 2264").json["cost"] == least_travel


def test_max_border_is_measured_from_today(run):
    line = f"assign blocks.csv {MAP} --count-columns poor,rich --margin 1 --contiguous --current today --json"
    free, held = run(line).json, run(f"{line} --max-border 13%").json
    assert held["border"] <= 9 < free["border"] and held["cost"] > free["cost"]
    assert "--max-border" in run(f"{line} --max-border 3", 3).err
    assert "needs --current" in run(f"{PLAN} --max-border 20%", 2).err


def test_the_summary_tells_of_detached_units_even_if_no_rule_forbids_them(run):
    today = np.where(np.arange(24) == 23, "Ash", town.TODAY)
    town.blocks().with_columns(today=today, fixed=pl.Series(["Cob", *[None] * 23])).write_csv("blocks.csv")
    out = run(
        f"assign blocks.csv {MAP} --count-columns poor,rich --margin 1 --current today --fixed fixed --objective moved"
    ).out
    assert "Border: 12 pairs of neighbours, +20.0% on today's 10." in out
    assert (
        "newly from their zone: 1 unit with 8 people ('0001')" in out
        and "left so: 1 unit with 10 people ('0024')" in out
    )


def test_a_column_that_only_the_map_has(run):
    save_layer("map.shp", SQUARES[::-1], town.blocks().select("block", zone="today").reverse())
    assert run(f"{PLAN} --current zone").json["moved"] == run(f"{PLAN} --current today").json["moved"]


def test_chosen_sites(run):
    line = f"cluster blocks.csv {MAP} -k 2 --count-columns poor,rich --margin 0.2 --contiguous"
    run(f"{line} -o units.gpkg --zones zones.gpkg")
    zones, merged = read_map("zones.gpkg")
    assert len(merged) == 2 and set(zones["cluster"]) == set(read_map("units.gpkg")[0]["cluster"])
    for name, zone in zip(zones["cluster"], merged, strict=True):
        assert zone.geom_type == "Polygon" and zone.contains(SQUARES[town.SITE_ROWS[town.NAMES.index(name)]])


def test_parts_of_a_unit_must_agree_on_its_counts(run):
    both = np.append(SQUARES, shapely.box(*(np.tile(town.CORNER, 2) - [2000, 0, 1000, -900])))
    line = "assign parts.gpkg --id block --sites schools.csv --count-columns poor,rich --margin 1 --json"
    save_layer("parts.gpkg", both, pl.concat([town.blocks(), town.blocks()[:1]]))
    assert run(line).json["people"] == EVERYONE
    save_layer("parts.gpkg", both, pl.concat([town.blocks(), town.blocks()[:1].with_columns(pl.col("poor") + 1)]))
    assert "Another shape with its id has another value" in run(line, 2).err


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (f"{PLAN} -o plan.shp", "written zipped"),
        (f"{PLAN} --zones zones.csv", "--zones writes a map"),
        (f"{PLAN} --save map.dbf", "never written over"),
        (f"{PLAN} -o plan.kml", ".geojson, .gpkg and .zip"),
        (f"{PLAN} --shapes .", "is a folder"),
        (f"{PLAN} --max-gap 0", "more than 0"),
        (f"{PLAN} --workers 1", "not available"),
        (f"assign blocks.csv --shapes map.shp --sites schools.csv {COUNTS}", "Both files have 'block'"),
        (
            f"assign pupils.csv --lat lat --lon lon --sites schools.csv -g income {RULES}",
            "--contiguous: this needs a map",
        ),
        (f"assign pupils.csv --lat lon --lon lat --shapes map.shp --sites schools.csv -g income {RULES}", "swapped"),
    ],
)
def test_flags_that_do_not_fit(run, line, told):
    assert told in run(line, 2).err


def test_travel_times_for_a_map_that_is_mostly_empty(run):
    town.pupils().filter(pl.col("home").is_in(["0001", "0016", "0024"])).write_csv("pupils.csv")
    Path("t.csv").write_text("from,Ash,Box,Cob\n1,1,5,9\n16,5,1,5\n24,9,5,1\n")
    line = "assign pupils.csv --lat lat --lon lon --shapes map.shp --sites schools.csv -g income --margin 1"
    told = run(f"{line} --distances t.csv --contiguous --json").json
    assert told["cost"] == told["people"] == (town.POOR + town.RICH)[[0, 15, 23]].sum()
