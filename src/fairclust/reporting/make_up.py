"""The table of sites: each one's people against its seats, and its shares before and after, on the allowed band."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairclust.charts.style import MOST_GROUPS, colour_of
from fairclust.problem.arrays import Array
from fairclust.problem.current import NEW
from fairclust.reporting import numbers
from fairclust.reporting.about import MOST_CLUSTERS
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.text import listing

MOST_FLOWS = 12  # named for each site, the largest first
COLUMNS_ACROSS = 6  # more would not fit a printed page
_INSET = 5  # percent of a cell's width, left free for the dots at either end


@dataclass(frozen=True, eq=False)
class Column:
    """A group's share, or a mean. Each array has a value for each site; NaN is not shown."""

    name: str
    overall: float
    low: Array  # -inf and inf where there is no limit
    high: Array
    before: Array
    after: Array
    is_share: bool = True
    people: Array | None = None  # of the group, where the sites are so small that it says more than a share


@dataclass(frozen=True, eq=False)
class SiteRow:
    site: int
    name: str
    size_before: float | None
    size: float
    seats: float
    colour: str | None = None
    flows: Sequence[tuple[str, str]] = field(default_factory=list)  # a verb, and with whom
    rough: bool = False  # its shares are shown in whole percent


def share_column(name: str, overall: float, ranges: tuple[Array, Array], before: Array, after: Array) -> Column:
    low, high = ranges
    free = (low <= 0) & (high >= 1)
    return Column(name, overall, np.where(free, -np.inf, low), np.where(free, np.inf, high), before, after)


def flow_phrases(flows: Mapping[tuple[int, int], float], words: DisplayNames) -> dict[int, list[tuple[str, str]]]:
    """For each site, whom it gains and whom it loses."""
    phrases: dict[int, dict[str, list[str]]] = defaultdict(lambda: {"Gains": [], "Loses": []})
    names = [f"{words.noun} {name}" if name.isdigit() else name for name in words.clusters]
    for (source, target), people in flows.items():
        unnamed = "new" if source == NEW else f"from a closed {words.noun}"
        phrases[target]["Gains"].append(
            f"{numbers.head_count(people)} {unnamed if source < 0 else f'from {names[source]}'}"
        )
        phrases[source]["Loses"].append(f"{numbers.head_count(people)} to {names[target]}")
    return {
        site: [(verb, listing(parts, MOST_FLOWS)) for verb, parts in own.items() if parts]
        for site, own in phrases.items()
    }


def sites_make_up(rows: Sequence[SiteRow], columns: Sequence[Column], withheld: Array) -> dict[str, Any]:
    """`withheld` is (sites, 2): whether the values before, and after, would tell of a single row."""
    shares = [column for column in columns if column.is_share]
    kept = shares[:MOST_GROUPS] + [column for column in columns if not column.is_share]
    sites = [row.site for row in rows[:MOST_CLUSTERS]]
    rough = np.array([row.rough for row in rows[:MOST_CLUSTERS]])
    drawn = [_drawn(column, colour_of(at), sites, withheld[sites], rough) for at, column in enumerate(kept)]
    tables = max(-(-len(drawn) // COLUMNS_ACROSS), 1)
    across = max(-(-len(drawn) // tables), 1)
    return {
        "tables": [drawn[at * across : (at + 1) * across] for at in range(tables)],
        "rows": rows[:MOST_CLUSTERS],
        "seats": any(np.isfinite(row.seats) for row in rows),
        "compared": rows[0].size_before is not None,
        "cut": len(rows) > MOST_CLUSTERS or len(shares) > MOST_GROUPS,
        "withheld": bool(withheld[sites].any() and kept),
        "rough": bool(rough.any() and shares),
    }


def _drawn(column: Column, colour: str, sites: list[int], withheld: Array, rough: Array) -> dict[str, Any]:
    values = np.where(withheld, np.nan, np.c_[column.before[sites], column.after[sites]])
    rough = rough & column.is_share
    values[rough] = values[rough].round(2)
    ends = np.c_[column.low[sites], column.high[sites]]
    everything = np.c_[ends, values]
    finite = np.r_[everything[np.isfinite(everything)], column.overall]
    left, span = finite.min(), np.ptp(finite) or 1.0
    places = _INSET + (100 - 2 * _INSET) * (everything - left) / span
    written = numbers.percentage if column.is_share else numbers.mean
    return {
        "name": column.name,
        "colour": colour,
        "overall": f"{written(column.overall)} {'of' if column.is_share else 'for'} everyone",
        "allowed": _allowed(ends, column.is_share),
        "limited": np.isfinite(ends).any(1).tolist(),
        "values": [
            [numbers.percentage(value, rough=True) if is_rough else written(value) for value in pair]
            for pair, is_rough in zip(values.tolist(), rough, strict=True)
        ],
        "people": None if column.people is None else np.where(withheld[:, 1], np.nan, column.people[sites]).tolist(),
        "places": np.clip(places, 0, 100).round(1).tolist(),
    }


def _allowed(ends: Array, is_share: bool) -> str:
    if (ends != ends[0]).any():
        return "ranges differ"
    (low, high), written = ends[0], numbers.percentage if is_share else numbers.mean
    if np.isfinite(low) and np.isfinite(high):
        return f"aim {written(low)}" if low == high else f"range {written(low).rstrip('%')}\u2013{written(high)}"
    if np.isfinite(low) or np.isfinite(high):
        return f"at least {written(low)}" if np.isfinite(low) else f"at most {written(high)}"
    return "no range"
