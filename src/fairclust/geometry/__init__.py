"""Units on a map: their borders, the points in them, and their outlines. Shapely and pyproj load on first use."""

from fairclust.geometry.borders import Borders, find_borders
from fairclust.geometry.merging import merge_zones
from fairclust.geometry.outlines import Outlines, outlines
from fairclust.geometry.points import inner_points, locate
from fairclust.geometry.shapes import Shapes, as_shapes

__all__ = [
    "Borders",
    "Outlines",
    "Shapes",
    "as_shapes",
    "find_borders",
    "inner_points",
    "locate",
    "merge_zones",
    "outlines",
]
