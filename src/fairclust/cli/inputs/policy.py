"""The flags for rules and for today's plan, as the library's `rules` and `current`."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fairclust.cli.inputs.bounds import find_group, share
from fairclust.cli.inputs.flag_rules import (
    FixedFlag,
    KeepOpenFlag,
    MaxDetour,
    MaxDistanceFlag,
    MaxMovedFlag,
    MeanFlag,
    NotAlone,
)
from fairclust.cli.inputs.links import Links, column_flag, row_mask
from fairclust.cli.inputs.people import CompleteRows, Population, is_numeral, split
from fairclust.cli.inputs.site_columns import read_fixed, read_marks, read_today
from fairclust.cli.inputs.sites import Sites
from fairclust.cli.options import Missing, Request
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array
from fairclust.rules.rule import Rule
from fairclust.runtime.errors import InputError

PAIR_RULES = ("--fixed", "--max-distance", "--max-detour")  # they only forbid pairs, so rows need not stay whole
_MOST_NOT_ALONE = 2000  # rows of a group: each is listed for each other


@dataclass(frozen=True, eq=False)
class Policy:
    rules: tuple[Rule, ...] = ()
    current: Array | None = None  # (entries,) a site's position, NEW or CLOSED


@dataclass(frozen=True, eq=False)
class Places:
    """What the rules may speak of."""

    names: Sequence[str] | None  # of the sites or clusters; None where any row may be a center
    sites: Sites | None
    distances: Callable[[], Array] | None  # (entries, sites); None unless the sites have places


def moved_shares(request: Request) -> list[float]:
    """The values of --max-moved, which in `tradeoff` may be several."""
    shares = [share(part, "--max-moved") for text in request.today.max_moved or () for part in text.split(",")]
    if shares and request.today.current is None:
        raise InputError("--max-moved needs --current COLUMN: each row's site today.")
    if len(shares) > 1 and request.command != "tradeoff":
        raise InputError("--max-moved takes one share, such as 15%. `fairclust tradeoff` takes a list.")
    return list(dict.fromkeys(shares))


def rule_columns(request: Request) -> list[str]:
    """The names that may be columns of the people's file."""
    flags = request.rules
    lists = [*(flags.together or ()), *(flags.apart or ()), *(flags.apart_from or ()), *(flags.with_one_of or ())]
    lists += [text.rpartition("=")[0] for text in flags.each_mean]
    lists += [text.partition("=")[0] for text in flags.not_alone or () if "=" in text]
    single = [request.today.current, flags.fixed, None if is_numeral(flags.max_distance or "") else flags.max_distance]
    return [*filter(None, single), *(part for text in lists for part in dict.fromkeys([text, *split(text)]))]


def drop_rows_without_means(request: Request, gaps: CompleteRows) -> None:
    if gaps.missing == Missing.drop:
        for column, _ in _means(request, gaps.table):
            gaps.numbers(column)


def read_policy(request: Request, people: Population, places: Places) -> Policy:
    """With several shares in --max-moved, none of them is among the rules."""
    table, flags, current = people.table, request.rules, None
    if request.today.current:
        names = _names_for("--current", places)
        current = read_today(table, table.column(request.today.current), names)[people.rows]
    links = Links(people, request.place.id)
    rules = [links.together(column) for text in flags.together or () for column in _columns(table, text)]
    rules += [links.apart(column) for text in flags.apart or () for column in _columns(table, text)]
    rules += [links.apart_from(_columns(table, text)) for text in flags.apart_from or ()]
    rules += [links.with_one_of(_columns(table, text)) for text in flags.with_one_of or ()]
    rules += [_not_alone(request, people, name) for name in flags.not_alone or ()]
    rules += [_mean(people, column, limits) for column, limits in _means(request, table)]
    rules += _site_rules(request, people, places)
    rules += _travel_rules(request, people, places, current)
    if len(shares := moved_shares(request)) == 1:
        rules.append(MaxMovedFlag(shares[0]))
    return Policy(tuple(rules), current)


def _columns(table: Table, text: str) -> list[int]:
    """'a,b' names two columns, unless the table has one of that name."""
    return list(dict.fromkeys(map(table.column, [text] if table.find(text) else split(text) or [text])))


def _names_for(flag: str, places: Places) -> Sequence[str]:
    if places.names is None:
        raise InputError(
            f"{flag} names sites, but with this objective any row may become a center. Give the sites as --sites FILE, "
            "or use --features with --objective kmeans, which keeps each cluster's name as its center moves."
        )
    return places.names


def _means(request: Request, table: Table) -> Iterator[tuple[int, dict[str, float]]]:
    for text in request.rules.each_mean:
        name, _, limits = text.rpartition("=")
        low, colon, high = (part.strip() for part in limits.partition(":"))
        given = {"low": low, "high": high} if colon else {"within": low}
        given = {end: number for end, number in given.items() if number}
        if not (name and given and all(map(is_numeral, given.values()))):
            raise InputError(
                "--mean takes COLUMN=MARGIN or COLUMN=LEAST:MOST, in the column's own units, such as marks=0.5 or "
                f"marks=60:70, not {text!r}."
            )
        numbers = {end: float(number) for end, number in given.items()}
        if numbers.get("within", 0) < 0 or numbers.get("low", -np.inf) > numbers.get("high", np.inf):
            raise InputError(f"--mean {text} leaves no room. A margin is zero or more, and the least mean comes first.")
        yield from ((column, numbers) for column in _columns(table, name))


def _mean(people: Population, column: int, limits: dict[str, float]) -> Rule:
    table = people.table
    values = table.numbers(column)[people.rows]
    known = ~np.isnan(values) & (people.heads > 0)
    if (gaps := np.isnan(values) & (people.heads > 0)).any():
        usual = (
            f": the others' mean is {np.average(values[known], weights=people.heads[known]):.4g}" if known.any() else ""
        )
        reason = f"--mean needs a number. Fill it in{usual}. Or give --missing drop to leave such rows unassigned."
        raise table.fault(row_mask(table, people.rows[gaps].tolist()), column, reason)
    return MeanFlag(values, name=table.names[column], **limits).known_as(column_flag("--mean", table, [column]))


def _not_alone(request: Request, people: Population, name: str) -> Rule:
    table, (column, _, value) = people.table, name.partition("=")
    if value and table.find(column):  # any column, so that the group's share need not be bounded
        labels = table.labels(table.column(column)).gather(people.rows).alias(column)
        value = find_group(value, {column: labels.drop_nulls().unique().sort()}, False)[1]
        amounts = people.heads * (labels == value).fill_null(False).to_numpy()
    else:
        amounts = people.amounts_of(*find_group(name, people.values, request.bounds.intersect))
    if amounts.sum() <= 1:
        where = people.where(int(amounts.argmax()))
        raise InputError(f"--not-alone {name} cannot hold: there is only one of that group ({where}).")
    if np.count_nonzero(amounts) > _MOST_NOT_ALONE:
        raise InputError(
            f"--not-alone is for small groups, and {name!r} has {np.count_nonzero(amounts):,} rows, more than "
            f"{_MOST_NOT_ALONE:,}. Give it a least share with --range."
        )
    return NotAlone(name, amounts)


def _site_rules(request: Request, people: Population, places: Places) -> Iterator[Rule]:
    table, flags = people.table, request.rules
    if flags.fixed:
        column = table.column(flags.fixed)
        sites = read_fixed(table, column, _names_for("--fixed", places))[people.rows]
        yield FixedFlag.at(sites).known_as(column_flag("--fixed", table, [column]))
    if request.search.keep_open:
        if places.sites is None or places.distances is None:
            raise InputError("--keep-open names a column of the candidates' file. Give --sites FILE, with places.")
        column = places.sites.table.column(request.search.keep_open)
        kept = KeepOpenFlag(read_marks(places.sites.table, column))
        yield kept.known_as(column_flag("--keep-open", places.sites.table, [column]))


def _travel_rules(request: Request, people: Population, places: Places, current: Array | None) -> Iterator[Rule]:
    limit, detour, table = request.rules.max_distance, request.rules.max_detour, people.table
    if limit and is_numeral(limit):
        yield distance_limit(limit)
    elif limit:
        if re.match(r"\s*[\d.]", limit) and not table.find(limit):
            raise InputError(f"--max-distance takes a column, or a number with no unit, not {limit!r}.")
        limits = read_distance_limits(table, column := table.column(limit))
        yield MaxDistanceFlag(limits[people.rows]).known_as(column_flag("--max-distance", table, [column]))
    if detour:
        if places.distances is None:
            raise InputError("--max-detour compares trips to known sites. Give --sites FILE or --distances FILE.")
        yield _detour(detour_share(detour), places.distances(), current)


def read_distance_limits(table: Table, column: int) -> Array:
    limits = table.numbers(column, infinite=True)
    if (limits < 0).any():
        raise table.fault(limits < 0, column, "A distance is zero or more. An empty cell means no limit.")
    return limits


def detour_share(text: str) -> float:
    return share(text, "--max-detour", above_one=True)


def distance_limit(text: str) -> Rule:
    if float(text) < 0:
        raise InputError(f"--max-distance is zero or more, not {text}.")
    return MaxDistanceFlag(float(text))


def _detour(most: float, distances: Array, current: Array | None) -> Rule:
    """A row with no trip today, being new or at a site that closes, is measured against its nearest site."""
    nearest = distances.min(1)
    if current is None:
        return MaxDetour(most, nearest, "to the nearest")
    today = distances[np.arange(len(current)), np.maximum(current, 0)]
    return MaxDetour(most, np.where((current >= 0) & np.isfinite(today), today, nearest), "today")
