"""Weighted samples that keep every colour's total, so that costs, shares and seats need no rescaling."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.problem.people import Block, People, PeopleInMemory, count_people, stack
from fairclust.problem.problem import Problem

# A rare colour is drawn at a higher rate: its prices rest on its own rows alone.
LEAST_PER_COLOUR = 40
RARE_SHARE = 0.3
_EVERY_ROW = 1e30  # a rate; inf would give no number for a row of nobody

Favour = Callable[[Block], Array]  # how much likelier each row is to be drawn: positive, and about 1 on average


def sample(problem: Problem, rows: int, rng: np.random.Generator, favour: Favour | None = None) -> Problem:
    """About `rows` rows, stratified by colour. Which are drawn does not depend on how the rows lie in blocks."""
    if problem.people.rows <= rows and isinstance(problem.people, PeopleInMemory):
        return problem
    return from_draws(problem, problem.people.map(drawing(problem.people, rows, rng, favour)))


def drawing(people: People, rows: int, rng: np.random.Generator, favour: Favour | None) -> Callable[[Block], Block]:
    """What `sample` does to each block."""
    totals = people.totals
    wanted = np.maximum(rows * totals / totals.sum(), max(LEAST_PER_COLOUR, RARE_SHARE * rows / len(totals)))
    rates = wanted / np.maximum(totals, 1) if people.rows > rows else np.full(len(totals), _EVERY_ROW)
    return partial(draw_rows, rates=rates, favour=favour, seed=int(rng.integers(1 << 62)))


def from_draws(problem: Problem, draws: Sequence[Block]) -> Problem:
    drawn, totals = stack(draws), problem.people.totals
    weights = drawn.head_counts * totals[drawn.colours] / count_people(drawn, len(totals))[drawn.colours]
    return problem.with_people(PeopleInMemory(Block(drawn.points, drawn.colours, weights), len(totals)))


def draw_rows(block: Block, rates: Array, favour: Favour | None, seed: int) -> Block:
    """Each row with a chance in proportion to its people, weighted by the inverse of that chance."""
    chance = rates.take(block.colours)
    if block.weights is not None:
        chance *= block.weights
    if favour is not None:
        chance *= favour(block)
    rows = np.flatnonzero(np.random.Generator(np.random.PCG64(seed).advance(block.start)).random(len(block)) < chance)
    drawn = block.take(rows)
    return Block(drawn.points, drawn.colours, drawn.head_counts / np.minimum(chance[rows], 1))
