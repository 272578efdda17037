"""The master problem of nested Benders: a block with an estimate of each child's cost.

The cuts on those estimates are in the block's linking variables as well as in its own columns. So
they hold under every plan, and are kept.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.lp.warm import Relaxation, WarmLP
from energyplan.solver.nested.child import Child, Finding, Hints
from energyplan.solver.robust.recourse import Recourse
from energyplan.solver.twostage.cuts import Cut, CutColumns, cut_rows
from energyplan.solver.twostage.nesting import with_prices
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.subproblem import Task


class Parent:
    def __init__(self, block: Block, children: Sequence[Child], hints: dict[Any, Hints]) -> None:
        self._block, self._children, self._hints = block, children, hints
        self.cuts: list[Cut] = []
        costs = (child.problem.cost for child in block.children)
        self.units = np.array([np.abs(cost).max(initial=0) or 1 for cost in costs])  # of estimates
        self._basis: Any = None

    def solve(self, task: Task, control: Control, thorough: bool) -> tuple[Recourse, Relaxation]:
        block = self._with_cuts()
        if task.prices is not None:
            block = with_prices(block, block.budgets, task.prices[block.budgets])
        hints = self._hints.setdefault((block.problem.columns, self._block.problem.rows), Hints())
        lp = WarmLP(block, control.options, self._basis or hints.basis)
        recourse = Recourse(lp, task.x, control, thorough, hints.route)
        relaxation, self._basis = recourse.relax(), lp.basis
        if not self.cuts:
            hints.basis = self._basis
        return recourse, relaxation

    def add_cuts(self, task: Task, x: np.ndarray, findings: Sequence[Finding]) -> float:
        """Adds the cuts that x violates. Returns by how much the estimates fell short at x."""
        links, shortfall = np.append(task.x, x), 0.0
        for number, (child, finding) in enumerate(zip(self._children, findings, strict=True)):
            at, missed = links[child.block.links], 0.0
            known = [cut for cut in self.cuts if cut.block == number and not cut.is_feasibility_cut]
            for cut in finding.cuts:
                if task.prices is not None:  # A priced cut is tight at the use that it stands for.
                    is_priced = cut.slope[child.budget].any()
                    at[child.budget] = finding.used * (1 - 1e-3) if is_priced else 1.0
                height, before = cut.at(at), max([0, *(each.at(at) for each in known)])
                if cut.is_feasibility_cut:
                    self.cuts.append(cut)
                    missed = np.inf
                elif height - before > 1e-9 * height + 1e-7 * self.units[number]:
                    self.cuts.append(cut)
                    missed = max(missed, height - before)
            shortfall += missed
        return shortfall

    def _with_cuts(self) -> Block:
        block, links = self._block, len(self._block.links)
        problem = block.problem.with_columns(self.units)
        if not self.cuts:
            return replace(block, problem=problem, children=[])

        def columns_of(cut: Cut) -> CutColumns:
            estimate = links + block.problem.columns + cut.block
            return CutColumns(block.children[cut.block].links, [estimate], self.units[cut.block])

        rows, lower = cut_rows(self.cuts, columns_of, links + problem.columns)
        link = sparse.vstack([block.link, rows[:, :links]], format="csr")
        problem = problem.with_rows(rows[:, links:], lower, np.inf)
        return replace(block, problem=problem, link=link, children=[])
