"""What the command line can add to the library's account of why no plan exists."""

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.reporting.numbers import counted
from fairclust.runtime.text import format_number, percent


def seat_advice(people: float, seats: Array, least: Array, most: Array) -> str:
    """Where the sites together have too few places, or need too many people. The arrays are (sites,)."""
    if least.sum() <= people <= most.sum() or not 0 < seats.sum() < np.inf:
        return ""
    use = f"Everyone fills {percent(people / seats.sum())} of the {format_number(seats.sum())} seats"
    return f"\n{use}, so that share must lie within --use LEAST:MOST."


def distance_advice(limit: float, nearest: Array, people: Array) -> str:
    """Where some rows have no site within the limit. `nearest` is each row's distance to its nearest site."""
    far = (nearest > limit) & (people > 0)
    if not far.any():
        return ""
    who, furthest = counted(people[far].sum(), "person"), format_number(nearest[far].max())
    return f"\n--max-distance leaves {who} with no site. The longest trip to a nearest site is {furthest}."
