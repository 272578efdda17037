"""Splits blocks with many members into pools of similar costs.

A pool is solved once, at its mean costs, and its cuts lose more the further its members are from
those. A few tight pools prove what one wide pool could leave only to a solve of every member.
"""

from dataclasses import replace

import numpy as np

from energyplan.solver.benders.blocks import Block, Decomposition

MOST_MEMBERS = 16


def in_pools(decomposition: Decomposition) -> Decomposition:
    blocks: list[Block] = []
    moved: dict[tuple[int, int], tuple[int, int]] = {}
    for number, block in enumerate(decomposition.blocks):
        for pool in _pools(block):
            moved |= {(number, old): (len(blocks), new) for new, old in enumerate(pool)}
            blocks.append(
                replace(
                    block,
                    scenarios=[block.scenarios[each] for each in pool],
                    probabilities=[block.probabilities[each] for each in pool],
                    cost_changes=[block.cost_changes[each] for each in pool],
                )
            )
    seats = [
        [
            replace(seat, block=block, member=member)
            for seat in part
            for block, member in [moved[seat.block, seat.member]]
        ]
        for part in decomposition.seats
    ]
    return replace(decomposition, blocks=blocks, seats=seats)


def _pools(block: Block) -> list[list[int]]:
    if block.members <= MOST_MEMBERS:
        return [list(range(block.members))]
    varying = np.unique(np.concatenate([columns for columns, _ in block.cost_changes]))
    sample = varying[:: 1 + len(varying) // 2000]
    costs = np.array([block.cost(member)[sample] for member in range(block.members)])
    return _halved(np.arange(block.members), costs) if sample.size else [list(range(block.members))]


def _halved(members: np.ndarray, costs: np.ndarray) -> list[list[int]]:
    """Along the direction in which the costs differ most, until each part is small enough."""
    if len(members) <= MOST_MEMBERS:
        return [members.tolist()]
    spread = costs[members] - costs[members].mean(axis=0)
    position = np.linalg.svd(spread, full_matrices=False)[0][:, 0]
    halves = np.array_split(members[np.argsort(position, kind="stable")], 2)
    return [pool for half in halves for pool in _halved(half, costs)]
