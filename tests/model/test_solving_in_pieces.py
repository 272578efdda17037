"""Unconnected pieces of a problem are solved apart, and their answers joined."""

import numpy as np
import pytest
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.lp.pieces import solve_in_pieces
from energyplan.solver.problem import Problem

# Whole a and b, any c, and d fixed at 1: 2a + d ≥ 4, 3b - d ≥ 3 and c ≥ 0.5.
THREE_PIECES = Problem(
    sparse.csr_array([[2.0, 0, 0, 1], [0, 3, 0, -1], [0, 0, 1, 0]]),
    row_lower=np.array([4, 3, 0.5]),
    row_upper=np.full(3, np.inf),
    cost=np.array([1.0, 10, 100, 1000]),
    lower=np.array([0.0, 0, 0, 1]),
    upper=np.array([9.0, 9, 9, 1]),
    integer=np.array([True, True, False, False]),
    offset=0.25,
)


def test_fixed_columns_and_the_offset_count_once():
    answer = solve_in_pieces(THREE_PIECES, Control(gap=0))
    assert answer.x == pytest.approx([2, 2, 0.5, 1])
    assert answer.objective == answer.bound == pytest.approx(2 + 20 + 50 + 1000 + 0.25)
    assert answer.duals == pytest.approx([0, 0, 100])


def test_one_infeasible_piece_makes_all_infeasible():
    capped = THREE_PIECES.with_bounds(np.array([1]), 0, 1)
    assert solve_in_pieces(capped, Control()).status == "infeasible"
