"""Solves all years and scenarios as one problem."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.idle_projects import without_idle_projects
from energyplan.methods.no_plan import NoPlanError
from energyplan.model.build import build
from energyplan.model.core.matrices import Model
from energyplan.model.core.reading import Reading
from energyplan.model.diagnosis.conflicts import explain_infeasible, explain_unbounded
from energyplan.model.readout import read_out
from energyplan.results.assembly import Run
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.problem import Answer
from energyplan.solver.sizing.solve import solve_sizes_first
from energyplan.solver.twostage.risk import RiskMeasure

UNEXPLAINED = "the cause was not found"


def risk_measure_of(case: Case) -> RiskMeasure:
    return RiskMeasure(
        case.time.probability.values, case.settings.risk_level, case.settings.risk_weight
    )


def solve_extensive(
    case: Case, plan: xr.Dataset | None, control: Control
) -> tuple[xr.Dataset, Run]:
    model, risk = build(case, plan), risk_measure_of(case)
    control.report("solving")
    problem = risk.weigh(model.problem, model.scenario)
    if risk.is_mean:
        answer = solve_sizes_first(problem, model.scenario < 0, control)
    else:
        answer = solve_direct(problem, control)
    answer = without_idle_projects(answer, problem, model.labels, control)
    if answer.x is None:
        raise without_plan(answer, model, control)
    x, duals = answer.x[: model.problem.columns], answer.duals
    # A scenario that counts for nothing has been run anyhow, and CVaR distorts the duals.
    unweighted = bool(risk.risk_weight or not risk.probability.all())
    if unweighted:
        x, duals = _redispatched(model, x, control)
    elif duals is not None:
        duals = duals / _row_weights(model, risk)
    costs = np.bincount(model.scenario + 1, model.problem.cost * x, len(risk.probability) + 1)
    objective = model.problem.offset + costs[0] + risk.blend(costs[1:])
    answer = replace(answer, objective=objective).judged(control.gap)
    run = Run(
        answer.status,
        objective,
        answer.bound,
        risk_premium=risk.premium(costs[1:]),
        price_plan="fixed" if unweighted else "free",
    )
    return read_out(Reading(model.labels, x, duals)), run


def without_plan(answer: Answer, model: Model, control: Control) -> NoPlanError:
    if answer.status == "limit":
        return NoPlanError("limit", lower_bound=answer.bound)
    control.report("finding the cause")
    explain = explain_infeasible if answer.status == "infeasible" else explain_unbounded
    unknown = UNEXPLAINED + (" in the time left" if control.stopped else "")
    return NoPlanError(answer.status, explain(model, control) or [unknown])


def _redispatched(
    model: Model, x: np.ndarray, control: Control
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each scenario at its own least cost, under the plan of x."""
    fixed = model.scenario < 0
    problem = model.problem.with_bounds(fixed, x[fixed], x[fixed])
    answer = solve_direct(problem, control.overtime(3))
    if answer.x is None:
        return x, None
    before, after = (np.bincount(model.scenario + 1, problem.cost * each) for each in (x, answer.x))
    # Within its gap the new dispatch may be dearer in a scenario; that one keeps its old dispatch.
    dearer = after > before + 1e-9 * np.abs(before)
    duals = answer.duals
    if duals is not None and dearer.any():
        kept = np.where(dearer[model.scenario + 1], x, answer.x)
        duals = solve_direct(problem.with_integers_fixed(kept), control.overtime(3)).duals
    return np.where(dearer[model.scenario + 1], x, answer.x), duals


def _row_weights(model: Model, risk: RiskMeasure) -> np.ndarray:
    weights = np.ones(model.problem.rows + 1)
    for rows in model.labels.rows.values():
        if "scenario" in rows.dims:
            weights[rows.transpose(..., "scenario").values] = risk.probability
    return weights[:-1]
