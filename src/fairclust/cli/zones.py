"""A plan on a map, for the user: the units and the zones as files, and the border in the summary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairclust import geometry
from fairclust.analysis.scoring import Score
from fairclust.cli.inputs.district import District, with_borders
from fairclust.cli.options import Request
from fairclust.files.shapes.writing import MAP_ENDINGS, map_ending, write_map
from fairclust.files.tables.table import Table
from fairclust.geometry import Shapes
from fairclust.problem.arrays import Array, whole_if_possible
from fairclust.problem.current import NEW
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing, signed

_CODE = r"^\s*(0\d|\d{12})"  # digits with a leading zero, or too many for a quantity


def check_map_outputs(request: Request, district: District | None) -> None:
    output, zones = request.table.output, request.zone_file.zones
    if zones is not None and map_ending(zones) is None:
        raise InputError(f"--zones writes a map, so its name ends in {', '.join(MAP_ENDINGS)}, not {zones.name}.")
    for target in (output, zones):
        if target is not None and map_ending(target) and (district is None or district.shapes is None):
            raise InputError(f"{target.name} is a map, and needs the units' polygons. Give --shapes FILE.")


def map_writer(frame: pl.DataFrame, shapes: Shapes | None, target: Path, notes: list[str]) -> Callable[[Path], None]:
    assert shapes is not None
    return lambda draft: notes.extend(write_map(frame, shapes, target, draft))


def unit_columns(district: District, plan: Score, sites: Sequence[str], today: str | None) -> Table:
    """A row for each unit: its own row of the people's file if it has just one, and otherwise what was counted."""
    residents, setting, ids = district.residents, plan.criteria.setting, pl.Series(district.ids)
    if residents.one_a_unit:
        rows, placed = np.full(len(district), -1), np.flatnonzero(residents.units >= 0)
        rows[residents.units[placed]] = placed
        typed = _typed_columns(residents.table, residents.id_column)
        names, columns = residents.table.names, [own.gather(pl.Series(rows).replace(-1, None)) for own in typed]
        if residents.id_column is not None:  # as the map spells them, so that a GIS can join the two
            columns[residents.id_column] = ids
    else:
        counted = _head_counts(plan, plan.criteria.amounts, setting.people)
        if today and setting.current is not None:
            counted[today] = pl.Series(
                [sites[site] if site >= 0 else None for site in setting.current], dtype=pl.String
            )
        names, columns = [district.id_name, *counted], [ids, *counted.values()]
    frame = pl.DataFrame([own.alias(str(at)) for at, own in enumerate(columns)])
    return Table(residents.table.source, names, frame, np.arange(len(district)))


def _typed_columns(table: Table, id_column: int | None) -> list[pl.Series]:
    """With numbers as numbers, so that a GIS can add them up and colour by them. Ids and codes stay text."""
    columns = table.frame.get_columns()
    for at in table.numeric_columns:
        if at == id_column or columns[at].dtype != pl.String or columns[at].str.contains(_CODE).any():
            continue
        numbers, filled = table.likely_numbers(at), columns[at].str.strip_chars().fill_null("").to_numpy() != ""
        if np.isfinite(numbers[filled]).all() and not columns[at].str.contains(r"[^\d\s.,+\-eE]").any():
            cells = pl.Series(numbers, nan_to_null=True)
            columns[at] = (
                cells if (numbers[filled] % 1).any() or np.nanmax(abs(numbers)) > 2**53 else cells.cast(pl.Int64)
            )
    return columns


def _head_counts(plan: Score, amounts: Array, people: Array) -> dict[str, pl.Series]:
    """Columns for everyone and for each group."""
    names = [
        "people",
        *(f"{name}_group" if name in ("people", "cluster") else name for name in plan.criteria.group_names),
    ]
    return {name: pl.Series(whole_if_possible(own)) for name, own in zip(names, [people, *amounts.T], strict=True)}


def zones_writer(
    request: Request, district: District, plan: Score, names: Sequence[str]
) -> dict[Path, Callable[[Path], object]]:
    """One polygon for each site that has a zone."""
    if (target := request.zone_file.zones) is None:
        return {}
    sites, labels = np.unique(plan.labels, return_inverse=True)
    columns = {"cluster": pl.Series([names[site] for site in sites])}
    columns |= _head_counts(plan, plan.held[sites], plan.sizes[sites])
    shapes = geometry.merge_zones(district.shapes, labels, len(sites))
    return {target: map_writer(pl.DataFrame(columns), shapes, target, request.notes)}


@dataclass(frozen=True, eq=False)
class ZoneFigures:
    """The shape of a plan's zones, whether or not a rule asked for any."""

    district: District
    labels: Array  # (units,) among all sites or candidates
    current: Array | None
    people: Array
    excused: Array  # (units,) whether each may lie detached where it is

    @classmethod
    def of(cls, district: District, plan: Score) -> "ZoneFigures":
        setting, zones = plan.criteria.setting, with_borders(district, plan.criteria).zones
        assert zones is not None
        excused = (plan.labels == zones.excused) & (plan.labels >= 0)
        return cls(district, plan.labels, setting.current, setting.people, excused)

    @property
    def border(self) -> int:
        return self.district.adjacency.border(self.labels)

    @property
    def border_today(self) -> int | None:
        return None if self.current is None else self.district.adjacency.border(self.current)

    @property
    def detached(self) -> tuple[Array, Array]:
        """The units that are cut off from their zone: newly, and as they are today."""
        adjacency, site_rows, excused = self.district.adjacency, self.district.site_rows, self.excused
        detached = adjacency.detached(self.labels, site_rows, ~excused)
        return np.flatnonzero(detached & ~excused), np.flatnonzero(detached & excused)

    def fields(self) -> dict[str, Any]:
        new, kept = map(len, self.detached)
        today = {} if self.current is None else {"border_today": self.border_today, "detached_as_today": kept}
        return {"border": self.border, "detached": new, **today}

    def text(self, asked: bool) -> str:
        """`asked` says whether the zones were to be contiguous."""
        (new, kept), today = self.detached, self.border_today
        against = f", {signed(self.border / today - 1)} on today's {today:,}" if today else ""
        lines = [f"Border: {self.border:,} pairs of neighbours{against}."]
        if len(new):
            newly = " newly" * (self.current is not None and bool((self.current != NEW).any()))
            remedy = "" if asked else " For zones in one piece, give --contiguous."
            lines.append(f"Cut off{newly} from their zone: {self._named(new)}.{remedy}")
        if len(kept):
            lines.append(f"Cut off from their zone today, and left so: {self._named(kept)}.")
        return " ".join(lines if len(lines) > 1 else [*lines, "Each zone is one piece."])

    def _named(self, units: Array) -> str:
        ids = listing((repr(self.district.ids[unit]) for unit in units), 5)
        return f"{len(units):,} unit{'s' * (len(units) > 1)} with {self.people[units].sum():,.0f} people ({ids})"
