"""What a search for centers is asked, and what it answers."""

from dataclasses import dataclass

import numpy as np

from fairclust.problem.arrays import Array


@dataclass(frozen=True, eq=False)
class SearchOptions:
    rng: np.random.Generator
    n_init: int | None = None  # None leaves it to the objective
    max_iter: int | None = None  # 0 keeps the start's centers
    init: Array | None = None  # the user's start: coordinates for k-means, else indices into the candidates


@dataclass(frozen=True, eq=False)
class Contenders:
    contenders: list[Array]  # sets of centers to solve on all rows, the most promising first; the start is among them
    unfair_cost: float  # the best colour-blind cost on all rows, opening costs included
