"""Tunes the part of a plan that only leaves feel, while the blocks keep their schedules.

That needs no solve of a block, and of its leaves only those that a change touches. A master of its
own, with estimates for each kind of leaf, learns in far fewer rounds than one that knows only the
blocks' sums. Its planes hold for these schedules alone, so it finds plans and never bounds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from energyplan.solver.benders.planner import MIP_OPTIONS
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.heuristics.kinds import Kinds, Sums
from energyplan.solver.problem import Answer, Problem, SolverError, entries
from energyplan.solver.twostage.problem import TwoStageProblem

_NOTHING = -1  # in place of an estimate, for a plane that bounds 0
_GAP = 0.01


@dataclass(frozen=True)
class Rating:
    cost: float  # of the plan and the leaves; infinite if any is infeasible
    spare: float  # the least share of any limit that is left


class Tuner:
    """Each plane says: constant + slope·(the free columns) ≤ an estimate."""

    def __init__(
        self, decomposition: TwoStageProblem, kinds: Kinds, rules: np.ndarray, control: Control
    ) -> None:
        self._decomposition, self._kinds, self._rules = decomposition, kinds, rules
        self._control = control.silent(
            workers=1, gap=_GAP, options={**MIP_OPTIONS, **control.options}
        )
        self._estimate, self._constant = np.zeros(0, int), np.zeros(0)
        self._slope = sparse.csr_array((0, len(kinds.free)))
        self._leaves_cost = 0.0  # when last recorded

    def record(self, plan: np.ndarray, sums: Sums, is_sample: bool) -> Rating:
        at, values = plan[self._kinds.free], np.append(sums.values, 0)
        if not is_sample and not sums.breaches:  # planes of other schedules may be too high
            self._constant = np.minimum(self._constant, values[self._estimate] - self._slope @ at)
        known = np.zeros(len(values))
        np.maximum.at(known, self._estimate, self._constant + self._slope @ at)
        new = np.flatnonzero(sums.values > known[:-1] * (1 + 1e-6))
        slopes = np.vstack([sums.slopes[new], *sums.breaches])
        heights = np.append(values[new], np.ones(len(sums.breaches)))
        self._estimate = np.concatenate([self._estimate, new, [_NOTHING] * len(sums.breaches)])
        self._estimate = self._estimate.astype(int)
        self._constant = np.append(self._constant, heights - slopes @ at)
        self._slope = sparse.vstack([self._slope, sparse.csr_array(slopes)], format="csr")

        master, (costs, uses) = self._decomposition.master, np.split(sums.values, 2)
        used = np.bincount(self._kinds.rule + 1, uses, len(self._rules) + 1)[1:]
        limits = master.row_upper[self._rules]
        self._leaves_cost = costs.sum()
        spare = np.min((limits - used) / np.maximum(limits, 1e-9), where=used > 0, initial=1)
        cost = np.inf if sums.breaches else master.objective(plan) + self._leaves_cost
        return Rating(cost, float(spare))

    def propose(self, plan: np.ndarray, margin: float, slack: float, keeping: bool) -> Answer:
        """With the other columns as in the plan, and this share of each limit left unused.

        Its cost is within about `slack` of the least. `keeping` undoes no yes/no choice.
        """
        master, problem = self._decomposition.master, self._problem(plan, margin)
        if keeping:
            made = np.flatnonzero(master.integer & (master.upper <= 1) & (plan > 0.5))
            problem = problem.with_bounds(made, 1, 1)
        # This makes the slack a relative gap.
        shift = slack / _GAP - master.objective(plan) - self._leaves_cost
        answer = self._solve(replace(problem, offset=problem.offset + shift))
        if answer.x is None:
            return answer
        x = np.clip(answer.x[: master.columns], master.lower, master.upper)
        x[self._decomposition.own_linking] = plan[self._decomposition.own_linking]
        return Answer(answer.status, x, answer.objective - shift)

    def prices(self, plan: np.ndarray) -> np.ndarray | None:
        """What it costs, at the margin, to use less of each limit."""
        duals = self._solve(self._problem(plan, 0).relaxed()).duals
        return None if duals is None else -duals[self._rules].clip(max=0)

    def _solve(self, problem: Problem) -> Answer:
        try:
            return solve_direct(problem, self._control)
        except SolverError:  # the search can go on without this guess
            return Answer("limit")

    def _problem(self, plan: np.ndarray, margin: float) -> Problem:
        master, held, kinds = (
            self._decomposition.master,
            self._decomposition.own_linking,
            self._kinds,
        )
        units, slope = np.zeros(2 * len(kinds) + 1), self._slope.tocoo()
        steepest = np.zeros(len(self._constant))
        np.maximum.at(steepest, slope.row, np.abs(slope.data))
        np.maximum.at(units, self._estimate, np.maximum(self._constant, steepest))
        units[units == 0], units[_NOTHING] = 1, 1
        counted = np.flatnonzero(kinds.rule >= 0)
        uses = len(kinds) + counted
        in_rules = entries(
            (master.rows, 2 * len(kinds)), (self._rules[kinds.rule[counted]], uses, units[uses])
        )
        upper = master.row_upper.copy()
        upper[self._rules] *= 1 - margin
        problem = (
            replace(master, row_upper=upper)
            .with_bounds(held, plan[held], plan[held])
            .with_bounds(self._decomposition.budgets, 0, 0)
            .with_columns(np.append(units[: len(kinds)], np.zeros(len(kinds))), entries=in_rules)
        )
        scale = 1 / units[self._estimate]
        bounding = np.flatnonzero(self._estimate != _NOTHING)
        planes = entries(
            (len(scale), problem.columns),
            (slope.row, kinds.free[slope.col], -slope.data * scale[slope.row]),
            (bounding, master.columns + self._estimate[bounding], 1),
        )
        return problem.with_rows(planes, scale * self._constant, np.inf)
