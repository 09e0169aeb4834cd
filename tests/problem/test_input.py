"""What users may pass, and what they are told when it cannot be used."""

import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from instances import blobs

import fairclust

X, COLOUR = blobs(60)
SEX = np.array(["Male", "Female"])[COLOUR]
GOOD = {"X": X, "centers": X[:3], "groups": SEX}


def changed(values, place, value):
    values = np.array(values, dtype=float if isinstance(value, float) else object)
    values[place] = value
    return values


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"X": changed(X, (7, 1), np.nan)}, "missing value (NaN) in row 7, column 1"),
        ({"X": pd.DataFrame(changed(X, (2, 0), np.inf), columns=["age", "pay"])}, "inf in row 2, column 'age'"),
        ({"X": changed(X, (4, 1), "n/a")}, "'n/a' in row 4, column 1"),
        ({"X": sp.csr_array(X), "centers": None, "metric": "precomputed"}, "Leave a pair out to forbid it"),
        ({"X": X[:0]}, "empty"),
        ({"centers": X[:3, :1]}, "centers has 1 columns, but X has 2"),
        ({"groups": changed(SEX, 5, None)}, "missing value in row 5"),
        ({"groups": pl.Series("sex", [None, *SEX[1:].tolist()])}, "'sex' has a missing value in row 0"),
        ({"groups": SEX[1:]}, "59 rows, but there are 60"),
        ({"weights": changed(np.ones(60), 9, 1.5), "split": True}, "1.5 in row 9"),
        ({"weights": changed(np.ones(60), 9, -1.0)}, "-1 in row 9"),
        ({"weights": np.zeros(60)}, "add up to 0 people"),
        ({"bounds": {"female": (0.2, 0.6)}}, "Unknown group 'female'. Did you mean 'Female'?"),
        ({"bounds": {"Female": (0.6, 0.2)}}, "least share first"),
        ({"bounds": {"Female": (20, 60)}}, "from 0 to 1"),
        ({"bounds": 1.0}, "bounds cannot be 1.0"),
        ({"site_bounds": {3: 0.5}}, "from 0 to 2"),
        ({"capacity": [30, 30]}, "2 values for 3 sites"),
        ({"capacity": 30.5}, "whole number"),
        ({"objective": "kmedians"}, "Did you mean 'kmedian'?"),
        ({"metric": "precomputed", "X": abs(X)}, "centers must be None"),
        ({"metric": "precomputed", "centers": None}, "zero or more"),
        ({"metric": "haversine", "X": X + 100}, "Are they swapped?"),
        ({"time_limit": 0}, "positive number of seconds"),
        ({"strict": "no"}, "True or False"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(fairclust.InputError, match=re.escape(words)):
        fairclust.assign(**GOOD | change)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n_clusters": 61}, "more than the 60 rows"),
        ({"metric": "manhattan"}, "needs metric='euclidean'"),
        ({"objective": "facility"}, "needs opening_cost"),
        ({"init": X[:2], "n_clusters": 3}, "init has 2 centers"),
        ({"init": "kmeans++"}, "Did you mean 'k-means++'?"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_options_of_cluster_are_named(options, words):
    with pytest.raises(fairclust.InputError, match=re.escape(words)):
        fairclust.cluster(X, SEX, **options)


@pytest.mark.parametrize(
    ("points", "groups", "names"),
    [
        (X.tolist(), SEX.tolist(), ("Female", "Male")),
        (pd.DataFrame(X), pd.Series(SEX, dtype="category"), ("Female", "Male")),
        (pl.DataFrame(X), pl.Series(SEX), ("Female", "Male")),
        (np.asfortranarray(X), COLOUR == 0, (False, True)),
        (X, 10.5 - COLOUR, (9.5, 10.5)),
    ],
)
def test_every_container_gives_the_same_answer_and_keeps_the_users_values(points, groups, names):
    result = fairclust.assign(points, X[:3], groups)
    assert np.array_equal(result.counts, fairclust.assign(**GOOD).counts)
    assert result.group_names == names and type(result.group_names[0]) is type(names[0])


def test_centers_in_a_data_frame_are_matched_by_column_name():
    table = pd.DataFrame(X, columns=["a", "b"])
    assert fairclust.assign(table, table[["b", "a"]][:3], SEX).cost == fairclust.assign(**GOOD).cost


def test_the_result_is_immutable_also_after_pickling_and_leaves_the_input_writable():
    centers = X[:3].copy()
    result = pickle.loads(pickle.dumps(fairclust.assign(X, centers, SEX)))
    with pytest.raises(ValueError, match="read-only"):
        result.labels[0] = 1
    with pytest.raises(AttributeError):
        result.cost = 0
    assert centers.flags.writeable


def test_the_result_prints_as_a_table_in_which_names_cannot_steer_the_terminal():
    text = repr(fairclust.assign(X, X[:3], np.array(["Male", "\x1b[2JFemale"])[COLOUR]))
    assert "60 people in 3 clusters" in text and "24.0%-37.5%" in text and "\x1b" not in text


def test_progress_is_printed_only_when_asked_for(capsys):
    fairclust.assign(**GOOD)
    assert capsys.readouterr() == ("", "")
    fairclust.assign(**GOOD, verbose=True)
    assert "placing everyone" in capsys.readouterr().err
