"""Faults in a travel table that would change the plan without showing: misspelt sites and mixed units."""

from collections.abc import Callable, Sequence

import polars as pl

from fairclust.files.tables.cells import normalise_digits
from fairclust.files.tables.misspelling import may_be_same, spelling_key
from fairclust.files.tables.notation import unit_of
from fairclust.files.tables.table import Table
from fairclust.problem.arrays import Array


def distance_column(travel: Table, column: int) -> Array:
    values = travel.numbers(column, infinite=True)
    if (values < 0).any():
        raise travel.fault(values < 0, column, "A distance is zero or more. Leave it empty to forbid the pair.")
    return values


def check_spellings(
    travel: Table,
    names: Sequence[str],
    has_distance: Callable[[int], Array],
    unlisted: Sequence[str],
    reached_from: Callable[[str], Array],
) -> None:
    """Refuse a name that is like a site's, and that has distances only where the site has none."""
    alike: dict[tuple[str, ...], list[int]] = {}
    for at, name in enumerate(names):
        alike.setdefault(spelling_key(name), []).append(at)
    for name in unlisted:
        for at in alike.get(spelling_key(name), ()):
            if name != names[at] and may_be_same(name, names[at]):
                both = has_distance(at)[reached_from(name)]
                if len(both) and not both.any():
                    raise travel.source.error(
                        f"{name!r} looks like {names[at]!r}, and has distances only where that has none. If they are "
                        f"one site, spell them alike. If not, list both in --sites, or take {name!r} out of this file."
                    )


def check_units(travel: Table, columns: Sequence[int]) -> None:
    """Each column is read by itself, so 800 m in one would count as more than 5 km in the next."""
    first: dict[str, int] = {}
    for at in columns:
        text = travel.text(at).drop_nulls()
        if text.cast(pl.Float64, strict=False).null_count():
            unit = unit_of(normalise_digits(text))
        else:
            unit = "" if text.str.contains("[1-9]").any() else None
        if unit is not None and first.setdefault(unit, at) == at and len(first) > 1:
            filled = travel.text(at).str.contains("[1-9]").fill_null(False).to_numpy()
            other = travel.names[next(iter(first.values()))]
            raise travel.fault(filled, at, f"The column {other!r} is written another way. Use one unit for all sites.")
