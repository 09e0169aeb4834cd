"""A request as the arguments of `assign` or `cluster`."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairclust.analysis.results import score_result, setting_of, site_positions
from fairclust.analysis.scoring import Score
from fairclust.analysis.tradeoff import chooses_centers
from fairclust.api import assign, cluster
from fairclust.cli.advice import distance_advice, seat_advice
from fairclust.cli.flags import flags_given
from fairclust.cli.inputs.bounds import Values
from fairclust.cli.inputs.district import District
from fairclust.cli.inputs.people import is_numeral
from fairclust.cli.inputs.policy import Policy
from fairclust.cli.inputs.sites import Sites, read_site_bounds, read_sizes, site_values
from fairclust.cli.messages import Wording, translated
from fairclust.cli.options import Request
from fairclust.files.models import Model, model_of
from fairclust.problem.arrays import Array
from fairclust.problem.bounds import Bounds
from fairclust.problem.counts import Counts
from fairclust.problem.metrics import EUCLIDEAN, HAVERSINE, PRECOMPUTED, Metric
from fairclust.problem.result import Clustering
from fairclust.problem.scaling import Scaling
from fairclust.reporting.text import DisplayNames
from fairclust.runtime.errors import InfeasibleError, InputError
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
    district: District | None = None  # with a map: a unit for each row of `points`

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
        if self.site_points is None:
            return np.asarray(self.points)
        return self.metric.distances(self.points, self.site_points)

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
        try:
            return self._call(bounds, self.arguments(bounds))
        except InfeasibleError as error:
            raise InfeasibleError(f"{error}{self._advice()}") from None

    def _advice(self) -> str:
        flags, limit, advice = self.request.sites, self.request.rules.max_distance, ""
        if self.chooses or self.site_names is None or not isinstance(self.points, np.ndarray):
            return advice
        people = np.ones(len(self.points)) if self.weights is None else self.weights
        people = self.groups.total if isinstance(self.groups, Counts) else people
        if flags.capacity and (self.whole or flags.use):
            least, most = read_sizes(self.request, self.sites)
            sizes = self.seats, 0 if least is None else least, most
            advice += seat_advice(people.sum(), *(np.broadcast_to(own, len(self.site_names)) for own in sizes))
        if limit and is_numeral(limit):
            advice += distance_advice(float(limit), self.distances().min(1), people)
        return advice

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
        if self.site_names is not None and not self.placeless:
            return self.words_for([self.site_names[site] for site in self.chosen(result)])
        names = self.site_names or self.cluster_names or []
        if len(names) != len(result.counts):  # then no rule knows the clusters by position
            names = [str(label) for label in range(len(result.counts))]
        return self.words_for(names)

    def words_for(self, names: list[str]) -> DisplayNames:
        unit = "km" if self.metric == HAVERSINE else ""
        if self.site_names is None or self.placeless:
            noun = "zone" if self.district is not None else "class" if self.placeless else "cluster"
            return DisplayNames(names, noun, unit, chosen=True)
        kind = re.search(
            "school|clinic|hospital|station|store", self.sites.table.source.name.lower() if self.sites else ""
        )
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
