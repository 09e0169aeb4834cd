"""Reads the files that a request names, into a job."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.contiguity import contiguity
from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.empty_units import borrowed, emptied, lacking_places, need_no_place, with_empty_islands_linked
from fairclust.cli.inputs.job import Job
from fairclust.cli.inputs.layers import FROM_THE_MAP, is_map
from fairclust.cli.inputs.people import CompleteRows, Population
from fairclust.cli.inputs.places import (
    is_placeless,
    metric_of,
    moments_of,
    place_columns,
    read_coordinates,
    read_distances,
    scaling_for,
)
from fairclust.cli.inputs.policy import PAIR_RULES, Places, drop_rows_without_means, read_policy, rule_columns
from fairclust.cli.inputs.row_counts import read_row_counts
from fairclust.cli.inputs.site_columns import cluster_names
from fairclust.cli.inputs.site_units import with_sites
from fairclust.cli.inputs.sites import Sites, read_sites_file
from fairclust.cli.inputs.today_map import with_today_from_map
from fairclust.cli.inputs.units import UnitRows, open_units
from fairclust.cli.messages import Wording
from fairclust.cli.options import Request
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import HAVERSINE
from fairclust.problem.objectives import BESIDE_TRAVEL, OBJECTIVES
from fairclust.problem.reading import DEFAULT_CLUSTERS
from fairclust.problem.scaling import UNSCALED
from fairclust.rules import MaxMoved
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Term
from fairclust.runtime.text import listing


def job_sites(request: Request, district: District | None = None) -> Sites | None:
    if request.command == "assign" and not (request.sites.sites or request.place.distances):
        raise InputError("assign needs --sites FILE or --distances FILE. To choose the centers, use `cluster`.")
    return read_sites_file(request, district)


def read_job(request: Request, labels: Sequence[str] = ()) -> tuple[Job, Population, Array | None]:
    """The job, its people, and their latitude and longitude if a travel table gives the distances.

    `labels` are further columns that name sites. The job's request has the flags that a map implies.
    """
    paths = [request.file, request.sites.sites, request.place.distances, request.map.shapes, request.map.borders]
    if paths.count("-") > 1:
        raise InputError("Only one file can come from standard input.")
    if not (request.map.shapes or is_map(request, request.file)):
        metric_of(request)  # flags that do not fit are refused before a large file is read
    given = place_columns(request)
    units = open_units(request, [*given, request.place.id, *rule_columns(request), *labels], labels)
    request, table = units.request, units.table
    metric, columns = metric_of(request), place_columns(request)
    sites = job_sites(request, units.district)
    gaps = CompleteRows(table, request.people.missing, need_no_place(units))
    points = read_coordinates(gaps, columns, request.place.lat is not None) if columns else None
    names, degrees = None if sites is None else sites.names, None
    if request.place.distances:
        travel = read_distances(request, gaps, names)
        points, names, degrees = travel.distances, travel.sites, points
    units = with_today_from_map(emptied(units, gaps), names)
    request, district = units.request, units.district
    if district is not None:
        gaps = CompleteRows(units.table, request.people.missing)
    if district is not None and points is not None:
        unplaced = lacking_places(points, bool(request.place.distances))
        points, district = borrowed(points, unplaced, district), replace(district, unplaced=unplaced)
        degrees = None if degrees is None else borrowed(degrees, lacking_places(degrees, False), district)
    people = _read_population(units, gaps)
    scaling = UNSCALED
    if points is not None:
        points = points[people.rows]
        if request.place.features:
            scaling = scaling_for(
                request, [moments_of(points, people.weights if people.counts is None else people.heads)]
            )
    features = [table.names[table.column(name)] if given else name.removeprefix(FROM_THE_MAP) for name in columns]
    job = Job(
        request,
        metric,
        features,
        scaling,
        None if points is None else scaling.apply(points),
        people.groups if people.counts is None else people.counts,
        people.values,
        people.weights,
        sites,
        names,
        Wording(names, people.where),
        people.whole,
    )
    if metric == HAVERSINE and points is not None and sites is not None and sites.coordinates is not None:
        _check_nearby(request, points, sites.coordinates)
    job = _with_policy(job, people, labels)
    if district is not None:
        job = _on_the_map(job, people, district)
    return job, people, None if degrees is None else degrees[people.rows]


def wants_whole_rows(request: Request) -> bool:
    """Whether the flags keep each row's people together. Fractional weights do too."""
    rules, people = set(flags_given(request.rules)), request.people
    chooses = request.command == "cluster" or request.search.clusters or request.search.opening_cost
    splittable = (people.weights or people.count_columns) and not chooses
    return bool(
        flags_given(request.today)
        or (rules - set(PAIR_RULES) if splittable else rules)
        or people.total
        or request.search.keep_open
        or request.report.editable
        or request.solver.objective in [objective.name for objective in BESIDE_TRAVEL]
        or is_placeless(request)
    )


def _read_population(units: UnitRows, gaps: CompleteRows) -> Population:
    request, table = units.request, gaps.table
    if units.counts is not None:
        rows, gathered = np.arange(len(table)), units.district.residents.table.names if units.district else ()
        return Population(table, rows, pl.DataFrame(), None, gaps.complete, True, units.counts, 0, gathered)
    whole = wants_whole_rows(request) or units.district is not None
    drop_rows_without_means(request, gaps)
    counts = read_row_counts(request, gaps, whole)
    if not whole and (whole := bool((counts.counts[gaps.complete] % 1).any())):
        table.source.note("--weights has fractions, so each row stays whole.")
    people = counts.by_row(request.bounds.intersect) if whole else counts.by_group()
    named = request.place.id and (whole or not request.place.distances)
    return replace(people, id_column=table.column(str(request.place.id))) if named else people


def _with_policy(job: Job, people: Population, labels: Sequence[str]) -> Job:
    request, table = job.request, people.table
    if job.placeless and not labels:
        _check_class_lists(job)
    naming = [name for name in (request.today.current, request.rules.fixed) if name]
    if job.site_names is None and labels:
        columns = map(table.column, [*labels, *naming[: bool(request.today.current)]])
        job = replace(job, cluster_names=cluster_names(table, list(columns), None))
    elif job.site_names is None and naming and (job.placeless or job.objective == "kmeans"):
        count = request.search.clusters or (None if request.today.current else DEFAULT_CLUSTERS)
        naming = naming if count else naming[:1]  # or a slip in --fixed would add a cluster
        job = replace(job, cluster_names=cluster_names(table, list(map(table.column, naming)), count))
    names = job.site_names or job.cluster_names
    places = Places(names, job.sites, None if job.placeless or job.site_names is None else job.distances)
    wording = Wording(names, people.where, _own_terms(job))
    return replace(job, policy=read_policy(request, people, places), wording=wording)


def _own_terms(job: Job) -> dict[Term, str]:
    """The flags that the user gave for the ranges and the sizes, by which a conflict lists them."""
    request, terms = job.request, dict[Term, str]()
    if request.sites.use:
        terms[Argument("capacity")] = "--use"
        terms[Argument("min_size")] = "--use and --min-size" if request.sites.min_size else "--use"
    if request.today.max_moved:
        terms[MaxMoved(0).name] = "--max-moved"  # for the rules that a sweep makes
    if job.whole:
        given = [name for name in flags_given(request.bounds) if name != "--intersect"] or ["the default ranges"]
        terms[Argument("bounds")] = listing(given + ["--site-range"] * bool(request.sites.site_range))
    return terms


def _check_class_lists(job: Job) -> None:
    """A flag that is about places shows that they were forgotten."""
    request, names = job.request, job.site_names
    given = [name for name in flags_given(request.search) if name != "--clusters"]
    if request.solver.objective in [objective.name for objective in OBJECTIVES]:
        given.append(f"--objective {request.solver.objective}")
    if names is not None and request.search.clusters not in (None, len(names)):
        given.append(f"-k {request.search.clusters} with {len(names):,} sites")
    if given:
        raise InputError(
            f"For {listing(given)}, say where people are: --features A,B, or --lat and --lon, or --distances FILE. "
            "With none of these, the result is class lists."
        )


def _on_the_map(job: Job, people: Population, district: District) -> Job:
    request, sites, current = job.request, job.sites, job.policy.current
    if job.site_names is not None:
        table, coordinates = (None, None) if sites is None else (sites.table, sites.coordinates)
        district = with_sites(request, district, table, coordinates, job.site_names)
    if request.map.contiguous or request.map.max_border:
        district = with_empty_islands_linked(district, people.heads, request.notes)
    if current is not None:
        current = district.with_blanks_filled(current, people.heads)
    policy = replace(job.policy, rules=(*job.policy.rules, *contiguity(request, district, current)), current=current)
    return replace(job, district=district, policy=policy, wording=replace(job.wording, row=district.name_of))


def _check_nearby(request: Request, people: Array, sites: Array) -> None:
    """Columns swapped in one file only, or a lost minus sign, put the sites on another continent."""
    middle = np.median(people, axis=0)[None]
    spread = np.quantile(HAVERSINE.distances(people, middle), 0.9)
    if (away := HAVERSINE.distances(sites, middle).min()) > 500 + 20 * spread:
        request.notes.append(f"The nearest site is {away:,.0f} km from the people. Are both files' coordinates alike?")
