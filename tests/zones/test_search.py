"""Zones on generated towns, too large to try every plan."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from grid_maps import grid_map

import fairclust
from fairclust import Counts, InfeasibleError
from fairclust.rules import Contiguous, KeepOpen, MaxMoved


@pytest.mark.parametrize("seed", range(3))
def test_a_small_town_gets_the_optimum_of_a_flow_model(seed):
    town = grid_map(7, 3, seed)
    plan = town.solve()
    assert town.is_contiguous(plan.labels) and town.keeps_limits(plan.labels)
    assert plan.cost == pytest.approx(town.least_travel())
    assert plan.lp_cost < plan.lower_bound == pytest.approx(plan.cost, rel=1e-5)


def test_annealing_comes_near_the_optimum_and_cuts_raise_the_bound(as_if_large):
    town = grid_map(7, 3, seed=1)
    plan, optimum = town.solve(), town.least_travel()
    assert plan.lp_cost < plan.lower_bound <= optimum * (1 + 1e-9)
    assert plan.cost <= 1.01 * optimum


def test_a_seed_gives_one_plan_on_any_number_of_threads(as_if_large, monkeypatch):
    town, plans = grid_map(20, 5, seed=1), []
    for threads in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        plans.append(town.solve(random_state=7).labels)
    assert np.array_equal(*plans) and town.is_contiguous(plans[0]) and town.keeps_limits(plans[0])


def test_a_cap_on_the_border_holds(as_if_large):
    town = grid_map(20, 4, seed=2)
    most = town.border(town.solve().labels) - 10
    labels = town.solve(max_border=most).labels
    assert town.border(labels) <= most and town.is_contiguous(labels) and town.keeps_limits(labels)


@pytest.mark.parametrize("side", [10, 36])
def test_empty_units_go_with_their_surroundings(few_steps, side):
    town = grid_map(side, 4, seed=3, margin=0.2, empty=0.6)
    labels = town.solve().labels
    for row in np.flatnonzero(town.people == 0):
        for site in set(labels[town.borders[(town.borders == row).any(1)]].ravel()) - {labels[row]}:
            other = np.where(np.arange(len(labels)) == row, site, labels)
            assert town.border(other) >= town.border(labels) or not town.is_contiguous(other)


def test_zones_that_keep_every_rule_today_move_nobody(as_if_large):
    town = grid_map(20, 4, seed=4)
    today = town.distances.argmin(1)
    plan = town.solve(current=today, objective="moved", bounds={}, capacity=None)
    assert plan.moved == 0 and np.array_equal(plan.labels[town.people > 0], today[town.people > 0])


def test_imbalance_falls_within_a_cap_on_moves(as_if_large):
    town = grid_map(20, 4, seed=5, margin=0)
    today = town.distances.argmin(1)
    plan = town.solve(current=today, objective="imbalance", rules=[MaxMoved(0.1)])
    surplus = town.counts[:, 0] - town.shares[0] * town.people
    before, after = (abs(np.bincount(labels, surplus)).sum() for labels in (today, plan.labels))
    assert plan.lower_bound <= plan.cost == pytest.approx(after) and after < 0.7 * before
    assert town.people @ (plan.labels != today) <= 0.1 * town.people.sum() and town.is_contiguous(plan.labels)


def test_chosen_sites_stand_in_their_zones(as_if_large):
    town = grid_map(10, 4, seed=6, margin=0.1)
    plan = fairclust.cluster(
        town.places, Counts(town.counts), n_clusters=4, objective="kmedian", capacity=town.seats, random_state=0,
        bounds={0: town.shares}, rules=[Contiguous(town.borders, np.arange(100)), KeepOpen([0])],
    )  # fmt: skip
    assert 0 in plan.center_indices
    assert town.is_contiguous(plan.labels, plan.center_indices) and town.keeps_limits(plan.labels)


def test_free_centers_get_zones_of_one_piece(as_if_large):
    town = grid_map(8, 3, seed=7, margin=0.1)
    plan = fairclust.cluster(
        town.places, Counts(town.counts), n_clusters=3, capacity=town.seats, bounds={0: town.shares},
        rules=[Contiguous(town.borders)], random_state=0,
    )  # fmt: skip
    any_row_of_each = np.unique(plan.labels, return_index=True)[1]
    assert town.is_contiguous(plan.labels, any_row_of_each) and town.keeps_limits(plan.labels)


def test_ranges_that_only_a_split_zone_could_meet_are_blamed_on_both():
    street = Contiguous([(0, 1), (1, 2), (2, 3)], site_rows=[0, 3])
    with pytest.raises(InfeasibleError, match=r"(?s)(?=.*one piece)(?=.*share)"):
        fairclust.assign(np.arange(4), [0, 3], Counts([[5, 0], [5, 0], [0, 5], [0, 5]]), bounds="exact", rules=[street])


def test_an_easy_small_map_does_not_wait_for_the_annealer():
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r}); from grid_maps import grid_map;"
        "plan = grid_map(12, 4, 0, margin=0.15, empty=0).solve(); from fairclust.zones.sweeps import run_sweeps;"
        "print(plan.lower_bound > 0.9999 * plan.cost, run_sweeps._dispatcher)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True None\n"


def test_any_plan_will_do_without_places(few_steps):
    town = grid_map(5, 3, seed=8, margin=0.1)
    plan = fairclust.cluster(
        None, Counts(town.counts), n_clusters=3, capacity=town.seats, bounds={0: town.shares},
        rules=[Contiguous(town.borders)], random_state=0,
    )  # fmt: skip
    any_row_of_each = np.unique(plan.labels, return_index=True)[1]
    assert town.is_contiguous(plan.labels, any_row_of_each) and town.keeps_limits(plan.labels)
