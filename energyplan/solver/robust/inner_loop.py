"""Bounds the cost of every case under one plan: the inner loop of nested C&CG.

A solution's integers, held fixed, leave a linear problem that can only cost more. So a bound for
that pattern holds for the block, and patterns are added until no case beats them all.
"""

import numpy as np

from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.nonlinear.curve_repair import held_near
from energyplan.solver.problem import Problem, Status
from energyplan.solver.robust.dual import Dual
from energyplan.solver.robust.enumeration import Survey, Verdict, all_cases
from energyplan.solver.robust.inequalities import Inequalities
from energyplan.solver.robust.recourse import UnsettledError
from energyplan.solver.twostage.uncertainty import Realisation

_VIOLATION = 1e-6  # of inequalities whose usual side is 10; less is the solver's rounding
# Sizes of the dual: for a try at the exact worst case, and for a plan that is only a fallback.
_SMALL, _QUICK = 5_000, 50_000
# In multiples of the tolerance above the worst case found, and with how many nodes to try.
_TARGETS = ((0, 200), (1, 5_000), (10, 5_000), (100, 5_000), (10_000, 10**9))
_EXHAUSTIVE_TARGETS = ((0, 200), (1, 10**9))
_PATTERNS_WITH_RELAXATION = 3
_MOST_CASES = 300
_STEEP = 1e6
_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Proof:
    def __init__(self, survey: Survey, thorough: bool, exhaustive: bool = False) -> None:
        """Unless it is `exhaustive`, it settles for a wider bound where a close one takes long."""
        self._targets = _EXHAUSTIVE_TARGETS if exhaustive else _TARGETS
        self._most_cases = np.inf if exhaustive else _MOST_CASES
        self.survey, self.hunt, self.thorough = survey, survey.hunt, thorough
        recourse, self.tolerance = survey.hunt.recourse, survey.tolerance
        self.control, self._problem = recourse.control, recourse.block.at(recourse.x)
        self._held = self._problem.integer | _steep_columns(self._problem)
        self._has_patterns = bool(self._held.any() or len(self._problem.curves))
        self._patterns: dict[bytes, Inequalities] = {}
        self._tried: list[Realisation] = []
        self._ceiling, self._relaxed_with, self._rung = np.inf, 0, 0 if thorough else 1

    def verdict(self) -> Verdict:
        contingencies: Realisation | None = self.hunt.ranking[0]
        while contingencies is not None and self._survives(contingencies):
            contingencies = self._next_case() if len(self._tried) < self._most_cases else None
        return self.survey.verdict(self._ceiling)

    def by_penalty(self) -> Verdict | None:
        """For choices with a known `penalty`. None if the primal problem contradicts the bound."""
        if not self._survives(self.hunt.ranking[0]):
            return self.survey.verdict()
        dual = Dual(list(self._patterns.values()), self.hunt.uncertainty)
        gap = max(1e-9, self.tolerance / max(self.survey.worst.objective, dual.money) / 4)
        highs = Highs(
            dual.problem(None, penalty=self.hunt.uncertainty.penalty),
            {**_OPTIONS, **self.control.options},
            1,
        )
        answer = highs.run(self.control.silent(gap=min(gap, 0.1)))
        if answer.status != "optimal" or answer.x is None:
            raise UnsettledError("limit")
        self._survives(
            tuple(dual.contingencies[answer.x[: len(dual.contingencies)] > 0.5].tolist())
        )
        ceiling, found = -answer.bound * dual.money, self.survey.worst.objective
        if not found <= ceiling + 1e-6 * max(abs(ceiling), dual.money):
            return None
        return self.survey.verdict(found if ceiling <= found + 1e-7 * abs(found) else ceiling)

    def _survives(self, contingencies: Realisation) -> bool:
        if not self.survey.survives(contingencies):
            return False
        x, problem = self.survey.latest.x, self._problem
        assert x is not None
        self._tried.append(contingencies)
        key = np.append(x[self._held], x[problem.curves.x]).tobytes()
        if key not in self._patterns:
            fixed = problem.with_bounds(self._held, x[self._held], x[self._held])
            linear = held_near(fixed.with_integers_fixed(x), x)
            self._patterns[key] = Inequalities.of(linear, self.hunt.recourse.block.stage, x)
        return True

    def _next_case(self) -> Realisation | None:
        """One that may be worse than all tried; None once the ceiling is as low as it will get."""
        dual, found = (
            Dual(list(self._patterns.values()), self.hunt.uncertainty),
            self.survey.worst.objective,
        )
        rounding = 1e-9 * abs(found) + 0.1 * _VIOLATION * dual.money
        if not dual.contingencies.size:
            self._ceiling = found
            return None
        if not self.thorough and (
            self._bound_statically() <= found + self.tolerance or dual.size > _QUICK
        ):
            return None
        if self._relaxed_with < len(self._patterns) <= _PATTERNS_WITH_RELAXATION:
            self._relaxed_with = len(self._patterns)
            guess = self._relax(dual)
            if self._ceiling > found + max(self.tolerance, rounding) and guess not in self._tried:
                return self._improved(guess)
        while self._rung < (len(self._targets) if self.thorough else 2):
            multiple, nodes = self._targets[self._rung]
            target = found + multiple * self.tolerance
            if self._ceiling <= target + rounding:
                break
            if (multiple and self.thorough) or dual.size <= _SMALL:
                problem = dual.problem(target + rounding, self._tried)
                options = {
                    **_OPTIONS,
                    "objective_target": -10 * _VIOLATION,
                    "mip_max_nodes": nodes,
                    **self.control.options,
                }
                answer = Highs(problem, options, 1).run(self.control.silent(gap=_VIOLATION))
                if self.control.stopped:
                    raise UnsettledError("limit")
                if answer.x is not None and answer.objective < -_VIOLATION:
                    chosen = dual.contingencies[answer.x[: len(dual.contingencies)] > 0.5]
                    return self._improved(tuple(chosen.tolist()))
                if answer.status == "optimal" or self._has_tried_all(dual, answer.status):
                    self._ceiling = target
                    break
            self._rung += 1
        self._ceiling = found if self._ceiling <= found + rounding else self._ceiling
        return None

    def _has_tried_all(self, dual: Dual, status: Status) -> bool:
        """Multipliers of 0 suit any case, so the problem is infeasible only if none is left."""
        if status != "infeasible":
            return False
        return (
            all_cases(self.hunt.uncertainty, dual.contingencies, 2 * len(self._tried)) is not None
        )

    def _bound_statically(self) -> float:
        """By one solution that obeys the rows of all cases at once, if there is any."""
        undecided = np.full(self.hunt.uncertainty.switches, -1)
        self._ceiling = min(self._ceiling, self.hunt.recourse.cost_within(undecided, np.inf))
        return self._ceiling

    def _relax(self, dual: Dual) -> Realisation:
        """Lowers the ceiling, and returns the case that the relaxation is nearest to."""
        answer = Highs(dual.problem(None), {"solver": "ipm", **self.control.options}, 1).run(
            self.control
        )
        if self.control.stopped:
            raise UnsettledError("limit")
        if answer.x is None:
            return self.survey.case
        self._ceiling = min(self._ceiling, -answer.objective * dual.money)
        shares = answer.x[: len(dual.contingencies)]
        order = np.argsort(-shares, kind="stable")
        return self.hunt.uncertainty.greedy(dual.contingencies[order[shares[order] > 1e-6]])

    def _improved(self, contingencies: Realisation) -> Realisation:
        """With patterns, the case itself must be solved for the next search to differ."""
        self.hunt.climb(contingencies)
        worst = self.hunt.ranking[0]
        return contingencies if self._has_patterns or worst in self._tried else worst


def _steep_columns(problem: Problem) -> np.ndarray:
    """Those with an entry so large that the dual could not be trusted. They are held as well."""
    entries = problem.matrix.tocoo()
    is_steep = np.abs(entries.data) * scale_of_rows(problem.matrix)[entries.row] > _STEEP
    return np.bincount(entries.col, is_steep, problem.columns) > 0
