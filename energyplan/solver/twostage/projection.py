"""Moves a plan to a nearby one that the master allows. None of this gives a bound."""

from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.direct import solve_direct
from energyplan.solver.problem import Problem, entries
from energyplan.solver.twostage.master import MasterProblem

_NOTHING = 1e-9


class Projection:
    def __init__(self, master: MasterProblem) -> None:
        self._master, self._problem, self._first = master, master.problem, master.problem.master
        self._control = master.control

    def nearest(self, target: np.ndarray, integers: np.ndarray | None = None) -> np.ndarray | None:
        """Finds the integer plan nearest to the target, with these integers if they are given."""
        rules = self._rules()
        if integers is not None:
            rules = rules.with_integers_fixed(integers)
        return self._nearest_under(rules, target)

    def rounded_up(self, target: np.ndarray) -> np.ndarray | None:
        """Finds an integer plan that builds at least the target, as far as there is one.

        A relaxation may use a sliver of something that it cannot do without.
        """
        return self._nearest_under(self._rules(), target, thresholds.SHORTFALL_WEIGHT)

    def best_within(self, plan: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """Gives the master's choice in a box around a blend, which drops traces of old plans."""
        first, reach = self._first, np.where(self._first.integer, 0, reach)
        columns = np.union1d(self._problem.linking, np.flatnonzero(first.integer))
        lower = np.maximum(plan - reach, first.lower)[columns]
        upper = np.minimum(plan + reach, first.upper)[columns]
        master = self._master.formulation().master().relaxed()
        x = solve_direct(master.with_bounds(columns, lower, upper), self._control).x
        return plan if x is None else np.clip(x[: len(plan)], first.lower, first.upper)

    def without_slivers(
        self, plan: np.ndarray, largest: float = np.inf, least_cost: float = 0.0
    ) -> np.ndarray | None:
        """Finds the nearest plan without slivers, or None if the plan has none.

        A sliver is a build, up to the `largest` size, that the master's own plan leaves out or that
        costs less than `least_cost`.
        """
        first, formulation = self._first, self._master.formulation()
        if not formulation.is_complete:
            return None
        integers = np.flatnonzero(first.integer)
        own = formulation.master().relaxed().with_bounds(integers, plan[integers], plan[integers])
        if (x := solve_direct(own, self._control).x) is None:
            return None
        is_bought = (first.cost > 0) & (first.lower == 0) & ~first.integer
        is_unbuilt = is_bought & (plan <= _NOTHING)
        is_unwanted = (x[: len(plan)] <= _NOTHING) | (first.cost * plan < least_cost)
        slivers = is_bought & ~is_unbuilt & is_unwanted & (plan <= largest)
        if not slivers.any():
            return None
        rules = self._rules().with_bounds(np.flatnonzero(slivers | is_unbuilt), 0, 0)
        rules = rules.with_bounds(integers, plan[integers], plan[integers])
        return self._nearest_under(rules, plan)

    def fortified(self, plan: np.ndarray) -> np.ndarray:
        """Takes as many as it can of the yes/no choices that only children depend on."""
        rules, held = self._rules(), self._problem.own_linking
        linking = self._problem.linking
        rules.cost[linking[self._first.upper[linking] <= 1]] = -1
        problem = rules.with_bounds(held, plan[held], plan[held])
        x = solve_direct(problem, replace(self._control, gap=thresholds.HEURISTIC_GAP)).x
        return plan if x is None else self.cheapest_like(x[: len(plan)])

    def cheapest_like(self, plan: np.ndarray) -> np.ndarray:
        """Keeps the linking variables and the integers, and pays no more for them than it must."""
        linking = np.union1d(self._problem.linking, self._problem.budgets)
        fixed = self._first.with_bounds(linking, plan[linking], plan[linking])
        x = solve_direct(fixed.with_integers_fixed(plan), self._control).x
        return plan if x is None else x

    def _rules(self) -> Problem:
        """Gives what a plan must obey, at no cost."""
        rules = self._master.formulation().first_stage()
        return replace(rules, cost=np.zeros(rules.columns), offset=0.0)

    def _nearest_under(
        self, rules: Problem, target: np.ndarray, shortfall_weight: float = 1.0
    ) -> np.ndarray | None:
        """Minimises the sum of the distances in the linking variables."""
        linking = self._problem.linking
        each = np.arange(len(linking))
        wider = rules.with_columns(np.repeat([1.0, shortfall_weight], len(linking)))
        over = rules.columns + each
        moves = entries(
            (len(each), wider.columns),
            (each, linking, 1),
            (each, over, -1),
            (each, over + len(each), 1),
        )
        problem = wider.with_rows(moves, target[linking], target[linking])
        x = solve_direct(problem, replace(self._control, gap=thresholds.PROJECTION_GAP)).x
        return None if x is None else self.cheapest_like(x[: rules.columns])
