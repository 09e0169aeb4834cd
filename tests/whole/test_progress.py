"""What a search says while it runs, and what it leaves when it is stopped or given a plan to beat."""

import re
from dataclasses import replace
from inspect import signature

import pytest
from policies import policy

import fairclust
from fairclust.pipeline.arguments import Arguments
from fairclust.pipeline.solve import solve_arguments
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import listening

TOWN = policy(3, "counts", {"bounds", "capacity"}, "kmedian", rows=100, sites=4)


def at_the_first_plan(action):
    return listening(lambda line: action() if line.startswith("best plan") else None)


def test_ctrl_c_says_the_best_cost_and_the_bound():
    def interrupt():
        raise KeyboardInterrupt

    with at_the_first_plan(interrupt), pytest.raises(KeyboardInterrupt) as stop:
        TOWN.solve()
    cost, bound = re.fullmatch(r"best plan: total distance (\S+), lower bound (\S+), gap .*%", str(stop.value)).groups()
    assert float(bound) == pytest.approx(TOWN.least_by_milp(whole=False), rel=1e-4) and float(bound) < float(cost)


def test_at_the_time_limit_the_best_valid_plan_is_returned(monkeypatch):
    def run_out():
        monkeypatch.setattr(Budget, "_end", property(lambda _: 0.0))

    with at_the_first_plan(run_out), pytest.warns(UserWarning, match="stopped after 30 s.*best plan.*lower bound"):
        plan = TOWN.solve(time_limit=30)
    assert TOWN.valid(plan.labels[None]).all() and 0 < plan.lower_bound < plan.cost


def test_a_known_plan_is_kept_only_if_it_is_valid():
    defaults = {name: one.default for name, one in signature(fairclust.assign).parameters.items()}
    given = {"X": TOWN.X, "centers": TOWN.sites, "groups": TOWN.groups} | TOWN.options
    arguments, known = Arguments(chooses_centers=False, **defaults | given), TOWN.solve()
    with pytest.warns(UserWarning, match="stopped"):
        assert solve_arguments(replace(arguments, start=known, time_limit=1e-9)).cost == known.cost
    unfair = TOWN.solve(bounds={}, capacity=None)
    assert unfair.cost < known.cost == pytest.approx(solve_arguments(replace(arguments, start=unfair)).cost, rel=1e-3)
