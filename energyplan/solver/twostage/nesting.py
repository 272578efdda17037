"""A block with children: smaller blocks that depend on its columns as it does on the plan's.

A child's `links` count through its parent's linking variables and then the parent's own columns. No
child has a cost below 0. The contingencies of all children are numbered through.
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


def _by_child(block: Block, realisation: Realisation) -> list[Realisation]:
    ends, contingencies = _contingency_ends(block), np.array(realisation, int)
    return [
        tuple((contingencies[(contingencies >= start) & (contingencies < end)] - start).tolist())
        for start, end in pairwise(ends)
    ]


def joined_realisation(block: Block, by_child: Sequence[Realisation]) -> Realisation:
    """Numbers one realisation of each child as one of the block."""
    starts = _contingency_ends(block).tolist()
    return tuple(
        start + contingency
        for start, realisation in zip(starts, by_child, strict=False)
        for contingency in realisation
    )


def _contingency_ends(block: Block) -> np.ndarray:
    sets = (child.uncertainty for child in block.children)
    return np.cumsum([0, *(each.contingencies if each else 0 for each in sets)])


def flattened(block: Block, realisations: Sequence[Realisation]) -> Block:
    """Gives the block's extensive form, with a copy of each child for each of its realisations."""
    own, links = block.problem, len(block.links)
    problems = [own]
    on_parent = [sparse.hstack([block.link, sparse.csr_array((own.rows, own.columns))])]
    alternatives: list[list[int]] = []
    split = [_by_child(block, each) for each in realisations or [()]]
    for number, child in enumerate(block.children):
        link = child.link.tocoo()
        wide = entries(
            (child.problem.rows, links + own.columns), (link.row, child.links[link.col], link.data)
        )
        distinct = list(dict.fromkeys(each[number] for each in split))
        if len(distinct) > 1:
            alternatives.append([len(problems) + each for each in range(len(distinct))])
        problems += [child.under(each) for each in distinct]
        on_parent += [wide] * len(distinct)
    starts = np.cumsum([0, *(each.columns for each in problems)])
    shared = sparse.vstack(on_parent, format="csr")
    on_own = shared[:, links:]
    on_own.resize((shared.shape[0], starts[-1]))

    def joined(key: str) -> np.ndarray:
        return np.concatenate([getattr(each, key) for each in problems])

    full = Problem(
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
    for copies in alternatives:
        full = _paying_the_dearest(full, [np.arange(*starts[each : each + 2]) for each in copies])
    link = shared[:, :links]
    link.resize((full.rows, links))
    unchanged = [(np.zeros(0, int), np.zeros(0))]
    return replace(block, problem=full, link=link, children=[], cost_changes=unchanged)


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
    """Turns the links at these positions into last columns, to be bought at these prices."""
    if not positions.size:
        return block
    kept = sparse.diags_array(np.where(np.isin(np.arange(len(block.links)), positions), 0.0, 1.0))
    link = sparse.csr_array(block.link @ kept)
    link.eliminate_zeros()
    problem = block.problem.with_columns(prices, entries=block.link[:, positions])
    time_step = np.append(block.time_step, np.full(len(prices), -1))
    return replace(block, problem=problem, link=link, time_step=time_step)
