"""The page's maps, drawn whole so that they show without scripts. scripts/map.js moves them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.charts.geography import Geography, short_names
from fairclust.charts.polygons import svg_path
from fairclust.problem.arrays import Array
from fairclust.problem.current import CLOSED, NEW


@dataclass(frozen=True)
class Place:
    name: str
    x: int
    y: int
    marked: bool  # the site stands there


@dataclass(frozen=True)
class MapView:
    """One plan's zones."""

    name: str
    zones: dict[int, str]  # an SVG path for each site
    unplaced: str  # the units that have no site on offer
    places: list[Place]


@dataclass(frozen=True)
class Changes:
    """For each site, the areas that it gains."""

    moved: dict[int, str]
    empty: dict[int, str]  # where nobody lives


def draw_view(geography: Geography, name: str, labels: Array, site_names: Sequence[str]) -> MapView:
    sites = np.unique(labels[labels >= 0]).tolist()
    places = []
    for site, short in zip(sites, short_names([site_names[site] for site in sites]), strict=True):
        place, marked = geography.place_of(site, labels)
        places.append(Place(short, round(place[0]), round(place[1]), marked))
    unplaced = _paths(geography, np.where(labels < 0, 0, -1), [0])[0]
    return MapView(name, _paths(geography, labels, sites), unplaced, places)


def draw_changes(geography: Geography, today: Array, labels: Array, people: Array) -> Changes:
    changed, sites = (today != NEW) & (today != labels), np.unique(labels).tolist()
    moved, empty = (np.where(changed & own, labels, CLOSED) for own in (people > 0, people == 0))
    return Changes(_paths(geography, moved, sites), _paths(geography, empty, sites))


def map_data(geography: Geography) -> Mapping[str, Any]:
    """What the script needs besides the drawing."""
    return {"size": geography.grid.size, "metres": geography.cell_metres, "units": geography.grid.unit_steps()}


def _paths(geography: Geography, labels: Array, sites: list[int]) -> dict[int, str]:
    areas = geography.grid.areas(labels)
    return {site: svg_path(areas.get(site, [])) for site in sites}
