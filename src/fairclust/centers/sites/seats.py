"""Making the numbers add up: enough seats for everyone, and enough people for every least size."""

import numpy as np

from fairclust.assignment.passes import nearest
from fairclust.centers.sites.shortlist import as_points, distances_from
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem


def with_seats_for_all(problem: Problem, sites: Array) -> Array:
    """`sites`, changed no more than it takes for their size limits to fit the head count, where that is found."""
    limits, everyone = problem.limits, round(problem.people.totals.sum())
    if not limits.has_sizes:
        return sites
    least = limits.min_size
    seats = np.where(least <= np.minimum(limits.capacity, everyone), np.minimum(limits.capacity, everyone), 0)
    if not seats.any():
        return sites
    labels, _ = nearest(problem.with_sites(sites))
    wanted = np.bincount(np.maximum(labels, 0), problem.data.table.weights, len(sites))
    demand = dict(zip(sites.tolist(), wanted.tolist(), strict=True))  # the people whom each open site should take

    def open_near(site: int, suitable: Array) -> int | None:
        suitable[list(demand)] = False
        if not len(choices := np.flatnonzero(suitable)):
            return None
        return int(choices[next(distances_from(problem, as_points(problem, np.array([site])), choices)).argmin()])

    def replace(site: int, suitable: Array) -> bool:
        if (other := open_near(site, suitable)) is not None:
            demand[other] = demand.pop(site)
        return other is not None

    for site in sites[seats[sites] == 0]:
        if not replace(site, seats > 0):
            del demand[site]

    while (lacking := everyone - seats[list(demand)].sum()) > 0:
        fullest = max(demand, key=lambda site: demand[site] - seats[site])
        if len(demand) < problem.n_clusters and (other := open_near(fullest, seats > 0)) is not None:
            demand[other] = float(np.clip(demand[fullest] - seats[fullest], 0, seats[other]))
            demand[fullest] -= demand[other]
            continue
        smallest = min(demand, key=lambda site: seats[site])
        largest = np.delete(seats, list(demand)).max(initial=0)
        enough = min(seats[smallest] + lacking, everyone / len(demand), largest)
        if not replace(smallest, (seats >= enough) & (seats > seats[smallest])):
            break

    while least[list(demand)].sum() > everyone:
        spare = seats[list(demand)].sum() - everyone
        neediest = sorted(demand, key=lambda site: demand[site] - least[site])
        if any(replace(site, (least < least[site]) & (seats >= max(seats[site] - spare, 1))) for site in neediest):
            continue
        if (closed := next((site for site in neediest if seats[site] <= spare), None)) is None:
            break
        del demand[closed]
    return np.array(sorted(demand))
