"""Runs the solves of one comparison, under one clock."""

import json
from dataclasses import dataclass, field, replace

import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.results.comparison import Proven
from energyplan.solver.control import Control, Progress
from energyplan.solver.problem import SolverError
from energyplan.views.figures import percent


class NotApplicableError(Exception):
    """Says why an approach has no meaning for a case."""


@dataclass
class Bench:
    case: Case
    control: Control
    seed: int
    task: str = ""  # the approach at hand, for progress and warnings
    kept: dict[str, xr.Dataset] = field(default_factory=dict)  # results that rivals start from
    warnings: list[str] = field(default_factory=list)
    short_of_gap: set[str] = field(default_factory=set)  # tasks

    def reporting(self, doing: str) -> Control:
        def follow(progress: Progress) -> None:
            phase = f"{self.task}, {doing}: {progress.phase}"
            self.control.report(phase, progress.lower_bound, progress.objective, progress.round)

        return replace(self.control, on_progress=follow)

    def solve(self, doing: str, case: Case, plan: xr.Dataset | None = None) -> xr.Dataset:
        if self.control.stopped:
            raise NoPlanError("limit")
        result = solve_under(self.reporting(doing), case, plan)
        if result.status != "optimal":
            self.short_of_gap.add(self.task)
            self.warn(f"{doing} stopped short of the gap, at {percent(float(result.gap))}")
        return result

    def attempt(self, doing: str, case: Case, plan: xr.Dataset | None = None) -> xr.Dataset | None:
        """Tries a solve that the table can do without."""
        try:
            return self.solve(doing, case, plan)
        except (NoPlanError, SolverError) as failure:
            if getattr(failure, "status", "limit") == "limit":
                self.short_of_gap.add(self.task)
            if not self.control.stopped:
                self.warn(f"{doing} gave no figure: {' '.join(str(failure).splitlines()[:2])}")
            return None

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.task}: {message}")

    def pass_on(self, warnings: str) -> None:
        """Keeps the warnings of a result or a simulation, unless they have been given before."""
        for message in json.loads(warnings):
            if not any(each.endswith(message) for each in (*self.case.warnings, *self.warnings)):
                self.warn(message)


def cost_of(result: xr.Dataset) -> Proven:
    objective = float(result.objective)
    return Proven(objective, float(result.lower_bound), objective)
