"""What a plan costs, and what it breaks."""

from dataclasses import dataclass, replace

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.threads import in_threads
from fairclust.units.formulation import Aim, Formulation, Opening


@dataclass(frozen=True, eq=False)
class Evaluation:
    cost: float  # the aim's value
    travel: float  # with opening costs; inf if a unit is where it may not go
    moved: float
    imbalance: float
    held: Array  # (sites, amounts)
    excess: Array  # (sites, limits), 0 where a limit holds
    valid: bool  # everything holds, but for `extras`, which this does not look at

    @property
    def rank(self) -> tuple[float, float]:
        """Orders valid plans: ties go to the least travel."""
        return float(f"{self.cost:.10g}"), self.travel


def evaluate(form: Formulation, labels: Array) -> Evaluation:
    """`labels` has one site for each unit."""
    if form.opening is not None and form.sites > form.opening.count:  # candidates may be as many as the rows
        return _at_open_sites(form, labels)
    travel = sum(in_threads(lambda units: float(own(form.travel(units), labels[units]).sum()), list(form.blocks())))
    held, limits = form.held(labels), form.limits
    excess = np.maximum(limits.excess(held), 0)
    valid = True
    if form.opening is not None:
        used = np.bincount(labels, minlength=form.sites) > 0
        excess[~used] = 0
        travel += float(form.opening.costs[used].sum())
        valid = bool(used.sum() <= form.opening.count and used[form.opening.kept].all())
    moved, imbalance = people_moved(form, labels), float(excess[:, limits.soft].sum())
    passed = max(excess[:, ~limits.soft].max(initial=0), moved - form.most_moved, imbalance - form.most_imbalance)
    valid = valid and travel < np.inf and passed <= form.tolerance
    valid = valid and not broken_apart(form, labels).any() and not broken_one_of(form, labels).any()
    if form.aim is Aim.RADIUS:
        cost = max(float(own(form.farthest(units), labels[units]).max()) for units in form.blocks())
    else:
        cost = {Aim.TRAVEL: travel, Aim.MOVED: moved, Aim.IMBALANCE: imbalance}[form.aim]
    return Evaluation(cost, travel, moved, imbalance, held, excess, bool(valid))


def passes_a_limit(form: Formulation, labels: Array) -> bool:
    """A test that needs no distances. Sites are given."""
    return bool(form.limits.excess(form.held(labels))[:, ~form.limits.soft].max(initial=0) > form.tolerance)


def _at_open_sites(form: Formulation, labels: Array) -> Evaluation:
    opening, (used, positions) = form.opening, np.unique(labels, return_inverse=True)
    assert opening is not None
    found = evaluate(form.with_sites(used, Opening(len(used), opening.costs[used], opening.kept[used])), positions)
    held, excess = np.zeros((form.sites, form.amounts.shape[1])), np.zeros(form.limits.most.shape)
    held[used], excess[used] = found.held, found.excess
    valid = found.valid and len(used) <= opening.count and opening.kept[used].sum() == opening.kept.sum()
    return replace(found, held=held, excess=excess, valid=bool(valid))


def own(table: Array, labels: Array) -> Array:
    return table[np.arange(len(table)), labels]


def people_moved(form: Formulation, labels: Array) -> float:
    """Units with a negative label are left out."""
    if form.today is None:
        return 0.0
    staying = form.today.staying.tocoo()
    stayed = np.bincount(staying.row, staying.data * (labels[staying.row] == staying.col), form.units)
    return float((form.today.placed - stayed)[labels >= 0].sum())


def broken_apart(form: Formulation, labels: Array) -> Array:
    """(lists,) bool."""
    places, counts = np.unique(form.apart.owners * form.sites + labels[form.apart.members], return_counts=True)
    return np.bincount(places[counts > 1] // form.sites, minlength=len(form.apart)) > 0


def broken_one_of(form: Formulation, labels: Array) -> Array:
    """(lists,) bool."""
    lists = form.one_of
    with_first = labels[lists.members] == labels[lists.members[lists.starts[:-1]]][lists.owners]
    return np.bincount(lists.owners, with_first, len(lists)) < 2
