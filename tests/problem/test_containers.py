"""Whatever holds the input, all of it is used or it is refused in words."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from instances import blobs

from fairclust import InputError, assign, audit, cluster

X, COLOUR = blobs(60)
TABLE = {"sex": np.array(["M", "F"])[COLOUR], "region": np.array(["Rural", "Urban"] * 30)}


@pytest.mark.parametrize("entry", [pd.DataFrame(TABLE), pl.DataFrame(TABLE), np.column_stack(list(TABLE.values()))])
def test_a_table_in_a_dictionary_keeps_all_its_columns(entry):
    result, right = assign(X, X[:3], {"protected": entry}), assign(X, X[:3], TABLE)
    assert result.group_names == right.group_names and np.array_equal(result.counts, right.counts)


def test_columns_of_one_name_in_two_entries_are_both_kept():
    found = audit(COLOUR, {"sex": TABLE["region"], "parent": pd.DataFrame(TABLE)})
    assert set(found._limits.bounded.columns) == {"sex", "parent.sex", "region"}


@pytest.mark.parametrize("value", [datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 1), datetime.timedelta(1)])
@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_date_is_not_a_coordinate(frame, value):
    with pytest.raises(InputError, match="'born'"):
        assign(frame({"x": X[:, 0], "born": [value] * 60}), X[:3], COLOUR)


def test_a_numpy_date_among_numbers_is_not_a_coordinate():
    with pytest.raises(InputError, match="not dates"):
        assign([[x, np.datetime64("2020-01-01", "ns")] for x in X[:, 0]], X[:3], COLOUR)


def test_arrow_tables_work_like_other_frames():
    pa = pytest.importorskip("pyarrow")
    points, centers = pa.table({"a": X[:, 0], "b": X[:, 1]}), pa.table({"b": X[:3, 1], "a": X[:3, 0]})
    result = assign(points, centers, pa.table(TABLE), weights=pa.array([1] * 60), bounds={"sex": 0.1})
    assert result.cost == assign(X, X[:3], TABLE, bounds={"sex": 0.1}).cost
    with pytest.raises(InputError, match="missing value in row 59"):
        assign(points, centers, pa.chunked_array([["a"] * 59 + [None]]).dictionary_encode())


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_numbers_that_are_whole_but_for_rounding_are_whole(dtype):
    sevens = np.full(60, np.nextafter(dtype(7), dtype(8)))
    assert assign(X, X[:2], COLOUR, weights=sevens, capacity=2.1 * 100 + 3e-14).counts.sum(1).tolist() == [210, 210]
    with pytest.raises(InputError, match=r"has 7\.0000001 in row 0"):
        assign(X, X[:2], COLOUR, weights=np.full(60, 7.0000001), split=True)


def test_size_limits_need_no_groups():
    assert np.bincount(cluster(X, None, n_clusters=4, capacity=15, random_state=0).labels).tolist() == [15] * 4
    with pytest.raises(InputError, match="nothing to audit"):
        audit(COLOUR, None)


@pytest.mark.parametrize("objective", ["kmeans", "kmedian", "kcenter", "ksupplier"])
def test_head_counts_may_fill_more_clusters_than_there_are_rows(objective):
    homes, options = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]]), {"weights": [100] * 4, "objective": objective}
    result = cluster(homes, list("FMFM"), n_clusters=5, capacity=80, random_state=0, **options)
    assert result.counts.sum(1).tolist() == [80] * 5
    assert objective == "kmeans" or np.array_equal(homes[result.center_indices], result.centers)
    with pytest.raises(InputError, match="more than the 400 people"):
        cluster(homes, list("FMFM"), n_clusters=401, **options)
