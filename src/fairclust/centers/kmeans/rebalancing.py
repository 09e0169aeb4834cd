"""With many centers, every start crowds some regions and starves others, and Lloyd's steps cannot mend that."""

import numpy as np

from fairclust.assignment.passes import cheapest
from fairclust.centers.kmeans.lloyd import Trial, lloyd, travel_to
from fairclust.problem.arrays import Array
from fairclust.problem.pairwise import pairwise
from fairclust.problem.people import PeopleInMemory
from fairclust.problem.sparse import dense

_FIRST_SHARE = 0.1  # of the centers move at once; half as many after each failure
_MOST_ROUNDS = 12  # the later ones gain under a thousandth
_TOLERANCE = 1e-3  # of the cost: a round's worth shows long before its centers come to rest
SPLIT_STEP = 0.1  # of the way to a member, from the center whose cluster another is to split


def rebalanced(people: PeopleInMemory, centers: Array, rng: np.random.Generator) -> Trial:
    """Merge the closest clusters and split the dearest, while that lowers the colour-blind cost."""
    trial, count = lloyd(people, centers, _TOLERANCE), int(_FIRST_SHARE * len(centers))
    for _ in range(_MOST_ROUNDS):
        if not count or not trial.cost:
            break
        moved = lloyd(people, _merged_and_split(people, trial.centers, count, rng), _TOLERANCE)
        if moved.cost < trial.cost:
            trial = moved
        else:
            count //= 2
    return trial


def _merged_and_split(people: PeopleInMemory, centers: Array, count: int, rng: np.random.Generator) -> Array:
    table, centers = people.table, centers.copy()
    parts = people.map(cheapest, travel_to(centers), np.zeros((len(centers), len(people.totals))))
    labels, paid = map(np.concatenate, zip(*parts, strict=True))
    paid = paid * table.head_counts
    sizes, costs = (np.bincount(labels, amount, len(centers)) for amount in (table.head_counts, paid))
    dearest = np.argsort(-costs, kind="stable")[: min(count, np.count_nonzero(costs))]
    # Ward's criterion: what it costs to serve two clusters from their common mean.
    merging = pairwise(centers, centers, "sqeuclidean") * np.outer(sizes, sizes) / np.maximum(sizes[:, None] + sizes, 1)
    np.fill_diagonal(merging, np.inf)
    merging[dearest] = merging[:, dearest] = np.inf
    for split in dearest:
        kept, freed = pair = list(divmod(int(merging.argmin()), len(centers)))
        centers[kept] += sizes[freed] / max(sizes[pair].sum(), 1) * (centers[freed] - centers[kept])
        merging[pair] = merging[:, pair] = np.inf
        members = np.flatnonzero(labels == split)
        row = rng.choice(members, p=paid[members] / paid[members].sum())
        centers[freed] = centers[split] + SPLIT_STEP * (dense(table.points[[row]])[0] - centers[split])
    return centers
