"""The inner loop of nested C&CG (Zhao and Zeng, 2012), which bounds one plan's worst case.

A solution's integers, held fixed, leave a linear problem that can only cost more. So a bound for
that integer pattern holds for the block. Patterns are added until no realisation beats them all.
"""

from dataclasses import dataclass

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.lp.warm import NoSolutionError
from energyplan.solver.nonlinear.curve_repair import held_near
from energyplan.solver.problem import Answer, Problem
from energyplan.solver.robust.dual import Dual
from energyplan.solver.robust.enumeration import WorstCaseBound, WorstSoFar, all_realisations
from energyplan.solver.robust.inequalities import Inequalities
from energyplan.solver.twostage.uncertainty import Realisation

# `Dual` scales its inequalities to right sides of about 10, so a smaller violation is rounding.
_VIOLATION = 1e-6
_STEEP = 1e6
_MIP_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Effort:
    """How long the loop tries for a close bound, before it settles for a wider one."""

    targets: tuple[tuple[int, int], ...]  # in tolerances above the worst cost, and node limits
    most_rounds: float


QUICK = Effort(thresholds.DUAL_TARGETS[1:2], thresholds.MOST_INNER_ROUNDS)
CLOSE = Effort(thresholds.DUAL_TARGETS, thresholds.MOST_INNER_ROUNDS)
EXHAUSTIVE = Effort(thresholds.EXHAUSTIVE_DUAL_TARGETS, np.inf)


def inner_column_and_constraint_generation(so_far: WorstSoFar, effort: Effort) -> WorstCaseBound:
    """Alternates between the recourse in one realisation, and the adversary's master problem.

    The recourse gives a lower bound on the worst cost, and a new integer pattern. The master gives
    an upper bound, or a realisation that beats all patterns so far.
    """
    master = _InnerMaster(so_far, effort)
    realisation: Realisation | None = so_far.search.worst
    while realisation is not None:
        answer = so_far.solve(realisation)
        if answer.x is None:  # It is infeasible, and none can be worse.
            break
        master.add_pattern(realisation, answer.x)
        if len(master.tried) >= effort.most_rounds:
            break
        realisation = master.solve()
    return so_far.bound(master.upper)


def bound_by_penalty(so_far: WorstSoFar) -> WorstCaseBound | None:
    """Solves the dual MILP once, for a linear recourse whose prices have a known bound.

    Gives None if the primal problem contradicts the result.
    """
    search, master = so_far.search, _InnerMaster(so_far, CLOSE)
    if (x := so_far.solve(first := search.worst).x) is None:
        return so_far.bound()
    master.add_pattern(first, x)
    dual, control = master.dual(), search.recourse.control
    gap = max(1e-9, so_far.tolerance / max(so_far.worst_cost, dual.money) / 4)
    problem = dual.problem(None, penalty=search.uncertainty.penalty)
    highs = Highs(problem, {**_MIP_OPTIONS, **control.options}, 1)
    answer = highs.run(control.silent(gap=min(gap, 0.1)))
    if answer.status != "optimal" or answer.x is None:
        raise NoSolutionError("limit")
    so_far.solve(dual.realisation(answer.x))
    upper, found = -answer.bound * dual.money, so_far.worst_cost
    if not found <= upper + 1e-6 * max(abs(upper), dual.money):
        return None
    return so_far.bound(found if upper <= found + 1e-7 * abs(found) else upper)


class _InnerMaster:
    """The adversary's problem, with a dual of the recourse for each integer pattern."""

    def __init__(self, so_far: WorstSoFar, effort: Effort) -> None:
        self._so_far, self._search, self._effort = so_far, so_far.search, effort
        self._control, self._problem = (
            self._search.recourse.control,
            self._search.recourse.problem(),
        )
        self._held = self._problem.integer | _steep_columns(self._problem)
        self._patterns: dict[bytes, Inequalities] = {}
        self._targets, self._patterns_relaxed = list(effort.targets), 0
        self.tried: list[Realisation] = []
        self.upper = np.inf  # on the cost of every realisation

    def add_pattern(self, realisation: Realisation, x: np.ndarray) -> None:
        problem, held = self._problem, self._held
        self.tried.append(realisation)
        key = np.append(x[held], x[problem.curves.x]).tobytes()
        if key not in self._patterns:
            fixed = problem.with_bounds(held, x[held], x[held]).with_integers_fixed(x)
            self._patterns[key] = Inequalities.of(
                held_near(fixed, x), self._search.block.time_step, x
            )

    def dual(self) -> Dual:
        return Dual(list(self._patterns.values()), self._search.uncertainty)

    def solve(self) -> Realisation | None:
        """Finds a realisation that may be worse than all tried, or gives None once `upper` is as
        low as it will get. Cheaper bounds are tried first."""
        dual, found, tolerance = self.dual(), self._so_far.worst_cost, self._so_far.tolerance
        rounding = 1e-9 * abs(found) + 0.1 * _VIOLATION * dual.money
        if not dual.contingencies.size:
            self.upper = found
            return None
        if self._effort is QUICK:
            self._bound_statically()
            if self.upper <= found + tolerance or dual.size > thresholds.FALLBACK_DUAL_COLUMNS:
                return None
        if self._patterns_relaxed < len(self._patterns) <= thresholds.PATTERNS_WITH_RELAXATION:
            self._patterns_relaxed, guess = len(self._patterns), self._solve_relaxation(dual)
            if self.upper > found + max(tolerance, rounding) and guess not in self.tried:
                return self._improved(guess)
        if (worse := self._beat_a_target(dual, rounding)) is not None:
            return self._improved(worse)
        self.upper = found if self.upper <= found + rounding else self.upper
        return None

    def _beat_a_target(self, dual: Dual, rounding: float) -> Realisation | None:
        """Looks for a realisation that costs more than a target. If there is none, that is a bound.

        A target that cannot be settled within its node limit gives way to the next, higher one.
        """
        while self._targets:
            multiple, nodes = self._targets[0]
            target = self._so_far.worst_cost + multiple * self._so_far.tolerance
            if self.upper <= target + rounding:
                break
            is_optional = not multiple or self._effort is QUICK
            if not is_optional or dual.size <= thresholds.SMALL_DUAL_COLUMNS:
                limits = {"objective_target": -10 * _VIOLATION, "mip_max_nodes": nodes}
                problem = dual.problem(target + rounding, self.tried)
                answer = self._run(problem, {**_MIP_OPTIONS, **limits})
                if answer.x is not None and answer.objective < -_VIOLATION:
                    return dual.realisation(answer.x)
                if answer.status == "optimal" or self._has_tried_all(dual, answer):
                    self.upper = target
                    break
            del self._targets[0]
        return None

    def _has_tried_all(self, dual: Dual, answer: Answer) -> bool:
        """Multipliers of 0 suit any realisation, so the dual is infeasible only if none is left."""
        if answer.status != "infeasible":
            return False
        most = 2 * len(self.tried)
        return all_realisations(self._search.uncertainty, dual.contingencies, most) is not None

    def _bound_statically(self) -> None:
        """Uses one solution that obeys the rows of all realisations at once, if there is any."""
        undecided = np.full(self._search.uncertainty.switches, -1)
        self.upper = min(self.upper, self._search.recourse.cost_within(undecided, np.inf))

    def _solve_relaxation(self, dual: Dual) -> Realisation:
        """Lowers the upper bound, and gives the realisation that the relaxation is nearest to."""
        answer = self._run(dual.problem(None), {"solver": "ipm"})
        if answer.x is None:
            return self._so_far.worst
        self.upper = min(self.upper, -answer.objective * dual.money)
        shares = answer.x[: len(dual.contingencies)]
        order = np.argsort(-shares, kind="stable")
        return self._search.uncertainty.greedy(dual.contingencies[order[shares[order] > 1e-6]])

    def _run(self, problem: Problem, options: dict[str, object]) -> Answer:
        control = self._control.silent(gap=_VIOLATION)
        answer = Highs(problem, {**options, **control.options}, 1).run(control)
        if control.stopped:
            raise NoSolutionError("limit")
        return answer

    def _improved(self, realisation: Realisation) -> Realisation:
        """Climbs from the master's realisation, and says which one to solve next.

        A worse one that the climb finds will do for a linear recourse. With integers or curves,
        only the realisation itself gives the pattern that keeps the master from proposing it again.
        """
        self._search.climb(realisation)
        has_patterns, worst = self._held.any() or len(self._problem.curves), self._search.worst
        return realisation if has_patterns or worst in self.tried else worst


def _steep_columns(problem: Problem) -> np.ndarray:
    """Marks those with an entry so large that the dual could not be trusted. They are held too."""
    entries = problem.matrix.tocoo()
    is_steep = np.abs(entries.data) * scale_of_rows(problem.matrix)[entries.row] > _STEEP
    return np.bincount(entries.col, is_steep, problem.columns) > 0
