"""The LP by prices, on inputs large enough to be sampled, against the whole LP."""

import pytest
from policies import policy
from pytest import approx


@pytest.mark.parametrize(
    ("kind", "asks", "objective"),
    [
        ("fractions", {"bounds", "capacity", "min_size"}, "kmeans"),
        ("chances", {"bounds", "MaxMoved", "Fixed"}, "kmedian"),
        ("single", {"bounds", "capacity"}, "moved"),
    ],
)
def test_the_lp_is_that_of_the_direct_program(kind, asks, objective, monkeypatch):
    monkeypatch.setattr("fairclust.units.relaxation._SHORTLIST_PAIRS", 0)
    own = policy(1, kind, asks, objective, rows=1500)
    plan = own.solve()
    assert plan.lp_cost == approx(own.least_by_milp(whole=False), rel=1e-6)
    assert own.valid(plan.labels[None]).all() and plan.lower_bound <= plan.cost <= 1.01 * plan.lp_cost
