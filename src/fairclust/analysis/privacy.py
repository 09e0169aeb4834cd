"""What would tell of a single person or home, and so stays off a page that may be published."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from fairclust.analysis.scoring import Score
from fairclust.problem.arrays import Array

FEWEST_PEOPLE = 10  # behind a shaded square or a center's coordinates: fewer could point to a home
_HOUSEHOLD = 3  # people: inhabited units that average fewer are taken for homes


def holds_one_row(score: Score) -> Array:
    """(sites,) whether a site's make-up is that of a single unit or person."""
    return score.sums(score.criteria.setting.people > 0) == 1


def differ_by_one_row(scores: Sequence[Score]) -> Array:
    """(sites,) whether two of the plans differ there by a single row, whose make-up precise shares would give away."""
    people, found = scores[0].criteria.setting.people, np.zeros(len(scores[0].sizes), dtype=bool)
    for one, other in combinations(scores, 2):
        moving = (one.labels != other.labels) & (people > 0)
        found |= one.sums(moving) + other.sums(moving) == 1
    return found


def are_homes(people: Array) -> bool:
    """Whether the units are so small, as parcels are, that to mark the inhabited ones would mark homes."""
    return bool(people[people > 0].mean() < _HOUSEHOLD)


def rough_trips(score: Score) -> Array:
    """(rows,) in steps of a twentieth to a half of the mean trip, so that two of them do not locate a home."""
    mean = score.trips()[0]
    if not mean > 0:
        return score.distances
    step = 10 ** np.floor(np.log10(mean)) / 2
    return np.maximum(np.round(score.distances / step), 1) * step
