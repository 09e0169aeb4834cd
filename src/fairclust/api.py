"""The two functions that users call."""

from typing import Any

from fairclust.pipeline.arguments import Arguments
from fairclust.pipeline.solve import solve_arguments
from fairclust.problem.bounds import DEFAULT_TOLERANCE, Bounds
from fairclust.problem.result import Clustering


def assign(
    X: Any,
    centers: Any,
    groups: Any,
    *,
    objective: str = "kmedian",
    bounds: Bounds = DEFAULT_TOLERANCE,
    site_bounds: Any = None,
    metric: str = "euclidean",
    weights: Any = None,
    capacity: Any = None,
    min_size: Any = None,
    strict: bool = False,
    intersect: bool = False,
    split: bool | None = None,
    rules: Any = None,
    current: Any = None,
    time_limit: float | None = None,
    random_state: Any = 0,
    verbose: bool = False,
) -> Clustering:
    """Assign people to given centers at the least cost, with each group's share of every cluster in range.

    The fair assignment LP is solved to a relative gap of 1e-7 and rounded, so the result costs no more than the LP
    and is essentially fair: each count is within one person of a fair fractional one.

    With `Counts`, fractional weights or `split=False`, rows stay whole and every range holds exactly. Rules always
    hold exactly. The result's `lower_bound` then says how far from the best it can be.

    Columns and sites go by name where both sides have names; a site's name is its label in the index of `centers`, or
    its column of precomputed distances. Rows go by position.

    Args:
        X: (rows, features) coordinates, or (rows, sites) distances if precomputed. May be sparse, or on Dask.
        centers: (sites, features) coordinates, or None if precomputed.
        groups: each row's group, in one column or several; or `Counts`. With None, nothing is balanced.
        objective: "kmedian" (total distance), "kmeans" (total squared distance) or "kcenter" (largest distance);
            "moved" (people away from `current`) or "imbalance" (people outside the ranges, which become the aim).
        bounds: the range of each group's share, where r is its share of everyone. A number d: r(1-d) to r/(1-d).
            Margin(m): r-m to r+m. "exact": r. {"Female": (0.4, 0.6)}: as given, with other groups free. With several
            columns, {"sex": {...}, "race": 0.2}, where a column that is left out gets 0.2. {}: none.
        site_bounds: bounds that replace `bounds` at some sites, by name or position: {"North": {"Female": (1, 1)}}.
        metric: "euclidean", "manhattan", "cosine", "haversine" (latitude, longitude in degrees; km) or
            "precomputed", where inf forbids a pair.
        weights: each row's people. Whole head counts may be split between centers, unless `split` says otherwise.
        capacity: the most people in a cluster: one number, one per center, or a mapping by name. Held exactly.
        min_size: the fewest, likewise.
        strict: keep every share inside its range, with no allowance for rounding.
        intersect: with several group columns, bound each combination rather than each column's groups.
        split: False keeps the people of each row together. If None, so do fractional weights, `current`, and any
            rule but `Fixed` and `MaxDistance`.
        rules: a list of rules from `fairclust.rules`.
        current: each row's site today, by position or name. Missing means new, and a site not on offer means moved.
        time_limit: seconds allowed for the strict search, or for that over whole rows; about 60 if None. Over whole
            rows, more than 60 buys more steps.
        random_state: seeds the search over whole rows. The default gives the same answer each time.
        verbose: print progress on standard error.

    Raises:
        InputError: the input cannot be used.
        InfeasibleError: no fair answer exists, or no strict one was found in time. The message says what would work.
    """
    return solve_arguments(Arguments(chooses_centers=False, **locals()))


def cluster(
    X: Any,
    groups: Any,
    *,
    n_clusters: int | None = None,
    objective: str = "kmeans",
    bounds: Bounds = DEFAULT_TOLERANCE,
    site_bounds: Any = None,
    metric: str = "euclidean",
    weights: Any = None,
    capacity: Any = None,
    min_size: Any = None,
    strict: bool = False,
    intersect: bool = False,
    split: bool | None = None,
    rules: Any = None,
    current: Any = None,
    init: Any = None,
    n_init: int | None = None,
    max_iter: int | None = None,
    candidates: Any = None,
    opening_cost: Any = None,
    certify: bool = False,
    time_limit: float | None = None,
    random_state: Any = None,
    verbose: bool = False,
) -> Clustering:
    """Choose centers and assign people to them fairly. The arguments not listed here are those of `assign`.

    The search starts from colour-blind centers and moves them against the fair cost. The result is never dearer than
    the fair assignment to the start. Its labels are consecutive, and no cluster is empty.

    With X None, it makes class lists: there are no places, and sizes are equal to within one unless limits are given.

    Args:
        n_clusters: the most clusters. If None, as many as `init` has, or 8; for "facility", no limit.
        objective: "kmeans", "kmedian", "kcenter", "ksupplier" or "facility"; or, among candidates or for class
            lists, "moved" or "imbalance". Only "kmeans" takes Dask input.
        site_bounds: as in `assign`, by candidate.
        capacity: one number, or one per candidate (for k-means, per cluster).
        min_size: likewise. It binds the open centers alone.
        init: your own start: centers, or an estimator that yields `cluster_centers_`; columns of X if precomputed.
            Where centers are candidates, each goes to the nearest candidate. "k-means++" is the usual start, and
            "random" draws one.
        n_init: how many starts to try; None leaves it to the objective.
        max_iter: the most rounds of moving the centers; 0 keeps those of the start (the paper's Algorithm 2).
        candidates: (sites, features) where centers may open; by default the rows. Not for k-means.
        opening_cost: for "facility", the cost of opening a candidate: one number, or one each.
        certify: also prove `lower_bound`, below the cost of every strictly fair clustering.
        time_limit: as in `assign`, and again for `certify`.
        random_state: a seed or a NumPy generator. The same seed gives the same result on any number of threads.
    """
    return solve_arguments(Arguments(chooses_centers=True, **locals()))
