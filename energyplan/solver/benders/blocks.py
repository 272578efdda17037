"""Cuts labelled problems into a master and its blocks."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from energyplan.solver.choices import Choices, Picks
from energyplan.solver.problem import Problem


@dataclass(frozen=True)
class Labelled:
    """The problem of some of the scenarios. All such parts have the same first-stage columns."""

    problem: Problem
    label: np.ndarray  # of each column; -1 in the first stage. A row joins the labels it touches.
    scenario: np.ndarray  # of each column
    priced_rows: np.ndarray  # whose duals are wanted with a dispatch
    screen_rows: np.ndarray  # few rows that, with the column bounds alone, often rule a plan out
    choices: Choices | None = None  # of an adversary; no pick acts on two blocks
    stage: np.ndarray | None = None  # of each column, with an adversary


@dataclass(frozen=True)
class Block:
    """Rules that one or more members share. The members differ in their costs alone."""

    problem: Problem  # with the first member's costs
    link: sparse.csr_array  # what the linked first-stage columns add to each row
    links: np.ndarray
    link_lower: np.ndarray
    link_upper: np.ndarray
    priced_rows: np.ndarray
    screen_rows: np.ndarray
    choices: Choices | None = None
    stage: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    scenarios: list[int] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)
    cost_changes: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)

    @property
    def members(self) -> int:
        return len(self.scenarios)

    def cost(self, member: int) -> np.ndarray:
        cost, (columns, values) = self.problem.cost.copy(), self.cost_changes[member]
        cost[columns] = values
        return cost

    def in_case(self, picks: Picks) -> Problem:
        return self.problem.under(self.choices.switched(picks)) if self.choices else self.problem

    def at(self, x: np.ndarray, member: int = 0) -> Problem:
        """The member's problem with the linked columns at x."""
        problem, shift = self.problem, self.link @ x
        lower, upper = problem.row_lower - shift, problem.row_upper - shift
        return replace(problem, row_lower=lower, row_upper=upper, cost=self.cost(member))


@dataclass(frozen=True)
class Seat:
    """Where a member's columns and priced rows are in the part that it came from."""

    block: int
    member: int
    label: int  # one of those that it joins
    columns: np.ndarray
    priced_rows: np.ndarray
    picks: np.ndarray


@dataclass(frozen=True)
class Decomposition:
    master: Problem
    blocks: list[Block]
    first_stage: list[np.ndarray]  # the master's columns in each part
    seats: list[list[Seat]]  # by part

    @cached_property
    def linked(self) -> np.ndarray:
        """The master's columns that some block depends on."""
        return np.unique(
            np.concatenate([np.zeros(0, int), *(block.links for block in self.blocks)])
        )

    def fingerprint(self) -> str:
        changes = (array for block in self.blocks for pair in block.cost_changes for array in pair)
        problems = [self.master, *(block.problem for block in self.blocks)]
        costs = (problem.cost for problem in problems)
        links = (
            array
            for block in self.blocks
            for array in (*_arrays(block.link), block.links, np.array(block.scenarios))
        )
        rules = (array for each in problems for array in _rules(each))
        sets = (array for block in self.blocks for array in _uncertainty(block))
        return digest(*rules, *sets, *costs, *changes, *links, np.array([self.master.offset]))


def decompose(parts: Iterable[Labelled], probability: np.ndarray) -> Decomposition:
    """Takes the parts one at a time, so that only one need be in memory."""
    master: Problem | None = None
    blocks: list[Block] = []
    known: dict[str, int] = {}
    shared: dict[str, np.ndarray] = {}  # index arrays repeat from part to part
    first_stages: list[np.ndarray] = []
    seats: list[list[Seat]] = []
    for part in parts:
        problem = part.problem
        column_group, row_group = _groups(part)
        (first_stage, *columns), (master_rows, *rows) = (
            _indices_by_group(each, column_group.max(initial=-1))
            for each in (column_group, row_group)
        )
        own = replace(problem.part(master_rows, first_stage), offset=problem.offset)
        if master is None:
            master = own
        elif digest(*_rules(own)) not in known:
            master = master.with_rows(own.matrix, own.row_lower, own.row_upper)
        known[digest(*_rules(own))] = -1
        first_stages.append(first_stage)
        seats.append([])
        for own_columns, own_rows in zip(columns, rows, strict=True):
            block = _cut_out(part, own_rows, own_columns, first_stage)
            block, picks = _with_adversary(block, part, own_columns)
            key = "block" + digest(*_rules(block.problem), *_arrays(block.link), block.links)
            if key not in known or block.choices:
                known[key] = len(blocks)
                blocks.append(block)
            family, cost = blocks[known[key]], block.problem.cost
            changed = np.flatnonzero(cost != family.problem.cost).astype(np.int32)
            places = (own_columns, own_rows[block.priced_rows], changed)
            own_columns, priced, changed = (
                shared.setdefault(digest(each), each) for each in places
            )
            seats[-1].append(
                Seat(
                    known[key],
                    family.members,
                    int(part.label[own_columns[0]]),
                    own_columns,
                    priced,
                    picks,
                )
            )
            family.scenarios.append(int(part.scenario[own_columns[0]]))
            family.probabilities.append(float(probability[family.scenarios[-1]]))
            family.cost_changes.append((changed, cost[changed]))
    assert master is not None
    return Decomposition(master, blocks, first_stages, seats)


def digest(*arrays: np.ndarray) -> str:
    hasher = hashlib.sha256()
    for array in arrays:
        hasher.update(str(array.shape).encode())
        hasher.update(np.ascontiguousarray(array).data)
    return hasher.hexdigest()


def _arrays(matrix: sparse.csr_array) -> list[np.ndarray]:
    matrix.sort_indices()
    return [matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data]


def _rules(problem: Problem) -> list[np.ndarray]:
    bounds = (problem.row_lower, problem.row_upper, problem.lower, problem.upper)
    return [*_arrays(problem.matrix), *(each + 0.0 for each in bounds), problem.integer]


def _uncertainty(block: Block) -> list[np.ndarray]:
    choices, conditions = block.choices, block.problem.conditions
    if choices is None:
        return []
    sets = (*_arrays(choices.turns_on), *_arrays(choices.rules), choices.limits)
    return [*sets, conditions.rows, conditions.switch, conditions.value]


def _with_adversary(block: Block, part: Labelled, columns: np.ndarray) -> tuple[Block, np.ndarray]:
    """With the choices that act on it, and the numbers that its picks have in the part."""
    conditions = block.problem.conditions
    if part.choices is None or part.stage is None or not len(conditions):
        return block, np.zeros(0, int)
    picks = part.choices.picks_of(conditions.switch)
    switches = np.union1d(np.flatnonzero(part.choices.switched(picks)), conditions.switch)
    conditions = replace(conditions, switch=np.searchsorted(switches, conditions.switch))
    problem, choices = (
        replace(block.problem, conditions=conditions),
        part.choices.only(switches, picks),
    )
    return replace(block, problem=problem, choices=choices, stage=part.stage[columns]), picks


def _groups(part: Labelled) -> tuple[np.ndarray, np.ndarray]:
    """The block of each column and row; -1 for the master."""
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
    part: Labelled, rows: np.ndarray, columns: np.ndarray, first_stage: np.ndarray
) -> Block:
    problem = part.problem
    band = problem.matrix[rows]
    on_plan = part.label[band.indices] < 0
    linked = np.unique(band.indices[on_plan])

    def among(chosen: np.ndarray, entries: np.ndarray) -> sparse.csr_array:
        """Unlike slicing by column, this takes no time in proportion to the whole part."""
        starts = np.append(0, np.cumsum(entries))[band.indptr].astype(np.int32)
        places = np.searchsorted(chosen, band.indices[entries]).astype(np.int32)
        return sparse.csr_array((band.data[entries], places, starts), (len(rows), len(chosen)))

    own = Problem(
        among(columns, ~on_plan),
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
        among(linked, on_plan),
        np.searchsorted(first_stage, linked),
        problem.lower[linked],
        problem.upper[linked],
        np.flatnonzero(part.priced_rows[rows]),
        np.flatnonzero(part.screen_rows[rows]),
    )
