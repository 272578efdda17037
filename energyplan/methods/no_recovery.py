"""Says why a resilience case has no plan: which limit, event or attack is out of reach."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.methods.extensive import UNEXPLAINED, without_plan
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job, Rounds
from energyplan.model.build import build
from energyplan.model.core.algebra import anywhere
from energyplan.model.core.matrices import Model
from energyplan.model.decomposition import Decomposed
from energyplan.model.resilience.build import build_resilience
from energyplan.model.resilience.moments import Moments
from energyplan.model.resilience.recovery import RECOVERY
from energyplan.solver.conflicts import least_violation
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.elastic import Slack
from energyplan.solver.problem import Answer
from energyplan.solver.twostage.problem import Member
from energyplan.solver.twostage.uncertainty import Realisation

_LIMITS = ("target_index", "min_index", "max_shed", "max_imbalance")
_DIAGNOSED_WHOLE = 150_000  # entry-steps
_REBUILT_WHOLE = 2_000_000  # beyond this, one scenario at a time
_MOST_SUSPECTS, _MOST_LINES = 6, 6
_NO_ONE_PLAN = "no one plan survives all attacks; with the last one tried:"


def without_recovery(job: Job, rounds: Rounds) -> NoPlanError:
    case, control, decomposed = job.case, job.control, rounds.decomposed
    if rounds.context.record.out_of_reach:
        return NoPlanError("infeasible", [_out_of_reach(case, *rounds.context.record.out_of_reach)])
    control.report("finding the cause")
    small = case.entry_steps <= _DIAGNOSED_WHOLE
    normal = build(case, job.plan, None if small else [0])
    status = solve_direct(normal.problem.relaxed(), control.silent()).status
    if status in ("infeasible", "unbounded") or rounds.status == "unbounded":
        return without_plan(
            Answer("infeasible" if status == "infeasible" else "unbounded"), normal, control
        )
    record = rounds.context.record
    suspects = list(dict.fromkeys(reversed([*rounds.context.state.scenarios, *record.failures])))
    attacks = [each for each in suspects if each[1]][:_MOST_SUSPECTS]
    # If some plan survives each attack, show how the last plan tried falls short.
    for tried in (None, record.last_failure.plan) if record.last_failure else (None,):
        for member, contingencies in [(suspects[0][0] if suspects else (0, 0), ()), *attacks]:
            if reasons := _explained(*_rebuilt(job, decomposed, member, contingencies), tried, job):
                lead = [] if tried is None else [_NO_ONE_PLAN]
                return NoPlanError("infeasible", [*lead, *reasons[:_MOST_LINES]])
    if small and solve_direct(normal.problem, control.silent()).status == "infeasible":
        return without_plan(Answer("infeasible"), normal, control)
    return NoPlanError("infeasible", [UNEXPLAINED])


def _out_of_reach(case: Case, rule: int, excess: float) -> str:
    targets = case.resilience.target_index
    target = targets[targets > 0][rule]
    when = _in_year(case, target.year.item())
    most = math.ceil((float(target) - excess - 1e-9) * 1e5) / 1e5
    return (
        f"target_index {float(target):.4g} cannot be reached{when}:"
        f" no plan has a mean index above {most:g}"
    )


def _in_year(case: Case, year: int) -> str:
    return f" in {year}" if case.time.end_year > 1 else ""


def nearest_misses(case: Case, rounds: Rounds) -> list[str]:
    """Says how near the plans came, for a run with no plan and no proof that there is none."""
    targets = case.resilience.target_index
    targets, least = targets[targets > 0], rounds.context.budgets.least_excess
    return [
        f"no plan tried has reached target_index {target:.4g}{_in_year(case, year)}"
        f": the highest mean index was {target - excess:.4g}"
        for year, target, excess in zip(targets.year.values, targets.values, least, strict=False)
        if 1e-7 < excess < np.inf
    ][-_MOST_LINES:]


def _rebuilt(
    job: Job, decomposed: Decomposed, member: Member, contingencies: Realisation
) -> tuple[Model, np.ndarray]:
    """Builds a model that holds the member, and gives its contingencies' numbers there."""
    (part, placement), case = decomposed.placement_of(member), job.case
    numbers = placement.contingencies[list(contingencies)]
    if case.entry_steps <= _REBUILT_WHOLE:
        return build_resilience(case, job.plan, part.scenarios.tolist()), numbers
    model = build_resilience(case, job.plan, [decomposed.year_and_scenario(member)[1]])
    own = model.labels.switches["attacked"]
    before = part.labels.switches["attacked"].sel(scenario=own.scenario)
    return model, own.values[np.isin(before.values, numbers)]


def _explained(
    model: Model, contingencies: np.ndarray, plan: np.ndarray | None, job: Job
) -> list[str]:
    """Lets one kind of limit give way at a time, and then all of them with the balances."""
    assert model.uncertainty and model.budgets is not None
    problem = model.problem.under(model.uncertainty.switched(contingencies))
    if plan is not None:
        first = np.flatnonzero(model.block < 0)
        kept = ~np.isin(first, model.budgets)
        problem = problem.with_bounds(first[kept], plan[kept], plan[kept])
    rules = {
        name: model.labels.rows[f"{RECOVERY}/{name}"]
        for name in (*_LIMITS, "balance")
        if f"{RECOVERY}/{name}" in model.labels.rows
    }

    def rows(names: list[str]) -> np.ndarray:
        found = np.concatenate([np.zeros(0, int), *(rules[name].values.ravel() for name in names)])
        return found[found >= 0]

    limits = [name for name in rules if name != "balance"]
    attempts = [(problem, [name]) for name in limits]
    if len(limits) > 1:
        attempts.append((problem, limits))
    for wider, names in [*attempts, (problem.without_rows(rows(limits)), ["balance"])]:
        if found := least_violation(wider, Slack(rows(names)), job.control):
            violation = np.append(found[1], 0)
            attacked = np.isin(model.labels.switches["attacked"].values, contingencies)
            hit = model.labels.switches["attacked"].copy(data=attacked)
            return [
                line
                for name in names
                for line in _lines(
                    name,
                    rules[name].copy(data=violation[rules[name].values]),
                    hit,
                    job.case,
                )
            ]
    return []


def _lines(rule: str, amounts: xr.DataArray, attacked: xr.DataArray, case: Case) -> Iterator[str]:
    table, settings, time = case.resilience, case.settings, case.time
    if rule == "target_index":
        for year in amounts.year.values[abs(amounts.values) > 1e-7]:
            target = float(table.target_index.sel(year=year))
            best = round(target - abs(float(amounts.sel(year=year))), 9) + 0.0
            when = _in_year(case, year)
            yield (
                f"target_index {target:.4g} cannot be reached{when}:"
                f" the best attainable mean index is {best:.4g}"
            )
        return
    recovery = Moments(case).recovery_of if rule == "balance" else table.recovery
    events = table.event_of.values[recovery.values]
    for event in dict.fromkeys(events):
        own = amounts.isel({recovery.dims[0]: events == event})
        worst = own.isel(abs(own).argmax(...))
        if (size := abs(float(worst))) <= 1e-7:
            continue
        at = {axis: worst[axis].item() for axis in ("year", "scenario")}
        number = int(recovery.sel({recovery.dims[0]: worst[recovery.dims[0]]}))
        hit = attacked.asset.values[attacked.sel(recovery=number, **at).values]
        labels = at | {"period": table.period_of.values[number]}
        when = ", ".join(
            f"{axis} {label}" for axis, label in labels.items() if time.sizes[axis] > 1
        )
        cause = f"an attack on {listed(hit)}" if hit.size else f"the event {event}"
        where = f"{cause} ({when})" if when else cause
        if rule == "min_index":
            least = float(table.min_index.sel(year=at["year"]))
            yield (
                f"min_index {least:.4g} cannot be reached in {where}:"
                f" the best attainable index is {least - size:.4g}"
            )
        elif rule == "max_shed":
            most = float(table.max_shed.sel(load=worst["load"]))
            lost = f"{most + size * float(time.step_hours):.6g} {settings.energy_unit}"
            yield (
                f"max_shed {most:.6g} cannot be met in {where}:"
                f" {worst['load'].item()} loses at least {lost}"
            )
        elif rule == "max_imbalance":
            most = float(table.max_imbalance)
            yield (
                f"max_imbalance {most:.4g} cannot be met in {where}:"
                f" the least attainable is {most + size:.4g}"
            )
        else:
            node = worst.node.item()
            loads = listed(
                case.loads["load"].values[
                    (case.loads.node.values == node) & anywhere(case.loads.demand > 0).values
                ]
            )
            state = f"is {size:.6g} {settings.power_unit} {'short' if worst > 0 else 'over'}"
            unserved = f", so what cannot be shed of {loads} is not served"
            served = unserved if loads and worst > 0 else ""
            yield f"no plan survives {where}: node {node} {state}{served}"
