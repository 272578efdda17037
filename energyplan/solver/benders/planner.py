"""Solves master problems: for the next plan to try, and for bounds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from energyplan.solver.checkpoint import State
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Answer, Problem, entries
from energyplan.solver.twostage.master import Master
from energyplan.solver.twostage.problem import TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.tasks import FEASIBILITY

_WIDEST_BOX = 1e6  # times the largest right-hand side; HiGHS fails on much more
_NOTHING = 1e-9
# On master problems these cost more than they find.
MIP_OPTIONS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Planner:
    def __init__(
        self, decomposition: TwoStageProblem, risk: RiskMeasure, control: Control, state: State
    ) -> None:
        self._decomposition, self._risk, self._state = decomposition, risk, state
        self._first = decomposition.master
        self._control = control.silent(workers=1, options={**MIP_OPTIONS, **control.options})
        self._bases: dict[tuple[int, bool], Any] = {}  # by the number of columns, and `guide`
        self.cost = np.inf  # the least relaxed cost of any plan so far
        self._box, self._boxed_around, self._reserve = 0.0, b"", 0.0

    def keep_time(self, seconds: float) -> None:
        """A hard master stops this long before the time limit, so that its plan can be costed."""
        self._reserve = seconds

    def propose(
        self,
        pooled: bool,
        whole: bool,
        gap: float,
        narrowed: Callable[[Problem], Problem] | None = None,
    ) -> Answer:
        """In a pooled or a narrowed search, the bound is not one on the true cost."""
        problem, complete = self._problem(pooled, pooled, whole)
        problem = narrowed(problem) if narrowed else problem
        answer = self._solve(problem, pooled, gap)
        if answer.status == "unbounded" and not self._holds_everything():
            answer, complete = self._in_a_box(problem, gap), False
        first = self._first
        plan = (
            None
            if answer.x is None
            else np.clip(answer.x[: first.columns], first.lower, first.upper)
        )
        return Answer(answer.status, plan, bound=answer.bound if complete else -np.inf)

    def true_bound(self, pooled: bool, whole: bool, gap: float) -> float:
        problem, complete = self._problem(pooled, False, whole)
        return self._solve(problem, False, gap).bound if complete else -np.inf

    def nearest(
        self, target: np.ndarray, integers: np.ndarray | None = None, generous: bool = False
    ) -> np.ndarray | None:
        """The whole plan nearest the target in its linked columns, with these integers if given.

        `generous` rounds up: a relaxation may use a sliver of something that it cannot do without.
        """
        rules = self._rules()
        if integers is not None:
            rules = rules.with_integers_fixed(integers)
        return self._nearest_under(rules, target, generous)

    def without_slivers(
        self, plan: np.ndarray, pooled: bool, largest: float = np.inf, trifle: float = 0.0
    ) -> np.ndarray | None:
        """The nearest plan that leaves out all, up to this size, that the master's own leaves out.

        It also leaves out those that cost less than a `trifle`. None if that changes nothing.
        """
        first = self._first
        problem, complete = self._problem(pooled, pooled, False)
        whole = np.flatnonzero(first.integer)
        own = problem.with_bounds(whole, plan[whole], plan[whole])
        if not complete or (x := solve_direct(own, self._control).x) is None:
            return None
        is_bought = (first.cost > 0) & (first.lower == 0) & ~first.integer
        is_unbuilt = is_bought & (plan <= _NOTHING)
        is_unwanted = (x[: len(plan)] <= _NOTHING) | (first.cost * plan < trifle)
        slivers = is_bought & ~is_unbuilt & is_unwanted & (plan <= largest)
        if not slivers.any():
            return None
        rules = self._rules().with_bounds(np.flatnonzero(slivers | is_unbuilt), 0, 0)
        return self._nearest_under(rules.with_bounds(whole, plan[whole], plan[whole]), plan, False)

    def _nearest_under(
        self, rules: Problem, target: np.ndarray, generous: bool
    ) -> np.ndarray | None:
        linking = self._decomposition.linking
        each = np.arange(len(linking))
        wider = rules.with_columns(np.repeat([1.0, 500.0 if generous else 1.0], len(linking)))
        over = rules.columns + each
        moves = entries(
            (len(each), wider.columns),
            (each, linking, 1),
            (each, over, -1),
            (each, over + len(each), 1),
        )
        problem = wider.with_rows(moves, target[linking], target[linking])
        x = solve_direct(problem, replace(self._control, gap=0.05)).x
        return None if x is None else self.cheapest_like(x[: rules.columns])

    def fortified(self, plan: np.ndarray) -> np.ndarray:
        """With as many as can be of the yes/no choices that only leaves feel: a safe guess."""
        rules, held = self._rules(), self._decomposition.own_linking
        rules.cost[self._decomposition.linking] = -1
        rules.cost[: len(plan)] *= self._first.upper <= 1
        problem = rules.with_bounds(held, plan[held], plan[held])
        x = solve_direct(problem, replace(self._control, gap=0.01)).x
        return plan if x is None else self.cheapest_like(x[: len(plan)])

    def settled(self, plan: np.ndarray, pooled: bool, reach: np.ndarray) -> np.ndarray:
        """The master's choice within `reach` of a blend, which drops its traces of old plans."""
        problem, linking = self._problem(pooled, pooled, False)[0], self._decomposition.linking
        reach = np.where(self._first.integer, 0, reach)
        columns = np.union1d(linking, np.flatnonzero(self._first.integer))
        lower = np.maximum(plan - reach, self._first.lower)[columns]
        upper = np.minimum(plan + reach, self._first.upper)[columns]
        x = solve_direct(problem.with_bounds(columns, lower, upper), self._control).x
        return plan if x is None else np.clip(x[: len(plan)], self._first.lower, self._first.upper)

    def cheapest_like(self, plan: np.ndarray) -> np.ndarray:
        """A blend of two plans, or an unfinished search, may pay more than it has to."""
        linking = np.union1d(self._decomposition.linking, self._decomposition.budgets)
        fixed = self._first.with_bounds(linking, plan[linking], plan[linking]).with_integers_fixed(
            plan
        )
        x = solve_direct(fixed, self._control).x
        return plan if x is None else x

    def _holds_everything(self) -> bool:
        """Whether the master is the whole problem, and no relaxation of it."""
        blocks = self._decomposition.blocks
        has_adversary = any(
            each.uncertainty for block in blocks for each in (block, *block.children)
        )
        members = {member for member, _ in self._state.absorbed}
        return not has_adversary and len(members) == sum(block.members for block in blocks)

    def _rules(self) -> Problem:
        """What a plan must obey, at no cost."""
        cuts = [cut for cut in self._state.cuts if cut.target == FEASIBILITY]
        rules = Master(self._decomposition, self._risk, True).problem(cuts)[0]
        return replace(rules, cost=np.zeros(rules.columns), offset=0.0)

    def _problem(self, pooled: bool, guide: bool, whole: bool) -> tuple[Problem, bool]:
        master, state = Master(self._decomposition, self._risk, pooled, self.cost), self._state
        problem, complete = master.problem(state.cuts, guide, state.absorbed)
        return problem if whole else problem.relaxed(), complete

    def _solve(self, problem: Problem, guide: bool, gap: float) -> Answer:
        control = replace(self._control, gap=gap)
        if control.seconds + 2 * self._reserve < control.time_limit:
            control = replace(control, time_limit=control.time_limit - self._reserve)
        if problem.integer.any() or len(problem.curves):
            return solve_direct(problem, control)
        highs, key = Highs(problem, {}), (problem.columns, guide)
        if key in self._bases:
            highs.extend_basis(self._bases[key])
        answer = highs.solve(control)
        if answer.status != "optimal":
            return solve_direct(problem, control)
        self._bases[key] = highs.basis
        return answer

    def _in_a_box(self, problem: Problem, gap: float) -> Answer:
        """The cuts do not yet say where to stop building, so step out, further each time."""
        first, centre = self._first, self._state.centre
        centre = np.clip(0, first.lower, first.upper) if centre is None else centre
        columns = np.setdiff1d(np.flatnonzero(np.isinf(first.upper)), self._decomposition.budgets)
        self._box = self._box or self._largest_right_side() / 2
        # Only a step that has paid off is a reason for a longer one.
        self._box *= 2 if centre.tobytes() != self._boxed_around else 1
        self._boxed_around = centre.tobytes()
        while self._box < _WIDEST_BOX * max(1, self._largest_right_side()):
            boxed = problem.with_bounds(columns, first.lower[columns], centre[columns] + self._box)
            answer = solve_direct(boxed, replace(self._control, gap=gap))
            if answer.status != "infeasible":
                return answer
            self._box *= 2
        return Answer("unbounded")

    def _largest_right_side(self) -> float:
        problems = [block.problem for block in self._decomposition.blocks]
        sides = (np.append(each.row_lower, each.row_upper) for each in problems)
        return max((np.abs(each[np.isfinite(each)]).max(initial=1e-3) for each in sides), default=1)
