"""When the whole LP, over kinds, is quicker than finding prices and a band. Sizes decide, never the clock."""

from fairclust.assignment.band import Band, PriceBox
from fairclust.problem.people import People

MANY_CELLS = 1000  # from here the simplex method's steps are dense, and the interior point method is quicker
_FEW_PAIRS = 1500  # of a row and a site: the whole LP then takes less than one step of Newton's method
_MOST_PAIRS = 500_000  # merging more into kinds, only to count those, would show in the time
_THIN_CELL_ROWS = 30  # with fewer rows in a cell, its band would hold them all
_FEW_ARCS, _ARCS_PER_CELL = 10_000, 100  # measured: up to either, the whole LP wins or ties


def whole_lp_is_quicker(people: People, whole: PriceBox) -> bool:
    """So it is on small inputs, and where many groups or small clusters leave each price to a few people."""
    pairs, cells = people.rows * len(whole.prices), whole.prices.size
    if pairs <= _FEW_PAIRS:
        return True
    if pairs > _MOST_PAIRS or people.rows > _THIN_CELL_ROWS * cells:
        return False
    return len(Band.find(people, whole).kinds.kind) <= max(_FEW_ARCS, _ARCS_PER_CELL * cells)
