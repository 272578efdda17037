"""A labelled problem, and the master and blocks that it is cut into."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from energyplan.solver.problem import Problem
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet


@dataclass(frozen=True)
class LabelledProblem:
    """The problem of some of the scenarios. All such parts have the same first-stage columns."""

    problem: Problem
    label: np.ndarray  # of each column; -1 in the first stage. A row joins the labels it touches.
    scenario: np.ndarray  # of each column
    priced_rows: np.ndarray  # whose duals are wanted with a dispatch
    screen_rows: np.ndarray  # few rows that, with the column bounds alone, often rule a plan out
    uncertainty: UncertaintySet | None = None  # of an adversary; no pick acts on two blocks
    stage: np.ndarray | None = None  # of each column, with an adversary
    child: np.ndarray | None = None  # of each column that is in a leaf of its block; else -1
    budgets: np.ndarray | None = None  # first-stage columns; see allowances.py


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
    uncertainty: UncertaintySet | None = None
    stage: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    children: list[Block] = field(default_factory=list)  # see leaves.py
    budgets: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # among the links
    scenarios: list[int] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)
    cost_changes: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)

    @property
    def members(self) -> int:
        return len(self.scenarios)

    @property
    def columns(self) -> int:
        return self.problem.columns + sum(child.problem.columns for child in self.children)

    @property
    def has_curves(self) -> bool:
        return any(len(each.problem.curves) for each in (self, *self.children))

    @property
    def own_linking(self) -> np.ndarray:
        """The positions of the links that its own rows have, and not only its leaves'."""
        return np.unique(self.link.indices)

    def cost(self, member: int) -> np.ndarray:
        cost, (columns, values) = self.problem.cost.copy(), self.cost_changes[member]
        cost[columns] = values
        return cost

    def in_case(self, contingencies: Realisation) -> Problem:
        return (
            self.problem.under(self.uncertainty.switched(contingencies))
            if self.uncertainty
            else self.problem
        )

    def at(self, x: np.ndarray, member: int = 0) -> Problem:
        """The member's problem with the linked columns at x."""
        problem, shift = self.problem, self.link @ x
        lower, upper = problem.row_lower - shift, problem.row_upper - shift
        cost = self.cost(member) if member else problem.cost
        return replace(problem, row_lower=lower, row_upper=upper, cost=cost)


@dataclass(frozen=True)
class Placement:
    """Where a member's columns and priced rows are in the part that it came from."""

    block: int
    member: int
    label: int  # one of those that it joins
    columns: np.ndarray
    priced_rows: np.ndarray
    contingencies: np.ndarray


@dataclass(frozen=True)
class TwoStageProblem:
    master: Problem
    blocks: list[Block]
    first_stage: list[np.ndarray]  # the master's columns in each part
    placements: list[list[Placement]]  # by part
    budgets: np.ndarray  # among the master's columns

    @cached_property
    def linking(self) -> np.ndarray:
        """The master's columns that some block depends on."""
        links = np.concatenate([np.zeros(0, int), *(block.links for block in self.blocks)])
        return np.setdiff1d(links, self.budgets)

    @cached_property
    def own_linking(self) -> np.ndarray:
        """Those that some block depends on other than through its leaves."""
        links = (block.links[block.own_linking] for block in self.blocks)
        return np.unique(np.concatenate([np.zeros(0, int), *links]))

    def fingerprint(self) -> str:
        changes = (array for block in self.blocks for pair in block.cost_changes for array in pair)
        blocks = [each for block in self.blocks for each in (block, *block.children)]
        problems = [self.master, *(block.problem for block in blocks)]
        costs = (problem.cost for problem in problems)
        links = (
            array
            for block in blocks
            for array in (*arrays_of(block.link), block.links, np.array(block.scenarios))
        )
        rules = (array for each in problems for array in rules_of(each))
        sets = (array for block in blocks for array in _uncertainty(block))
        return digest(*rules, *sets, *costs, *changes, *links, np.array([self.master.offset]))


def digest(*arrays: np.ndarray) -> str:
    hasher = hashlib.sha256()
    for array in arrays:
        hasher.update(str(array.shape).encode())
        hasher.update(np.ascontiguousarray(array).data)
    return hasher.hexdigest()


def arrays_of(matrix: sparse.csr_array) -> list[np.ndarray]:
    matrix.sort_indices()
    return [matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data]


def rules_of(problem: Problem) -> list[np.ndarray]:
    bounds = (problem.row_lower, problem.row_upper, problem.lower, problem.upper)
    return [*arrays_of(problem.matrix), *(each + 0.0 for each in bounds), problem.integer]


def _uncertainty(block: Block) -> list[np.ndarray]:
    uncertainty, conditions = block.uncertainty, block.problem.conditions
    if uncertainty is None:
        return []
    sets = (*arrays_of(uncertainty.turns_on), *arrays_of(uncertainty.rules), uncertainty.limits)
    return [*sets, conditions.rows, conditions.switch, conditions.value]
