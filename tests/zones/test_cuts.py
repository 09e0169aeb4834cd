"""A cut that excluded a contiguous plan would make every proof false."""

from itertools import product

import numpy as np
import scipy.sparse as sp
from grid_maps import grid_borders
from hypothesis import given
from hypothesis import strategies as st
from tiny_maps import pieces_of

from fairclust.zones.cuts import violated_cuts
from fairclust.zones.graph import NONE, ZoneGraph
from fairclust.zones.reach import path_costs

NODES = 9
PLANS = np.array(list(product(range(2), repeat=NODES)))
SEEDS = st.integers(0, 10**6)


def random_graph(rng):
    """Two zones on most of a 3 by 3 grid, and which of `PLANS` are contiguous."""
    pairs = rng.permutation(grid_borders(3))[:11]
    borders = sp.csr_array((np.ones(len(pairs)), pairs.T), shape=(NODES, NODES))
    roots = np.where(rng.random(2) < 0.8, rng.choice(NODES, 2, replace=False), NONE)
    excused = np.where(rng.random(NODES) < 0.15, rng.integers(2, size=NODES), NONE)
    each = np.arange(NODES)
    piece, whole, holds_roots = pieces_of(PLANS, pairs), np.ones(len(PLANS), bool), np.ones(len(PLANS), bool)
    for site, root in enumerate(roots):
        members = (site == PLANS) & ((excused != site) | (each == root))
        whole &= np.where(members, piece, -1).max(1) <= np.where(members, piece, NODES).min(1)
        holds_roots &= (root == NONE) | (PLANS[:, root] == site)
    graph = ZoneGraph(sp.csr_array(borders + borders.T), each, each, np.ones(NODES), roots, excused, np.inf)
    return graph, PLANS[whole & holds_roots], PLANS[~whole & holds_roots]


def cuts_of(graph, shares):
    return violated_cuts(graph, shares, np.ones((NODES, 2), dtype=bool), np.ones(NODES))


@given(SEEDS)
def test_cuts_exclude_a_split_plan_and_no_contiguous_one(seed):
    rng = np.random.default_rng(seed)
    graph, contiguous, broken = random_graph(rng)
    whole = np.eye(2)[rng.choice(broken)]
    blend = np.tensordot(rng.dirichlet(np.ones(3)), np.eye(2)[rng.choice(broken, 3)], 1)
    assert len(cuts_of(graph, whole)) > 0
    for shares in (whole, blend):
        cuts = cuts_of(graph, shares)
        assert (cuts.matrix @ shares.ravel() > cuts.most).all()
        assert (np.eye(2)[contiguous].reshape(-1, 2 * NODES) @ cuts.matrix.T <= cuts.most).all()


@given(SEEDS)
def test_a_zone_pays_at_least_the_path_to_each_of_its_units(seed):
    rng = np.random.default_rng(seed)
    (graph, contiguous, _), tolls = random_graph(rng), rng.random((NODES, 2))
    members = np.eye(2)[contiguous] > 0
    paid = (members * tolls).sum(1, keepdims=True)
    assert (np.where(members, path_costs(graph, tolls), 0) <= paid + 1e-12).all()
