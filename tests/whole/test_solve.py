"""Generated policies, with any rules together, against every possible plan and against the direct program."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from policies import ASKS, CHOSEN, GIVEN, PEOPLE, policy
from pytest import approx

import fairclust

pytestmark = pytest.mark.filterwarnings("ignore:Only . of the")
SEEDS, KINDS = st.integers(0, 10**6), st.sampled_from(PEOPLE)


def some_of(names):
    return st.sets(st.sampled_from(names), max_size=5)


def plan_of(result):
    return (result.labels if result.center_indices is None else result.center_indices[result.labels])[None]


def assert_best_of_all(own):
    plans = own.every_plan()
    plans = plans[own.valid(plans)]
    if not len(plans):
        with pytest.raises(fairclust.InfeasibleError, match=r"^No plan exists"):
            own.solve()
        return
    result, costs = own.solve(), own.costs(plans)
    plan = plan_of(result)
    assert own.valid(plan).all()
    assert result.cost == approx(own.costs(plan)[0], abs=1e-6) == approx(costs.min(), rel=1e-5, abs=1e-6)
    assert result.lower_bound == approx(result.cost, rel=1e-5, abs=1e-6)
    assert own.travel(plan)[0] <= own.travel(plans[costs <= costs.min() + 1e-9]).min() * (1 + 1e-5)
    assert result.lp_cost <= result.cost * (1 + 1e-6) + 1e-6
    assert result.moved == (None if own.moves is None else approx(own.moves[np.arange(len(own.X)), plan[0]].sum()))


@pytest.mark.parametrize("objective", GIVEN)
@settings(max_examples=20)
@given(SEEDS, KINDS, some_of(ASKS))
def test_assign_finds_the_best_plan_and_proves_it(objective, seed, kind, asks):
    assert_best_of_all(policy(seed, kind, asks, objective))


@pytest.mark.parametrize("objective", CHOSEN)
@settings(max_examples=8)
@given(SEEDS, KINDS, some_of([*ASKS, "KeepOpen"]))
def test_cluster_finds_the_best_sites_and_proves_it(objective, seed, kind, asks):
    assert_best_of_all(policy(seed, kind, asks, objective, rows=6, sites=4, open_at_most=2))


@settings(max_examples=10)
@given(SEEDS, KINDS, some_of([name for name in ASKS if name != "MaxDistance"]))
def test_kmeans_finds_the_best_partition_and_proves_it(seed, kind, asks):
    own = policy(seed, kind, asks, "kmeans")
    plans = own.every_plan()
    plans = plans[own.valid(plans)]
    if not len(plans):
        with pytest.raises(fairclust.InfeasibleError, match=r"^No plan exists"):
            fairclust.cluster(own.X, own.groups, n_clusters=3, random_state=0, **own.options)
        return
    result = fairclust.cluster(own.X, own.groups, n_clusters=3, random_state=0, **own.options)
    assert own.valid(result.labels[None]).all()
    assert result.cost == approx(own.people @ ((own.X - result.centers[result.labels]) ** 2).sum(1))
    members = (plans[:, None] == np.arange(3)[:, None]) * own.people
    between = (((members @ own.X) ** 2).sum(2) / np.maximum(members.sum(2), 1e-300)).sum(1)
    least = own.people @ (own.X**2).sum(1) - between.max()
    assert result.cost == approx(least, abs=1e-9) == approx(result.lower_bound, abs=1e-9)


@settings(max_examples=20)
@given(SEEDS, KINDS, some_of([name for name in ASKS if name != "MaxDistance"]), st.sampled_from(GIVEN[-3:]))
def test_class_lists_are_the_best_that_exist(seed, kind, asks, objective):
    own = policy(seed, kind, asks | {"capacity"}, objective)
    plans = own.every_plan()
    plans = plans[own.valid(plans)]
    if not len(plans):
        with pytest.raises(fairclust.InfeasibleError, match=r"^No plan exists"):
            fairclust.cluster(None, own.groups, n_clusters=3, random_state=0, **own.options)
        return
    result = fairclust.cluster(None, own.groups, n_clusters=3, random_state=0, **own.options)
    assert own.valid(result.labels[None]).all()
    assert result.cost == approx(0 if objective == "kcenter" else own.costs(plans).min(), rel=1e-5, abs=1e-6)


@settings(max_examples=15)
@given(SEEDS, some_of(ASKS), st.sampled_from(GIVEN[:-1]))
def test_without_strict_rules_still_hold_and_the_plan_is_no_dearer(seed, asks, objective):
    own = policy(seed, "single", asks | {"bounds"}, objective, rows=8)
    plans = own.every_plan()
    strict = own.costs(plans[own.valid(plans)]).min(initial=np.inf)
    try:
        result = own.solve(strict=False)
    except fairclust.InfeasibleError:
        assert strict == np.inf
        return
    assert own.valid(plan_of(result), set(own.asked) - {"bounds"}).all() and result.max_violation < 2
    assert result.lower_bound <= result.cost <= strict * (1 + 1e-5)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(PEOPLE)))
def test_a_search_too_large_for_a_long_proof_is_near_the_direct_program(seed, kind):
    asks = {"bounds", "capacity", "WithOneOf", "Together" if seed % 2 else "Apart"}
    own = policy(seed, kind, asks, "kmedian", rows=90, sites=4)
    result, least = own.solve(), own.least_by_milp()
    assert own.valid(plan_of(result)).all()
    assert result.lower_bound <= least * (1 + 1e-6) and result.cost == approx(least, rel=2e-3)
