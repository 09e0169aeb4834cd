import numpy as np
import polars as pl
import pytest

from fairclust import InputError
from fairclust.cli.inputs.people import CompleteRows
from fairclust.cli.inputs.places import read_coordinates
from fairclust.files.source import ReadOptions, Source
from fairclust.files.tables.table import Table


def table(*columns, separator=",", **reading):
    frame = pl.DataFrame({str(at): own for at, own in enumerate(columns)})
    return Table(Source("a.csv", ReadOptions(**reading)), frame.columns, frame, np.arange(2, len(frame) + 2), separator)


@pytest.mark.parametrize(
    ("cells", "values", "said"),
    [
        (["12.50-", "3.00", "40.00"], [-12.5, 3, 40], "negative"),
        (["($1,200)", "$30"], [-1200, 30], "negative"),
        (["(2.25)", "4"], [-2.25, 4], "negative"),
        (["5 km", "0", "7.5km"], [5, 0, 7.5], "'km'"),
        (["90 s", "120 s"], [90, 120], "'s'"),
        (["0:12:00", "1:00:30", "0", "26:00:00"], [12, 60.5, 0, 1560], "12 minutes"),
        (["12:30", "7:15"], [12.5, 7.25], "first part"),
    ],
)
def test_a_mark_is_read_where_the_column_shows_its_meaning_and_that_is_said(cells, values, said):
    own = table(cells)
    assert own.numbers(0).tolist() == values and said in own.source.notes[0]


@pytest.mark.parametrize(
    "cells",
    [
        ["2,500-", "40000", "41000"],
        ["10.0-", "10.0-", "31.5"],
        ["65-", "20", "40"],
        ["0-", "5-", "10-", "15-"],
        ["12-", "-3", "40", "1"],
        ["(12)", "40"],
        ["(12,5)", "40,1"],
        ["30.04 W", "30.05 W"],
        ["1.05 S", "1.06 S"],
        ["5k", "7k"],
        ["5 Mio", "7 Mio"],
        ["120\u00b9", "130"],
        ["0:12:00", "15"],
        ["12:30", "0:12:00"],
    ],
    ids=str,
)
def test_a_mark_without_evidence_is_an_error_that_shows_the_cell(cells):
    with pytest.raises(InputError) as error:
        table(cells).numbers(0)
    assert f"line 2, column '0' has {cells[0]!r}" in str(error.value)


@pytest.mark.parametrize("cell", ["2,500-", "120\u00b9", "(12)"])
def test_a_refused_cell_can_be_called_missing(cell):
    assert np.array_equal(table([cell, "40000"], missing_values=(cell,)).numbers(0), [np.nan, 40000], equal_nan=True)


def test_a_time_is_not_taken_for_thousands():
    assert table(["0:12:07.5"], ["1,5"], separator=";").numbers(0).tolist() == [12.125]


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("1.5 S", "30.04 W"),
        ("S 1,5", "w30,04"),
        ("1.5°S", "30.04° W"),
        ("1°30'S", "30°2'24\"W"),
        ("-1º 30\u2032", "-30° 02\u2032 24\u2033"),
        ("1 30 00 S", "30:02:24W"),
        ("-1.5°", "-30.04"),
    ],
)
def test_south_and_west_are_negative(latitude, longitude):
    own = table([latitude, "2 N"], [longitude, "3 E"]) if "-" not in latitude else table([latitude], [longitude])
    points = read_coordinates(CompleteRows(own, None), ["0", "1"], degrees=True)
    assert points == pytest.approx(np.array([[-1.5, -30.04], [2, 3]])[: len(own)])


@pytest.mark.parametrize(
    ("longitudes", "message"),
    [
        (["30.04 N", "31 N"], "swapped"),
        (["30.04 W", "30.05"], "add E or W"),
        (["-30.04 W", "3 W"], "-30.04 W"),
        (["30.04 O", "3 O"], "30.04 O"),
        (["30°75'W", "3 W"], "75"),
    ],
)
def test_a_doubtful_angle_is_refused(longitudes, message):
    with pytest.raises(InputError, match=message):
        read_coordinates(CompleteRows(table(["1", "2"], longitudes), None), ["0", "1"], degrees=True)
