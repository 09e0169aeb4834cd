"""The constructions of Sections 4 and 5, as keyword arguments for the package's functions."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import shortest_path

from fairclust.problem.arrays import as_count
from fairclust.runtime.errors import InputError


def exact_cover_reduction(elements: Iterable[Hashable], triples: Iterable[Iterable[Hashable]]) -> dict[str, Any]:
    """Section 4, for `assign`: the strictly fair radius is 1 if some of the triples cover each element exactly once.

    Otherwise it is at least 3. The centers are the triples. The rows are the triples (F, red), the elements (U, blue),
    three helpers for each triple (A, blue), and one token for each triple of a cover (T, red).
    """
    position = {element: at for at, element in enumerate(dict.fromkeys(elements))}
    family = [set(triple) for triple in triples]
    if not position or len(position) % 3:
        raise InputError(f"Triples cannot cover {len(position)} elements exactly. Give a positive multiple of three.")
    if not family or any(len(triple) != 3 or not triple <= position.keys() for triple in family):
        raise InputError("Give one or more triples, each of three different elements from `elements`.")
    if missing := position.keys() - set().union(*family):
        raise InputError(f"No triple holds {min(missing, key=position.__getitem__)!r}, so the graph would fall apart.")

    sets, tokens = len(family), len(position) // 3
    first_helper, first_token = sets + len(position), 4 * sets + len(position)
    graph = sp.lil_array((first_token + tokens,) * 2)
    for center, triple in enumerate(family):
        graph[center, [sets + position[element] for element in triple]] = 1
        graph[center, first_helper + 3 * center : first_helper + 3 * center + 3] = 1
        graph[center, first_token:] = 1
    return {
        "X": shortest_path(graph.tocsr(), directed=False, unweighted=True, indices=np.arange(sets)).T,
        "centers": None,
        "groups": ["red"] * sets + ["blue"] * (first_token - sets) + ["red"] * tokens,
        "objective": "kcenter",
        "bounds": "exact",
        "metric": "precomputed",
    }


def integrality_gap_line(reds: int) -> dict[str, Any]:
    """Section 5, for `relaxation`, `optimum` or `cluster`: red and blue points in turn on a line, red at both ends.

    The LP serves everyone within distance 1, but the range allows at most two whole clusters (Lemma 18).
    """
    reds = as_count(reds, "reds", 3)
    return {
        "X": np.arange(2.0 * reds - 1)[:, None],
        "groups": ["red", "blue"] * (reds - 1) + ["red"],
        "n_clusters": reds - 1,
        "bounds": {"red": (0, Fraction(reds - 1, 2 * reds - 3))},
    }
