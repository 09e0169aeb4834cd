import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from selection import subsets

from fairclust.centers.blind.cover import find_cover


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_finds_a_cover_exactly_when_a_small_instance_has_one(seed, most):
    rng = np.random.default_rng(seed)
    covers = rng.random((16, 12)) < [0.85, 0.55, 0.4, 0.3][most - 1]
    found = find_cover(covers, np.array([0]), most, rng)
    assert (found is not None) == any(covers[:, chosen].any(1).all() for chosen in subsets(12, most))
    if found is not None:
        assert covers[:, found].any(1).all()
        assert len(set(found)) == len(found) <= most
