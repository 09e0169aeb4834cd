"""The flags, in groups that the commands share. Nothing heavy is imported here, so that help appears at once."""

# ruff: noqa: RUF009  (`flag` returns a dataclass field)
import re
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from fairclust.cli.flags import flag
from fairclust.cli.map_flags import MapFlags, ZoneFileFlags

Scale = StrEnum("Scale", ["standard", "minmax", "none"])
Missing = StrEnum("Missing", ["error", "drop", "group"])
Distance = StrEnum("Distance", ["euclidean", "manhattan"])
Decimal = StrEnum("Decimal", ["point", "comma"])
# Up to limits that a comma and another mean follow, or else to the end.
_ONE_MEAN = re.compile(r"(?:^|,)\s*(.*?=[-+\d.:eE ]+(?=,.*=)|.*$)", re.DOTALL)


@dataclass(frozen=True)
class PeopleFlags:
    """People"""

    group: list[str] | None = flag("--group -g", "COLUMN", "The column of protected groups. Repeatable.")
    weights: str | None = flag("--weights", "COLUMN", "How many people each row stands for.")
    count_columns: str | None = flag("--count-columns", "A,B", "A column of head counts for each group.")
    total: str | None = flag("--total", "COLUMN|N", "Each row's people, where --count-columns overlap or omit some.")
    no_group: bool = flag("--no-group", None, "Treat everyone as one group: no fairness.", False)
    missing: Missing = flag(
        "--missing",
        "error|drop|group",
        "A row with a gap: drop leaves it unassigned; group makes a group of such.",
        Missing.error,
    )


@dataclass(frozen=True)
class PlaceFlags:
    """Place: --features, or --lat and --lon, or --distances"""

    features: str | None = flag("--features -f", "A,B", "The columns of numbers that say who is alike.")
    lat: str | None = flag("--lat", "COLUMN", "Latitude in degrees. Distances are then in km.")
    lon: str | None = flag("--lon", "COLUMN", "Longitude in degrees.")
    distances: str | None = flag("--distances", "FILE", "A travel table, long or wide.")
    id: str | None = flag("--id", "COLUMN", "The rows' ids, by which other files and columns name them.")
    distance_columns: str | None = flag("--distance-columns", "ID,SITE,DIST", "The columns of a long travel table.")
    distances_sheet: str | None = flag("--distances-sheet", "NAME", "The travel table's sheet.")


@dataclass(frozen=True)
class MeasureFlags:
    """Features"""

    scale: Scale | None = flag("--scale", "METHOD", "standard (the default), minmax or none.")
    metric: Distance | None = flag("--metric", "NAME", "euclidean (the default) or manhattan.")


@dataclass(frozen=True)
class BoundFlags:
    """Bounds: one of --tolerance, --margin, --range and --exact"""

    tolerance: list[str] | None = flag(
        "--tolerance", "D", "A group with share r of everyone gets r(1-D) to r/(1-D). The default is 0.2."
    )
    margin: list[str] | None = flag("--margin", "M", "It gets r-M to r+M: 0.05 is five points either way.")
    range: list[str] | None = flag("--range", "GROUP=LO:HI", "Such as Female=0.4:0.6. Repeatable.")
    exact: bool = flag("--exact", None, "It gets exactly r.", False)
    intersect: bool = flag("--intersect", None, "With several --group, bound each combination.", False)


@dataclass(frozen=True)
class SiteFlags:
    """Sites"""

    sites: str | None = flag("--sites --candidates", "FILE", "The sites: given for assign, to choose from for cluster.")
    capacity: str | None = flag("--capacity", "COLUMN|N", "The most people at a site or in a cluster.")
    min_size: str | None = flag("--min-size", "COLUMN|N", "The fewest.")
    use: str | None = flag("--use", "LO:HI", "Fill each site to this share of --capacity, such as 70%:105%.")
    site_range: list[str] | None = flag(
        "--site-range", "GROUP=A:B", "Columns with a site's own least and greatest share. Repeatable."
    )
    site_name: str | None = flag("--site-name", "COLUMN", "The sites' names. By default 'name', or the first text.")
    site_lat: str | None = flag("--site-lat", "COLUMN", "The sites' latitude, if named otherwise.")
    site_lon: str | None = flag("--site-lon", "COLUMN", "The sites' longitude, if named otherwise.")
    sites_sheet: str | None = flag("--sites-sheet", "NAME", "The sites' sheet.")


@dataclass(frozen=True)
class TodayFlags:
    """Whole rows, and change from today"""

    whole: bool = flag("--whole", None, "Send all of a row's people to one site. Most rules imply it.", False)
    current: str | None = flag("--current", "COLUMN|MAP", "Each row's site today (empty means new), or today's zones.")
    max_moved: list[str] | None = flag("--max-moved", "SHARE", "The most people who leave that site, such as 15%.")


@dataclass(frozen=True)
class RuleFlags:
    """Rules, which hold exactly (the first six are repeatable)"""

    together: list[str] | None = flag("--together", "COLUMN", "Rows with the same value share a site.")
    apart: list[str] | None = flag("--apart", "COLUMN", "Rows with the same value do not.")
    with_one_of: list[str] | None = flag("--with-one-of", "A,B", "Columns of --id values: a row is with at least one.")
    apart_from: list[str] | None = flag("--apart-from", "A,B", "Columns of --id values: a row is with none of them.")
    not_alone: list[str] | None = flag(
        "--not-alone", "GROUP", "No site has just one of this group, or of COLUMN=VALUE."
    )
    mean: list[str] | None = flag("--mean", "COLUMN=M", "Each site's mean is within M of everyone's, or in =LO:HI.")
    fixed: str | None = flag("--fixed", "COLUMN", "The site that a row must go to. Empty means any.")
    max_distance: str | None = flag("--max-distance", "COLUMN|D", "The longest trip, for everyone or for each row.")
    max_detour: str | None = flag("--max-detour", "SHARE", "The most by which a trip passes today's, or the nearest.")

    @property
    def each_mean(self) -> list[str]:
        """The texts of --mean, with 'marks=1,age=0.2' as two."""
        return [one for text in self.mean or () for one in _ONE_MEAN.findall(text)]


@dataclass(frozen=True)
class SearchFlags:
    """Choosing centers"""

    clusters: int | None = flag("--clusters -k", "N", "The number of clusters. The default is 8.", min=1)
    opening_cost: str | None = flag("--opening-cost", "COLUMN|N", "What a site costs to open, in units of distance.")
    keep_open: str | None = flag("--keep-open", "COLUMN", "The sites' column that says yes for those that stay open.")
    certify: bool = flag("--certify", None, "Also prove how close this is to the best possible.", False)
    n_init: int | None = flag("--n-init", "N", "The number of starts.", min=1)
    max_iter: int | None = flag("--max-iter", "N", "Rounds of improvement. 0 keeps the colour-blind centers.", min=0)


@dataclass(frozen=True)
class SolverFlags:
    """Solving"""

    objective: str | None = flag(
        "--objective",
        "NAME",
        "kmeans, kmedian (total distance), kcenter (largest), moved (from --current) or imbalance (people outside "
        "the ranges); cluster also: ksupplier, facility.",
    )
    strict: bool = flag("--strict", None, "No share outside its range, not even by rounding.", False)
    time_limit: float | None = flag(
        "--time-limit", "SECONDS", "Time allowed for rules, whole rows, --strict, --certify."
    )
    seed: int = flag("--seed", "N", "Seeds the search. The default is 0.", 0, min=0, max=2**32 - 1)


@dataclass(frozen=True)
class PrintFlags:
    """Output"""

    json: bool = flag("--json", None, "Print one JSON object in place of the summary.", False)
    verbose: bool | None = flag("--verbose/--quiet", None, "Show progress. On by default at a terminal.")


@dataclass(frozen=True)
class TableFlags:
    """Output"""

    output: Path | None = flag(
        "--output -o", "FILE", "Write the result: .csv, .tsv, .xlsx, .parquet; with a map, .geojson, .gpkg or .zip."
    )


@dataclass(frozen=True)
class ReportFlags:
    """Output"""

    report: Path | None = flag("--report", "FILE", "Write a report, as one HTML file.")
    title: str | None = flag("--title", "TEXT", "The report's title.")
    editable: bool = flag("--editable", None, "Add a what-if editor. The page then holds every row.", False)


@dataclass(frozen=True)
class ModelFlags:
    """Output"""

    save: Path | None = flag("--save", "FILE", "Write a model for `fairclust predict`, as JSON.")


@dataclass(frozen=True)
class FileFlags:
    """Reading files: needed only where a message asks"""

    sheet: str | None = flag("--sheet", "NAME", "The people's sheet in a workbook, by name or number.")
    names: str | None = flag("--names", "A,B", "Names for the columns of a people's file with no header.")
    header_row: int | None = flag("--header-row", "N", "The line of that file's header.", min=1)
    separator: str | None = flag("--separator", "CHAR", "What parts that file's cells: , ; | tab or space.")
    decimal: Decimal | None = flag("--decimal", "point|comma", "The decimal mark, where a file leaves it open.")
    encoding: str | None = flag("--encoding", "NAME", "The encoding of files that are not Unicode, such as cp1250.")
    missing_values: str | None = flag("--missing-values", "A,B", "Cells that mean 'missing'. The default is '?'.")
    dash_is_zero: bool = flag("--dash-is-zero", None, "Read '-' among numbers as 0, not as missing.", False)
    blank_is_zero: bool = flag("--blank-is-zero", None, "Read an empty cell among counts as 0, not as missing.", False)
    skip_rows: list[str] | None = flag("--skip-rows", "14,200-210", "Lines of the people's file to leave out.")
    keep_rows: list[str] | None = flag("--keep-rows", "14,200-210", "Its lines that are data, whatever they look like.")
    sites_skip_rows: list[str] | None = flag("--sites-skip-rows", "LINES", "As --skip-rows, for the sites' file.")
    sites_keep_rows: list[str] | None = flag("--sites-keep-rows", "LINES", "As --keep-rows, for the sites' file.")
    distances_skip_rows: list[str] | None = flag(
        "--distances-skip-rows", "LINES", "As --skip-rows, for a travel table."
    )
    keep_totals: bool = flag("--keep-totals", None, "Look for no totals: count every row.", False)


@dataclass(frozen=True)
class DaskFlags:
    """A folder of Parquet files, on Dask"""

    workers: int | None = flag("--workers", "N", "Start this many worker processes here.", min=1)
    scheduler: str | None = flag("--scheduler", "ADDRESS", "Use a running Dask cluster.")


@dataclass(frozen=True)
class Request:
    """One command's input file and flags. Groups that the command lacks keep their defaults."""

    command: str
    file: str
    words: tuple[str, ...] = ()  # the command line as typed
    people: PeopleFlags = PeopleFlags()
    place: PlaceFlags = PlaceFlags()
    measure: MeasureFlags = MeasureFlags()
    bounds: BoundFlags = BoundFlags()
    sites: SiteFlags = SiteFlags()
    today: TodayFlags = TodayFlags()
    rules: RuleFlags = RuleFlags()
    map: MapFlags = MapFlags()
    search: SearchFlags = SearchFlags()
    solver: SolverFlags = SolverFlags()
    table: TableFlags = TableFlags()
    zone_file: ZoneFileFlags = ZoneFileFlags()
    report: ReportFlags = ReportFlags()
    model: ModelFlags = ModelFlags()
    printing: PrintFlags = PrintFlags()
    files: FileFlags = FileFlags()
    dask: DaskFlags = DaskFlags()
    notes: list[str] = field(default_factory=list)  # what the user should know about how the input was taken
    digests: dict[str, str] = field(default_factory=dict)  # of the files that were read
