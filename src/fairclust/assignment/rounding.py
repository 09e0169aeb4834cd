"""From a fractional assignment to whole people, at no extra cost: Lemma 8."""

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.kinds import Kinds, NoAssignment
from fairclust.assignment.least_violation import least_violation
from fairclust.assignment.program import Program
from fairclust.lp.highs import FINE_DUALS
from fairclust.problem.arrays import Array
from fairclust.problem.limits import Limits

SNAP = 1e-6  # a mass this close to a whole number is that number: the rest is the LP solver's noise
_SUM_ERROR = 1e-14  # relative; what rounding adds to a sum over everyone
_INSIDE = 100 * SNAP  # a witness stays this far short of the next whole number, so that it is not snapped to it


def round_flow(kinds: Kinds, flow: Array, limits: Limits, fixed: Array | None = None, quick: bool = False) -> Array:
    """Whole people on the arcs that `flow` uses, with every mass and size rounded up or down, and no dearer.

    These bounds form Lemma 8's network, so the cheapest vertex is whole. Only the split people take part.
    Where groups overlap, a rounding with less violation is then sought, unless `quick`.
    """
    shape = (len(limits), limits.bounded.members.shape[1])
    fixed = np.zeros(shape) if fixed is None else fixed
    whole = np.floor(flow + SNAP / 10)
    left = np.rint(kinds.people - np.bincount(kinds.kind, whole, len(kinds)))
    split = np.flatnonzero(left)
    if not len(split):
        return whole
    arcs = kinds.arcs_of(split)
    used = flow[arcs] > whole[arcs]
    rest, arcs = kinds.take(split, left[split]).only(used), arcs[used]
    placed = fixed + kinds.masses(whole, shape)
    network = Coupling.between(*whole_neighbours(fixed + kinds.masses(flow, shape)))
    rounded = cheapest_whole_flow(rest, network, placed)
    if limits.bounded.overlap and not quick:
        budget = max(float(rest.cost @ (flow - whole)[arcs]), float(rest.cost @ rounded))
        rounded = least_violation(rest, rounded, placed, network, Coupling.of(limits.without_sizes()), budget)
    whole[arcs] += rounded
    return whole


def whole_neighbours(masses: Array) -> tuple[Array, Array]:
    """Floors and ceilings (sites, colours + 1) of the masses and, in the last column, the sizes."""
    amounts = np.column_stack([masses, masses.sum(1)])
    snap = SNAP + _SUM_ERROR * amounts
    return np.floor(amounts + snap), np.ceil(amounts - snap)


def cheapest_whole_flow(kinds: Kinds, network: Coupling, fixed: Array) -> Array:
    """`network` must come from `Coupling.between`, with whole bounds."""
    program = Program(kinds, network, fixed)
    solution = program.model().configure(dual_feasibility_tolerance=FINE_DUALS).solve()
    if solution is None:
        raise NoAssignment
    return np.rint(program.read(solution).flow)


def fair_witness(counts: Array, limits: Limits) -> Array | None:
    """Fair masses of which `counts` is a rounding, if there are any."""
    amounts, totals = np.column_stack([counts, counts.sum(1)]), counts.sum(0)
    near = Coupling.between(amounts - (1 - _INSIDE), amounts + (1 - _INSIDE))
    kinds = Kinds.from_matrix(np.zeros(counts.T.shape), np.arange(len(totals)), totals)
    program = Program(kinds, near.joined(Coupling.of(limits)))
    solution = program.model().solve()
    return None if solution is None else program.read(solution).masses


def exactly(counts: Array) -> Coupling:
    free = np.full((len(counts), 1), np.inf)
    return Coupling.between(np.hstack([counts, -free]), np.hstack([counts, free]))
