from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fairclust.assignment.strict.sizes import for_whole_people, with_fair_sizes
from fairclust.problem.limits import Limits

SHARES = st.fractions(0, 1, max_denominator=40)


def limits_of(low, high, sites, capacity=np.inf, min_size=0):
    ranges = np.array([[[low, high]]], dtype=object)
    return Limits(None, ranges, np.zeros(sites, int), np.full(sites, float(capacity)), np.full(sites, float(min_size)))


def fair_clusters(limits, everyone):
    """Each (count, size) that the first of two sites may hold while the second holds the rest."""
    (low, high), least, most = limits.ranges[limits.rule[0], 0], limits.min_size[0], limits.capacity[0]
    sizes = [size for size in range(everyone + 1) if least <= size <= most]
    return {(count, size) for size in sizes for count in range(size + 1) if low * size <= count <= high * size}


@given(SHARES, SHARES, st.integers(1, 12), st.integers(0, 12), st.integers(2, 24))
def test_tightening_keeps_every_whole_cluster_and_admits_no_other(one, other, capacity, min_size, everyone):
    limits = limits_of(*sorted([one, other]), 2, capacity, min(min_size, capacity))
    possible = [size for size in range(everyone + 1) if limits.min_size[1] <= everyone - size <= capacity]
    before, after = (
        {cluster for cluster in fair_clusters(own, everyone) if cluster[1] in possible}
        for own in (limits, for_whole_people(limits, everyone))
    )
    assert before == after


def test_a_rare_group_sets_a_least_size_where_all_clusters_can_have_it():
    limits = limits_of(Fraction(1, 300), Fraction(1, 200), 4)
    assert with_fair_sizes(limits, 800).min_size.tolist() == [200] * 4
    assert with_fair_sizes(limits, 799) is limits
