"""Which column is the latitude and which the longitude."""

import re
from typing import Any

import numpy as np

from fairclust.problem.arrays import Array, column_names, take_columns
from fairclust.problem.metrics import HAVERSINE
from fairclust.problem.names import Names
from fairclust.runtime.errors import InputError, warn
from fairclust.runtime.messages import Argument

_AXES = {"latitude": "lat|latitud[a-z]*", "longitude": "lon|lng|long|longitud[a-z]*"}
_CLEARLY_NEARER = 10  # times: no plausible sites lie this much nearer to the people with their columns swapped


def _axis(name: Any) -> str | None:
    """A whole word decides, as in home_lat or homeLat; failing that an ending, as in the census's INTPTLAT20."""
    words = [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", str(name))]
    for start in ("", ".*"):
        axes = [axis for axis, form in _AXES.items() if any(re.fullmatch(f"{start}({form})", word) for word in words)]
        if len(axes) == 1:
            return axes[0]
    return None


def names_axes(names: Names) -> bool:
    """Whether these column names say latitude, then longitude."""
    return names is not None and list(map(_axis, names)) == list(_AXES)


def latitude_first(table: Any, name: str) -> Any:
    """`table` with its two columns swapped if their names say that the longitude is first."""
    names = column_names(table)
    if names is None or len(names) != 2:
        return table
    if names_axes(names[::-1]):
        return take_columns(table, [1, 0])
    first, second = names
    if _axis(first) == "longitude" or _axis(second) == "latitude" or f"{first} {second}".casefold() == "x y":
        warn(
            f"In {name}, the column {first!r} is read as the latitude and {second!r} as the longitude. "
            "Name them 'latitude' and 'longitude' to say which is which."
        )
    return table


def refuse_swapped(named: Array, unnamed: Array, name: str) -> None:
    """A table without names is latitude first. One that was cut from a longitude-first table lands far away."""
    if (abs(unnamed[:, 1]) > 90).any():
        return
    given, swapped = (HAVERSINE.distances(named[:1], own).min() for own in (unnamed, unnamed[:, ::-1]))
    apart = HAVERSINE.distances(named[:1], named).max()
    if given > _CLEARLY_NEARER * np.maximum(swapped, apart):
        raise InputError(
            Argument(name) + f" does not name its columns, so it is read as latitude, then longitude. That puts it "
            f"{given:,.0f} km away, and the other order {swapped:,.0f} km. Put the latitude first, or name the columns."
        )
