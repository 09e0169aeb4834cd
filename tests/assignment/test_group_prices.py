from dataclasses import replace

import numpy as np
import pytest

import fairclust
from fairclust.assignment.group_prices import prices_for
from fairclust.assignment.newcomers import place
from fairclust.problem.groups import Groups

RNG = np.random.default_rng(0)
X = RNG.normal(size=(200, 2))
GROUPS = {"sex": np.where(X[:, 0] > 0, "F", "M"), "band": np.digitize(X[:, 1], [-0.5, 0.5])}


@pytest.mark.parametrize("objective", ["kmedian", "kmeans", "kcenter"])
def test_a_combination_that_is_withheld_gets_the_price_that_the_solver_gave_it(objective):
    whole = fairclust.assign(X, X[:4], GROUPS, objective=objective, capacity=60)
    every = whole._terms.groups
    fewer = replace(whole._terms, groups=Groups(every.columns, every.colours[1:]))
    prices = prices_for(replace(whole, prices=whole.prices[:, 1:], _terms=fewer), every)
    assert np.ptp(whole.prices[:, 0]) > 0.1
    assert prices - prices[0] == pytest.approx(whole.prices - whole.prices[0], abs=1e-6)


def test_a_new_combination_is_placed_but_a_new_value_is_not():
    kept = (GROUPS["sex"] == "M") | (GROUPS["band"] > 0)
    groups, new = {name: column[kept] for name, column in GROUPS.items()}, {"band": [0], "sex": ["F"]}
    plan = fairclust.assign(X[kept], [[-9, 0], [9, 0]], groups, bounds=fairclust.Margin(1))
    assert place(plan, [[5, 0]], new)[0].tolist() == [1]
    with pytest.raises(fairclust.InputError, match="Unknown group 'X'"):
        place(plan, [[5, 0]], new | {"sex": ["X"]})
    with pytest.warns(UserWarning, match=r"No one in \('F', 0\) was fitted"):
        place(fairclust.assign(X[kept], X[:2], groups, intersect=True), [[5, 0]], new)
