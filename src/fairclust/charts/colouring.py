"""A colour for each zone, unlike its neighbours' in every plan that is shown."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from fairclust.problem.arrays import Array

# Any two differ by 20 or more in CIELAB, also without red, green or blue cones. The lightest come first.
ZONE_COLOURS = ("#99DDFF", "#FFAABB", "#B3DE69", "#9C86D8", "#F0E442", "#009E73", "#997700", "#AA4499")
USUAL_COLOURS = 6  # these are used in turn; the darker rest only where neighbours have taken them all


def colour_zones(plans: Sequence[Array], borders: Array) -> dict[int, str]:
    """By Brélaz's rule: next is the zone whose neighbours have the most colours. A site has one colour in all plans.

    Where a zone's neighbours have every colour, it takes that with which it shares the shortest border.
    """
    shared = _shared_borders(plans, borders)
    waiting = {site for site in np.unique(np.concatenate(plans)).tolist() if site >= 0}
    beside: dict[int, Counter[int]] = defaultdict(Counter)  # each zone's border with each colour
    chosen: dict[int, int] = {}
    uses: Counter[int] = Counter()
    while waiting:
        site = max(waiting, key=lambda own: (len(beside[own]), len(shared[own]), -own))
        waiting.remove(site)
        ranks = [(beside[site][at], at >= USUAL_COLOURS, uses[at], at) for at in range(len(ZONE_COLOURS))]
        chosen[site] = min(ranks)[-1]
        uses[chosen[site]] += 1
        for other, length in shared[site].items():
            beside[other][chosen[site]] += length
    return {site: ZONE_COLOURS[colour] for site, colour in chosen.items()}


def _shared_borders(plans: Sequence[Array], borders: Array) -> dict[int, dict[int, int]]:
    """A row that changes site makes neighbours of the two, so that the change shows."""
    pairs = np.concatenate([labels[borders] for labels in plans] + [np.c_[plans[0], labels] for labels in plans[1:]])
    pairs = np.sort(pairs[(pairs >= 0).all(1) & (pairs[:, 0] != pairs[:, 1])], axis=1)
    distinct, lengths = np.unique(pairs, axis=0, return_counts=True)
    shared: dict[int, dict[int, int]] = defaultdict(dict)
    for (one, other), length in zip(distinct.tolist(), lengths.tolist(), strict=True):
        shared[one][other] = shared[other][one] = length
    return shared
