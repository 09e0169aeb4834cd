"""A request as the arguments of `assign` or `cluster`."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairclust.analysis.results import score_result, setting_of, site_positions
from fairclust.analysis.scoring import Score
from fairclust.analysis.tradeoff import chooses_centers
from fairclust.api import assign, cluster
from fairclust.cli.inputs.bounds import Values
from fairclust.cli.inputs.people import CompleteRows, Population, open_people, read_row_counts
from fairclust.cli.inputs.places import (
    is_placeless,
    metric_of,
    moments_of,
    place_columns,
    read_coordinates,
    read_distances,
    scaling_for,
)
from fairclust.cli.inputs.policy import Places, Policy, drop_rows_without_means, read_policy, rule_columns
from fairclust.cli.inputs.site_columns import cluster_names
from fairclust.cli.inputs.sites import Sites, read_site_bounds, read_sites_file, read_sizes, site_values
from fairclust.cli.messages import Wording, translated
from fairclust.cli.options import Request, flags_given
from fairclust.files.models import Model, model_of
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.metrics import EUCLIDEAN, HAVERSINE, PRECOMPUTED, Metric
from fairclust.problem.objectives import BESIDE_TRAVEL
from fairclust.problem.reading import DEFAULT_CLUSTERS
from fairclust.problem.result import Clustering
from fairclust.problem.scaling import UNSCALED, Scaling
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.errors import InputError
from fairclust.runtime.messages import Argument, Term
from fairclust.runtime.progress import say
from fairclust.runtime.text import listing


@dataclass(frozen=True, eq=False)
class Job:
    request: Request
    metric: Metric
    features: list[str]  # the columns of coordinates
    scaling: Scaling
    points: Any  # scaled coordinates, or distances
    groups: Any
    values: Values
    weights: Any
    sites: Sites | None
    site_names: list[str] | None  # from the sites' file or the travel table
    wording: Wording
    whole: bool = False  # rows stay whole, and `groups` may be Counts
    policy: Policy = field(default_factory=Policy)
    cluster_names: list[str] | None = None  # where there are no sites, but --current or --fixed names the clusters

    @property
    def placeless(self) -> bool:
        return self.points is None

    @property
    def objective(self) -> str:
        return self.request.solver.objective or self._usual_objective()

    @property
    def site_points(self) -> Array | None:
        """The sites' coordinates, scaled as `points` are."""
        return None if self.sites is None or self.metric == PRECOMPUTED else self.scaling.apply(self.sites.coordinates)

    @property
    def seats(self) -> Any:
        """--capacity, before --use."""
        return site_values(self.request.sites.capacity, "--capacity", self.sites)

    def seats_of(self, result: Clustering) -> Array | None:
        """Those of the result's clusters, if they differ from its limits."""
        if self.request.sites.use is None:
            return None
        return self.seats[self.chosen(result)] if np.ndim(self.seats) else np.full(len(result.counts), self.seats)

    def distances(self) -> Array:
        """(entries, sites)"""
        return self.points if self.site_points is None else self.metric.distances(self.points, self.site_points)

    @property
    def chooses(self) -> bool:
        """Whether the centers are to be chosen."""
        search = self.request.search
        if self.request.command == "tradeoff" and self.placeless:
            return True
        if self.request.command == "tradeoff":
            return chooses_centers(self.site_names is not None, search.clusters, search.opening_cost)
        return self.request.command == "cluster"

    def arguments(self, bounds: Bounds) -> dict[str, Any]:
        """Everything but X, groups and bounds."""
        request, search, sites = self.request, self.request.search, self.sites
        places, (least, most) = self.site_points, read_sizes(request, sites)
        arguments = {
            "objective": self.objective,
            "metric": self.metric.name,
            "weights": self.weights,
            "capacity": most,
            "min_size": least,
            "site_bounds": read_site_bounds(request, sites, bounds, self.values),
            "strict": request.solver.strict,
            "intersect": request.bounds.intersect,
            "time_limit": request.solver.time_limit,
            "split": False if self.whole else None,
            "rules": self.policy.rules or None,
            "current": self.policy.current,
            "random_state": request.solver.seed,
        }
        if self.chooses:
            named = self.cluster_names or (self.site_names if self.placeless else None)
            arguments |= {
                "candidates": places,
                "n_clusters": len(named) if named else search.clusters,
                "opening_cost": site_values(search.opening_cost, "--opening-cost", sites),
                "certify": search.certify,
                "n_init": search.n_init,
                "max_iter": search.max_iter,
            }
        elif given := flags_given(search):
            raise InputError(f"{listing(given)}: this applies only where centers are chosen. Give -k as well.")
        return {name: value for name, value in arguments.items() if value is not None} | (
            {} if self.chooses else {"centers": places}
        )

    def _usual_objective(self) -> str:
        if self.request.search.opening_cost is not None:
            return "facility"
        return "kmeans" if self.chooses and self.site_names is None and self.metric == EUCLIDEAN else "kmedian"

    def solve(self, bounds: Bounds) -> Clustering:
        return self._call(bounds, self.arguments(bounds))

    def solve_for_sizes(self, result: Clustering) -> Clustering | None:
        """The same job with the groups ignored, so that the cost of the seats is not blamed on fairness."""
        if not result._terms.limits.has_sizes or self.whole:
            return None
        say("solving without the groups, for comparison")
        free: Bounds = (
            {} if len(self.values) == 1 or self.request.bounds.intersect else {own: {} for own in self.values}
        )
        fair_only = ("site_bounds", "strict", "certify")
        arguments = {name: value for name, value in self.arguments(free).items() if name not in fair_only}
        seated = replace(self, request=replace(self.request, notes=[]))._call(free, arguments)
        return min(seated, result, key=lambda own: own.cost)  # the fair plan holds the sizes too

    def _call(self, bounds: Bounds, arguments: dict[str, Any]) -> Clustering:
        with translated(self.request.notes, self.wording):
            if self.chooses:
                return cluster(self.points, self.groups, bounds=bounds, **arguments)
            return assign(self.points, groups=self.groups, bounds=bounds, **arguments)

    def chosen(self, result: Clustering) -> Array:
        """The result's clusters among the sites."""
        return np.arange(len(result.counts)) if result.center_indices is None else result.center_indices

    def vocabulary(self, result: Clustering) -> DisplayNames:
        unit = "km" if self.metric == HAVERSINE else ""
        if self.site_names is None or self.placeless:
            names = self.site_names or self.cluster_names or []
            if len(names) != len(result.counts):  # then no rule knows the clusters by position
                names = [str(label) for label in range(len(result.counts))]
            return DisplayNames(names, "class" if self.placeless else "cluster", unit, chosen=True)
        kind = re.search(
            "school|clinic|hospital|station|store", self.sites.table.source.name.lower() if self.sites else ""
        )
        names = [self.site_names[site] for site in self.chosen(result)]
        return DisplayNames(names, kind[0] if kind else "site", unit, self.chooses)

    def all_sites(self, result: Clustering) -> DisplayNames:
        """As `vocabulary`, with a name for each site that a plan's `Score` knows: the shut candidates too."""
        words, setting = self.vocabulary(result), setting_of(result)
        if self.site_names is not None or setting is None:
            return replace(words, clusters=self.site_names or words.clusters)
        own = dict(zip(site_positions(result).tolist(), words.clusters, strict=True))
        return replace(words, clusters=[own.get(site, "") for site in range(setting.sites)])

    def score(self, result: Clustering) -> Score:
        """The figures of a result whose rows stay whole."""
        return score_result(result, self.points, self.groups, self.site_points)

    def model(self, result: Clustering) -> Model:
        """The result with the user's names and units."""
        model = model_of(result)
        if self.site_names is not None or self.cluster_names is not None:
            model = replace(model, names=tuple(self.vocabulary(result).clusters))
        if model.centers is None:
            return model
        centers = self.scaling.undo(model.centers)
        if self.sites is not None and self.sites.coordinates is not None:
            centers = self.sites.coordinates[self.chosen(result)]
        return replace(
            model, centers=centers, _scaling=self.scaling, _terms=replace(model._terms, features=self.features)
        )

    @property
    def measured(self) -> str:
        """How distance is measured, in words."""
        if self.placeless:
            return "none, as there are no places"
        if self.metric == PRECOMPUTED:
            return "as in the travel table"
        if self.metric == HAVERSINE:
            return "km in a straight line"
        scale = {"standard": "in standard deviations", "minmax": "each from 0 to 1", "none": "in their own units"}
        method = self.scaling.method
        return f"{self.metric.name}, over {listing(self.features)}, {scale[method]} (--scale {method})"


def job_sites(request: Request) -> Sites | None:
    if request.command == "assign" and not (request.sites.sites or request.place.distances):
        raise InputError("assign needs --sites FILE or --distances FILE. To choose the centers, use `cluster`.")
    if [request.file, request.sites.sites, request.place.distances].count("-") > 1:
        raise InputError("Only one file can come from standard input.")
    return read_sites_file(request)


def read_job(request: Request) -> tuple[Job, Population, Array | None]:
    """The job, its people, and their latitude and longitude if a travel table gives the distances."""
    metric, columns = metric_of(request), place_columns(request)
    sites = job_sites(request)
    table = open_people(request, [*columns, request.place.id, *rule_columns(request)])
    gaps = CompleteRows(table, request.people.missing)
    points = read_coordinates(gaps, columns, request.place.lat is not None) if columns else None
    names, degrees = None if sites is None else sites.names, None
    if request.place.distances:
        travel = read_distances(request, gaps, names)
        points, names, degrees = travel.distances, travel.sites, points
    people = _read_population(request, gaps)
    scaling = UNSCALED
    if points is not None:
        points = points[people.rows]
        if request.place.features:
            scaling = scaling_for(
                request, [moments_of(points, people.weights if people.counts is None else people.heads)]
            )
    features = [table.names[table.column(name)] for name in columns]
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
    return _with_policy(job, people), people, None if degrees is None else degrees[people.rows]


def wants_whole_rows(request: Request) -> bool:
    """Whether the flags keep each row's people together. Fractional weights do too."""
    pair_rules = {"--fixed", "--max-distance", "--max-detour"}  # these allow head counts to be split, at given sites
    rules, people = set(flags_given(request.rules)), request.people
    splittable = bool(people.weights or people.count_columns) and not (
        request.command == "cluster" or request.search.clusters or request.search.opening_cost
    )
    return bool(
        flags_given(request.today)
        or (rules - pair_rules if splittable else rules)
        or people.total
        or request.search.keep_open
        or request.report.editable
        or request.solver.objective in [objective.name for objective in BESIDE_TRAVEL]
        or is_placeless(request)
    )


def _read_population(request: Request, gaps: CompleteRows) -> Population:
    whole, table = wants_whole_rows(request), gaps.table
    drop_rows_without_means(request, gaps)
    counts = read_row_counts(request, gaps, whole)
    if not whole and (whole := bool((counts.counts[gaps.complete] % 1).any())):
        table.source.note("--weights has fractions, so each row stays whole.")
    people = counts.by_row(request.bounds.intersect) if whole else counts.by_group()
    named = request.place.id and (whole or not request.place.distances)
    return replace(people, id_column=table.column(str(request.place.id))) if named else people


def _with_policy(job: Job, people: Population) -> Job:
    request, table = job.request, people.table
    if job.placeless and job.site_names is not None and request.search.clusters not in (None, len(job.site_names)):
        raise InputError(
            "To choose among the sites, say where people are: --features A,B, or --lat and --lon, or --distances FILE. "
            f"For class lists, leave out -k: --sites names {len(job.site_names):,} classes."
        )
    naming = [name for name in (request.today.current, request.rules.fixed) if name]
    if job.site_names is None and naming and (job.placeless or job.objective == "kmeans"):
        count = request.search.clusters or (None if request.today.current else DEFAULT_CLUSTERS)
        job = replace(job, cluster_names=cluster_names(table, list(map(table.column, naming)), count))
    names = job.site_names or job.cluster_names
    places = Places(names, job.sites, None if job.placeless or job.site_names is None else job.distances)
    terms: dict[Term, str] = {Argument("capacity"): "--use", Argument("min_size"): "--use"} if request.sites.use else {}
    return replace(job, policy=read_policy(request, people, places), wording=Wording(names, people.where, terms))


def _check_nearby(request: Request, people: Array, sites: Array) -> None:
    """Columns swapped in one file only, or a lost minus sign, put the sites on another continent."""
    middle = np.median(people, axis=0)[None]
    spread = np.quantile(HAVERSINE.distances(people, middle), 0.9)
    if (away := HAVERSINE.distances(sites, middle).min()) > 500 + 20 * spread:
        request.notes.append(f"The nearest site is {away:,.0f} km from the people. Are both files' coordinates alike?")
