"""Partitions a labelled matrix into a first stage, its blocks and their children."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from energyplan.solver.problem import Problem
from energyplan.solver.twostage.problem import Block, TwoStageProblem, arrays_of, digest, rules_of
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.uncertainty import UncertaintySet


@dataclass(frozen=True)
class LabelledProblem:
    """The problem of some of the scenarios. All such parts have the same first-stage columns."""

    problem: Problem
    label: np.ndarray  # of each column; -1 in the first stage. A row joins the labels it touches.
    scenario: np.ndarray  # of each column
    priced_rows: np.ndarray  # marks those whose duals are wanted with a solution
    screen_rows: np.ndarray  # marks a few that, with the column bounds, often rule a plan out
    uncertainty: UncertaintySet | None = None  # No contingency acts on two blocks.
    time_step: np.ndarray | None = None  # of each column, with an uncertainty set
    child: np.ndarray | None = None  # of each column that is in a child of its block; else -1
    budgets: np.ndarray | None = None  # first-stage columns; see budgets.py


@dataclass(frozen=True)
class Placement:
    """Where a member's columns, priced rows and contingencies are in the part that it came from."""

    block: int
    member: int
    label: int  # one of those that it joins
    columns: np.ndarray
    priced_rows: np.ndarray
    contingencies: np.ndarray


@dataclass(frozen=True)
class Partition:
    problem: TwoStageProblem
    first_stage: list[np.ndarray]  # the master's columns in each part
    placements: list[list[Placement]]  # by part


def partition(parts: Iterable[LabelledProblem], risk: RiskMeasure, threads: int = 1) -> Partition:
    """Takes the parts one at a time, so that only one need be in memory."""
    master: Problem | None = None
    blocks: list[Block] = []
    known: dict[str, int] = {}
    shared: dict[str, np.ndarray] = {}  # index arrays repeat from part to part
    first_stages: list[np.ndarray] = []
    placements: list[list[Placement]] = []
    for part in parts:
        problem = part.problem
        (first_stage, *columns), (master_rows, *rows), place = _split(part)
        own = replace(problem.part(master_rows, first_stage), offset=problem.offset)
        if master is None:
            master = own
        elif digest(*rules_of(own)) not in known:
            master = master.with_rows(own.matrix, own.row_lower, own.row_upper)
        known[digest(*rules_of(own))] = -1
        first_stages.append(first_stage)
        budgets = np.flatnonzero(np.isin(first_stage, [] if part.budgets is None else part.budgets))
        placements.append([])
        for block, own_rows, own_columns, contingencies in _blocks(
            part, rows, columns, first_stage, place, shared, threads
        ):
            key = "block" + digest(*rules_of(block.problem), *arrays_of(block.link), block.links)
            if block.uncertainty or block.children:  # such a block is never shared
                key += str(len(blocks))
            if key not in known:
                known[key] = len(blocks)
                blocks.append(block)
            shared_block, cost = blocks[known[key]], block.problem.cost
            changed = np.flatnonzero(cost != shared_block.problem.cost).astype(np.int32)
            places = (own_columns, own_rows[block.priced_rows], changed)
            own_columns, priced, changed = (
                shared.setdefault(digest(each), each) for each in places
            )
            placements[-1].append(
                Placement(
                    known[key],
                    shared_block.members,
                    int(part.label[own_columns[0]]),
                    own_columns,
                    priced,
                    contingencies,
                )
            )
            shared_block.scenarios.append(int(part.scenario[own_columns[0]]))
            shared_block.probabilities.append(float(risk.probability[shared_block.scenarios[-1]]))
            shared_block.cost_changes.append((changed, cost[changed]))
        del part, problem, columns, rows, place  # or they are held while the next part is built
    assert master is not None
    return Partition(TwoStageProblem(master, blocks, risk, budgets), first_stages, placements)


def _blocks(
    part: LabelledProblem,
    rows: list[np.ndarray],
    columns: list[np.ndarray],
    first_stage: np.ndarray,
    place: np.ndarray,
    shared: dict[str, np.ndarray],
    threads: int,
) -> Iterator[tuple[Block, np.ndarray, np.ndarray, np.ndarray]]:
    """Yields each block, with its rows, columns and contingencies in the part."""
    if part.child is not None:  # only these take long enough to be worth threads
        with ThreadPoolExecutor(threads) as pool:
            yield from pool.map(
                lambda own: _with_children(part, own[0], own[1], first_stage, place, shared),
                zip(rows, columns, strict=True),
            )
        return
    for own_rows, own_columns in zip(rows, columns, strict=True):
        block = _cut_out(part, own_rows, own_columns, first_stage, place)
        block, contingencies = _with_uncertainty(block, part, own_columns)
        yield block, own_rows, own_columns, contingencies


def _with_uncertainty(
    block: Block, part: LabelledProblem, columns: np.ndarray
) -> tuple[Block, np.ndarray]:
    """Gives the block its uncertainty set. Also returns its contingencies' numbers in the part."""
    conditions = block.problem.conditions
    if part.uncertainty is None or part.time_step is None or not len(conditions):
        return block, np.zeros(0, int)
    contingencies = part.uncertainty.contingencies_of(conditions.switch)
    switches = np.union1d(
        np.flatnonzero(part.uncertainty.switched(contingencies)), conditions.switch
    )
    conditions = replace(conditions, switch=np.searchsorted(switches, conditions.switch))
    problem, uncertainty = (
        replace(block.problem, conditions=conditions),
        part.uncertainty.only(switches, contingencies),
    )
    return replace(
        block, problem=problem, uncertainty=uncertainty, time_step=part.time_step[columns]
    ), contingencies


def _with_children(
    part: LabelledProblem,
    rows: np.ndarray,
    columns: np.ndarray,
    first_stage: np.ndarray,
    place: np.ndarray,
    shared: dict[str, np.ndarray],
) -> tuple[Block, np.ndarray, np.ndarray, np.ndarray]:
    """Also returns the block's own rows, its columns and its contingencies. Those of its children
    come last."""
    assert part.child is not None and part.time_step is not None
    full = _cut_out(part, rows, columns, first_stage, place)
    own, links = full.problem, len(full.links)
    # The block is partitioned in turn. Its first stage is the links and the block's own columns.
    problem = Problem(
        sparse.hstack([full.link, own.matrix], format="csr"),
        own.row_lower,
        own.row_upper,
        np.append(np.zeros(links), own.cost),
        np.append(full.link_lower, own.lower),
        np.append(full.link_upper, own.upper),
        np.append(np.zeros(links, bool), own.integer),
        curves=own.curves.shifted(links),
        conditions=own.conditions,
    )
    child = part.child[columns]
    child = np.append(
        np.full(links, -1), np.where(child >= 0, child - child[child >= 0].min(initial=2**30), -1)
    )
    unmarked, time_step = (
        np.zeros(own.rows, bool),
        np.append(np.full(links, -1), part.time_step[columns]),
    )
    inner = LabelledProblem(problem, child, child, unmarked, unmarked, part.uncertainty, time_step)
    (parent, *by_child), (parent_rows, *rows_by_child), inner_place = _split(inner)
    children, contingencies = [], [np.zeros(0, int)]
    for own_columns, own_rows in zip(by_child, rows_by_child, strict=True):
        cut, own_contingencies = _with_uncertainty(
            _cut_out(inner, own_rows, own_columns, parent, inner_place), inner, own_columns
        )
        children.append(_sharing_arrays(cut, shared))
        contingencies.append(own_contingencies)
    kept = parent[links:] - links
    block = replace(
        full,
        problem=own.part(parent_rows, kept),
        link=full.link[parent_rows],
        priced_rows=np.flatnonzero(part.priced_rows[rows[parent_rows]]),
        screen_rows=np.zeros(0, int),
        children=children,
        budgets=np.flatnonzero(np.isin(first_stage[full.links], part.budgets)),  # type: ignore[arg-type]
    )
    order = np.concatenate([kept, *(each - links for each in by_child)])
    return block, rows[parent_rows], columns[order], np.concatenate(contingencies)


def _sharing_arrays(block: Block, shared: dict[str, np.ndarray]) -> Block:
    """Children are many, and most of their arrays are the same as some other's."""

    def once(array: np.ndarray) -> np.ndarray:
        return shared.setdefault(digest(array) + array.dtype.str, array)

    problem = block.problem
    for matrix in (problem.matrix, block.link):
        matrix.sort_indices()
        matrix.data, matrix.indices, matrix.indptr = map(
            once, (matrix.data, matrix.indices, matrix.indptr)
        )
    keys = ("row_lower", "row_upper", "cost", "lower", "upper", "integer")
    arrays: dict = {key: once(getattr(problem, key)) for key in keys}
    return replace(block, problem=replace(problem, **arrays))


def _split(part: LabelledProblem) -> tuple[list[np.ndarray], list[np.ndarray], np.ndarray]:
    """Lists the columns and rows of the master and of each block, and each column's place there."""
    column_group, row_group = _groups(part)
    columns, rows = (
        _indices_by_group(each, column_group.max(initial=-1)) for each in (column_group, row_group)
    )
    place = np.empty(part.problem.columns, np.int32)
    for own in columns:
        place[own] = np.arange(len(own))
    return columns, rows, place


def _groups(part: LabelledProblem) -> tuple[np.ndarray, np.ndarray]:
    """Finds the block of each column and row, which is -1 for the master."""
    matrix, label = part.problem.matrix, part.label
    entry_label, lengths = label[matrix.indices], np.diff(matrix.indptr)
    row_label = np.full(len(lengths), -1, label.dtype)
    if matrix.nnz:
        row_label[lengths > 0] = np.maximum.reduceat(entry_label, matrix.indptr[:-1][lengths > 0])
    own_row_label = np.repeat(row_label, lengths)
    joins = (entry_label >= 0) & (entry_label != own_row_label)
    size = label.max(initial=-1) + 1
    ties = (np.ones(joins.sum(), bool), (entry_label[joins], own_row_label[joins]))
    joined = csgraph.connected_components(sparse.coo_array(ties, (size, size)), directed=False)[1]
    used = np.bincount(label + 1, minlength=size + 1)[1:] > 0
    group = np.full(size + 1, -1, np.int32)
    group[:-1][used] = np.unique(joined[used], return_inverse=True)[1]
    return group[label], group[row_label]


def _indices_by_group(group: np.ndarray, last: int) -> list[np.ndarray]:
    order = np.argsort(group, kind="stable").astype(np.int32)
    return np.split(order, np.cumsum(np.bincount(group + 1, minlength=last + 2))[:-1])


def _cut_out(
    part: LabelledProblem,
    rows: np.ndarray,
    columns: np.ndarray,
    first_stage: np.ndarray,
    place: np.ndarray,
) -> Block:
    problem = part.problem
    band = problem.matrix[rows]
    # Unlike slicing by column, this takes no time in proportion to the full part.
    places, on_plan = place.take(band.indices), part.label.take(band.indices) < 0
    plan_entries, own_entries = np.flatnonzero(on_plan), ~on_plan
    plan_starts = np.searchsorted(plan_entries, band.indptr).astype(np.int32)
    is_linked = np.zeros(len(first_stage), bool)
    is_linked[places[plan_entries]] = True
    links = np.flatnonzero(is_linked)
    linking, link_places = first_stage[links], np.cumsum(is_linked, dtype=np.int32) - 1
    link = sparse.csr_array(
        (band.data[plan_entries], link_places[places[plan_entries]], plan_starts),
        (len(rows), len(links)),
    )
    own_starts = band.indptr.astype(np.int32) - plan_starts
    own = Problem(
        sparse.csr_array(
            (band.data[own_entries], places[own_entries], own_starts), (len(rows), len(columns))
        ),
        problem.row_lower[rows],
        problem.row_upper[rows],
        problem.cost[columns],
        problem.lower[columns],
        problem.upper[columns],
        problem.integer[columns],
        curves=problem.curves.within(columns, problem.columns),
        conditions=problem.conditions.within(rows),
    )
    return Block(
        own,
        link,
        problem.lower[linking],
        problem.upper[linking],
        links,
        np.flatnonzero(part.priced_rows[rows]),
        np.flatnonzero(part.screen_rows[rows]),
    )
