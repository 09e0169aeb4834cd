"""A request as the arguments of `assign` or `cluster`."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairclust.analysis.tradeoff import chooses_centers
from fairclust.api import assign, cluster
from fairclust.cli.inputs.bounds import Values
from fairclust.cli.inputs.people import CompleteRows, Population, open_people, read_row_counts
from fairclust.cli.inputs.places import (
    metric_of,
    moments_of,
    place_columns,
    read_coordinates,
    read_distances,
    scaling_for,
)
from fairclust.cli.inputs.sites import Sites, read_site_bounds, read_sites_file, site_values
from fairclust.cli.messages import Wording, translated
from fairclust.cli.options import Request, flags_given
from fairclust.files.models import Model, model_of
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.metrics import EUCLIDEAN, HAVERSINE, PRECOMPUTED, Metric
from fairclust.problem.result import Clustering
from fairclust.problem.scaling import UNSCALED, Scaling
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.errors import InputError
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

    @property
    def chooses(self) -> bool:
        """Whether the centers are to be chosen."""
        search = self.request.search
        if self.request.command == "tradeoff":
            return chooses_centers(self.site_names is not None, search.clusters, search.opening_cost)
        return self.request.command == "cluster"

    def arguments(self, bounds: Bounds) -> dict[str, Any]:
        """Everything but X, groups and bounds."""
        request, search, sites = self.request, self.request.search, self.sites
        places = None if sites is None or self.metric == PRECOMPUTED else self.scaling.apply(sites.coordinates)
        arguments = {
            "objective": request.solver.objective or self._usual_objective(),
            "metric": self.metric.name,
            "weights": self.weights,
            "capacity": site_values(request.sites.capacity, "--capacity", sites),
            "min_size": site_values(request.sites.min_size, "--min-size", sites),
            "site_bounds": read_site_bounds(request, sites, bounds, self.values),
            "strict": request.solver.strict,
            "intersect": request.bounds.intersect,
            "time_limit": request.solver.time_limit,
        }
        if self.chooses:
            arguments |= {
                "candidates": places,
                "n_clusters": search.clusters,
                "opening_cost": site_values(search.opening_cost, "--opening-cost", sites),
                "certify": search.certify,
                "n_init": search.n_init,
                "max_iter": search.max_iter,
                "random_state": request.solver.seed,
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
        if not result._terms.limits.has_sizes:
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
        if self.site_names is None:
            return DisplayNames([str(label) for label in range(len(result.counts))], "cluster", unit, chosen=True)
        kind = re.search(
            "school|clinic|hospital|station|store", self.sites.table.source.name.lower() if self.sites else ""
        )
        names = [self.site_names[site] for site in self.chosen(result)]
        return DisplayNames(names, kind[0] if kind else "site", unit, self.chooses)

    def model(self, result: Clustering) -> Model:
        """The result with the user's names and units."""
        model = model_of(result)
        if self.site_names is not None:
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
    gaps = CompleteRows(open_people(request, [*columns, request.place.id]), request.people.missing)
    points = read_coordinates(gaps, columns, request.place.lat is not None) if columns else None
    names, degrees = None if sites is None else sites.names, None
    if metric == PRECOMPUTED:
        travel = read_distances(request, gaps, names)
        points, names, degrees = travel.distances, travel.sites, points
    assert points is not None
    people = read_row_counts(request, gaps).by_group()
    points = points[people.rows]
    scaling = scaling_for(request, [moments_of(points, people.weights)]) if request.place.features else UNSCALED
    features = [gaps.table.names[gaps.table.column(name)] for name in columns]
    job = Job(
        request,
        metric,
        features,
        scaling,
        scaling.apply(points),
        people.groups,
        people.values,
        people.weights,
        sites,
        names,
        Wording(names, people.where),
    )
    if metric == HAVERSINE and sites is not None and sites.coordinates is not None:
        _check_nearby(request, points, sites.coordinates)
    return job, people, None if degrees is None else degrees[people.rows]


def _check_nearby(request: Request, people: Array, sites: Array) -> None:
    """Columns swapped in one file only, or a lost minus sign, put the sites on another continent."""
    middle = np.median(people, axis=0)[None]
    spread = np.quantile(HAVERSINE.distances(people, middle), 0.9)
    if (away := HAVERSINE.distances(sites, middle).min()) > 500 + 20 * spread:
        request.notes.append(f"The nearest site is {away:,.0f} km from the people. Are both files' coordinates alike?")
