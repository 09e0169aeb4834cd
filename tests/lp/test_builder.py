import numpy as np
from pytest import approx

from fairclust.lp.builder import ProgramBuilder


def test_a_knapsack_and_its_relaxation():
    program = ProgramBuilder()
    taken = program.add_columns([-6, -5, -4], 0, 1, whole=True)
    program.add(program.add_rows(-np.inf, 5), taken, [4, 2, 3])
    program.add_constant(10)
    assert program.build().solve().cost == approx(10 - 5 - 4)
    assert program.build(whole=False).solve().cost == approx(10 - 5 - 6 * 3 / 4)
