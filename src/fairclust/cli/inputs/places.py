"""Where people and sites are: scaled features, latitude and longitude, or a travel table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.people import CompleteRows, named_columns, other_source, split
from fairclust.cli.options import Request, Scale
from fairclust.files.tables.notation import signed_degrees
from fairclust.files.tables.reading import read_table
from fairclust.files.tables.travel import TravelTable, read_travel
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EUCLIDEAN, HAVERSINE, LARGEST_NUMBER, PRECOMPUTED, Metric, read_metric
from fairclust.problem.scaling import UNSCALED, Scaling
from fairclust.runtime.errors import InputError
from fairclust.runtime.text import listing


def is_placeless(request: Request) -> bool:
    """Whether these are class lists: no flag says where people are, and the command can do without."""
    flags = request.place
    has_classes = request.search.clusters or request.today.current or request.sites.sites
    wanted = request.command == "audit" or (request.command == "cluster" and has_classes)
    wanted = wanted or (request.command == "tradeoff" and request.search.clusters)
    return bool(wanted) and not (flags.features or flags.lat or flags.lon or flags.distances)


def metric_of(request: Request) -> Metric:
    """The metric that the flags imply, once they are seen to fit together."""
    flags = request.place
    if (flags.lat is None) != (flags.lon is None):
        raise InputError("--lat and --lon go together.")
    features = named_columns(flags.features, "--features")
    if bool(features) == bool(flags.lat or flags.distances) and not is_placeless(request):
        lists = "" if features or request.command == "predict" else " For class lists, with no place: cluster -k N."
        raise InputError(
            f"Say where people are in one way: --features A,B, or --lat and --lon, or --distances FILE.{lists}"
        )
    if not features and (given := flags_given(request.measure)):
        raise InputError(f"{listing(given)}: this applies to --features only.")
    if not flags.distances and (flags.distance_columns or flags.distances_sheet):
        raise InputError("--distance-columns and --distances-sheet apply to --distances only.")
    if features:
        return read_metric(str(request.measure.metric or EUCLIDEAN.name))
    return PRECOMPUTED if flags.distances or is_placeless(request) else HAVERSINE


def place_columns(request: Request) -> list[str]:
    """The columns of coordinates. Beside a travel table, latitude and longitude only draw the map."""
    flags = request.place
    return [flags.lat, flags.lon] if flags.lat and flags.lon else named_columns(flags.features, "--features")


def read_coordinates(gaps: CompleteRows, names: Sequence[str], degrees: bool) -> Array:
    table = gaps.table
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        raise table.source.error(f"{listing(map(repr, names))} name the same column twice.")
    if degrees:
        points = np.column_stack([_degrees(gaps, columns[0], "ns"), _degrees(gaps, columns[1], "ew")])
    else:
        points = np.column_stack([gaps.numbers(column) for column in columns])
    for values, column in zip(points.T, columns, strict=True):
        if (huge := abs(values) > LARGEST_NUMBER).any():
            raise table.fault(huge, column, f"Numbers must be smaller than {LARGEST_NUMBER:g}.")
    if degrees:
        swapped = "Are --lat and --lon swapped?" if not (abs(points[:, 1]) > 90).any() else ""
        projected = "For metres or feet east and north, use --features X,Y --scale none."
        for at, (what, low, high) in enumerate([("latitude", -90, 90), ("longitude", -180, 360)]):
            if (wrong := (points[:, at] < low) | (points[:, at] > high)).any():
                hint = "" if wrong.mean() < 0.5 else (swapped if at == 0 else "") or projected
                raise table.fault(wrong, columns[at], f"A {what} lies from {low} to {high} degrees. {hint}".strip())
        if (zero := (points == 0).all(1)).any() and np.nanmedian(abs(points).max(1)) > 5:
            table.source.note(f"latitude and longitude are both 0, far out at sea: {table.where(table.lines[zero])}.")
    return points


def _degrees(gaps: CompleteRows, column: int, compass: str) -> Array:
    """Latitudes or longitudes, which may be written as 30.04 W or 30°2'24"W."""
    table = gaps.table
    if table.frame.dtypes[column] != pl.String:
        return gaps.numbers(column)
    text = table.text(column)
    other = text.str.contains(r"(?i)\d\W*[{0}]\s*$|^\s*[{0}]\W*\d".format("ew" if compass == "ns" else "ns"))
    if other.any():
        reason = f"That is a {'longitude' if compass == 'ns' else 'latitude'}. Are --lat and --lon swapped?"
        raise table.fault(other.fill_null(False).to_numpy(), column, reason)
    pointed = text.str.contains(r"(?i)\d\W*[sw]\s*$|^\s*[sw]\W*\d")
    unmarked = text.str.contains(r"^\s*[\d.,]*[1-9][\d.,]*°?\s*$")
    if pointed.any() and unmarked.any():
        reason = f"Others have a compass point, so add {compass[0].upper()} or {compass[1].upper()}."
        raise table.fault(unmarked.fill_null(False).to_numpy(), column, reason)
    signed = signed_degrees(text, compass).alias(table.frame.columns[column])
    own = CompleteRows(
        replace(table, frame=table.frame.clone().replace_column(column, signed)), gaps.missing, gaps.spared
    )
    values = own.numbers(column)
    gaps.complete &= own.complete
    return values


def read_distances(request: Request, gaps: CompleteRows, sites: Sequence[str] | None) -> TravelTable:
    flags = request.place
    long = split(flags.distance_columns)
    if len(long) not in (0, 3):
        raise InputError("--distance-columns names three columns: the people's id, the site and the distance.")
    source = other_source(request, str(flags.distances), flags.distances_sheet, "--distances-sheet")
    table = read_table(source, long or sites or (), totals=False)
    travel = read_travel(table, gaps.table, sites, flags.id, long)
    gaps.found(~travel.placeable, travel.id_column, f"{source.name} has no distances for it.")
    return travel


def moments_of(points: Array, weights: Array | None) -> Array:
    """(5, features): the people, mean, variance, least and greatest value. Each row counts as often as its people."""
    if weights is not None:
        points, weights = points[weights > 0], weights[weights > 0]
    if not len(points):
        return np.outer([0, 0, 0, np.inf, -np.inf], np.ones(points.shape[1]))
    mean = np.average(points, axis=0, weights=weights)
    variance = np.average((points - mean) ** 2, axis=0, weights=weights)
    people = len(points) if weights is None else weights.sum()
    return np.array([np.full(len(mean), people), mean, variance, points.min(0), points.max(0)])


def scaling_for(request: Request, moments: list[Array]) -> Scaling:
    """The scaling of features, from the moments of each piece of the rows."""
    people, means, variances, least, most = np.stack(moments, axis=1)
    if not people.any():
        raise InputError("The head counts add up to nobody.")
    method = request.measure.scale or (Scale.standard if request.place.features else Scale.none)
    if method == Scale.none:
        return UNSCALED
    offset, spread = least.min(0), most.max(0) - least.min(0)
    if method == Scale.standard:
        shares = people / people.sum(0)
        offset = (shares * means).sum(0)
        spread = np.sqrt((shares * (variances + (means - offset) ** 2)).sum(0)) * (spread > 0)
    return Scaling(str(method), offset, np.where(spread > 0, spread, 1.0))
