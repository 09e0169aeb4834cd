"""The page's picture of who moves, where there are no shapes to draw zones from."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.analysis.comparison import Trips, count_flows
from fairclust.analysis.privacy import FEWEST_PEOPLE
from fairclust.charts.flows import MOST_ARROWS, draw_flows
from fairclust.charts.projection import Projection
from fairclust.problem.arrays import Array
from fairclust.reporting.svg import inline_svg
from fairclust.reporting.text import DisplayNames

_DIRECTIONS = {
    "map": "North is up.",
    "plane": "The first feature runs across, and the second up.",
    "projection": "The picture flattens the data onto the two directions in which it varies most, "
    "so distances in it are rough.",
}
_ROUGH_PLACES = 12  # across the picture, for a center that has too few people to hide among


def flow_map(projection: Projection, before: Trips, after: Trips, words: DisplayNames) -> dict[str, Any]:
    """`before` and `after` match entry for entry."""
    flows = count_flows(before.centers, after.centers, after.people * (before.centers >= 0))
    homes = projection.rows[after.rows]
    centers = projection.centers
    if (hidden := _tell_of_a_row(projection, homes, words)).any():
        centers = np.where(hidden[:, None], _middles(centers, homes, after), centers)
    places = replace(projection, rows=homes, centers=centers)
    caption = [f"Shaded squares hold {FEWEST_PEOPLE} people or more.", _DIRECTIONS[projection.kind]]
    caption += [f"The {MOST_ARROWS} largest flows are drawn."] * (len(flows) > MOST_ARROWS)
    caption += ["A center that is somebody's own place is drawn amid its people instead."] * bool(hidden.any())
    picture = inline_svg(lambda sheet: draw_flows(sheet, places, after.people, flows, words.clusters))
    return {"picture": picture, "caption": " ".join(caption)}


def _tell_of_a_row(projection: Projection, homes: Array, words: DisplayNames) -> Array:
    """(centers,) those that were put on a row, as a medoid is. A site that was given stands where it stands."""
    on_row = np.zeros(len(projection.centers), dtype=bool)
    if words.noun == "cluster" or projection.kind == "projection":
        tolerance = 1e-9 * np.ptp(homes, axis=0).max()
        on_row = np.array([abs(homes - center).max(1).min() <= tolerance for center in projection.centers])
    return on_row


def _middles(centers: Array, homes: Array, trips: Trips) -> Array:
    sizes = np.bincount(trips.centers, trips.people, len(centers))[:, None]
    sums = np.column_stack([np.bincount(trips.centers, trips.people * axis, len(centers)) for axis in homes.T])
    middles = np.where(sizes > 0, sums / np.where(sizes > 0, sizes, 1), centers)
    step = np.where(np.ptp(homes, axis=0) > 0, np.ptp(homes, axis=0), 1) / _ROUGH_PLACES
    return np.where(sizes >= FEWEST_PEOPLE, middles, (np.floor(middles / step) + 0.5) * step)
