"""Names decide what is paired with what, wherever both sides have them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics.pairwise import haversine_distances

import fairclust
from fairclust import InputError, assign, cluster
from fairclust.problem.names import order_by_name

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(60, 2)) * [1, 3], columns=["age", "hours"])
SEX = pd.Series(np.where(X.age + RNG.normal(size=60) > 0, "F", "M"), name="sex")
SITES = pd.DataFrame([[0, 2], [1, -2], [-1, 0]], columns=X.columns, index=["North", "East", "West"])
DISTANCES = pd.DataFrame(cdist(X, SITES), columns=SITES.index)
HOMES = pd.DataFrame({"latitude": 40.7 + X.age / 10, "longitude": -74 + X.hours / 30})
SEATS = {"East": 30, "North": 5, "West": 25}


def sizes(result):
    return result.counts.sum(1).tolist()


@settings(derandomize=True, max_examples=30)
@given(st.permutations("abcde"), st.permutations("abcde"))
def test_the_same_names_in_any_order_are_paired(given, wanted):
    order = order_by_name([f" {name.upper()}" for name in given], wanted, "these", "those")
    assert [given[at] for at in order or range(5)] == wanted


@pytest.mark.parametrize("seats", [SEATS, pd.Series(SEATS), pd.Series(SEATS).to_frame(), pl.DataFrame([SEATS])])
@pytest.mark.parametrize("limit", ["capacity", "min_size"])
def test_size_limits_go_by_the_sites_names(limit, seats):
    assert sizes(assign(X, SITES, SEX, **{limit: seats})) == [5, 30, 25]
    assert sizes(assign(DISTANCES, None, SEX, metric="precomputed", **{limit: seats})) == [5, 30, 25]


def test_a_mapping_may_leave_sites_out_but_not_invent_them():
    assert sizes(assign(X, SITES, SEX, capacity={"West": 0}))[2] == 0
    assert sizes(assign(X, SITES.to_numpy(), SEX, capacity={1: 0}))[1] == 0
    with pytest.raises(InputError, match="Did you mean 'North'"):
        assign(X, SITES, SEX, capacity={"Nort": 5})
    with pytest.raises(InputError, match="the sites have no names"):
        assign(X, SITES.to_numpy(), SEX, capacity=SEATS)
    with pytest.raises(InputError, match="no value for site 'East' and site 'West'"):
        cluster(X, SEX, objective="facility", candidates=SITES, opening_cost={"North": 1})


def test_ids_match_the_text_that_a_header_makes_of_them():
    table, seats = DISTANCES.set_axis(["3", "1", "2"], axis=1), pd.Series({1: 30, 2: 25, 3: 5})
    assert sizes(assign(table, None, SEX, metric="precomputed", capacity=seats)) == [5, 30, 25]
    assert sizes(assign(table, None, SEX, metric="precomputed", capacity=seats.to_dict())) == [5, 30, 25]


def test_site_bounds_go_by_name_and_a_number_is_a_position():
    options = {"bounds": fairclust.Margin(0.4), "min_size": 3}
    assert assign(X, SITES, SEX, site_bounds={"West": {"F": (1, 1)}}, **options).counts[2, 1] == 0
    numbered = SITES.set_axis([1, 2, 3])
    assert assign(X, numbered, SEX, site_bounds={"1": {"M": (1, 1)}}, **options).counts[0, 0] == 0
    with pytest.warns(UserWarning, match="taken as positions"):
        assert assign(X, numbered, SEX, site_bounds={1: {"M": (1, 1)}}, **options).counts[1, 0] == 0


def test_opening_costs_go_by_name_and_the_result_keeps_the_names():
    costs = pd.Series({"West": 1, "North": 1e4, "East": 2})
    result = cluster(X, SEX, objective="facility", candidates=SITES, opening_cost=costs, random_state=0)
    assert result._terms.site_names == ("East", "West") and "West (1)" in repr(result)
    assert result.cost == pytest.approx(assign(X, SITES[1:], SEX).cost + 3)


def test_where_the_rows_are_the_candidates_their_labels_pair_costs_but_are_not_kept():
    people = X.set_axis([f"id{row}" for row in X.index])
    costs = pd.Series(1e4, people.index).mask(people.index == "id7", 1).sort_index()
    result = cluster(people, SEX.to_numpy(), objective="facility", opening_cost=costs, random_state=0)
    assert result.center_indices.tolist() == [7] and result._terms.site_names is None


def test_labels_that_cannot_be_followed_draw_a_warning():
    seats = pd.Series(SEATS)
    with pytest.warns(UserWarning, match="East, North and West, but those in min_size are West, North and East"):
        assign(X, SITES.to_numpy(), SEX, capacity=seats, min_size=0 * seats[::-1])
    with pytest.warns(UserWarning, match="2, 0 and 1, but the sites' positions"):
        assert sizes(assign(X, SITES.to_numpy(), SEX, capacity=seats.set_axis([2, 0, 1]))) == [30, 5, 25]
    with pytest.warns(UserWarning, match="paired by name"):
        plan = assign(X, SITES.reset_index(drop=True), SEX, capacity=seats.set_axis([2, 0, 1]))
    assert sizes(plan) == [5, 25, 30]


def test_names_that_conflict_are_both_shown():
    right = assign(X, SITES, SEX).cost
    assert assign(X, SITES[["hours", "age"]].rename(columns=str.title), SEX).cost == right
    with pytest.warns(UserWarning, match="'years' and 'hours', but those of X are 'age' and 'hours'"):
        assert assign(X, SITES.set_axis(["years", "hours"], axis=1), SEX).cost == right
    with pytest.raises(InputError, match="'hours' and 'years', but those of X are 'age' and 'hours'"):
        assign(X, SITES.set_axis(["hours", "years"], axis=1), SEX)
    with pytest.raises(InputError, match=r"'South'.*'North'"):
        assign(X, SITES, SEX, capacity=pd.Series({"East": 30, "South": 5, "West": 25}))


def test_a_start_goes_by_name():
    fitted = KMeans(3, random_state=0).fit(X[["hours", "age"]])
    assert np.array_equal(cluster(X, SEX, init=fitted, max_iter=0).centers, fitted.cluster_centers_[:, ::-1])
    options = {"objective": "kmedian", "metric": "precomputed", "max_iter": 0}
    assert sorted(cluster(DISTANCES, SEX, init=["West", "East"], **options).center_indices) == [1, 2]
    assert sizes(cluster(X, SEX, init=SITES, capacity=pd.Series(SEATS), max_iter=0)) == [5, 30, 25]


@pytest.mark.parametrize("names", [("lon", "lat"), ("home_lng", "home_lat"), ("INTPTLON20", "INTPTLAT20")])
def test_longitude_may_come_first_if_it_is_named(names, tmp_path):
    turned = HOMES[["longitude", "latitude"]].set_axis(names, axis=1)
    nearest = haversine_distances(np.radians(HOMES), np.radians(HOMES[:4])).argmin(1)
    for people, sites in (turned, turned[:4]), (turned, HOMES[:4]), (HOMES, turned[:4]), (turned, HOMES[:4].values):
        plan = assign(people, sites, None, metric="haversine")
        assert np.array_equal(plan.labels, nearest) and np.array_equal(plan.centers, HOMES[:4])
    fairclust.save(plan, tmp_path / "model.json")
    assert np.array_equal(fairclust.load(tmp_path / "model.json").predict(turned), nearest)


def test_degrees_whose_order_is_in_doubt_are_not_taken_in_silence():
    turned = HOMES[["longitude", "latitude"]]
    with pytest.raises(InputError, match="centers does not name its columns"):
        assign(turned, turned[:4].to_numpy(), SEX, metric="haversine")
    with pytest.raises(InputError, match="X does not name its columns"):
        assign(turned.to_numpy(), turned[:4], SEX, metric="haversine")
    with pytest.warns(UserWarning, match="'x' is read as the latitude"):
        assign(turned.set_axis(["x", "y"], axis=1), turned[:4].to_numpy(), SEX, metric="haversine")


@pytest.mark.parametrize(
    "call",
    [
        lambda: assign(X, SITES, SEX[::-1]),
        lambda: assign(X, SITES, {"sex": SEX, "other": SEX[::-1]}),
        lambda: assign(X.to_numpy(), SITES, SEX, weights=pd.Series(1, X.index[::-1])),
        lambda: fairclust.audit(X.age > 0, SEX[::-1]),
        lambda: (
            fairclust.FairKMeans(2, n_init=1).fit(X, sensitive_features=SEX).predict(X, sensitive_features=SEX[::-1])
        ),
    ],
)
def test_the_same_index_in_another_order_draws_a_warning(call):
    with pytest.warns(UserWarning, match="same index labels in another order: row 0 is 0 in .*, but 59"):
        call()


def test_rows_with_other_labels_go_by_position_in_silence():
    assert assign(X, SITES, SEX.set_axis(SEX.index + 5)).cost == assign(X, SITES, SEX).cost


@pytest.mark.parametrize(("table", "options"), [(X, {}), (DISTANCES, {"metric": "precomputed"})])
def test_new_rows_go_by_name(table, options, tmp_path):
    groups = pd.DataFrame({"sex": SEX, "busy": X.hours > 0})
    model = fairclust.FairKMedian(2, random_state=0, **options).fit(table, sensitive_features=groups)
    fairclust.save(model, tmp_path / "model.json")
    loaded, right = fairclust.load(tmp_path / "model.json"), model.predict(table, sensitive_features=groups)
    turned = table.iloc[:, ::-1].assign(note="text")
    assert np.array_equal(model.predict(turned, sensitive_features=groups.iloc[:, ::-1]), right)
    assert np.array_equal(loaded.predict(turned, groups.iloc[:, ::-1]), right)
    assert np.array_equal(model.transform(turned), model.transform(table))
    with pytest.raises(InputError, match="those that were fitted are"):
        loaded.predict(table.iloc[:, ::-1].set_axis(["other", *table.columns[-2::-1]], axis=1).iloc[:, :-1], groups)


def test_charts_go_by_name():
    plan = assign(X, SITES, SEX)
    figure = fairclust.plot.shares(plan, X[["hours", "age"]], SEX, names={"West": "Westgate"})
    assert {label.get_text().split()[0] for label in figure.axes[0].get_yticklabels()} == {"North", "East", "Westgate"}
    with pytest.raises(InputError, match="with the rows in that order"):
        fairclust.plot.distances(plan, X[::-1], SEX[::-1])
