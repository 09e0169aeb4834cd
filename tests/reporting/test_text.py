import pytest

import fairclust
from fairclust.reporting.text import bounds_of


@pytest.mark.parametrize("bounds", [0.2, 0.35, "exact", fairclust.Margin(0.1), {"a": (0.1, 0.9)}])
def test_the_bounds_are_told_from_a_result(bounds):
    result = fairclust.assign(range(12), [0, 9], list("aaaaaabbbbcc"), bounds=bounds)
    assert bounds_of(result._terms.limits) == ({} if isinstance(bounds, dict) else bounds)
