from contextlib import nullcontext

import numpy as np
import pytest
import reference

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import AllowedPairs, Refuted
from fairclust.assignment.passes import SiteCosts
from fairclust.problem.metrics import PRECOMPUTED
from fairclust.problem.objectives import KMEDIAN
from fairclust.problem.problem import RawLimits
from fairclust.problem.reading import assignment_problem, read_data


@pytest.mark.parametrize(("reach_of_few", "feasible"), [(0.5, True), (0.01, False)])
def test_small_lps_over_pairs_decide_as_the_whole_lp_does(reach_of_few, feasible):
    rng = np.random.default_rng(0)
    colour = (np.arange(600) < 150).astype(int)
    table = np.where(
        rng.random((600, 8)) < np.where((colour[:, None] == 1) & (np.arange(8) > 5), reach_of_few, 0.4), 1, np.inf
    )
    table[:, 0] = 1
    problem = assignment_problem(read_data(table, colour, PRECOMPUTED), KMEDIAN, RawLimits(0.1, capacity=80), None)
    assert (reference.whole_lp(table, colour, *reference.share_range(colour, 0.1), capacity=80) is not None) is feasible
    with nullcontext() if feasible else pytest.raises(Refuted):
        assert AllowedPairs.of(problem, SiteCosts.of(problem))._by_pairs(Coupling.of(problem.limits))
