import datetime
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fairclust
from fairclust.assignment.newcomers import place

VERSION_1 = Path(__file__).with_name("model_v1.json")
RNG = np.random.default_rng(0)
X = RNG.random((60, 3))
GROUPS = {"old": X[:, 0] > 0.5, "code": RNG.integers(1, 3, 60)}


def test_a_version_1_file_still_places_people():
    # F pays one standard deviation more at Young, so her boundary lies at 35 where his lies at 40.
    model = fairclust.load(VERSION_1)
    assert model.predict([[34], [36], [39], [41]], ["F", "F", "M", "M"]).tolist() == [0, 1, 0, 1]
    assert model.names == ("Young", "Old") and model.centers.tolist() == [[30], [50]]


@pytest.mark.parametrize(
    "options", [{}, {"objective": "kcenter", "intersect": True}, {"metric": "precomputed"}], ids=str
)
def test_a_saved_model_places_people_as_its_result_does(tmp_path, options):
    result = fairclust.assign(X, None if "metric" in options else X[:3], GROUPS, **options)
    fairclust.save(result, tmp_path / "a.json")
    model = fairclust.load(tmp_path / "a.json")
    assert model.group_names == result.group_names and model.group_names[0][0] is False
    assert np.array_equal(model.predict(X, GROUPS), place(result, X, GROUPS)[0])
    fairclust.save(model, tmp_path / "b.json")
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version 3"),
        ({"format": "other"}, "not a fairclust model"),
        ({"prices": [[1, 2]]}, "'prices' must hold 2 x 2"),
        ({"centers": [[30], [None]]}, "'centers'"),
        ({"scaling": {"method": "standard", "offset": [0], "scale": [0]}}, "'scale'"),
        ({"scaling": {}}, "lacks 'method'"),
        ({"groups": [["F"], ["F"]]}, "'groups'"),
        ({"range_of_center": [0, 1]}, "'ranges'"),
        ({"counts": [[0, 0], [0, 0]]}, "damaged"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, change, message):
    (tmp_path / "model.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(fairclust.InputError, match=message):
        fairclust.load(tmp_path / "model.json")


CODES = np.digitize(X[:, 0], [0.2, 0.5])
DAYS = pd.Series(pd.to_datetime(["2020-01-01", "2020-06-01", "2021-01-01 08:30"], format="mixed")[CODES])
VALUES = {
    "bands": pd.cut(pd.Series(100 * X[:, 0]), [0, 5, 18, 100]),
    "timestamps": DAYS,
    "nanoseconds": DAYS.to_numpy("datetime64[ns]"),
    "zoned": DAYS.dt.tz_localize("Asia/Tokyo"),
    "dates": pl.Series(DAYS.dt.date.tolist()),
    "periods": DAYS.dt.to_period("Q"),
    "durations": pd.Series(pd.to_timedelta([2, 10, 30], unit="h")[CODES]),
    "decimals": [Decimal(["9.50", "10", "2"][code]) for code in CODES],
    "tuples": pd.Series([("a", (code, datetime.date(2020, 1, 1))) for code in CODES]),
    "structs": pl.DataFrame({"from": CODES, "to": CODES + 1}).to_struct(),
    "bytes": np.array([b"a", b"b", b"c"])[CODES],
}


@pytest.mark.parametrize("kind", VALUES)
def test_any_group_that_can_be_fitted_can_be_saved(tmp_path, kind):
    groups = {"value": VALUES[kind], ("a", 1): GROUPS["code"]}
    table = pd.DataFrame(X, columns=[datetime.date(2020, 1, day) for day in (1, 2, 3)])
    result = fairclust.assign(table, X[:3], groups)
    fairclust.save(result, tmp_path / "model.json")
    model = fairclust.load(tmp_path / "model.json")
    assert np.array_equal(model.predict(table.iloc[:, ::-1], groups), place(result, X, groups)[0])
    assert model._terms.limits.violation(model.counts) == result.max_violation
    limits = [own._terms.limits for own in (model, result)]
    saved, fitted = (sorted(zip(own.bounded.shares, own.ranges[0].tolist(), strict=True)) for own in limits)
    assert saved == fitted


def test_dates_are_the_same_groups_in_any_container(tmp_path):
    midnights = DAYS.dt.normalize()
    result = fairclust.assign(X, X[:3], midnights)
    fairclust.save(result, tmp_path / "model.json")
    for days in VALUES["dates"], midnights.to_numpy("datetime64[ns]"), list(midnights.dt.strftime("%Y-%m-%d")):
        assert np.array_equal(fairclust.load(tmp_path / "model.json").predict(X, days), place(result, X, midnights)[0])


def test_a_model_of_sizes_alone_keeps_its_prices_and_its_sites_names(tmp_path):
    result = fairclust.assign(X, pd.DataFrame(X[:2], index=["Small", "Large"]), None, capacity={"Small": 5})
    fairclust.save(result, tmp_path / "model.json")
    model = fairclust.load(tmp_path / "model.json")
    assert model.names == ("Small", "Large") and abs((model.predict(X) == 0).sum() - 5) <= 1
