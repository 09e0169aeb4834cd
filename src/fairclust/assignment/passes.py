"""Passes over all rows: each maps a kernel over the blocks and returns something small."""

from dataclasses import dataclass, fields, replace
from typing import Any, cast

import numpy as np
import scipy.sparse as sp

from fairclust.assignment import kernels, list_kernels
from fairclust.assignment.list_kernels import Lists
from fairclust.assignment.listing import Wavering, list_wavering, smooth_lists
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import COSINE, EUCLIDEAN, HAVERSINE, PRECOMPUTED, Metric, on_sphere
from fairclust.problem.people import Block, People
from fairclust.problem.problem import Problem
from fairclust.problem.sparse import CANCELLED
from fairclust.problem.sparse_distances import SparseDistances
from fairclust.runtime.threads import one_blas_thread

BlockArguments = tuple[Any, Array, Array]  # the route, the colours and the weights

MANY_SITES = 256  # beyond this, a sites x sites table for each block costs more than listing who is split
_BLAS_FEATURES, _BLAS_SITES = 32, 8  # from here a matrix product beats the plain loop
_FAR_ORIGIN = 100  # times the sites' variance; beyond it, a product of uncentered points loses two digits


@dataclass(frozen=True, eq=False)
class SiteCosts:
    """What it costs a row to go to each site."""

    metric: Metric
    sites: Array
    squared: bool = False
    max_cost: float = np.inf  # a pair that costs more is forbidden

    @classmethod
    def of(cls, problem: Problem, max_cost: float = np.inf) -> "SiteCosts":
        return cls(problem.data.metric, problem.sites, problem.objective.squared, max_cost)

    @classmethod
    def of_columns(cls, count: int) -> "SiteCosts":
        """For rows that hold their costs."""
        return cls(PRECOMPUTED, np.arange(count, dtype=float)[:, None])

    @property
    def may_forbid(self) -> bool:
        return not self.metric.has_coordinates or self.max_cost < np.inf

    def route(self, block: Block) -> Any:
        """A `kernels.Route`, or `Lists` for a sparse travel table."""
        table, sites, metric = block.points, self.sites, self.metric
        if isinstance(table, SparseDistances):
            return self.lists(table.at_sites(sites[:, 0].astype(np.intp)).pairs)
        if metric == HAVERSINE:
            table, sites = on_sphere(table), on_sphere(sites)
        elif metric == COSINE or sp.issparse(table) or sp.issparse(sites):
            table, sites, metric = metric.distances(table, sites), np.arange(len(sites))[:, None], PRECOMPUTED
        elif metric == EUCLIDEAN and table.shape[1] >= _BLAS_FEATURES and len(sites) >= _BLAS_SITES:
            table, sites, metric = _distances_by_product(table, sites), np.arange(len(sites))[:, None], PRECOMPUTED
        elif metric == PRECOMPUTED and table.dtype != float:
            table, sites = metric.distances(table, sites), np.arange(len(sites))[:, None]
        return read_only(table), read_only(sites), metric.code, self.squared, float(self.max_cost)

    def lists(self, pairs: sp.csr_array) -> Lists:
        costs = pairs.data**2 if self.squared else pairs.data
        if self.max_cost < np.inf:
            costs = np.where(costs <= self.max_cost, costs, np.inf)
        return Lists(read_only(pairs.indptr, np.int64), read_only(pairs.indices, np.int32), read_only(costs))


def _distances_by_product(points: Array, sites: Array) -> Array:
    origin = sites.mean(0)
    if points.dtype != float or origin @ origin > _FAR_ORIGIN * sites.var(0).sum():
        points, sites = points - origin, sites - origin
    with one_blas_thread():
        lengths = np.vecdot(points, points)[:, None] + np.vecdot(sites, sites)
        squares = lengths + points @ (-2 * sites.T)
    rough = squares < CANCELLED * lengths
    for site in np.flatnonzero(rough.any(0)):
        squares[rough[:, site], site] = ((points[rough[:, site]] - sites[site]) ** 2).sum(1)
    return np.sqrt(squares, out=squares)


def read_only(values: Array | None, dtype: type = float) -> Array:
    """One array type for the kernels, so that each compiles once. None becomes empty."""
    view: Array = np.ascontiguousarray(() if values is None else values, dtype=dtype).view()
    view.flags.writeable = False
    return view


def block_arguments(block: Block, travel: SiteCosts) -> BlockArguments:
    return travel.route(block), read_only(block.colours, np.int16), read_only(block.weights)


def box_arrays(prices: Array, widths: Array) -> kernels.Box:
    return read_only(prices), read_only(widths), read_only(prices - widths)


def cheapest(block: Block, travel: SiteCosts, prices: Array) -> tuple[Array, Array]:
    """Each row's site of least cost plus price, and its cost there."""
    return cheapest_on(*block_arguments(block, travel)[:2], prices)


def cheapest_on(route: kernels.Route | Lists, colours: Array, prices: Array) -> tuple[Array, Array]:
    labels, paid = np.empty(len(colours), dtype=np.int64), np.empty(len(colours))
    if isinstance(route, Lists):
        list_kernels.list_cheapest(route, colours, read_only(prices), labels, paid)
    else:
        kernels.block_cheapest(route, colours, read_only(prices), labels, paid)
    return labels, paid


def pair_costs(route: kernels.Route | Lists, rows: Array, sites: Array) -> Array:
    """The cost of each pair. `rows` is sorted."""
    paid, pairs = np.empty(len(rows)), (read_only(rows, np.int64), read_only(sites, np.int64))
    if isinstance(route, Lists):
        list_kernels.list_pair_costs(route, *pairs, paid)
    else:
        kernels.block_pair_costs(route, *pairs, paid)
    return paid


def nearest(problem: Problem) -> tuple[Array, Array]:
    """Each row's nearest site, and the distance to it."""
    travel = SiteCosts(problem.data.metric, problem.sites)
    parts = problem.people.map(cheapest, travel, np.zeros((len(problem.sites), len(problem.people.totals))))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


@dataclass(frozen=True, eq=False)
class Demand:
    """Everyone at their site of least cost plus price."""

    masses: Array  # (sites, colours)
    total: float  # of the costs alone
    largest: float
    stranded: float  # the first row with no site in reach, or inf

    def __add__(self, other: "Demand") -> "Demand":
        largest, stranded = max(self.largest, other.largest), min(self.stranded, other.stranded)
        return Demand(self.masses + other.masses, self.total + other.total, largest, stranded)


def demand(people: People, travel: SiteCosts, prices: Array | None = None) -> Demand:
    prices = np.zeros((len(travel.sites), len(people.totals))) if prices is None else prices
    return people.sum(block_demand, travel, prices)


def block_demand(block: Block, travel: SiteCosts, prices: Array) -> Demand:
    labels, paid = cheapest(block, travel, prices)
    masses = np.bincount(labels * prices.shape[1] + block.colours, block.weights, prices.size).reshape(prices.shape)
    if block.weights is not None:
        paid[block.weights == 0] = 0
    largest, total = paid.max(), (paid if block.weights is None else paid * block.weights).sum()
    stranded = block.start + int(paid.argmax()) if np.isinf(largest) else np.inf
    return Demand(masses.astype(float), float(total), float(largest), stranded)


def nearest_cost(problem: Problem) -> float:
    """The objective's value with everyone at the nearest site, without opening costs."""
    found = demand(problem.people, SiteCosts.of(problem))
    return found.largest if problem.objective.radius else found.total


def around(people: People, travel: SiteCosts, radius: float) -> tuple[float, float]:
    """The largest finite cost up to `radius`, and the least above it."""
    parts = np.array(people.map(_around, travel, float(radius)))
    return float(parts[:, 0].max()), float(parts[:, 1].min())


def _around(block: Block, travel: SiteCosts, radius: float) -> tuple[float, float]:
    route = travel.route(block)
    if not isinstance(route, Lists):
        return kernels.block_around(route, read_only(block.weights), radius)
    costs = route.costs[np.isfinite(route.costs) & np.repeat(block.head_counts > 0, np.diff(route.starts))]
    return costs[costs <= radius].max(initial=-np.inf), costs[costs > radius].min(initial=np.inf)


@dataclass(frozen=True, eq=False)
class Response:
    """Smoothed demand at some prices. See `kernels.block_response`."""

    smoothed: float
    exact: float
    masses: Array  # (sites, colours)
    band: Array  # (sites, colours) rows that are near a boundary of the cell
    # People who move between two sites per unit of price difference: (colours, sites, sites), or sparse (cells, cells).
    exchange: Any
    sums: Array  # (sites, features) of the coordinates, if asked for

    def __add__(self, other: "Response") -> "Response":
        return Response(*(getattr(self, part.name) + getattr(other, part.name) for part in fields(self)))

    def with_fixed(self, masses: Array, cost: float, prices: Array) -> "Response":
        """With people who are near no boundary, and who pay `cost` in all beside the prices."""
        paid = cost + float((masses * prices).sum())
        return replace(self, smoothed=self.smoothed + paid, exact=self.exact + paid, masses=self.masses + masses)


def respond(block: Block, travel: SiteCosts, prices: Array, widths: Array, with_sums: bool) -> Response:
    if isinstance(block.points, SparseDistances) or (len(prices) > MANY_SITES and not with_sums):
        return listed_response(block, travel, prices, widths)
    sites, colours = prices.shape
    by_product = with_sums and sp.issparse(block.points)
    points = read_only(block.points if with_sums and not by_product else np.empty((len(block), 0)))
    sent = np.zeros((len(block) if by_product else 0, sites))
    masses, band = np.zeros((2, sites, colours))
    exchange, sums = np.zeros((colours, sites, sites)), np.zeros((sites, points.shape[1]))
    out = (masses, band, exchange, sums, sent)
    values = kernels.block_response(*block_arguments(block, travel), box_arrays(prices, widths), points, out)
    return Response(*values, masses, band, exchange, sent.T @ block.points if by_product else sums)


def listed_response(block: Block, travel: SiteCosts, prices: Array, widths: Array) -> Response:
    (route, colours, weights), box = block_arguments(block, travel), box_arrays(prices, widths)
    if isinstance(route, Lists):
        parts = smooth_lists(route, colours, weights, box, cheapest_on(route, colours, prices))
        return Response(*parts, np.zeros((len(prices), 0)))
    found = list_wavering(route, colours, weights, box)
    response = listed_response(listed_block(block, found), SiteCosts.of_columns(len(prices)), prices, widths)
    return response.with_fixed(found.fixed, found.fixed_costs.sum(), prices)


def listed_block(block: Block, found: Wavering) -> Block:
    weights = None if block.weights is None else block.weights[found.rows]
    return Block(cast(Array, SparseDistances(found.pairs)), block.colours[found.rows], weights)
