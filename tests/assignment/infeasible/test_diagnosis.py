import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from instances import random_instance

import fairclust
from fairclust import Margin

inf = np.inf


def message(*arguments, **options):
    with pytest.raises(fairclust.InfeasibleError) as raised:
        fairclust.assign(*arguments, **options)
    return str(raised.value)


LINE = np.arange(9.0), [0, 8], ["Female"] * 3 + ["Male"] * 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": {"Female": (0.45, 1)}}, "Female is 33.3% of everyone, so not every cluster can have at least 45%"),
        ({"bounds": {"Female": (0.45, 1)}}, "widened by 0.117 at each end"),
        ({"bounds": {"Male": (0, 0.6666)}}, "Male is 66.67% of everyone, so not every cluster can have at most 66.66%"),
        ({"capacity": 4}, "9 people but 8 seats, so it needs 1 more seat"),
        ({"min_size": 6}, "add up to 12, but there are 9 people. Lower them by 3"),
        ({"min_size": [0, 6], "capacity": [9, 5]}, "site 1 is 6, but it has only 5 seats"),
        ({"site_bounds": {0: {"Female": (1, 1)}}, "capacity": 5}, "Female at least 100% (site 0)"),
    ],
)
def test_the_message_gives_the_conflict_with_numbers(options, words):
    assert words in message(*LINE, **options)


def test_forbidden_pairs_name_the_row_or_the_sites():
    table = np.array([[1, inf, inf], [1, 1, inf], [1, 1, inf], [1, 1, 1]])
    options = {"metric": "precomputed"}
    assert "3 people with only site 0 and site 1 to go to, where there are 2 seats" in message(
        table, None, [0] * 4, capacity=[1, 1, 5], **options
    )
    assert "site 2 add up to 2, but forbidden pairs let only 1" in message(
        table, None, [0] * 4, min_size=[0, 0, 2], **options
    )
    assert "Row 4 cannot go to any site" in message(np.vstack([table, [inf] * 3]), None, [0] * 5, **options)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([Margin(0.01), 0.02, "exact"]))
def test_the_suggested_bounds_are_the_smallest_that_work(seed, bounds):
    rng = np.random.default_rng(seed)
    colour = np.arange(30) % 3
    table = np.where(rng.random((30, 4)) < 0.25 + 0.15 * (colour[:, None] == 0), 1, inf)
    table[np.arange(30), rng.integers(0, 4, 30)] = 1
    try:
        fairclust.assign(table, None, colour, metric="precomputed", bounds=bounds)
        assume(False)
    except fairclust.InfeasibleError as error:
        form, value = re.search(r"feasible from (Margin\(|bounds=)(\d+\.?\d*)", str(error)).groups()
    make = Margin if form.startswith("Margin") else float
    assert fairclust.assign(table, None, colour, metric="precomputed", bounds=make(float(value))).cost == 30
    assert "cannot all be kept with the forbidden pairs" in message(
        table, None, colour, metric="precomputed", bounds=make(round(float(value) - 0.001, 3))
    )


def test_the_suggested_seats_are_enough():
    tried = 0
    for seed in range(400):
        instance = random_instance(seed, 12, 3)
        try:
            instance.assign()
        except fairclust.InfeasibleError as error:
            if "Or keep the ranges" in str(error):
                seats = instance.options["capacity"].copy()
                for more, site in re.findall(r"(\d+) at site (\d+)", str(error).split("Or keep")[1]):
                    seats[int(site)] += int(more)
                assert (instance.assign(capacity=seats).counts.sum(1) <= seats).all()
                tried += 1
    assert tried >= 3


def test_with_very_many_cells_the_verdict_comes_without_the_least_change():
    distances = np.full((300, 100), np.inf)
    for step in (0, 1):
        distances[np.arange(300), (np.arange(300) + step) % 100] = 1
    with pytest.raises(fairclust.InfeasibleError, match=r"forbidden pairs\. With 100 sites and 100 groups"):
        fairclust.assign(distances, None, np.arange(300) % 100, metric="precomputed")
