"""Runs a plan under the case's own method, and takes the figures that the method is known by."""

import math
import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.case.formulas import hardened_factor
from energyplan.case.sections.recoveries import ATTACK, events_of, with_events
from energyplan.methods.fixed_plan import as_planned
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.model.emergency import emergency_case
from energyplan.results.comparison import Row
from energyplan.solver.control import Control
from energyplan.solver.problem import SolverError
from energyplan.studies.compare.approaches import RIVALRIES
from energyplan.studies.compare.bench import Bench, cost_of
from energyplan.studies.compare.variants import by_method, limits_of, without_limits
from energyplan.studies.reliability.simulate import simulate
from energyplan.views.result_facts import plan_facts, result_facts
from energyplan.views.terminal.reliability import reliability_facts

_DECISIONS = ("built", "retired", "energy_built", "energy_retired", "hardening")
_WHOLE_INDEX = 1e6  # the cost of losing it, far above the solver's tolerances
_GAP = 0.01  # of the index lost
_NOISE = 1e-6


@dataclass
class Judge:
    bench: Bench
    years: int  # to simulate; 0 for none
    _judged: dict[str, tuple[np.ndarray, Row]] = field(default_factory=dict)

    def row(self, name: str, meaning: str, plan: xr.Dataset) -> Row:
        """Judges a plan. The first plan must be that of the case's own method."""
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
        """Runs a plan under the case's method.

        If the plan breaks only limits on recovery, `facts` gains its figures without them.
        """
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


def why_out_of_reach(case: Case, free: xr.Dataset, control: Control) -> str | None:
    """Returns a quick proof that a plan cannot reach `target_index`, if one is found.

    `free` is the plan's result without limits. A solve with the target would prove the same only
    after many rounds of raising the target's price.
    """
    target = case.resilience.target_index.values
    short = target - free.mean_index.values
    # With either of these, a unit that is freed of its commitment could recover worse.
    if short.max() <= 0 or case.resilience.redispatch_down or case.processes.sizes["draw"]:
        return None
    year = int(short.argmax())
    try:
        best = solve_under(replace(control, gap=_GAP), _for_index_alone(case, free, year))
    except (NoPlanError, SolverError):
        return None
    most = 1 - float(best.lower_bound) / _WHOLE_INDEX
    if most >= target[year] - _NOISE:
        return None
    when = f" in {case.time.year.values[year]}" if int(case.time.end_year) > 1 else ""
    return (
        f"target_index {target[year]:.4g} cannot be reached{when}: however the plan is run, the"
        f" mean index is at most {math.ceil((most - 1e-9) * 1e5) / 1e5:g}"
    )


def _for_index_alone(case: Case, plan: xr.Dataset, year: int) -> Case:
    """Returns one year of the plan, with fewer rules of operation, where only lost index costs."""
    saved = (case.assets.harden_effect * plan.hardened.isel(year=year).round()).values
    events = [each for each in events_of(case) if each.name != ATTACK]
    in_all = sum(each.rate for each in events)
    events = [
        each._replace(rate=each.rate / in_all, factor=hardened_factor(each.factor, saved))
        for each in events
    ]
    free = emergency_case(without_limits(as_planned(case, plan)[0])).in_year(year)
    rules, once = free.resilience.drop_dims("event"), xr.ones_like(free.time.discount)
    free = replace(
        free,
        time=free.time.assign(year_weight=once, discount=once, end_year=free.time.year.item()),
        loads=free.loads.assign(shed_cost=xr.zeros_like(free.loads.critical)),
        assets=free.assets.assign(fixed_cost=0 * free.assets.fixed_cost),
        energy=free.energy.assign(fixed_cost=0 * free.energy.fixed_cost),
        lines=free.lines.assign(0 * free.lines[["weymouth", "switch_cost"]]),
        resilience=rules.assign(
            zone_cost=_WHOLE_INDEX * rules.zone_weight,
            black_start_cost=0.0,
            attackable=xr.zeros_like(rules.attackable),
        ),
    )
    return with_events(free, events)
