"""Rows that Dask rearranges stay with their groups, and rows that change between passes stop the run."""

from itertools import count

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fairclust

RNG = np.random.default_rng(0)
ROWS = pd.DataFrame({"x": RNG.normal(size=600), "y": RNG.normal(size=600), "key": RNG.integers(12, size=600)})
ROWS = ROWS.assign(group=(ROWS.x + RNG.normal(0, 0.5, 600) > 0).astype(int), people=RNG.integers(1, 4, 600))
CENTERS = [[-1, 0], [1, 0]]
STEPS = {
    "sort": lambda frame, **how: frame.sort_values("key", **how),
    "merge": lambda frame, **how: frame.merge(
        dd.from_pandas(pd.DataFrame({"key": range(12), "z": 0}), npartitions=3), on="key", broadcast=False, **how
    ),
}


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def check_plan(frame):
    result = fairclust.assign(frame[["x", "y"]], CENTERS, frame["group"], weights=frame["people"])
    expected = fairclust.assign(ROWS[["x", "y"]], CENTERS, ROWS["group"], weights=ROWS["people"])
    assert result.lp_cost == pytest.approx(expected.lp_cost)
    rows = pd.concat(dask.compute(*frame.to_delayed()))
    assert np.array_equal(result.allocation.T @ np.eye(2)[rows["group"]], result.counts)


def test_a_lazy_sort_warns_that_compute_orders_ties_differently():
    frame = dd.from_pandas(ROWS, npartitions=3).sort_values("key", shuffle_method="tasks")
    with pytest.warns(UserWarning, match="sorted lazily.*persist"):
        fairclust.assign(frame[["x", "y"]], CENTERS, frame["group"])


@pytest.mark.filterwarnings("ignore:X is sorted lazily")
@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_a_repeatable_or_persisted_rearrangement_is_solved(step):
    frame = dd.from_pandas(ROWS, npartitions=3)
    check_plan(step(frame, shuffle_method="tasks"))
    check_plan(step(frame).persist())


@pytest.mark.filterwarnings("ignore:X is sorted lazily")
@pytest.mark.parametrize("partitions", [3, 5])
@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_an_order_left_to_chance_is_right_or_refused(step, partitions):
    try:
        check_plan(step(dd.from_pandas(ROWS, npartitions=partitions)))
    except fairclust.InputError as error:
        assert "persist()" in str(error)


def test_columns_from_separate_runs_of_a_shuffle_are_refused():
    frame = dd.from_pandas(ROWS, npartitions=3).sort_values("key")
    for groups in (frame["group"].compute(), frame["group"].values):
        for X in (frame[["x", "y"]], frame[["x", "y"]].values):
            with pytest.raises(fairclust.InputError, match=r"X and groups cannot be paired.*persist"):
                fairclust.assign(X, CENTERS, groups)


@pytest.mark.parametrize("column", ["x", "group", "people"])
def test_a_column_that_changes_between_passes_is_noticed(column):
    calls = count()
    parts = {name: da.from_array(ROWS[name].to_numpy()) for name in ("x", "group", "people")}
    parts[column] = parts[column].map_blocks(lambda part: np.roll(part, next(calls)), dtype=parts[column].dtype)
    with pytest.raises(fairclust.InputError, match=r"computed again.*persist"):
        fairclust.assign(parts["x"], [-1, 1], parts["group"], weights=parts["people"])


def test_labels_are_not_computed_from_rows_that_have_changed_since():
    x = ROWS["x"].to_numpy().copy()
    lazy = da.from_delayed(dask.delayed(lambda: x.copy())(), x.shape, float)
    result = fairclust.assign(lazy, [-1, 1], ROWS["group"])
    x[0] += 1
    with pytest.raises(fairclust.InputError, match="computed again"):
        result.labels.compute()


def test_a_frame_inside_a_dictionary_keeps_all_its_columns():
    frame = dd.from_pandas(ROWS, npartitions=2)
    result = fairclust.assign(frame[["x", "y"]], CENTERS, {"protected": frame[["group", "people"]]})
    assert len(result.group_names) == 6


def test_size_limits_need_no_groups():
    frame = dd.from_pandas(ROWS, npartitions=2)
    assert fairclust.assign(frame[["x", "y"]], CENTERS, None, capacity=300).counts.tolist() == [[300], [300]]


def test_sparse_chunks_are_refused_in_words():
    X = da.ones((4, 40), chunks=(2, 40)).map_blocks(sp.csr_matrix)
    with pytest.raises(fairclust.InputError, match="sparse chunks"):
        fairclust.assign(X, np.ones((1, 40)), list("abab"))
