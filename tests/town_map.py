"""A generated district of 6 by 4 square blocks in feet, saved in the ways that planners have it."""

import numpy as np
import polars as pl
import pyogrio.raw
import pyproj
import shapely

FEET, SIDE, CORNER = "EPSG:2264", 1000, np.array([1_970_000, 790_000])
COLUMN, ROW = np.divmod(np.arange(24), 4)
IDS = [f"{at + 1:04d}" for at in range(24)]
MIDDLES = CORNER + SIDE * (np.column_stack([COLUMN, ROW]) + 0.5)
SQUARES = shapely.box(*(MIDDLES - SIDE / 2).T, *(MIDDLES + SIDE / 2).T)
PAIRS = [(a, b) for a in range(24) for b in range(a) if abs(COLUMN[a] - COLUMN[b]) + abs(ROW[a] - ROW[b]) == 1]
PARKS = [1, 10]  # nobody lives there, and the first school stands in the first
SITE_ROWS, NAMES = [1, 14, 21], ["Ash", "Box", "Cob"]
POOR = np.where(np.isin(np.arange(24), PARKS), 0, 7 - COLUMN + ROW % 2)
RICH = np.where(np.isin(np.arange(24), PARKS), 0, 1 + COLUMN + ROW // 2)
TODAY = np.take(NAMES, COLUMN // 2)


def degrees(points):
    lon, lat = pyproj.Transformer.from_crs(FEET, 4326, always_xy=True).transform(*np.transpose(points))
    return {"lat": lat, "lon": lon}


def blocks():
    return pl.DataFrame({"block": IDS, "poor": POOR, "rich": RICH, "today": TODAY})


def schools():
    return pl.DataFrame({"name": NAMES, **degrees(MIDDLES[SITE_ROWS]), "seats": [80] * 3})


def pupils():
    """One a row, each in the middle of its block."""
    block = np.concatenate([np.repeat(np.arange(24), POOR), np.repeat(np.arange(24), RICH)])
    income = np.repeat(["poor", "rich"], [POOR.sum(), RICH.sum()])
    return pl.DataFrame(
        {"income": income, **degrees(MIDDLES[block]), "today": TODAY[block], "home": np.take(IDS, block)}
    )


def save_layer(path, geometries, table, crs=FEET, **options):
    kind = shapely.get_type_id(geometries).max()
    fields = [column.to_numpy() for column in table]
    options |= {"geometry_type": {0: "Point", 3: "Polygon"}.get(kind, "Unknown"), "crs": crs}
    pyogrio.raw.write(path, shapely.to_wkb(geometries), fields, table.columns, **options)


def read_map(path):
    meta, _, wkb, fields = pyogrio.raw.read(path)
    return dict(zip(meta["fields"], fields, strict=True)), shapely.from_wkb(wkb)


def is_contiguous(clusters):
    """By merging the squares, which shares nothing with the product's check."""
    zones = [shapely.union_all(SQUARES[np.array(clusters) == name]) for name in NAMES]
    holds = [zone.contains(shapely.Point(MIDDLES[row])) for zone, row in zip(zones, SITE_ROWS, strict=True)]
    return all(holds) and all(zone.geom_type == "Polygon" for zone in zones)
