"""Appendix D.4.1: fairlets for k-center and k-supplier. Each function returns the fairlet of every point."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fairclust.paper.detours import meeting_radii
from fairclust.paper.flows import ONCE, Degree, bisect_threshold, columns_of, feasible_flow, narrowest_flow, thresholds
from fairclust.paper.instance import Instance
from fairclust.paper.monarchs import ThresholdGraph, choose_monarchs
from fairclust.paper.sets import equal_sets, set_costs
from fairclust.problem.arrays import Array


def exact_radius_fairlets(instance: Instance) -> Array:
    """Cases 1 to 3, for any number of groups. Their radius is within 1, 2 and 12 of the best fair clustering's."""
    recipe = instance.recipe
    if recipe.tolist() == [1, 1]:
        return _pairs(instance)
    rarest = int(recipe.argmin())
    own = np.flatnonzero(instance.colours == rarest)
    if recipe[rarest] == 1:  # case 2
        sets, anchors = np.arange(len(own)), own
    else:
        sets = _capacitated_sets(instance.between_points[np.ix_(own, own)], recipe[rarest])
        anchors = set_costs(instance.between_points[own], sets, largest=True).argmin(1)
    return _attach(instance, rarest, sets, anchors, [(count, count) for count in recipe])


def stars(instance: Instance, most: int) -> Array:
    """Case 4: one point of either colour with 1 to `most` of the other, within 2 of the best fair clustering."""
    red, blue = np.flatnonzero(instance.colours == 0), np.flatnonzero(instance.colours == 1)
    flow = narrowest_flow(instance.between_points[np.ix_(red, blue)], (1, most), (1, most))
    edges = np.column_stack([red[flow.row], blue[flow.col]])
    partners = np.bincount(edges.ravel())
    kept = np.ones(len(edges), dtype=bool)
    for edge, ends in enumerate(edges):
        if (partners[ends] > 1).all():
            kept[edge] = False
            partners[ends] -= 1
    graph = sp.coo_array((np.ones(kept.sum()), tuple(edges[kept].T)), shape=(len(partners), len(partners)))
    return connected_components(graph, directed=False)[1]


def anchored_stars(instance: Instance, most: int) -> Array:
    """Case 4 for more than two groups: one point of the rarest, with at most `most` of each other group."""
    rarest = int(instance.recipe.argmin())
    anchors = np.flatnonzero(instance.colours == rarest)
    return _attach(instance, rarest, np.arange(len(anchors)), anchors, [(0, most)] * len(instance.recipe))


def _pairs(instance: Instance) -> Array:
    """Case 1: a bottleneck matching, in which a pair costs the radius of its best center."""
    red, blue = instance.colours == 0, instance.colours == 1
    labels = np.empty(len(red), dtype=np.intp)
    labels[blue] = np.arange(blue.sum())
    labels[red] = columns_of(
        narrowest_flow(meeting_radii(instance.distances[red], instance.distances[blue]), ONCE, ONCE)
    )
    return labels


def _attach(instance: Instance, base: int, sets: Array, anchors: Array, degrees: list[Degree]) -> Array:
    """Match each other colour, on its own, to the anchors of the `sets` of the colour `base`."""
    labels = np.empty(len(instance.colours), dtype=np.intp)
    for colour, degree in enumerate(degrees):
        own = np.flatnonzero(instance.colours == colour)
        if colour == base:
            labels[own] = sets
        else:
            labels[own] = columns_of(narrowest_flow(instance.between_points[np.ix_(own, anchors)], ONCE, degree))
    return labels


def _capacitated_sets(between: Array, size: int) -> Array:
    """Khuller and Sussmann's 5-approximation for k-center with soft capacities, where every center must be full.

    Each monarch gets a domain of `size` points within two hops, and the other points go to a monarch as close. From
    the leaves up, a monarch opens as many centers as it can fill, and passes the rest, from its domain, to its parent.
    """

    def attempt(threshold: float) -> tuple[Array, Array] | None:
        monarchs = choose_monarchs(ThresholdGraph(between <= threshold, bipartite=False), len(between) // size)
        domains = None if monarchs is None else feasible_flow(monarchs.close, ONCE, (size, len(between)))
        if monarchs is None or domains is None:
            return None
        held = np.bincount(domains.col)
        tree = np.cumsum(monarchs.parents < 0)
        if (np.bincount(tree, held) % size).any():
            return None
        return monarchs.points, monarchs.pass_remainders(held / size) * size

    _, (centers, counts) = bisect_threshold(thresholds(between), attempt)
    monarch = columns_of(narrowest_flow(between[:, centers], ONCE, (counts, counts)))
    sets, made = np.empty(len(between), dtype=np.intp), 0
    for own in (np.flatnonzero(monarch == each) for each in range(len(centers))):
        sets[own] = made + equal_sets(between[np.ix_(own, own)], size)  # any split would keep the factor
        made += len(own) // size
    return sets
