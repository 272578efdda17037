"""A two-stage problem: a first stage, blocks that depend on it, and a risk measure.

A block may have an uncertainty set, or may be two-stage itself, with children of its own.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from energyplan.solver import thresholds
from energyplan.solver.lp.parametric import ParametricProblem
from energyplan.solver.problem import Problem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet

Member = tuple[int, int]  # a block, and the number of one of its members
# What C&CG adds to the master: a member in one realisation of its uncertainty set.
ScenarioCopy = tuple[Member, Realisation]


def _no_indices() -> np.ndarray:
    return np.zeros(0, int)


@dataclass(frozen=True)
class Block(ParametricProblem):
    """The constraints of one or more members: subproblems that differ in their costs alone.

    `problem` has the first member's costs.
    """

    links: np.ndarray  # the linking variables, among the first-stage columns
    priced_rows: np.ndarray = field(default_factory=_no_indices)  # whose duals are wanted
    screen_rows: np.ndarray = field(default_factory=_no_indices)  # which often rule a plan out
    uncertainty: UncertaintySet | None = None
    time_step: np.ndarray = field(default_factory=_no_indices)  # of each column, with uncertainty
    children: list[Block] = field(default_factory=list)  # see nesting.py
    budgets: np.ndarray = field(default_factory=_no_indices)  # among the links; see budgets.py
    scenarios: list[int] = field(default_factory=list)  # of the risk measure, by member
    probabilities: list[float] = field(default_factory=list)
    cost_changes: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)

    @property
    def members(self) -> int:
        return len(self.scenarios)

    @property
    def columns(self) -> int:
        return self.problem.columns + sum(child.problem.columns for child in self.children)

    @property
    def is_large(self) -> bool:
        """Whether it has children, and is too dear to solve in full in every round."""
        return bool(self.children) and self.columns > thresholds.LARGE_BLOCK_COLUMNS

    @property
    def has_curves(self) -> bool:
        return any(len(each.problem.curves) for each in (self, *self.children))

    @property
    def own_linking(self) -> np.ndarray:
        """The positions of the links that occur in its own rows, and not only in its children's."""
        return np.unique(self.link.indices)

    def cost(self, member: int) -> np.ndarray:
        cost, (columns, values) = self.problem.cost.copy(), self.cost_changes[member]
        cost[columns] = values
        return cost

    def under(self, realisation: Realisation) -> Problem:
        if self.uncertainty is None:
            return self.problem
        return self.problem.under(self.uncertainty.switched(realisation))

    def member_at(self, x: np.ndarray, member: int) -> Problem:
        return replace(self.at(x), cost=self.cost(member))


@dataclass(frozen=True)
class TwoStageProblem:
    master: Problem  # the first stage
    blocks: list[Block]
    risk: RiskMeasure
    budgets: np.ndarray = field(default_factory=_no_indices)  # among the master's columns

    @cached_property
    def linking(self) -> np.ndarray:
        """The first-stage columns that some block depends on, other than shares of budgets."""
        links = np.concatenate([_no_indices(), *(block.links for block in self.blocks)])
        return np.setdiff1d(links, self.budgets)

    @cached_property
    def own_linking(self) -> np.ndarray:
        """The first-stage columns that some block depends on other than through its children."""
        links = (block.links[block.own_linking] for block in self.blocks)
        return np.unique(np.concatenate([_no_indices(), *links]))

    @cached_property
    def budget_rows(self) -> np.ndarray:
        return np.unique(self.master.matrix[:, self.budgets].tocoo().row)

    @cached_property
    def has_uncertainty(self) -> bool:
        return any(block.uncertainty for block in self.blocks)

    @cached_property
    def has_worst_cases(self) -> bool:
        """Whether certifying a plan can reveal scenarios or cuts that relaxing it has missed."""
        return any(block.uncertainty or block.children for block in self.blocks)

    @cached_property
    def has_large_blocks(self) -> bool:
        return any(block.is_large for block in self.blocks)

    @cached_property
    def weighted_worst_cases(self) -> float:
        """How many blocks with a worst case count in the objective. They share its tolerance."""
        owners = [each.scenarios[0] for each in self.blocks if each.uncertainty or each.children]
        counts = np.bincount(owners, minlength=len(self.risk.probability)).astype(float)
        return self.risk.blend(counts) or 1

    @cached_property
    def chain_length(self) -> int:
        """How many blocks in a row pass warm starts on. It never depends on the workers."""
        return math.ceil(len(self.blocks) / thresholds.CHAINS)

    @cached_property
    def largest_right_side(self) -> float:
        sides = (np.append(each.problem.row_lower, each.problem.row_upper) for each in self.blocks)
        return max((np.abs(each[np.isfinite(each)]).max(initial=1e-3) for each in sides), default=1)

    def is_integer(self, plan: np.ndarray) -> bool:
        return not (plan[self.master.integer] % 1).any()

    def scenario_costs(self, costs: Mapping[Member, float]) -> np.ndarray:
        totals = np.zeros(len(self.risk.probability))
        for (block, member), cost in costs.items():
            totals[self.blocks[block].scenarios[member]] += cost
        return totals

    def second_stage_cost(self, costs: Mapping[Member, float]) -> float:
        return self.risk.blend(self.scenario_costs(costs))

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
