"""The sites' file: names, places, seats, opening costs and ranges of their own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairclust.cli.inputs.bounds import Values, as_bounds, find_group, range_parts, share
from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.people import CompleteRows, is_numeral, other_source
from fairclust.cli.inputs.places import place_columns, read_coordinates
from fairclust.cli.inputs.site_units import open_site_table, places_from_the_map
from fairclust.cli.options import Request
from fairclust.files.tables.cells import clean_text, value_key
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.runtime.errors import InputError

_LATITUDE, _LONGITUDE = ("lat", "latitude"), ("lon", "long", "lng", "longitude")
_SEAT_DECIMALS = 6  # 110% of 100 seats is 110, though in floating point it is a little more


@dataclass(frozen=True, eq=False)
class Sites:
    table: Table
    names: list[str]
    coordinates: Array | None


def read_sites_file(request: Request, district: District | None = None) -> Sites | None:
    flags = request.sites
    if flags.sites is None:
        if flags.site_range or flags.site_name or flags.site_lat or flags.site_lon or flags.sites_sheet:
            raise InputError("The flags that start with --site need a file of sites: give --sites FILE.")
        return None
    columns, degrees = place_columns(request), request.place.lat is not None
    if degrees:
        columns = [flags.site_lat or columns[0], flags.site_lon or columns[1]]
    limits = [
        text for text in (flags.capacity, flags.min_size, request.search.opening_cost) if text and not is_numeral(text)
    ]
    source = other_source(request, flags.sites, flags.sites_sheet, "--sites-sheet")
    table, places = open_site_table(request, source, [*columns, *limits, flags.site_name or "name"], district)
    if degrees:
        given = (flags.site_lat, flags.site_lon)
        columns = [
            own or _first_of(table, [name, *usual])
            for own, name, usual in zip(given, columns, (_LATITUDE, _LONGITUDE), strict=True)
        ]
    if places is None and not (columns and all(map(table.find, columns))) and not (flags.site_lat or flags.site_lon):
        places = places_from_the_map(request, table, district)
    if places is not None:
        return Sites(table, _names(table, flags.site_name), places)
    if not columns or (request.place.distances and not all(map(table.find, columns))):
        return Sites(table, _names(table, flags.site_name), None)
    return Sites(table, _names(table, flags.site_name), read_coordinates(CompleteRows(table, None), columns, degrees))


def _first_of(table: Table, names: Sequence[str]) -> str:
    return next((name for name in names if table.find(name)), names[0])


def _names(table: Table, given: str | None) -> list[str]:
    if given or table.find("name"):
        column = table.column(given or table.names[table.find("name")[0]])
    else:
        words = [at for at, name in enumerate(table.names) if at not in table.numeric_columns]
        ids = [
            at for at, name in enumerate(table.names) if re.search(r"name|(\b|_)(id|code|site|school)\b", name, re.I)
        ]
        distinct = (
            at for at in sorted(words, key=lambda at: at not in ids) + ids if table.frame[:, at].is_unique().all()
        )
        if (column := next(distinct, -1)) < 0:
            table.source.note("no column names the sites, so they are numbered from 0 (see --site-name).")
            return [str(site) for site in range(len(table))]
        table.source.note(f"the sites are named by {table.names[column]!r} (see --site-name).")
    names = [clean_text(name or "") for name in table.text(column)]
    first: dict[str, int] = {}
    unusable = np.array([not name or first.setdefault(value_key(name), at) != at for at, name in enumerate(names)])
    if unusable.any():
        raise table.fault(unusable, column, "Each site needs a name of its own. Mend it, or give --site-name.")
    return names


def site_values(text: str | None, flag: str, sites: Sites | None) -> Any:
    """One number for all sites, or a column of the sites' file."""
    if text is None:
        return None
    whole = flag != "--opening-cost"
    kind = f"a {'whole ' * whole}number, zero or more"
    if is_numeral(text):
        if sites and sites.table.find(text):
            sites.table.source.note(f"{flag} {text} is taken to mean the column of that name.")
        elif float(text) < 0 or (whole and float(text) % 1):
            raise InputError(f"{flag} must be {kind}, not {text}.")
        else:
            return float(text)
    if sites is None:
        raise InputError(f"{flag} {text} is not a number, and there is no --sites file with such a column.")
    column = sites.table.column(text)
    values = sites.table.numbers(column, infinite=flag == "--capacity")
    if (wrong := ~(values >= 0) | (whole & (values != np.floor(values)))).any():
        raise sites.table.fault(wrong, column, f"It must be {kind}{', or inf for no limit' * (flag == '--capacity')}.")
    return values


def read_sizes(request: Request, sites: Sites | None) -> tuple[Any, Any]:
    """The fewest and the most people of each site, or None."""
    flags = request.sites
    least, seats = site_values(flags.min_size, "--min-size", sites), site_values(flags.capacity, "--capacity", sites)
    if flags.use is None:
        return least, seats
    if seats is None:
        raise InputError("--use is a share of the seats. Give --capacity as well.")
    low_text, colon, high_text = (part.strip() for part in flags.use.partition(":"))
    if not colon or not (low_text or high_text):
        raise InputError(f"--use takes LEAST:MOST, such as 70%:105%, or :105% with no least, not {flags.use!r}.")
    low, high = (share(text, "--use", above_one=True) for text in (low_text or "0", high_text or "1"))
    if low > high:
        raise InputError(f"--use {flags.use} runs downwards. Put the least share first.")
    limited = np.isfinite(seats)
    finite = np.where(limited, seats, 0)
    fewest = np.ceil(np.round(low * finite, _SEAT_DECIMALS))
    most = np.where(limited, np.floor(np.round(high * finite, _SEAT_DECIMALS)), np.inf)
    return np.maximum(fewest, 0 if least is None else least), most


def read_site_bounds(request: Request, sites: Sites | None, bounds: Bounds, values: Values) -> dict[int, Bounds] | None:
    """A site with both cells blank keeps the general bounds."""
    if sites is None or not request.sites.site_range:
        return None
    table = sites.table
    ranges: dict[int, dict[tuple[str | None, Any], tuple[float, float]]] = {}
    for text in request.sites.site_range:
        name, *names = range_parts(text, "--site-range takes GROUP=COLUMN:COLUMN, such as Female=least:most")
        group, columns = find_group(name, values, request.bounds.intersect), list(map(table.column, names))
        low, high = (_shares(table, column) for column in columns)
        if (low > high).any():
            raise table.fault(low > high, columns[0], f"That is more than its {table.names[columns[1]]!r}.")
        for site in np.flatnonzero(~np.isnan(low) | ~np.isnan(high)).tolist():
            ranges.setdefault(site, {})[group] = (float(np.fmax(low[site], 0)), float(np.fmin(high[site], 1)))
    return {site: as_bounds(own, bounds, values) for site, own in ranges.items()} or None


def _shares(table: Table, column: int) -> Array:
    shares = table.numbers(column) / np.where(table.text(column).str.contains("%").fill_null(False), 100, 1)
    if (wrong := (shares < 0) | (shares > 1)).any():
        raise table.fault(wrong, column, "A share lies between 0 and 1: write 0.4 or 40%.")
    return shares
