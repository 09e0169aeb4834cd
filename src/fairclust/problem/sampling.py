"""Weighted samples that keep every colour's total, so that costs, shares and seats need no rescaling."""

from collections.abc import Callable

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, PeopleInMemory, count_people, stack
from fairclust.problem.problem import Problem

# A rare colour is drawn at a higher rate: its prices rest on its own rows alone.
LEAST_PER_COLOUR = 40
RARE_SHARE = 0.3

Favour = Callable[[Block], Array]  # how much likelier each row is to be drawn: positive, and about 1 on average


def sample(problem: Problem, rows: int, rng: np.random.Generator, favour: Favour | None = None) -> Problem:
    """About `rows` rows, stratified by colour. Which are drawn does not depend on how the rows lie in blocks."""
    people, totals = problem.people, problem.people.totals
    if people.rows <= rows and isinstance(people, PeopleInMemory):
        return problem
    wanted = np.maximum(rows * totals / totals.sum(), max(LEAST_PER_COLOUR, RARE_SHARE * rows / len(totals)))
    rates = wanted / np.maximum(totals, 1) if people.rows > rows else np.full(len(totals), np.inf)
    drawn = stack(people.map(_draw, rates, favour, int(rng.integers(1 << 62))))
    weights = drawn.head_counts * totals[drawn.colours] / count_people(drawn, len(totals))[drawn.colours]
    return problem.with_people(PeopleInMemory(Block(drawn.points, drawn.colours, weights), len(totals)))


def _draw(block: Block, rates: Array, favour: Favour | None, seed: int) -> Block:
    """Each row with a chance in proportion to its people, weighted by the inverse of that chance."""
    chance = np.minimum(rates, 1e30)[block.colours] * block.head_counts * (favour(block) if favour else 1)
    rows = np.flatnonzero(np.random.Generator(np.random.PCG64(seed).advance(block.start)).random(len(block)) < chance)
    return Block(block.points[rows], block.colours[rows], block.head_counts[rows] / np.minimum(chance[rows], 1))
