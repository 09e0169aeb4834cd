"""Why no fair answer exists, where too many pairs are allowed to solve for the least change that would give one."""

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import AllowedPairs, Refuted
from fairclust.problem.limits import Limits
from fairclust.runtime.messages import joined
from fairclust.runtime.text import listing, percent

MOST_EASED_ARCS = 150_000  # the LPs that find the least change then take a minute together
_IN_CONFLICT = 1e-7  # of the largest multiplier


def proven_conflict(reach: AllowedPairs, limits: Limits, proof: Refuted) -> str:
    """Names the limits that the proof uses, those that weigh most first. Nothing if it is about other limits."""
    full, weights = Coupling.of(limits), proof.multipliers * proof.coupling.active
    multipliers = np.zeros(full.active.shape)
    rows = slice(None) if weights.shape == multipliers.shape else full.active.any(0)  # the solver drops unused rows
    if multipliers[:, rows].shape != weights.shape:
        return ""
    multipliers[:, rows] = weights / weights.max()
    if not reach.refutes(full, multipliers):
        return ""
    groups, clauses, remedies = len(limits.bounded.names), [], dict[str, None]()
    for row in np.argsort(-multipliers.sum(0), kind="stable").tolist():
        sites = np.argsort(-multipliers[:, row], kind="stable")[: (multipliers[:, row] > _IN_CONFLICT).sum()]
        if not len(sites):
            break
        if row >= 2 * groups:
            rule, remedy = [("the seats", "add seats"), ("the least sizes", "lower the least sizes")][row - 2 * groups]
        else:
            side, shares = ("most", limits.high) if row >= groups else ("least", limits.low)
            own = shares[sites, row % groups]
            share = f" at {side} {percent(own[0])}" if np.ptp(own) == 0 else f" at its {side} share"
            rule, remedy = limits.bounded.term(row % groups) + share, "widen the ranges"
        clauses.append(rule + " (" + listing(map(limits.site, sites.tolist()), 5) + ")")
        remedies[remedy] = None
    missed = int(reach.least_missed(full, multipliers))
    amount = f"They are missed by {missed:,} people or more in all. " if missed > 1 else ""
    return (
        "These limits cannot all be kept with the forbidden pairs: "
        + listing(clauses, 4)
        + f". {amount}At those sites, "
        + joined(", ", remedies)
        + ", or allow people more sites."
    )
