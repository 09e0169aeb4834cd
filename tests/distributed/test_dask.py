"""The Dask path, on a real cluster of two worker processes."""

import os
import signal

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from instances import blobs, plain

import fairclust
from fairclust.runtime.progress import listening

X, COLOUR = blobs(12_000, (0.6, 0.3, 0.1), features=3)
X, COLOUR = X[np.argsort(COLOUR, kind="stable")], np.sort(COLOUR)
CHUNKS = (3600, 3600, 3600, 0, 1200)  # each holds a single group, or nobody
CENTERS = X[::2400]


@pytest.fixture(scope="module", autouse=True)
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as connected:
        yield connected


def arrays():
    return da.from_array(X, (CHUNKS, 2)), da.from_array(COLOUR, (CHUNKS,))


@pytest.mark.parametrize("objective", ["kmeans", "kmedian", "kcenter"])
def test_the_optimum_is_the_in_memory_one(objective):
    points, groups = arrays()
    result = fairclust.assign(points, CENTERS, groups, objective=objective)
    instance = plain(X, CENTERS, COLOUR)
    assert isinstance(result.labels, da.Array) and result.labels.chunks == (CHUNKS,)
    assert result.lp_cost == pytest.approx(instance.assign(objective=objective).lp_cost, rel=1e-7)
    counts = np.bincount(result.labels.compute() * 3 + COLOUR, minlength=15).reshape(5, 3)
    assert np.array_equal(counts, result.counts) and instance.violation(counts) < 2


def test_data_frames_with_head_counts_seats_and_columns_cut_elsewhere():
    table = pd.DataFrame(X, columns=list("xyz")).assign(group=np.array(list("abc"))[COLOUR], n=np.arange(len(X)) % 4)
    frame, other = dd.from_pandas(table, npartitions=3), dd.from_pandas(table, npartitions=2)
    result = fairclust.assign(frame[list("xyz")], CENTERS, other["group"], weights=frame["n"], capacity=3700)
    expected = fairclust.assign(X, CENTERS, table["group"], weights=table["n"], capacity=3700)
    assert result.lp_cost == pytest.approx(expected.lp_cost, rel=1e-7) and result.group_names == ("a", "b", "c")
    assert np.array_equal(result.allocation.sum(1), table["n"]) and result.allocation.sum(0).max() <= 3700


@pytest.mark.parametrize("as_array", [False, True])
def test_columns_of_a_parquet_folder_keep_its_partitions(tmp_path, as_array):
    # Dask merges files when few of their columns are read, so X and the groups were cut in different places.
    table = pd.DataFrame(X, columns=list("xyz")).assign(group=COLOUR, **dict.fromkeys("abcdef", 0))
    dd.from_pandas(table, npartitions=12).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    result = fairclust.assign(frame[list("xyz")], CENTERS, frame["group"].values if as_array else frame["group"])
    assert result.lp_cost == pytest.approx(fairclust.assign(X, CENTERS, COLOUR).lp_cost, rel=1e-7)
    assert result.labels.chunks == ((1000,) * 12,)


def test_groups_may_be_cut_anywhere():
    groups = da.from_array(COLOUR, ((0, 1, 3599, 0, 0, 5000, 3400, 0),))
    result = fairclust.assign(arrays()[0], CENTERS, groups)
    counts = np.bincount(result.labels.compute() * 3 + COLOUR, minlength=15).reshape(5, 3)
    assert np.array_equal(counts, result.counts)


def test_kmeans_finds_what_it_finds_in_memory():
    result = fairclust.cluster(*arrays(), n_clusters=3, n_init=2, random_state=0)
    assert result.cost == pytest.approx(fairclust.cluster(X, COLOUR, n_clusters=3, n_init=2, random_state=0).cost, 1e-3)
    assert result.cost == pytest.approx(((X - result.centers[result.labels.compute()]) ** 2).sum())


def test_a_bad_value_is_named_by_its_row_among_all():
    bad = X.copy()
    bad[7300, 1] = np.nan
    with pytest.raises(fairclust.InputError, match="row 7300, column 1"):
        fairclust.assign(da.from_array(bad, (CHUNKS, 3)), CENTERS, COLOUR)
    with pytest.raises(fairclust.InputError, match="groups has 11,999 rows"):
        fairclust.assign(arrays()[0], CENTERS, arrays()[1][1:])


@pytest.mark.parametrize(("options", "name"), [({"objective": "kcenter"}, "kcenter"), ({"certify": True}, "certify")])
def test_what_the_path_lacks_is_refused_by_name(options, name):
    with pytest.raises(fairclust.InputError, match=f"{name}.* with Dask input"):
        fairclust.cluster(*arrays(), **options)


def test_a_worker_killed_in_mid_run_does_not_change_the_answer(client):
    killed = []

    def kill_one(message):
        if "solving exactly" in message and not killed:
            held = client.has_what()
            killed.append(client.run(os.getpid)[max(held, key=lambda worker: len(held[worker]))])
            os.kill(killed[0], signal.SIGKILL)

    points, groups = arrays()
    with listening(kill_one):
        result = fairclust.assign(points, CENTERS, groups)
    assert killed and result.lp_cost == pytest.approx(fairclust.assign(X, CENTERS, COLOUR).lp_cost, rel=1e-7)
    assert np.linalg.norm(X - CENTERS[result.labels.compute()], axis=1).sum() == pytest.approx(result.cost)


def test_a_shuffle_between_workers_is_never_paired_with_groups_from_another_run():
    table = pd.DataFrame(X, columns=list("xyz")).assign(group=COLOUR, key=np.arange(len(X)) % 7)
    frame = dd.from_pandas(table, npartitions=3).sort_values("key")
    with pytest.raises(fairclust.InputError, match="cannot be paired"):
        fairclust.assign(frame[list("xyz")], CENTERS, frame["group"].values)
    frame = frame.persist()
    result = fairclust.assign(frame[list("xyz")], CENTERS, frame["group"])
    counts = np.bincount(result.labels.compute() * 3 + frame["group"].compute(), minlength=15).reshape(5, 3)
    assert np.array_equal(counts, result.counts)
