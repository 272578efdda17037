"""Sorts the members of a block into pools of similar costs.

A pooled cut loses more the further the members' costs are from the mean at which it was made.
"""

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.twostage.problem import Block

_COSTS_COMPARED = 2000


def pools(block: Block) -> list[list[int]]:
    """Lists the pools in an order in which neighbours are alike too."""
    varying = np.unique(np.concatenate([columns for columns, _ in block.cost_changes]))
    if block.members <= thresholds.MOST_POOL_MEMBERS or not varying.size:
        return [list(range(block.members))]
    sample = varying[:: 1 + len(varying) // _COSTS_COMPARED]
    costs = np.array([block.cost(member)[sample] for member in range(block.members)])
    order = _by_likeness(np.arange(block.members), costs)
    count = 2 ** int(np.ceil(np.log2(block.members / thresholds.MOST_POOL_MEMBERS)))
    return [pool.tolist() for pool in np.array_split(order, count)]


def _by_likeness(members: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Halves them again and again, along the direction in which their costs differ most."""
    if len(members) <= 2:
        return members
    spread = costs[members] - costs[members].mean(axis=0)
    position = np.linalg.svd(spread, full_matrices=False)[0][:, 0]
    halves = np.array_split(members[np.argsort(position, kind="stable")], 2)
    return np.concatenate([_by_likeness(half, costs) for half in halves])
