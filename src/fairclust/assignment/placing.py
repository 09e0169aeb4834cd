"""Where a block's rows go: each to its best-priced site, but for the few that the exact step has decided."""

from typing import NamedTuple

import numpy as np

from fairclust.assignment.kernels import Route
from fairclust.assignment.list_kernels import Lists
from fairclust.assignment.outcome import Tally, placed, tally
from fairclust.assignment.passes import pair_costs, read_only
from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, Placed


class Decided(NamedTuple):
    """So many `people` of `rows`, which are sorted, go to `sites`. A row that is named has all its people here."""

    rows: Array
    sites: Array
    people: Array


def place_block(
    block: Block, route: Route | Lists, homes: tuple[Array, Array], decided: Decided, shape: tuple[int, ...]
) -> tuple[Tally, Placed]:
    """`homes` are each row's best-priced site, and its cost there. They are overwritten."""
    (labels, paid), costs = homes, _decided_costs(route, decided)
    if block.weights is None:
        if (decided.people != 1).any() or not np.diff(decided.rows).all():
            raise RuntimeError("fairclust split a person. This is a bug: please report it.")
        labels[decided.rows], paid[decided.rows] = decided.sites, costs
        counts = np.bincount(labels * shape[1] + block.colours, minlength=shape[0] * shape[1]).reshape(shape)
        return Tally(counts, float(paid.sum()), float(paid.max())), Placed(labels.astype(np.int32), None)
    stay = np.delete(np.arange(len(block)), decided.rows)
    staying = stay, labels[stay], block.weights[stay], paid[stay]
    rows, sites, people, costs = map(np.concatenate, zip(staying, (*decided, costs), strict=True))
    return tally(block, rows, sites, people, costs, shape), placed(block, labels, rows, sites, people, shape[0])


def _decided_costs(route: Route | Lists, decided: Decided) -> Array:
    if isinstance(route, Lists):
        return pair_costs(route, decided.rows, decided.sites)
    rows, position = np.unique(decided.rows, return_inverse=True)
    return pair_costs((read_only(route[0][rows]), *route[1:]), position, decided.sites)
