"""A plan of whole rows, recounted rule by rule and turned into the result."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from fairclust.problem.arrays import Array, whole_if_possible
from fairclust.problem.current import NEW
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering, Terms, WholeRows
from fairclust.problem.sparse import dense
from fairclust.rules.rule import Plan, Rule
from fairclust.rules.shares import Shares
from fairclust.rules.sizes import Sizes
from fairclust.runtime.budget import Budget
from fairclust.runtime.messages import Message
from fairclust.runtime.text import listing, percent
from fairclust.runtime.threads import in_threads
from fairclust.units.evaluation import evaluate, own
from fairclust.units.formulation import BLOCK_PAIRS, Aim, Formulation
from fairclust.units.job import RowJob
from fairclust.units.outcome import Effort, Outcome, UnitRelaxation
from fairclust.units.pricing import Multipliers
from fairclust.units.program import Pairs
from fairclust.units.radius import lp_radius, within
from fairclust.units.relaxation import relax

_BY_PRICE = 0.95  # prices that place fewer of the fitted people than this do not describe the plan


def recounted_result(
    problem: Problem, job: RowJob, form: Formulation, outcome: Outcome, strict: bool, unfair_cost: float | None = None
) -> Clustering:
    """`problem`, `job` and `form` have the final centers. By default, `unfair_cost` is with everyone at the nearest."""
    assert outcome.labels is not None
    setting, data = job.setting, problem.data
    # Clusters that rules, limits or `current` know by position keep their positions.
    by_position = bool(form.bans) or form.today is not None or not form.sites_alike
    keeps_all = setting.given or (setting.movable and by_position)
    sites = np.arange(form.sites) if keeps_all else np.unique(outcome.labels)
    given = form.with_sites(sites)
    unit_labels = _with_empty_units_placed(given, np.searchsorted(sites, outcome.labels))
    labels = unit_labels[form.unit_of_row]
    distances, nearest = row_trips(job, sites, labels)
    if faults := faults_of(job, Plan(setting, sites[labels], distances)):
        raise RuntimeError(f"The result failed its recount ({faults[0]}). This is a bug: please report it.")

    people, limits, opening = setting.people, problem.limits.at(sites), float(problem.opening[sites].sum())
    counts, sizes = _counts(problem, labels, len(sites)), np.bincount(labels, people, len(sites))
    excess = limits.excess(counts, sizes)
    excess[excess <= setting.tolerance] = 0
    moved = None
    if setting.current is not None:
        moved = float(people[(setting.current != NEW) & (setting.current != sites[labels])].sum())
    travel = _travel(job, distances) + opening
    cost = {Aim.MOVED: moved or 0.0, Aim.IMBALANCE: float(excess.sum())}.get(job.aim, travel)
    if unfair_cost is None:
        unfair_cost = _unfair_cost(job, given, nearest)
    relaxation = outcome.relaxation if setting.given else None
    relaxation = relaxation or _relaxation(given, cost, unit_labels)
    lp_cost = relaxation.cost + opening
    bound = max(outcome.lower_bound, relaxation.bound if setting.given else 0.0)
    prices, people_prices = _prices(problem, relaxation)
    unpriced, refuses = _unpriced(job, given, unit_labels, relaxation)
    whole = WholeRows(
        whole_if_possible(sizes),
        people_prices,
        data.counts is not None,
        setting.placeless,
        (setting, job.rules),
        travel,
        {site: problem.sites[site] for site in _shut(job, sites)},
    )
    reach = cost if job.aim is Aim.RADIUS else np.inf
    terms = Terms(problem.objective, data.metric, data.groups, limits, strict, data.features, reach, opening)
    rounded = not strict and data.counts is None and len(data.groups.columns) == 1
    return Clustering(
        labels=labels.astype(np.int32),
        centers=_centers(problem, sites),
        center_indices=None if setting.movable else sites.astype(np.int64),
        cost=cost,
        unfair_cost=float(unfair_cost),
        lp_cost=float(lp_cost),
        group_names=data.groups.names,
        counts=whole_if_possible(counts),
        fractional_counts=relaxation.held[:, 1 : 1 + len(setting.groups)] @ limits.bounded.members
        if rounded
        else counts,
        prices=prices,
        max_violation=float(excess.max()),
        lower_bound=float(min(bound, cost)),
        _terms=replace(terms, whole=whole, unpriced=unpriced, refuses_newcomers=refuses),
        _allocation=None if data.table.weights is None else _allocation(people, labels, len(sites)),
        moved=moved if moved is None or moved % 1 else int(moved),
    )


def faults_of(job: RowJob, plan: Plan) -> list[Message]:
    faults = [rule.name + ": " + fault for rule in job.rules for fault in rule.breaches(plan)]
    if np.isinf(plan.distances[plan.setting.people > 0]).any():
        faults.append(Message("a forbidden pair is used"))
    if job.opening is not None and len(np.unique(plan.labels)) > job.opening.count:
        faults.append(Message("too many centers are open"))
    return faults


def _with_empty_units_placed(form: Formulation, labels: Array) -> Array:
    """A unit of nobody that no list or map ties down stays where it is today, or goes to the nearest site."""
    units = np.flatnonzero((form.people == 0) & ~form.listed)
    if form.extras or not len(units):
        return labels
    first_rows = np.unique(form.unit_of_row, return_index=True)[1]
    distances = np.minimum(form.measure(first_rows[units], form.site_ids), np.finfo(float).max)
    if form.today is not None:
        distances[form.today.current[units, None] == np.arange(form.sites)] = -1
    labels = labels.copy()
    labels[units] = np.where(np.isinf(form.travel(units)), np.inf, distances).argmin(1)
    return labels


def row_trips(job: RowJob, sites: Array, labels: Array) -> tuple[Array, tuple[Array, Array]]:
    """Each row's distance to its own site; and its nearest site, with the distance to that."""

    def trips(rows: Array) -> tuple[Array, Array, Array]:
        table = job.measure(rows, sites)
        nearest = table.argmin(1)
        return own(table, labels[rows]), nearest, own(table, nearest)

    step = max(BLOCK_PAIRS // len(sites), 1)
    blocks = np.split(np.arange(len(labels)), range(step, len(labels), step))
    distances, nearest, least = map(np.concatenate, zip(*in_threads(trips, blocks), strict=True))
    return distances, (nearest, least)


def _travel(job: RowJob, distances: Array) -> float:
    people = job.setting.people
    distances = np.where(people > 0, distances, 0)
    return float(distances.max() if job.aim is Aim.RADIUS else people @ (distances**2 if job.squared else distances))


def _unfair_cost(job: RowJob, form: Formulation, nearest: tuple[Array, Array]) -> float:
    if job.aim in (Aim.TRAVEL, Aim.RADIUS):
        return _travel(job, nearest[1])
    labels = np.empty(form.units, dtype=np.int64)
    labels[form.unit_of_row] = nearest[0]
    return evaluate(form, labels).cost


def _shut(job: RowJob, sites: Array) -> list[int]:
    current = job.setting.current
    return [] if current is None or not job.setting.chosen else np.setdiff1d(current[current >= 0], sites).tolist()


def _counts(problem: Problem, labels: Array, sites: int) -> Array:
    data = problem.data
    if data.counts is not None:
        return data.counts.sums(labels, sites)
    colours = len(data.groups.colours)
    cells = np.bincount(labels * colours + data.table.colours, data.table.weights, sites * colours)
    return cells.reshape(sites, colours).astype(float)


def _relaxation(form: Formulation, cost: float, labels: Array) -> UnitRelaxation:
    """The LP for the result's own centers."""
    found = None
    if form.aim is Aim.RADIUS:
        found, least = relax(within(form, cost), Budget()), lp_radius(form, Effort(Budget()))
        found = found and replace(found, cost=least, bound=least)
    elif not form.placeless or form.aim is not Aim.TRAVEL:
        found = relax(form, Budget())
    if found is not None:
        return found
    # Class lists cost nothing, and a rounded plan may leave empty a center that the LP needs.
    duals, nothing = Multipliers.zero(form), np.zeros(0, dtype=int)
    held, support = form.held(labels), Pairs(nothing, nothing, nothing, nothing)
    return UnitRelaxation(cost, 0.0, duals.limits, duals.prices(form), 0.0, held, labels, 0.0, support, nothing)


def _prices(problem: Problem, relaxation: UnitRelaxation) -> tuple[Array, Array | None]:
    """For a person of each colour. Where groups overlap, what each person pays besides comes second."""
    members, counts = problem.limits.bounded.members, problem.data.counts
    prices = relaxation.prices[:, 1 : 1 + len(members)] @ members
    if counts is not None and counts.overlap:
        return prices, relaxation.prices[:, 0]
    return prices + relaxation.prices[:, :1], None


def _unpriced(job: RowJob, form: Formulation, labels: Array, relaxation: UnitRelaxation) -> tuple[str | None, bool]:
    """Why prices do not reproduce the plan, if they do not; and whether they say nothing about it at all."""
    if form.placeless:
        return "it has no places", True
    if job.aim in (Aim.MOVED, Aim.IMBALANCE):
        return f"its objective is {job.aim.value!r}, not travel", True
    if rules := [rule for rule in job.rules if not isinstance(rule, Shares | Sizes)]:
        return kept_rules(rules), bool(form.extras)
    share = form.people[labels == relaxation.labels].sum() / form.totals[0]
    if share < _BY_PRICE:
        return f"to keep rows whole, it sends {percent(1 - share)} of people where the prices would not", False
    return None, False


def kept_rules(rules: Iterable[Rule]) -> str:
    return f"it also keeps to {listing(dict.fromkeys(rule.name for rule in rules))}"


def _centers(problem: Problem, sites: Array) -> Array | None:
    return dense(problem.sites[sites]).astype(float) if problem.data.metric.has_coordinates else None


def _allocation(people: Array, labels: Array, sites: int) -> sp.csr_array:
    inhabited = people > 0
    parts = whole_if_possible(people[inhabited]), labels[inhabited], np.r_[0, np.cumsum(inhabited)]
    return sp.csr_array(parts, shape=(len(people), sites))
