"""The borders of a map's units, and what the user should know of how the map is drawn."""

import math
from collections.abc import Sequence

import numpy as np

from fairclust import geometry
from fairclust.cli.inputs.matching import listed_borders
from fairclust.cli.options import Request
from fairclust.geometry import Shapes
from fairclust.geometry.borders import nearest_pairs
from fairclust.problem.adjacency import Adjacency
from fairclust.problem.arrays import Array
from fairclust.runtime.progress import say
from fairclust.runtime.text import listing

_MANY_ALONE = 0.25  # of the units: more than a coast has islands
_GAP_ROOM = 2  # a unit's nearest neighbour is across its narrowest street


def map_borders(request: Request, ids: Sequence[str], shapes: Shapes) -> Array:
    """(borders, 2) units: those that the map shows, and the links of --borders."""
    say("finding the borders")
    borders = geometry.find_borders(shapes)
    pairs = borders.pairs
    if request.map.borders:
        pairs = np.concatenate([pairs, listed_borders(request, ids, may_add=False)[0]])
    if len(borders.stacked):
        told = listing((f"{ids[one]!r} with {ids[other]!r}" for one, other in borders.stacked), 5)
        request.notes.append(
            f"Some units lie on top of each other, and count as neighbours: {told}. If one is a copy, or the outline "
            "of a larger area, take it off the map."
        )
    alone = np.setdiff1d(np.arange(len(ids)), pairs)
    if len(alone) > max(_MANY_ALONE * len(ids), 1):
        usual = float(np.median(nearest_pairs(shapes, alone, np.arange(len(ids)))[1]))
        request.notes.append(
            f"{len(alone):,} of the map's {len(ids):,} units border no other; the nearest is typically {usual:,.1f}"
            f"{' m' * (shapes.earth_crs is not None)} away. If streets lie between them, give their width, as in "
            f"--max-gap {math.ceil(_GAP_ROOM * usual)}."
        )
    return Adjacency.read(pairs).pairs
