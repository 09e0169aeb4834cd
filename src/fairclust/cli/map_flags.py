"""The flags for maps and zones."""

# ruff: noqa: RUF009  (`flag` returns a dataclass field)
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from fairclust.cli.flags import flag

Unmatched = StrEnum("Unmatched", ["error", "empty", "drop"])


@dataclass(frozen=True)
class MapFlags:
    """Maps and zones"""

    shapes: str | None = flag("--shapes", "FILE", "The units' polygons: Shapefile, GeoJSON, GeoPackage or GeoParquet.")
    borders: str | None = flag(
        "--borders", "FILE", "Pairs of ids that are neighbours: alone, or links such as a ferry."
    )
    contiguous: bool = flag("--contiguous", None, "Each zone is one piece, and holds its site.", False)
    max_border: str | None = flag(
        "--max-border", "SHARE|N", "Contiguous, with a border at most 20% over today's, or of N pairs of neighbours."
    )
    max_gap: float | None = flag("--max-gap", "METRES", "Units this near each other, as across a street, border.")
    unmatched: Unmatched = flag(
        "--unmatched",
        "error|empty|drop",
        "empty keeps a unit that has no row, with nobody in it. drop leaves out what does not match.",
        Unmatched.error,
    )
    site_unit: str | None = flag("--site-unit", "COLUMN", "The sites' column with the id of the unit that holds each.")
    shapes_id: str | None = flag("--shapes-id", "COLUMN", "The map's ids, if they are named otherwise than --id.")
    shapes_layer: str | None = flag("--shapes-layer", "NAME", "The map's layer, in a file that has several.")
    shapes_crs: str | None = flag("--shapes-crs", "CODE", "The map's coordinate system, such as EPSG:2264.")

    @property
    def given(self) -> bool:
        return self != MapFlags()


@dataclass(frozen=True)
class ZoneFileFlags:
    """Output"""

    zones: Path | None = flag("--zones", "FILE", "Write one polygon for each zone: .geojson, .gpkg or .zip.")
