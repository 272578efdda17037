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
from energyplan.studies.compare.approaches import RIVALRIES
from energyplan.studies.compare.bench import Bench, cost_of
from energyplan.studies.compare.missed_target import why_out_of_reach
from energyplan.studies.compare.variants import by_method, limits_of, without_limits
from energyplan.studies.reliability.simulate import simulate
from energyplan.views.result_facts import plan_facts, result_facts
from energyplan.views.terminal.reliability import reliability_facts

_DECISIONS = ("built", "retired", "energy_built", "energy_retired", "hardening")


@dataclass
class Judge:
    bench: Bench
    years: int  # to simulate; 0 for none
    _judged: dict[str, tuple[np.ndarray, Row]] = field(default_factory=dict)

    def row(self, name: str, meaning: str, plan: xr.Dataset) -> Row:
        """The first plan must be that of the case's own method."""
        bench, rivalry = self.bench, RIVALRIES[self.bench.case.settings.method]
        decisions = np.concatenate([plan[key].values.ravel() for key in _DECISIONS])
        for earlier, (same, row) in self._judged.items():
            if not rivalry.compares_offers and np.allclose(decisions, same, rtol=1e-9, atol=1e-9):
                return replace(row, meaning=meaning, same_as=earlier)
        facts = plan_facts(plan, bench.case)
        try:
            is_judged = not self._judged or rivalry.compares_offers
            result = plan if is_judged else self._run(plan, facts)
        except NoPlanError as failure:
            status = "unfinished" if failure.status == "limit" else "fails"
            row = Row(meaning, status, failure.reasons, facts=facts)
        else:
            bench.pass_on(result.warnings)
            row = Row(meaning, "optimal", cost=cost_of(result), facts=facts | _figures(result))
        if rivalry.simulates:
            row.facts.update(normal_cost=self._normal_cost(plan), eens=self._eens(plan))
        self._judged[name] = decisions, row
        return row

    def _run(self, plan: xr.Dataset, facts: dict[str, Any]) -> xr.Dataset:
        """If the plan breaks only limits on recovery, `facts` gains its figures without them."""
        bench, case = self.bench, self.bench.case
        limits = limits_of(case)
        if not limits:
            return bench.solve("judging", case, plan)
        free = bench.solve("judging without limits", without_limits(case), plan)
        if limits == ["target_index"] and (free.mean_index >= case.resilience.target_index).all():
            return free
        facts["without_limits"] = {"objective": float(free.objective), **_figures(free)}
        if "target_index" in limits and (
            reason := why_out_of_reach(case, free, bench.reporting("seeking its best index"))
        ):
            raise NoPlanError("infeasible", [reason])
        result = bench.solve("judging", case, plan)
        del facts["without_limits"]
        return result

    def _normal_cost(self, plan: xr.Dataset) -> float | None:
        normal = by_method(self.bench.case, "stochastic")
        result = self.bench.attempt("running normally", normal, plan)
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
    return {"costs": facts["costs"], **RIVALRIES[result.method].figures(result, facts)}
