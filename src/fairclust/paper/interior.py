"""An interior-point method that knows the shape of the canonical LP.

A general solver needs minutes for 300 points. But given the multipliers of (2) and (5) the LP falls apart by site, so
each Newton step is one small system for each site and one of the size of the points. The method only guides: its bound
holds for any multipliers, and HiGHS finds the solution itself among the pairs that it marks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fairclust.paper.formulation import PaperProgram
from fairclust.problem.arrays import Array

_STEPS = 150  # it converges in some dozens, or not at all
_REFINEMENTS = 2  # of each solve, to undo the damping
_TO_BOUNDARY, _STALLED = 0.9, 1e-5  # step lengths: the share of the way to the boundary, and one too short to go on
_DAMPING = 1e-13  # exact ratios make the rows of (10) dependent


@dataclass(frozen=True, eq=False)
class Iterate:
    bound: float  # proven
    cost: float  # of a point that is only nearly feasible
    error: float  # its largest infeasibility
    promise: Array  # (pairs,) x over its reduced cost, which grows where the optimum uses the pair and falls elsewhere


def central_path(program: PaperProgram, penalty: float) -> Iterator[Iterate]:
    """Mehrotra's steps on the LP in which a point may also stay unplaced, at `penalty`, so that it is feasible."""
    (points, sites), pairs = program.costs.shape, len(program.pairs[0])
    cost = np.r_[program.objective, np.full(points, penalty)]
    equal = sp.hstack([program.assigned, sp.eye(points)], format="csr")
    matrix, room = program.limits
    # Every inequality as rows @ z + slack = room: the signs of the variables, then (3), (10) and (5).
    rows = sp.vstack([-sp.eye(len(cost)), sp.hstack([matrix, sp.csr_array((len(room), points))])], format="csr")
    room, coupling = np.r_[np.zeros(len(cost)), room], slice(len(cost) + pairs, None)

    z = np.r_[np.full(pairs, 1 / sites), np.full(sites, 2 / sites), np.full(points, 1 / penalty)]
    slack = np.r_[z, z[:pairs], np.ones(len(room) - coupling.start)]
    dual, paid = 1 / slack, np.zeros(points)
    for _ in range(_STEPS):
        room[coupling][:-1] = (slack * dual).mean()  # exact ratios leave no interior, so ease (10) ever less
        unmet, excess = 1 - equal @ z, rows @ z + slack - room
        bound = program.bound(np.minimum(paid, penalty), dual[coupling][:-1].reshape(-1, sites), dual[-1])
        yield Iterate(bound, cost @ z, max(abs(unmet).max(), abs(excess).max()), slack[:pairs] / dual[:pairs])
        weights, target, gap = dual / slack, -slack * dual, slack @ dual
        if not gap > 1e-13 * max(abs(bound), 1):
            return
        try:
            newton = _Newton(program, weights)
            for solves in (1, _REFINEMENTS):  # the predictor, then the corrector
                move, paid_move, dual_move = 0 * z, 0 * paid, (target + dual * excess) / slack
                aim, dual_move[coupling] = (dual_move / weights)[coupling], 0
                for _ in range(solves):
                    more, paid_more, dual_more = newton.solve(
                        equal.T @ (paid + paid_move) - rows.T @ (dual + dual_move) - cost,
                        unmet - equal @ move,
                        aim + (rows @ move - dual_move / weights)[coupling],
                    )
                    move, paid_move = move + more, paid_move + paid_more
                    dual_move += np.r_[(weights * (rows @ more))[: coupling.start], dual_more]
                slack_move = -excess - rows @ move
                forth, back = _longest_step(slack, slack_move), _longest_step(dual, dual_move)
                shrink = min((slack + forth * slack_move) @ (dual + back * dual_move) / gap, 1)
                trust = np.sqrt(forth * back)  # after a short predictor, the full second-order term diverges
                target = shrink**3 * gap / len(slack) - slack * dual - trust * slack_move * dual_move
        except np.linalg.LinAlgError:
            return
        if not max(forth, back) > _STALLED:
            return
        z, slack = z + forth * move, slack + forth * slack_move
        paid, dual = paid + back * paid_move, dual + back * dual_move


def _longest_step(values: Array, moves: Array) -> float:
    return _TO_BOUNDARY / max((-moves / values).max(), _TO_BOUNDARY)


class _Newton:
    """The Newton system, without x and then without each site's own unknowns: y and the multipliers of (10).

    The multipliers of (10) and (5) stay unknowns of their own, since their weights are too large to multiply by.
    """

    def __init__(self, program: PaperProgram, weights: Array) -> None:
        (points, sites), (point, site) = program.costs.shape, program.pairs
        width = 1 + len(program.shares)
        ends = np.cumsum([len(point), sites, points, len(point), sites * (width - 1)])
        on_x, on_y, self.on_unplaced, on_link, on_shares, on_count = np.split(weights, ends)
        self.pairs = site, point
        self.ease, self.links = np.zeros((sites, points)), np.zeros((sites, points, width))
        self.ease[self.pairs] = 1 / (on_x + on_link)
        self.links[site, point, 0], self.links[:, :, 1:] = on_link, -program.shares.T
        counted = np.tile(-np.eye(1, width), (sites, 1, 1))
        self.ties = np.concatenate([self.ease[:, :, None] * self.links, counted], axis=1)

        self.local = -self.links.transpose(0, 2, 1) @ self.ties[:, :-1]
        self.local[:, 0, 0] = on_y + np.bincount(site, on_x * on_link * self.ease[self.pairs], sites)
        rest = np.arange(1, width)
        self.local[:, rest, rest] = self.local[:, rest, rest] * (1 + _DAMPING) - 1 / on_shares.reshape(-1, sites).T
        self.response = np.linalg.solve(self.local, self.ties.transpose(0, 2, 1))
        self.shared = np.tensordot(self.ties, self.response, ((0, 2), (0, 1)))
        self.shared += np.diag(np.r_[self.ease.sum(0) + 1 / self.on_unplaced, 1 / on_count])

    def solve(self, push: Array, unmet: Array, off: Array) -> tuple[Array, Array, Array]:
        """From the residuals of the reduced costs, of (2), and of (10) and (5): the moves of their variables."""
        sites = len(self.ease)
        on_pairs, push_y, push_unplaced = np.split(push, np.cumsum([len(self.pairs[0]), sites]))
        push_x = np.zeros(self.ease.shape)
        push_x[self.pairs] = on_pairs
        own = (push_x[:, None] @ self.ties[:, :-1])[:, 0] + np.column_stack([push_y, -off[:-1].reshape(-1, sites).T])
        rest = np.r_[unmet - (self.ease * push_x).sum(0) - push_unplaced / self.on_unplaced, off[-1]]
        shared = np.linalg.solve(self.shared, rest - np.tensordot(own, self.response))
        local, paid = np.linalg.solve(self.local, (own + shared @ self.ties)[:, :, None]), shared[:-1]
        move_x = self.ease * (push_x + paid + (self.links @ local)[:, :, 0])
        move = np.r_[move_x[self.pairs], local[:, 0, 0], (push_unplaced + paid) / self.on_unplaced]
        return move, paid, np.r_[local[:, 1:, 0].T.ravel(), shared[-1]]
