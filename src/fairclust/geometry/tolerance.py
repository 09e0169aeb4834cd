"""How finely a map is drawn: below these lengths, a gap or a contact is a slip of the pen."""

from dataclasses import dataclass

import numpy as np

from fairclust.geometry.coordinates import EARTH_RADIUS, Floats, degrees_east, middle_of
from fairclust.geometry.extra import shapely
from fairclust.geometry.shapes import Shapes

_GAP_METRES = 1.0  # wider than digitising errors, and narrower than any street or stream
# As shares of the typical unit's width. Maps of large units are drawn coarsely, and drawings have no true metres.
_LEAST_GAP, _MOST_GAP = 0.002, 0.03
_SLIVER = 0.1  # of that width: so far can two sides of one border part, where each was simplified by itself
_CORNER = 6  # gaps: a contact that is not drawn exactly must be clearly longer than two stray corners could make it
_SHORTEST_LINE = 0.25  # of the gap or of a metre: a shorter line is a corner, even if both units draw it exactly


@dataclass(frozen=True)
class Tolerance:
    """In metres, or in the coordinates' own measure if the map cannot be placed on the earth."""

    gap: float  # edges this near each other are one line
    sliver: float  # or this near, if their units touch
    corner: float  # a shorter contact across a gap is no border
    scale: Floats  # (2,) metres for one step in x and in y
    longitude: float | None  # the map's middle, if it is in degrees

    @classmethod
    def of(cls, shapes: Shapes) -> "Tolerance":
        crs, longitude = shapes.earth_crs, None
        scale = np.full(2, 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor)
        if crs is not None and crs.is_geographic:
            longitude, latitude = middle_of(shapely.bounds(shapes.geometries).reshape(-1, 2))
            scale *= EARTH_RADIUS * np.array([np.cos(latitude * scale[1]), 1])
        width = shapes.typical_width * np.sqrt(scale.prod())
        slip = float(np.clip(_GAP_METRES, _LEAST_GAP * width, _MOST_GAP * width))
        gap = shapes.gap or slip
        sliver = float(_SLIVER * width) if gap >= slip else gap  # a narrower gap says that the map is drawn finely
        return cls(gap, max(gap, sliver), max(gap, _CORNER * min(gap, slip)), scale, longitude)

    @property
    def shortest_line(self) -> float:
        return _SHORTEST_LINE * min(self.gap, _GAP_METRES)

    def on_the_map(self, metres: float) -> float:
        """A length in the map's own coordinates."""
        return metres / float(self.scale.min())

    def in_metres(self, points: Floats) -> Floats:
        """A mere stretch, which keeps straight lines straight, as a true projection would not."""
        if self.longitude is not None:
            points = np.column_stack([degrees_east(points[:, 0], self.longitude), points[:, 1]])
        return points * self.scale
