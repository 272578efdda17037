"""A block under one plan, solved for one realisation after another on its warm LP."""

from dataclasses import dataclass, field, replace

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.presolve import ReducedBounds
from energyplan.solver.lp.warm import NoSolutionError, Relaxation, WarmLP
from energyplan.solver.nonlinear.curve_repair import Route, on_curves
from energyplan.solver.problem import Answer, Problem


@dataclass(frozen=True)
class Recourse:
    """The `switches` of its methods select a realisation; see `Conditions`."""

    lp: WarmLP
    x: np.ndarray  # the linking variables
    control: Control
    thorough: bool = True  # Otherwise the first solution that meets every rule is taken.
    route: Route = field(default_factory=Route)
    second_dive_from: float = np.inf  # what the first dive may add to the cost

    def problem(self, switches: np.ndarray | None = None) -> Problem:
        return self.lp.parametric.at(self.x).under(switches)

    def relax(self, switches: np.ndarray | None = None) -> Relaxation:
        return self.lp.relax(self.x, self.control, switches)

    def solve(
        self, switches: np.ndarray | None, tolerance: float, enough: float = -np.inf
    ) -> tuple[Relaxation, Answer]:
        """Also finds a solution that meets every rule, within `tolerance` of the best.

        Any solution that costs no more than `enough` will do.
        """
        relaxation = self.relax(switches)
        if not relaxation.feasible or relaxation.bounds is None:
            return relaxation, Answer("infeasible")
        answer = self._completed(relaxation.answer, relaxation.bounds, switches)
        tolerance = max(tolerance, 1e-9 * abs(relaxation.value))
        is_too_dear = answer.objective > max(enough, relaxation.value + tolerance)
        if answer.x is None or (self.thorough and is_too_dear):
            gap = min(0.5, tolerance / max(1, abs(relaxation.value)))
            searched = solve_direct(self.problem(switches), self.control.silent(gap=gap))
            answer = searched if searched.objective <= answer.objective else answer
        if answer.x is None:
            if self.control.stopped:
                raise NoSolutionError("limit")
            return relaxation, Answer("infeasible")
        problem = self.lp.parametric.problem
        x = np.where(problem.integer, np.round(answer.x), answer.x)
        return relaxation, replace(answer, x=x, objective=float(problem.cost @ x))

    def relaxed_cost(self, switches: np.ndarray) -> float:
        """Gives the cost of the relaxation alone, which is infinite if that is infeasible."""
        bounds = self.lp.reduced.bounds(self.x, switches)
        return np.inf if bounds is None else self.lp.solve(bounds, self.control).objective

    def cost_within(self, switches: np.ndarray, limit: float) -> float:
        """Gives the cost of a solution that meets every rule, or infinity if none within the limit
        is found."""
        if (bounds := self.lp.reduced.bounds(self.x, switches)) is None:
            return np.inf
        answer = self.lp.solve(bounds, self.control)
        if answer.objective > limit:
            return np.inf
        return self._completed(answer, bounds, switches, limit).objective

    def _completed(
        self,
        relaxed: Answer,
        bounds: ReducedBounds,
        switches: np.ndarray | None,
        limit: float = np.inf,
    ) -> Answer:
        """Dives for the integers, and then moves the solution onto the curves."""
        lp, control = self.lp, self.control
        answer = self._polished(lp.dive(relaxed, bounds, control), limit)
        if answer.objective - relaxed.objective > self.second_dive_from:
            second = self._polished(lp.dive(relaxed, bounds, control, to_nearest=True), limit)
            answer = min(answer, second, key=lambda each: each.objective)
        if answer.x is None or answer.duals is None or answer.objective > limit:
            return Answer("limit")
        answer = replace(answer, duals=lp.all_duals(answer.duals, bounds))
        if not len(lp.parametric.problem.curves):
            return answer
        return on_curves(self.problem(switches), answer, control, self.route)

    def _polished(self, answer: Answer, limit: float) -> Answer:
        """A solution that is only compared with a limit is never shown, so it is left as it is."""
        return answer if limit < np.inf else self.lp.highs.polished(answer, self.control)
