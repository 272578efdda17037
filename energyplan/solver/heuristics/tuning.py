"""Tunes the part of a plan that only children depend on, while the blocks keep their schedules.

That needs no solve of a block, and of its children only those that a change touches. A master of
its own, with estimates for each group of children, learns in far fewer rounds than one that knows
only the blocks' sums. Its cuts hold for these schedules alone, so it finds plans and never bounds.
"""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.heuristics.groups import Groups, Sums
from energyplan.solver.problem import Answer, Problem, SolverError, entries
from energyplan.solver.twostage.cuts import FEASIBILITY, Cut, CutColumns, cut_rows
from energyplan.solver.twostage.master import master_control
from energyplan.solver.twostage.problem import TwoStageProblem


@dataclass(frozen=True)
class Rating:
    cost: float  # of the plan and the children; infinite if any is infeasible
    spare: float  # the least share of any budget that is left


class Tuner:
    """The target of each of its cuts is a position among the `values` of `Sums`."""

    def __init__(self, problem: TwoStageProblem, groups: Groups, control: Control) -> None:
        self._problem, self._groups, self._budgets = problem, groups, problem.budget_rows
        self._control = replace(master_control(control), gap=thresholds.HEURISTIC_GAP)
        self._cuts: list[Cut] = []
        self._links: list[np.ndarray] = []  # by a cut's `block`: the columns that it has a slope in
        self._children_cost = 0.0  # when last recorded

    def record(self, plan: np.ndarray, sums: Sums, is_sample: bool) -> Rating:
        """Adds cuts from the children's losses under this plan, and rates the plan."""
        estimates = np.zeros(len(sums.values))
        for number, cut in enumerate(self._cuts):
            height = cut.at(plan[self._links[cut.block]])
            truth = 0.0 if cut.is_feasibility_cut else sums.values[cut.target]
            # A cut from other schedules may be too high for these, and is then lowered.
            if height > truth and not is_sample and not sums.violations:
                self._cuts[number] = replace(cut, constant=cut.constant - (height - truth))
                height = truth
            if not cut.is_feasibility_cut:
                estimates[cut.target] = max(estimates[cut.target], height)
        for target in np.flatnonzero(sums.values > estimates * (1 + 1e-6)).tolist():
            self._add_cut(target, sums.values[target], sums.slopes[target], plan)
        for slope in sums.violations:
            self._add_cut(FEASIBILITY, 1.0, slope, plan)
        return self._rating(plan, sums)

    def propose(
        self, plan: np.ndarray, margin: float, precision: float, only_adding: bool
    ) -> Answer:
        """Finds the cheapest tuning, within about `precision`, that leaves a margin in each budget.

        With `only_adding`, it undoes no yes/no choice of the plan.
        """
        first, master = self._problem.master, self._master(plan, margin)
        if only_adding:
            made = np.flatnonzero(first.integer & (first.upper <= 1) & (plan > 0.5))
            master = master.with_bounds(made, 1, 1)
        # This turns the precision into the relative gap that the master is solved to.
        shift = precision / self._control.gap - first.objective(plan) - self._children_cost
        answer = self._solve(replace(master, offset=master.offset + shift))
        if answer.x is None:
            return answer
        x = np.clip(answer.x[: first.columns], first.lower, first.upper)
        x[self._problem.own_linking] = plan[self._problem.own_linking]
        return Answer(answer.status, x, answer.objective - shift)

    def prices(self, plan: np.ndarray) -> np.ndarray | None:
        """Gives what it costs, at the margin, to use less of each budget."""
        duals = self._solve(self._master(plan, 0).relaxed()).duals
        return None if duals is None else -duals[self._budgets].clip(max=0)

    def _add_cut(self, target: int, value: float, slope: np.ndarray, plan: np.ndarray) -> None:
        links, slope = self._groups.free[slope != 0], slope[slope != 0]
        self._cuts.append(Cut(len(self._links), target, value - slope @ plan[links], slope))
        self._links.append(links)

    def _rating(self, plan: np.ndarray, sums: Sums) -> Rating:
        first, (costs, uses) = self._problem.master, np.split(sums.values, 2)
        used = np.bincount(self._groups.budget + 1, uses, len(self._budgets) + 1)[1:]
        limits = first.row_upper[self._budgets]
        self._children_cost = costs.sum()
        spare = np.min((limits - used) / np.maximum(limits, 1e-9), where=used > 0, initial=1)
        cost = np.inf if sums.violations else first.objective(plan) + self._children_cost
        return Rating(cost, float(spare))

    def _solve(self, master: Problem) -> Answer:
        try:
            return solve_direct(master, self._control)
        except SolverError:  # The search can go on without this guess.
            return Answer("limit")

    def _master(self, plan: np.ndarray, margin: float) -> Problem:
        """Gives the first stage with an estimate of each group's cost, and one of its use."""
        first, held, groups = self._problem.master, self._problem.own_linking, self._groups
        units = self._units()
        counted = np.flatnonzero(groups.budget >= 0)
        uses, rows = len(groups) + counted, self._budgets[groups.budget[counted]]
        in_budgets = entries((first.rows, len(units)), (rows, uses, units[uses]))
        upper = first.row_upper.copy()
        upper[self._budgets] *= 1 - margin
        master = (
            replace(first, row_upper=upper)
            .with_bounds(held, plan[held], plan[held])
            .with_bounds(self._problem.budgets, 0, 0)
            .with_columns(
                np.append(units[: len(groups)], np.zeros(len(groups))), entries=in_budgets
            )
        )

        def columns_of(cut: Cut) -> CutColumns:
            unit = 1.0 if cut.is_feasibility_cut else units[cut.target]
            return CutColumns(self._links[cut.block], [first.columns + cut.target], unit)

        return master.with_rows(*cut_rows(self._cuts, columns_of, master.columns), np.inf)

    def _units(self) -> np.ndarray:
        """Each estimate is counted in the largest figure of its cuts."""
        units = np.zeros(2 * len(self._groups))
        for cut in self._cuts:
            if not cut.is_feasibility_cut:
                largest = np.abs(cut.slope).max(initial=max(cut.constant, 0))
                units[cut.target] = max(units[cut.target], largest)
        return np.where(units > 0, units, 1)
