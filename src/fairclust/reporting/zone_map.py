"""The page's maps, drawn whole so that they show without scripts. scripts/map.js moves them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.charts.geography import Geography, Place
from fairclust.charts.labels import free_sides
from fairclust.charts.polygons import svg_path
from fairclust.problem.arrays import Array
from fairclust.problem.current import CLOSED, NEW

_LETTER_SIZE = 0.02  # of the map's width, at most, as map.css has it
_LEAST_ROOM = 1.5  # in letters' heights: the width of a detached piece that is named. scripts/labels.js has it too
_LONGEST_NAME = 24


@dataclass(frozen=True)
class Label:
    text: str
    place: Place
    side: str  # a class in map.css


@dataclass(frozen=True)
class MapView:
    """One plan's zones."""

    name: str
    zones: dict[int, str]  # an SVG path for each site
    unplaced: str  # the units that have no site on offer
    labels: list[Label]


@dataclass(frozen=True)
class Changes:
    """For each site, the areas that it gains."""

    moved: dict[int, str]
    empty: dict[int, str]  # where nobody lives


def draw_view(geography: Geography, name: str, labels: Array, site_names: Sequence[str]) -> MapView:
    sites = np.unique(labels[labels >= 0]).tolist()
    unplaced = _paths(geography, np.where(labels < 0, 0, -1), [0])[0]
    return MapView(name, _paths(geography, labels, sites), unplaced, _labels(geography, labels, site_names))


def draw_changes(geography: Geography, today: Array, labels: Array, inhabited: Array) -> Changes:
    changed, sites = (today != NEW) & (today != labels) & (labels >= 0), np.unique(labels[labels >= 0]).tolist()
    moved, empty = (np.where(changed & own, labels, CLOSED) for own in (inhabited, ~inhabited))
    return Changes(_paths(geography, moved, sites), _paths(geography, empty, sites))


def map_data(geography: Geography) -> Mapping[str, Any]:
    """What the script needs besides the drawing."""
    return {"size": geography.grid.size, "metres": geography.cell_metres, "units": geography.grid.unit_steps()}


def _labels(geography: Geography, labels: Array, site_names: Sequence[str]) -> list[Label]:
    places, frame = geography.places(labels), np.array(geography.grid.size)
    size, names = _LETTER_SIZE * frame[0], [site_names[place.site] for place in places]
    texts = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    roomy = sum(place.room is None or place.room >= _LEAST_ROOM * size for place in places)  # these come first
    points = np.array([place.point for place in places[:roomy]]).reshape(-1, 2)
    marked = np.array([place.marked for place in places[:roomy]], dtype=bool)
    sides = free_sides(points, texts[:roomy], size, marked, frame) + [None] * (len(places) - roomy)
    return [Label(text, place, side or "crowded") for text, place, side in zip(texts, places, sides, strict=True)]


def _paths(geography: Geography, labels: Array, sites: list[int]) -> dict[int, str]:
    areas = geography.grid.areas(labels)
    return {site: svg_path(areas.get(site, [])) for site in sites}
