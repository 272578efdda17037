"""A block with leaves: smaller blocks that depend on its columns as it does on the plan's.

A leaf's `links` count through the block's linked columns and then its own. No leaf has a cost
below 0.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from energyplan.solver.nonlinear.curves import Curves
from energyplan.solver.problem import Problem, entries
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.uncertainty import Realisation


def by_child(block: Block, case: Realisation) -> list[Realisation]:
    """The picks of all leaves' adversaries are numbered through."""
    ends, contingencies = _contingency_ends(block), np.array(case, int)
    return [
        tuple((contingencies[(contingencies >= start) & (contingencies < end)] - start).tolist())
        for start, end in pairwise(ends)
    ]


def joined_case(block: Block, cases: Sequence[Realisation]) -> Realisation:
    starts = _contingency_ends(block).tolist()
    return tuple(
        start + contingency
        for start, case in zip(starts, cases, strict=False)
        for contingency in case
    )


def _contingency_ends(block: Block) -> np.ndarray:
    return np.cumsum(
        [
            0,
            *(
                child.uncertainty.contingencies if child.uncertainty else 0
                for child in block.children
            ),
        ]
    )


def flattened(block: Block, cases: Sequence[Realisation]) -> Block:
    """With the leaves inside it, those that have an adversary once for each of their cases."""
    own, links = block.problem, len(block.links)
    problems, on_parent = (
        [own],
        [sparse.hstack([block.link, sparse.csr_array((own.rows, own.columns))])],
    )
    rivals: list[list[int]] = []
    split = [by_child(block, case) for case in cases or [()]]
    for number, child in enumerate(block.children):
        link = child.link.tocoo()
        wide = entries(
            (child.problem.rows, links + own.columns), (link.row, child.links[link.col], link.data)
        )
        distinct = list(dict.fromkeys(each[number] for each in split))
        if len(distinct) > 1:
            rivals.append([len(problems) + each for each in range(len(distinct))])
        problems += [child.in_case(case) for case in distinct]
        on_parent += [wide] * len(distinct)
    starts = np.cumsum([0, *(each.columns for each in problems)])
    shared = sparse.vstack(on_parent, format="csr")
    on_own = shared[:, links:]
    on_own.resize((shared.shape[0], starts[-1]))

    def joined(key: str) -> np.ndarray:
        return np.concatenate([getattr(each, key) for each in problems])

    whole = Problem(
        sparse.block_diag([each.matrix for each in problems], format="csr") + on_own,
        joined("row_lower"),
        joined("row_upper"),
        joined("cost"),
        joined("lower"),
        joined("upper"),
        joined("integer"),
        curves=Curves.joined(
            [each.curves.shifted(at) for each, at in zip(problems, starts, strict=False)]
        ),
    )
    for copies in rivals:
        whole = _paying_the_dearest(whole, [np.arange(*starts[each : each + 2]) for each in copies])
    link = shared[:, :links]
    link.resize((whole.rows, links))
    unchanged = [(np.zeros(0, int), np.zeros(0))]
    return replace(block, problem=whole, link=link, children=[], cost_changes=unchanged)


def _paying_the_dearest(problem: Problem, copies: list[np.ndarray]) -> Problem:
    cost = problem.cost.copy()
    unit = float(np.abs(cost[copies[0]]).max(initial=0)) or 1.0
    terms = [(np.array(row), own, -cost[own] / unit) for row, own in enumerate(copies)]
    cost[np.concatenate(copies)] = 0
    wider = replace(problem, cost=cost).with_columns(np.array([unit]))
    dearest = (np.arange(len(copies)), np.array(problem.columns), 1.0)
    rows = entries((len(copies), wider.columns), dearest, *terms)
    rows.eliminate_zeros()
    return wider.with_rows(rows, 0, np.inf)


def with_prices(block: Block, positions: np.ndarray, prices: np.ndarray) -> Block:
    """The links at these positions become its last columns, which it may buy at these prices."""
    if not positions.size:
        return block
    kept = sparse.diags_array(1.0 * ~np.isin(np.arange(len(block.links)), positions))
    link = sparse.csr_array(block.link @ kept)
    link.eliminate_zeros()
    problem = block.problem.with_columns(prices, entries=block.link[:, positions])
    stage = np.append(block.stage, np.full(len(prices), -1))
    return replace(block, problem=problem, link=link, stage=stage)
