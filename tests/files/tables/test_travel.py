import numpy as np
import pytest

from fairclust import InputError
from fairclust.files.source import Source
from fairclust.files.tables.reading import read_table
from fairclust.files.tables.travel import read_travel

PEOPLE = "n,area\n5,03\n6,01\n7,02\n8,01\n"
WIDE = "area,North,South\n01,1.5,2\n02,3,\n03,5,6\n"
LONG = "area,school,minutes\n01,North,1.5\n01,South,2\n02,North,3\n03,North,5\n03,South,6\n"
EXPECTED = np.array([[5, 6], [1.5, 2], [3, np.inf], [1.5, 2]])


@pytest.fixture
def read(tmp_path):
    def read(travel, sites=None, long=None, people=PEOPLE):
        tables = []
        for name, text in (("travel.csv", travel), ("people.csv", people)):
            (tmp_path / name).write_text(text)
            tables.append(read_table(Source(str(tmp_path / name)), totals=False))
        return read_travel(*tables, sites, None, long)

    return read


@pytest.mark.parametrize(
    "text",
    [WIDE, LONG, WIDE.replace("\n0", "\n"), WIDE.replace("area", ""), LONG + "Total,,17.5\n", LONG + "01,North,1.5\n"],
    ids=["wide", "long", "zeros-lost", "unnamed-ids", "totals", "repeated-pair"],
)
def test_long_and_wide_give_the_same_matrix_in_the_order_of_the_people(read, text):
    travel = read(text)
    assert travel.sites == ["North", "South"] and np.array_equal(travel.distances, EXPECTED)
    assert np.array_equal(read(text, ["south", "north"]).distances, EXPECTED[:, ::-1])


def test_ids_may_come_last_in_a_wide_table(read):
    sites = ",".join(f"S{site}" for site in range(20))
    rows = "".join(f"{f'{10 * area}.5,' * 20}0{area}\n" for area in (1, 2, 3))
    assert read(f"{sites},area\n{rows}").distances[:, 19].tolist() == [30.5, 10.5, 20.5, 10.5]


def test_two_measures_need_a_choice(read):
    text = "area,school,minutes,km\n" + "".join(f"{line},9\n" for line in LONG.splitlines()[1:])
    with pytest.raises(InputError, match="--distance-columns"):
        read(text)
    assert np.array_equal(read(text, long=["area", "school", "minutes"]).distances, EXPECTED)


def test_an_unknown_id_is_marked_missing(read):
    assert read(WIDE, people=PEOPLE + "9,04\n").placeable.tolist() == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("text", "sites", "message"),
    [
        (LONG + "01,North,9\n", None, "another distance"),
        (WIDE.replace(",2\n", ",-2\n"), None, "line 2, column 'South'"),
        (LONG, ["North", "South", "East"], "no distances to 'East'"),
        (WIDE, ["North", "Sooth"], "Did you mean 'South'"),
        ("area,North\nx,1.5\ny,2.5\n", None, "no column holds the ids"),
    ],
)
def test_tables_that_do_not_fit_are_refused(read, text, sites, message):
    with pytest.raises(InputError, match=message):
        read(text, sites)


@pytest.mark.parametrize("sites", [None, ["North", "South"]])
@pytest.mark.parametrize("slip", ["Nrth", "Nortth", "North School", "N."])
def test_a_misspelt_site_that_leaves_a_gap_is_refused(read, sites, slip):
    with pytest.raises(InputError, match="looks like") as error:
        read(LONG.replace("03,North", f"03,{slip}"), sites)
    assert repr(slip) in str(error.value) and "'North'" in str(error.value)


def test_a_misspelt_column_that_leaves_a_gap_is_refused(read):
    with pytest.raises(InputError, match="'Suth' looks like 'South'"):
        read("area,North,South,Suth\n01,1.5,2,\n02,3,,4\n03,5,6,\n", ["North", "South"])


@pytest.mark.parametrize("other", ["East", "South 2"])
def test_other_sites_are_left_out_by_name(tmp_path, other):
    notes, tables = [], []
    for name, text in (("travel.csv", f"{LONG}02,{other},1\n2x,South,4\n"), ("people.csv", PEOPLE)):
        (tmp_path / name).write_text(text)
        tables.append(read_table(Source(str(tmp_path / name), notes=notes), totals=False))
    assert np.array_equal(read_travel(*tables, ["North", "South"], None, None).distances, EXPECTED)
    assert f"not among the sites: {other!r}" in " ".join(notes) and "not in people.csv: '2x'" in " ".join(notes)


def test_like_names_that_are_both_listed_are_two_sites(read):
    assert read(LONG + "02,Southside,1\n", ["North", "South", "Southside"]).distances[2].tolist() == [3, np.inf, 1]


def test_clock_times_are_minutes(read):
    text = "area,North,South\n01,0:01:30,0:02:00\n02,0:03:00,\n03,0:05:00,0:06:00\n"
    assert np.array_equal(read(text).distances, EXPECTED)


@pytest.mark.parametrize("south", ["800 m", "0:12:00", "12"])
def test_sites_in_different_units_are_refused(read, south):
    with pytest.raises(InputError, match="one unit"):
        read("area,North,South\n" + "".join(f"0{area},5 km,{south}\n" for area in (1, 2, 3)), ["North", "South"])


def test_a_note_on_every_site_is_given_once(tmp_path):
    notes, tables = [], []
    for name, text in (("travel.csv", "area,North,South\n01,0:01:30,0:02:00\n02,0:03:00,\n"), ("people.csv", PEOPLE)):
        (tmp_path / name).write_text(text)
        tables.append(read_table(Source(str(tmp_path / name), notes=notes), totals=False))
    read_travel(*tables, None, None, None)
    assert len([note for note in notes if "minutes" in note]) == 1
