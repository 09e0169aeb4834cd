"""The best k-means plan of a few units, by branch and bound over their partitions.

A cluster's spread only grows as units join it, so a partial plan that costs as much as the best is dropped, and so is
one that already passes a limit. Partial plans are extended in batches, depth first.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.sparse import MOST_DENSE_CELLS, dense
from fairclust.units.formulation import Formulation
from fairclust.units.local_proofs import limits_on_any_part
from fairclust.units.outcome import Effort, Outcome

_MOST_UNITS = 24
_MOST_WORK = 3e7  # numbers written in all: under a second
_BATCH = 200_000  # numbers in a batch's sums


@dataclass(frozen=True, eq=False)
class _Batch:
    """Partial plans that have placed the same units."""

    labels: Array  # (plans, placed), in the search's order
    held: Array  # (plans, sites, amounts)
    sums: Array  # (plans, sites, dimensions) of people times place
    cost: Array  # (plans,)
    moved: Array  # (plans,)

    def take(self, which: Array | slice) -> "_Batch":
        return _Batch(*(getattr(self, item.name)[which] for item in fields(self)))


def best_partition(form: Formulation, points: Array, known: float, effort: Effort) -> Outcome | None:
    """The best plan with each center at its mean, if one costs less than `known`. None if the search is too long.

    `form` has every distance 0, so limits on distance are ignored. The outcome's bound holds for all plans.
    """
    if form.units > _MOST_UNITS or points.shape[0] * points.shape[1] > MOST_DENSE_CELLS or form.extras:
        return None
    search = _PartitionSearch(form, dense(points))
    stack, best, work = [search.empty()], Outcome(None, known), 0
    size = max(_BATCH // (stack[0].held.size + stack[0].sums.size) // form.sites, 1)
    while stack:
        batch = stack.pop()
        work += form.sites * (batch.held.size + batch.sums.size)
        if work > _MOST_WORK * effort.scale or effort.budget.late:
            return None
        batch = search.extended(batch, best.cost * (1 - 1e-9))
        if batch.labels.shape[1] < form.units:
            stack += [batch.take(slice(at, at + size)) for at in reversed(range(0, len(batch.cost), size))]
        elif (valid := search.valid(batch)).any():
            at = int(valid.argmax())
            best = Outcome(batch.labels[at, search.turn].astype(np.int64), float(batch.cost[at]))
    return replace(best, lower_bound=best.cost, proven=True)


class _PartitionSearch:
    def __init__(self, form: Formulation, points: Array) -> None:
        self.form, self.part_limits = form, limits_on_any_part(form)
        points = points - points.mean(0)
        middles = form.middles(points, np.arange(form.units))
        self.spread = float(form.row_people @ ((points - middles[form.unit_of_row]) ** 2).sum(1))
        left, spreads, _ = np.linalg.svd(middles, full_matrices=False)
        self.means = left * spreads  # no more columns than units
        self.order = _farthest_first(self.means, form.people)
        self.turn = np.argsort(self.order)
        self.allowed, self.moves = np.isfinite(form.travel()), form.moves()
        self.interchangeable = form.sites_alike and self.allowed.all() and form.most_moved == np.inf

    def empty(self) -> _Batch:
        held, sums = (np.zeros((1, self.form.sites, own.shape[1])) for own in (self.form.amounts, self.means))
        return _Batch(np.zeros((1, 0), dtype=np.int16), held, sums, np.array([self.spread]), np.zeros(1))

    def extended(self, batch: _Batch, below: float) -> _Batch:
        """With the next unit at each site where the plan could still be valid and cost less than `below`."""
        form, placed = self.form, batch.labels.shape[1]
        unit, sizes = self.order[placed], batch.held[:, :, 0]
        people, place = form.people[unit], self.means[unit]
        gaps = ((batch.sums - sizes[:, :, None] * place) ** 2).sum(2)
        added = np.divide(people * gaps, sizes * (sizes + people), out=np.zeros(sizes.shape), where=sizes > 0)
        cost, moved = batch.cost[:, None] + added, batch.moved[:, None] + self.moves[unit]
        open_to = (cost < below) & self.allowed[unit] & (moved <= form.most_moved + form.tolerance)
        open_to &= (self.part_limits.excess(batch.held + form.amounts[unit]) <= 0).all(2)
        if self.interchangeable:
            open_to &= np.arange(form.sites) <= batch.labels.max(1, initial=-1, keepdims=True) + 1
        for rivals in (self.turn[listed] for listed in form.apart.each() if unit in listed):
            np.put_along_axis(open_to, batch.labels[:, rivals[rivals < placed]], False, 1)
        plans, sites = np.nonzero(open_to)
        cheapest_first = np.argsort(cost[plans, sites], kind="stable")
        plans, sites = plans[cheapest_first], sites[cheapest_first]
        held, sums, each = batch.held[plans], batch.sums[plans], np.arange(len(plans))
        held[each, sites] += form.amounts[unit]
        sums[each, sites] += people * place
        labels = np.c_[batch.labels[plans], sites.astype(np.int16)]
        return _Batch(labels, held, sums, cost[plans, sites], moved[plans, sites])

    def valid(self, batch: _Batch) -> Array:
        form, labels = self.form, batch.labels[:, self.turn]
        valid: Array = form.limits.excess(batch.held).max((1, 2), initial=0) <= form.tolerance
        for listed in form.one_of.each():
            valid &= (labels[:, listed[1:]] == labels[:, listed[:1]]).any(1)
        return valid


def _farthest_first(places: Array, people: Array) -> Array:
    """Units that are far apart make partial plans dear early."""
    order: list[int] = []
    gaps = (places**2).sum(1)
    for _ in places:
        scores = people * gaps
        scores[order] = -1
        order.append(int(scores.argmax()))
        gaps = np.minimum(gaps, ((places - places[order[-1]]) ** 2).sum(1))
    return np.array(order)
