"""The share by bisection and its cost by whole solves, for cases that are not one problem."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.results.critical import Point, Share
from energyplan.solver.control import Control

_NARROWEST = 1e-4  # closer to the edge, the solver's tolerances would decide
_ANY_PLAN = 0.5  # the gap of a trial, which asks only whether there is a plan


def with_shares(case: Case, shares: np.ndarray) -> Case:
    critical = case.loads.critical.copy(data=shares.astype(float))
    return replace(case, loads=case.loads.assign(critical=critical))


@dataclass
class ManySolves:
    case: Case
    earlier: xr.Dataset | None
    control: Control
    warnings: list[str] = field(default_factory=list)
    _feasible: list[np.ndarray] = field(default_factory=list)

    def largest(self, chosen: np.ndarray) -> Share:
        """For the chosen loads, while the others keep their own shares."""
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
