"""Kernels: sweeps over the nodes on the zones' edges, to anneal a plan or to tidy it."""

import math
from typing import Any

from fairclust.problem.arrays import Array
from fairclust.zones.energy import below, energy_change, uniform
from fairclust.zones.exchanges import exchange
from fairclust.zones.moves import take_back, touches
from fairclust.zones.paths import reach_out
from fairclust.zones.state import ChainState, entry_kernel, inline_kernel, inner_kernel

_FEW_NODES = 2000  # up to here a copy of the plan is cheap, so each move is looked at as a possible best
_BLIND_SHARE = 0.03  # of the moves that look bad, these are tried all the same: with dependents they may be good
_PATHS_A_STEP = 0.02  # a path costs some 20 steps
_REACH = 50  # nodes that a move may look at; a node whose zone goes round a longer loop stays
_TIDYING_REACH = 300  # tidying is short, and can afford to look further
_PRICE_RATE, _FINE_RATE = 0.05, 0.1  # for each sweep; faster prices swing, as zones take many sweeps to follow
_LEAST_FINE = 0.01  # in temperatures; fines grow by factors, so they must not reach 0
_PULL_OF_TODAY = 0.5  # in pairs of the border, so that it only breaks ties
_TIE = 1e-13  # of a sum: less is floating point


@inline_kernel
def _proposal(search: ChainState, node: int) -> int:
    """A neighbour's zone, or the zone in which the node is excused."""
    own, here = search.labels[node], search.nodes[node]
    if not search.attached[node] and touches(search, node, own):
        search.attached[node] = True
    choice = below(search.run[0], search.options[node])
    for at in range(here.first_edge, here.end_edge):
        label = search.labels[search.edges[at].node]
        choice -= label != own
        if choice < 0:
            return label
    return here.excused


@inner_kernel
def _keep_if_best(run: Any, labels: Array, best: Array) -> None:
    aim = run.travel_weight * run.travel + run.moved_weight * run.moved + run.imbalance_weight * run.imbalance
    if run.broken == 0 and run.stranded == 0 and aim < run.best_aim:
        run.best_aim = aim
        for node in range(len(best)):
            best[node] = labels[node]


@inner_kernel
def _adapt(run: Any, rows: Array, lists: Array, stage: Any) -> None:
    """Prices climb the dual. A fine rises while its row is broken more often than `fault_rate`, and falls otherwise."""
    rise, fall = math.exp(_FINE_RATE * (1 - stage.fault_rate)), math.exp(-_FINE_RATE * stage.fault_rate)
    for at in range(len(rows)):
        row = rows[at]
        row.price = min(max(row.price + _PRICE_RATE * run.stiffness * row.excess, 0.0), row.most_price)
        fine = row.fine * (rise if row.excess > row.tolerance else fall)
        row.fine = min(max(fine, _LEAST_FINE * run.temperature), run.stranded_fine)
    for at in range(len(lists)):
        fine = lists[at].fine * (rise if lists[at].faults > 0 else fall)
        lists[at].fine = min(max(fine, run.temperature), run.stranded_fine)


@inline_kernel
def _is_tidier(run: Any, travel: float, moved: float, imbalance: float, border: float, allowance: float) -> bool:
    """Whether the plan is valid, and better than one with these sums: by the aim, then travel, then the border."""
    if run.broken > 0 or run.stranded > 0:
        return False
    aim = run.moved_weight * (run.moved - moved) + run.imbalance_weight * (run.imbalance - imbalance)
    if abs(aim) > _TIE * (moved + imbalance + 1 / run.moved_scale):
        return aim < 0
    if abs(run.travel - travel) > _TIE * travel:
        return run.travel < travel
    return run.border - border <= allowance


@entry_kernel
def run_sweeps(search: ChainState, stages: Array, sweeps: int, tidying: bool, best: Array) -> None:
    """So many sweeps for each stage.

    Annealing writes its best valid plan to `best`. Tidying starts from a valid plan and stays valid; it never worsens
    the aim nor at a tie the travel, and anneals the border where both tie.
    """
    run, nodes = search.run[0], len(search.labels)
    empty = run.journal_length = 0 * nodes  # not a literal, for which numba would compile `take_back` again
    reach = _TIDYING_REACH if tidying else _REACH
    for at in range(len(stages)):
        stage = stages[at]
        run.temperature, run.stiffness, run.border_charge = stage.temperature, stage.stiffness, stage.border_charge
        for _ in range(sweeps):
            tried = 1
            for node in range(nodes):
                site = _proposal(search, node) if search.options[node] else search.labels[node]
                if site == search.labels[node]:
                    continue
                tried += 1
                allowance = -run.temperature * math.log(uniform(run))
                luck = 1.0 if tidying or energy_change(search, node, site) <= allowance else uniform(run)
                if _BLIND_SHARE + stage.exchanges < luck < 1:
                    continue
                travel, moved, imbalance, border = run.travel, run.moved, run.imbalance, run.border
                leaves_today = (search.labels[node] == search.nodes[node].current) - (
                    site == search.nodes[node].current
                )
                keep = exchange(search, node, site, reach, allowance, luck < stage.exchanges) <= allowance
                if tidying:
                    keep = _is_tidier(run, travel, moved, imbalance, border, allowance - _PULL_OF_TODAY * leaves_today)
                if not keep:
                    take_back(search, empty)
                elif nodes <= _FEW_NODES and not tidying:
                    _keep_if_best(run, search.labels, best)
                run.journal_length = 0
            run.steps += tried
            if tidying:
                continue
            for _ in range(int(_PATHS_A_STEP * tried + uniform(run))):
                if reach_out(search, below(run, nodes), reach) > -run.temperature * math.log(uniform(run)):
                    take_back(search, empty)
                run.journal_length = 0
            _keep_if_best(run, search.labels, best)
            _adapt(run, search.rows, search.lists, stage)
