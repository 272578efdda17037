"""Benders cuts (Benders, 1962), and the rows that they become in a master problem.

The cost of a linear subproblem is convex in the linking variables, so a tangent to it is a lower
bound under every plan: an optimality cut. So is the least violation of an infeasible subproblem,
which must be 0: a feasibility cut.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from energyplan.solver.lp.warm import Relaxation

# A cut's target is the number of a member, or one of these. Checkpoints hold the numbers.
ALL_MEMBERS = -1  # the probability-weighted sum of the costs of a block's members
MEAN_MEMBER = -2  # the block at its members' mean costs, which guides a search and bounds nothing
FEASIBILITY = -3  # The right side is 0, and no cost is estimated.


@dataclass(frozen=True)
class Cut:
    """The inequality constant + slope·x ≤ target, where x is the block's linking variables."""

    block: int
    target: int
    constant: float
    slope: np.ndarray

    @property
    def is_feasibility_cut(self) -> bool:
        return self.target == FEASIBILITY

    def at(self, x: np.ndarray) -> float:
        return self.constant + float(self.slope @ x)


def benders_cut(relaxation: Relaxation, block: int, member: int = 0) -> Cut:
    """Makes an optimality cut from a feasible relaxation, and a feasibility cut from any other.

    The slope is the textbook's -πᵀT, which `WarmLP.relaxation` works out from the duals π.
    """
    target = member if relaxation.feasible else FEASIBILITY
    constant = relaxation.value - float(relaxation.slope @ relaxation.x)
    return Cut(block, target, constant, relaxation.slope)


@dataclass(frozen=True)
class CutColumns:
    """Where the terms of a cut are among the columns of a master problem."""

    linking: np.ndarray
    estimates: Sequence[int] | np.ndarray  # whose weighted sum stands for the cut's target
    unit: float  # the money that one unit of an estimate stands for
    weights: Sequence[float] = (1.0,)


def cut_rows(
    cuts: Sequence[Cut], columns_of: Callable[[Cut], CutColumns], width: int
) -> tuple[sparse.csr_array, np.ndarray]:
    """Assembles one row for each cut. Returns the rows and their lower bounds."""
    columns, values, lower = [np.zeros(0, int)], [np.zeros(0)], []
    for cut in cuts:
        own = columns_of(cut)
        if cut.is_feasibility_cut:
            scale = np.abs(cut.slope).max(initial=0) or 1
            columns.append(own.linking)
            values.append(-cut.slope / scale)
        else:
            scale = own.unit
            columns.append(np.append(own.linking, own.estimates))
            values.append(np.append(-cut.slope / scale, own.weights))
        lower.append(cut.constant / scale)
    ends = np.cumsum([len(each) for each in columns])
    rows = sparse.csr_array(
        (np.concatenate(values), np.concatenate(columns), ends), (len(cuts), width)
    )
    rows.eliminate_zeros()
    return rows, np.array(lower, float)
