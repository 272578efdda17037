"""The two ways to find the largest critical share and its cost: optimisation and bisection."""

import json
import math
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.extensive import risk_measure_of, without_plan
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.model.build import build
from energyplan.model.diagnosis.conflicts import explain_infeasible
from energyplan.results.critical import Point, Share
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.problem import Answer, Problem, check_bound, entries
from energyplan.studies.critical.bottleneck import bottleneck

_PERCENT = 100  # gaps are absolute below an objective of 1, so the share is maximised in percent
_DIGITS = 10**6
_JUST_ABOVE = 1e-3
_NARROWEST = 1e-4  # closer to the edge, the solver's tolerances would decide
_ANY_PLAN = 0.5  # the gap of a trial, which asks only whether there is a plan


class ShareOptimisation:
    """Maximises the share as one more column of the case's own model, which is built once."""

    def __init__(self, case: Case, plan: xr.Dataset | None, control: Control) -> None:
        self.own, self.control = case.loads.critical.values, control
        self.model = build(with_shares(case, 0 * self.own), plan)
        shed = self.model.labels.columns["shed"].values
        self.loads, self.shed = np.nonzero(shed >= 0)[0], shed[shed >= 0]
        self.demand = self.model.problem.upper[self.shed]

    def largest(self, chosen: np.ndarray) -> Share:
        """Finds the largest share for the chosen loads, while the others keep their own."""
        base, inside = self._with_shares(self.own * ~chosen), chosen[self.loads]
        shed, demand, rows = self.shed[inside], self.demand[inside], np.arange(inside.sum())
        share = np.full(len(rows), base.columns)
        promise = entries((len(rows), base.columns + 1), (rows, shed, 1), (rows, share, demand))
        problem = (
            replace(base, cost=np.zeros(base.columns), offset=0.0)
            .with_columns(np.array([-_PERCENT]), upper=1)
            .with_rows(promise, -np.inf, demand)
        )
        answer = solve_direct(problem, self.control)
        if answer.status == "infeasible":
            return Share("infeasible", None, None, reasons=self._failure(base))
        if not len(problem.curves):
            check_bound(answer.bound, answer.objective, _PERCENT)
        upper = float(np.clip(-answer.bound / _PERCENT, 0, 1)) + 0.0
        if answer.x is None:
            return Share("limit", None, upper)
        # Rounded down, so that the share can be written into the case.
        lower = max(0, math.floor(answer.x[-1] * _DIGITS + 1e-4)) / _DIGITS
        found = Share(answer.status, lower, max(lower, upper))
        if lower == 1 or answer.status != "optimal":
            return found
        if (telling := self._with_telling_duals(problem, answer)) is not None:
            binding = shed[np.abs(telling[1][base.rows :] * demand) > 1e-7 * _PERCENT]
            if binding.size:
                return replace(found, limits=bottleneck(self.model, problem, *telling, binding))
        above = np.where(chosen, min(1, upper + _JUST_ABOVE), self.own)
        return replace(found, reasons=self._failure(self._with_shares(above)))

    def cost(self, share: float) -> Point:
        problem = self._with_shares(np.full(len(self.own), share))
        risk = risk_measure_of(self.model.labels.case)
        weighed = risk.weigh(problem, self.model.scenario)
        answer = solve_direct(weighed, self.control)
        if answer.status == "unbounded":
            raise without_plan(answer, replace(self.model, problem=problem), self.control)
        if answer.x is None:
            return Point(share, "limit")
        if not len(problem.curves):  # `solve_direct` has checked what it can of those
            check_bound(answer.bound, answer.objective, weighed.turnover(answer.x))
        return Point(share, answer.status, answer.objective, min(answer.bound, answer.objective))

    def _with_shares(self, shares: np.ndarray) -> Problem:
        return self.model.problem.with_bounds(self.shed, 0, self.demand * (1 - shares[self.loads]))

    def _failure(self, problem: Problem) -> list[str]:
        return explain_infeasible(replace(self.model, problem=problem), self.control)

    def _with_telling_duals(
        self, problem: Problem, answer: Answer
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Duals with fixed integers may blame an idle choice; a tight relaxation's cannot."""
        if problem.integer.any():
            relaxed = solve_direct(problem.relaxed(), self.control)
            if relaxed.status == "optimal" and relaxed.objective >= answer.objective - 1e-6:
                answer = relaxed
        return None if answer.x is None or answer.duals is None else (answer.x, answer.duals)


def with_shares(case: Case, shares: np.ndarray) -> Case:
    critical = case.loads.critical.copy(data=shares.astype(float))
    return replace(case, loads=case.loads.assign(critical=critical))


@dataclass
class ShareBisection:
    """Finds the share by bisection over whole solves, for cases that are not one problem."""

    case: Case
    earlier: xr.Dataset | None
    control: Control
    warnings: list[str] = field(default_factory=list)
    _feasible: list[np.ndarray] = field(default_factory=list)

    def largest(self, chosen: np.ndarray) -> Share:
        """Finds the largest share for the chosen loads, while the others keep their own."""
        width = max(self.control.gap, _NARROWEST)
        found, share = Share("limit", None, 1.0), 1.0
        while True:
            failure = self._trial(np.where(chosen, share, self.case.loads.critical.values))
            if failure is None:
                found = replace(found, lower=share)
            elif failure.status == "limit":  # undecided, so neither bound may move
                self.warnings += failure.reasons
                return found
            elif share == 0:
                return Share("infeasible", None, None, reasons=failure.reasons)
            else:
                found = replace(found, upper=share, reasons=failure.reasons)
            assert found.upper is not None
            if found.lower is not None and found.upper - found.lower <= width:
                return replace(found, status="optimal")
            # After two failures, see whether there is any plan before closing in on 0.
            doubtful = found.lower is None and found.upper < 1
            share = 0.0 if doubtful else ((found.lower or 0) + found.upper) / 2

    def cost(self, share: float) -> Point:
        if self.control.stopped:
            return Point(share, "limit")
        case = with_shares(self.case, np.full(self.case.loads.sizes["load"], share))
        try:
            result = solve_under(self.control, case, self.earlier)
        except NoPlanError as failure:
            if failure.status == "unbounded":
                raise
            return Point(share, "limit")
        self.warnings += json.loads(result.warnings)[len(case.warnings) :]
        return Point(share, result.status, float(result.objective), float(result.lower_bound))

    def _trial(self, shares: np.ndarray) -> NoPlanError | None:
        if any((shares <= known).all() for known in self._feasible):
            return None
        if self.control.stopped:
            return NoPlanError("limit")
        control = replace(self.control, gap=max(self.control.gap, _ANY_PLAN))
        try:
            solve_under(control, with_shares(self.case, shares), self.earlier)
        except NoPlanError as failure:
            if failure.status == "unbounded":
                raise
            return failure
        self._feasible.append(shares)
        return None
