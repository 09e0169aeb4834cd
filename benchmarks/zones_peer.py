"""The peer of zones.py: CP-SAT under the rule of Gillani et al. (2023).

OR-Tools brings its own HiGHS, so it runs in another process, which may be of another Python.
"""

import pickle
import subprocess
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from fairclust.runtime.threads import thread_count

NEAREST = 6  # schools that the peer may give a unit, besides today's; with all of them it spends its time in presolve


def peer_problem(case):
    """A unit needs a neighbour in its zone that is fewer steps from the school, unless it has none today."""
    units, schools = case.travel.shape
    graph = sp.coo_array((np.ones(len(case.borders)), case.borders.T), shape=(units, units))
    graph = sp.csr_array(graph + graph.T)
    steps = dijkstra(graph, indices=case.site_rows, unweighted=True).T
    allowed = case.travel.argsort(1).argsort(1) < NEAREST
    if case.longest is not None:
        allowed &= (case.travel <= case.longest[:, None]) | (case.people == 0)[:, None]
    if case.today is not None:
        allowed[np.arange(units), case.today] = True
    allowed[case.site_rows] = np.eye(schools, dtype=bool)
    supports = {}
    for unit, school in np.argwhere(allowed & (steps > 0)).tolist():
        beside = graph.indices[graph.indptr[unit] : graph.indptr[unit + 1]]
        nearer = beside[(steps[beside, school] < steps[unit, school]) & allowed[beside, school]]
        if case.today is None or case.today[unit] != school or (case.today[nearer] == school).any():
            supports[unit, school] = nearer.tolist()
    each = np.arange(schools) != case.today[:, None] if case.objective == "moved" else np.round(1000 * case.travel)
    costs = case.people[:, None] * each
    return {
        "costs": {(unit, school): int(costs[unit, school]) for unit, school in np.argwhere(allowed).tolist()},
        "supports": supports,
        "counts": case.counts.tolist(),
        "seats": case.seats.tolist(),
        "ranges": {group: (float(low), float(high)) for group, (low, high) in case.ranges.items()},
        "today": [] if case.today is None else case.today.tolist(),
    }


def peer_plan(python, problem, seconds, seed):
    request = problem | {"seconds": seconds, "seed": seed, "threads": thread_count()}
    worker = Path(__file__).with_name("zones_peer_worker.py")
    done = subprocess.run([python, worker], input=pickle.dumps(request), stdout=subprocess.PIPE, check=True)
    return np.array(done.stdout.split(), dtype=int) if done.stdout.strip() else None


def peer_cells(case, python, seconds, seeds):
    """The worst cost, the runs that gave a plan, and the most units newly detached."""
    if case.objective == "imbalance" or not case.ranges:
        return "", "", ""
    problem = peer_problem(case)
    plans = [peer_plan(python, problem, seconds, seed) for seed in range(seeds)]
    valid = [labels for labels in plans if labels is not None and case.keeps_limits(labels)]
    cost = f"{max(map(case.cost, valid)):,.1f}" if valid else "no plan"
    return cost, f"{len(valid)} of {len(plans)}", max(map(case.newly_detached, valid), default="")
