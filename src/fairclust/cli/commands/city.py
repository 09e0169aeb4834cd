"""The demo's generated city: areas with their pupils, schools, today's zones, and a table of people."""

import json
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.spatial import Voronoi

from fairclust.problem.arrays import Array
from fairclust.problem.metrics import HAVERSINE

INCOMES = ("low_income", "middle_income", "high_income")
_SCHOOLS = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Juniper", "Larch", "Maple", "Oak", "Rowan")
_KM = 1 / 111.2  # in degrees
_SPACING = 0.62  # km between areas
_SHORTEST_EDGE = 0.2  # km: areas joined by less would look as if they touched at a corner
_STRETCHES = 30  # rounds of lengthening the edges, which is enough for them to settle
_MIDDLE = (1, -30)  # latitude and longitude: open sea, so no real place


@dataclass(frozen=True, eq=False)
class City:
    tables: dict[str, pl.DataFrame]
    rings: list[Array]  # each area's outline, in longitude and latitude

    def geojson(self) -> str:
        features = [
            {
                "type": "Feature",
                "properties": {"area": area},
                "geometry": {"type": "Polygon", "coordinates": [ring.tolist()]},
            }
            for area, ring in zip(self.tables["pupils"]["area"], self.rings, strict=True)
        ]
        return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(map(json.dumps, features)) + "\n]}\n"


def generate_city(rng: np.random.Generator) -> City:
    """Areas on a jittered grid, richer towards the north-west. Today each goes to its nearest school."""
    east, north = np.meshgrid(np.arange(-7, 7.1, _SPACING), np.arange(-4, 4.1, _SPACING))
    grid = np.column_stack([north.ravel(), east.ravel()]) + rng.normal(0, 0.13, (east.size, 2))
    reach = np.hypot(grid[:, 0] / 3.9, grid[:, 1] / 7)
    homes, countryside, reach = grid[reach < 1], grid[reach >= 1], reach[reach < 1]
    wealth = 0.11 * homes[:, 0] - 0.06 * homes[:, 1] + 0.4 * np.sin(homes[:, 1]) + rng.normal(0, 0.4, len(homes))
    mix = np.exp(np.outer(wealth, [-1, 0, 1]) + np.array([0, 0.4, -0.1]))
    pupils = rng.multinomial(rng.poisson(55 - 35 * reach), mix / mix.sum(1, keepdims=True))
    turn = np.linspace(0, 2 * np.pi, len(_SCHOOLS) - 2, endpoint=False) + 0.3
    places = np.vstack([np.column_stack([2.5 * np.sin(turn), 5.1 * np.cos(turn)]), [[0.2, -1.7], [-0.2, 1.6]]])
    seats = np.round(pupils.sum() / len(_SCHOOLS) * rng.uniform(0.95, 1.25, len(_SCHOOLS)), -1).astype(int)
    rings, borders = _cells(homes, countryside)
    homes, places = _in_degrees(homes), _in_degrees(places)
    km = HAVERSINE.distances(homes, places)
    minutes = np.round(3 + 3 * km * rng.uniform(1, 1.3, km.shape), 1)
    ids = np.array([f"{number:04d}" for number in range(1, len(homes) + 1)])
    counts, today = dict(zip(INCOMES, pupils.T, strict=True)), np.take(_SCHOOLS, km.argmin(axis=1))
    tables = {
        "pupils": {"area": ids, "lat": homes[:, 0], "lon": homes[:, 1], **counts, "today": today},
        "schools": {
            "name": _SCHOOLS,
            "lat": places[:, 0],
            "lon": places[:, 1],
            "capacity": seats,
            "area": ids[km.argmin(axis=0)],
        },
        "minutes": {"area": ids, **dict(zip(_SCHOOLS, minutes.T, strict=True))},
        "borders": {"area": ids[borders[:, 0]], "neighbour": ids[borders[:, 1]]},
    }
    return City({name: pl.DataFrame(columns) for name, columns in tables.items()}, rings)


def _in_degrees(km: Array) -> Array:
    return np.round(km * _KM + _MIDDLE, 5)


def _cells(homes: Array, countryside: Array) -> tuple[list[Array], Array]:
    """The land nearest to each home, and the pairs of these that share an edge."""
    turn = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    fence = np.column_stack([(3.9 + _SPACING) * np.sin(turn), (7 + _SPACING) * np.cos(turn)])  # closes the outer cells
    cells = Voronoi(np.vstack([homes, countryside, fence]))
    corners = _in_degrees(_with_plain_edges(cells, len(homes)))[:, ::-1]
    rings = []
    for home, region in zip(homes, cells.point_region, strict=False):
        own = np.array(cells.regions[region])
        own = own[np.argsort(np.arctan2(*(cells.vertices[own] - home).T))]
        rings.append(corners[[*own, own[0]]])
    ends = corners[cells.ridge_vertices]
    real = (cells.ridge_points < len(homes)).all(axis=1) & (ends[:, 0] != ends[:, 1]).any(axis=1)
    return rings, np.unique(np.sort(cells.ridge_points[real], axis=1), axis=0)


def _with_plain_edges(cells: Voronoi, homes: int) -> Array:
    """The corners, with those of each short edge of the first cells pushed apart."""
    corners, edges = cells.vertices.copy(), np.array(cells.ridge_vertices)[cells.ridge_points.min(axis=1) < homes]
    for _ in range(_STRETCHES):
        along = corners[edges[:, 1]] - corners[edges[:, 0]]
        push = along * np.maximum(_SHORTEST_EDGE / np.linalg.norm(along, axis=1, keepdims=True) - 1, 0) / 4
        np.add.at(corners, edges[:, 1], push)
        np.subtract.at(corners, edges[:, 0], push)
    return corners


def generate_people(rng: np.random.Generator, count: int) -> pl.DataFrame:
    """One person a row, with features that go with the groups, so that plain k-means sorts people by them."""
    female, age = rng.random(count) < 0.48, rng.integers(18, 70, count)
    hours = np.clip(rng.normal(np.where(female, 32, 41), 9), 4, 80).round().astype(int)
    income = (hours * (500 + 9 * age) * rng.lognormal(0, 0.25, count)).round(-2).astype(int)
    region = np.where(rng.random(count) < 0.15 + age / 200, "Rural", "Urban")
    sex = np.where(female, "Female", "Male")
    return pl.DataFrame(
        {"id": np.arange(1, count + 1), "age": age, "hours": hours, "income": income, "sex": sex, "region": region}
    )
