"""Runs a plan under the case's own method, and takes the figures that the method is known by."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.findings import InputError
from energyplan.methods.no_plan import NoPlanError
from energyplan.results.comparison import Row
from energyplan.solver.control import Control
from energyplan.studies.compare.bench import Bench, cost_of
from energyplan.studies.compare.variants import by_method, has_limits, without_limits
from energyplan.studies.reliability.simulate import simulate
from energyplan.views.reliability import reliability_facts
from energyplan.views.result_facts import plan_facts, result_facts

_DECISIONS = ("built", "retired", "energy_built", "energy_retired", "hardening")


@dataclass
class Judge:
    bench: Bench
    years: int  # to simulate; 0 for none
    _judged: dict[str, tuple[np.ndarray, Row]] = field(default_factory=dict)

    def row(self, name: str, meaning: str, plan: xr.Dataset) -> Row:
        """The first plan must be that of the case's own method."""
        bench, method = self.bench, self.bench.case.settings.method
        decisions = np.concatenate([plan[key].values.ravel() for key in _DECISIONS])
        # A supplier's offer is part of its plan, and its own solve has met the customers already.
        for earlier, (same, row) in self._judged.items() if method != "pricing" else ():
            if np.allclose(decisions, same, rtol=1e-9, atol=1e-9):
                return replace(row, meaning=meaning, same_as=earlier)
        facts = plan_facts(plan, bench.case)
        try:
            needless = not self._judged or method == "pricing"
            result = plan if needless else bench.solve("judging", bench.case, plan)
        except NoPlanError as failure:
            status = "unfinished" if failure.status == "limit" else "fails"
            row = Row(meaning, status, failure.reasons, facts=facts)
        else:
            bench.pass_on(result.warnings)
            row = Row(meaning, "optimal", cost=cost_of(result), facts=facts | _figures(result))
        if method == "robust":
            row.facts.update(normal_cost=self._normal_cost(plan), eens=self._eens(plan))
        if row.status == "fails" and has_limits(bench.case):
            result = self._aside("judging without limits", plan, lifted=True)
            if result is not None:
                row.facts["without_limits"] = {"objective": float(result.objective)}
                row.facts["without_limits"] |= _figures(result)
        self._judged[name] = decisions, row
        return row

    def _aside(self, doing: str, plan: xr.Dataset, lifted: bool) -> xr.Dataset | None:
        """A further solve of a plan, whose row stands without it."""
        case = self.bench.case
        try:
            easier = without_limits(case) if lifted else by_method(case, "stochastic")
            return self.bench.solve(doing, easier, plan)
        except NoPlanError as failure:
            if failure.status == "limit":
                self.bench.short_of_gap.add(self.bench.task)
            return None

    def _normal_cost(self, plan: xr.Dataset) -> float | None:
        result = self._aside("running normally", plan, lifted=False)
        return None if result is None else float(result.objective)

    def _eens(self, plan: xr.Dataset) -> dict[str, Any] | None:
        bench = self.bench
        if not self.years:
            return None
        control = replace(bench.reporting("simulating"), interrupt=_Stopped(bench.control))
        try:
            if not control.stopped:
                report = simulate(bench.case, plan, self.years, bench.seed, control)
                if report.status == "simulated":
                    bench.pass_on(report.warnings)
                    carriers = reliability_facts(report, bench.case)["carriers"]
                    return {
                        name: {"value": own["eens"], "error": own["eens_error"]}
                        for name, own in carriers.items()
                    }
        except InputError as error:
            bench.warn(f"not simulated, as {error}")
            return None
        except KeyboardInterrupt:  # how a simulation says that it was stopped with nothing done
            if not bench.control.stopped:
                raise
        bench.short_of_gap.add(bench.task)
        return None


class _Stopped(threading.Event):
    """A simulation heeds no time limit, so it is told of one as of an interrupt."""

    def __init__(self, control: Control) -> None:
        super().__init__()
        self._control = control

    def is_set(self) -> bool:
        return super().is_set() or self._control.stopped


def _figures(result: xr.Dataset) -> dict[str, Any]:
    facts = result_facts(result)
    figures = {"costs": facts["costs"]}
    if result.method == "stochastic":
        totals = result.plan_cost.sum() + result.operating_cost.sum(["part", "year"])
        figures["scenario_costs"] = totals.to_series().to_dict()
    if result.method == "resilience":
        figures["index"] = facts["resilience"]["index"]
    if result.method == "pricing":
        figures["pricing"] = facts["pricing"]
    return figures
