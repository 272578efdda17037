"""Says in the case's own words why a model is infeasible or unbounded.

It uses elastic programming: one kind of rule at a time may be violated, and the least violation is
put into words. See Chinneck (2008), Feasibility and Infeasibility in Optimization.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.case.time.axes import AXES
from energyplan.model.constraints.family import Family, Violation, figure
from energyplan.model.core.matrices import Model
from energyplan.model.core.reading import Reading
from energyplan.model.families import FAMILIES, LIMITS
from energyplan.model.readout import read_out
from energyplan.solver.conflicts import least_violation, runaway_columns
from energyplan.solver.control import Control
from energyplan.solver.lp.elastic import Slack
from energyplan.solver.lp.linear import solve_linear

_PLAN_RULES = {
    "min_capacity": "cannot reach its min_capacity",
    "max_capacity": "cannot be brought down to its max_capacity",
    "plan_built": "cannot be built as in the given plan",
    "plan_retired": "cannot be retired as in the given plan",
    "plan_hardening": "cannot be hardened as in the given plan",
    "in_service": "cannot keep within its capacity bounds",
}
_PLAN_RULES |= {f"energy_{name}": f"(energy) {text}" for name, text in _PLAN_RULES.items()}
_ASSET_RULES = {
    "min_output": "cannot keep to its min_output",
    "storage_level": "cannot keep its level within its bounds and its cycle",
    "offset": "cannot keep its level within its bounds through the year",
    "calendar": "cannot keep its level within its bounds through the year",
    "pressure": "cannot keep to the pressure bounds of its ends",
    "least_boost": "cannot keep to the pressure bounds of its ends",
    "most_boost": "cannot keep to the pressure bounds of its ends",
}
# A unit can always stay off, unless it is online before the first step.
_INITIAL_RULES = {
    "min_up": "cannot stay online for the rest of its min_up",
    "unit_ramp_down": "cannot come down from its initial_load within its ramp_down",
    "first_stop": "cannot stop from its initial_load, which is above its stop_ramp",
}
_MOST_LINES = 12


def explain_infeasible(model: Model, control: Control) -> list[str]:
    """Lets one kind of rule give way at a time, and reports the least that it must."""
    problem = model.problem
    operating = (abs(problem.matrix) @ (model.block >= 0).astype(float)) > 0
    by_scenario = [name for name, rows in model.labels.rows.items() if "scenario" in rows.dims]
    kept = [name for name in ("balance", *LIMITS) if name in by_scenario]
    operating[_rows(model, kept)] = True  # even if nothing enters them
    plan_alone = replace(
        problem,
        row_lower=np.where(operating, -np.inf, problem.row_lower),
        row_upper=np.where(operating, np.inf, problem.row_upper),
        cost=np.zeros(problem.columns),
        curves=problem.curves.none(),
    )
    families = [_family_slack(model, family) for family in reversed(FAMILIES)]
    limits = [rule for family in reversed(FAMILIES) for rule in family.limits]
    if solve_linear(plan_alone, control.silent()).status == "infeasible":
        bounds = [name for name in _PLAN_RULES if "in_service" not in name]
        of_plan = [slack for slack in families if not operating[slack.rows].all()]
        problem, kinds = plan_alone, [*of_plan, Slack(_rows(model, bounds))]
        everything = Slack(_rows(model, [*limits, *_PLAN_RULES]))
    else:
        kinds = [*families, *_operating_kinds(model)]
        everything = Slack(_rows(model, [*limits, "balance", *_ASSET_RULES]))
    for slack in (*kinds, everything):
        if slack.rows.size and (found := least_violation(problem, slack, control)):
            lines = list(_described(model, *found))
            more = [f"and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
            if lines:
                return lines[:_MOST_LINES] + more
    return []


def explain_unbounded(model: Model, control: Control) -> list[str]:
    moves, names = np.append(runaway_columns(model.problem, control), False), []
    for variable, columns in model.labels.columns.items():
        dim = str(columns.dims[0]) if columns.dims else ""
        if dim in ("asset", "reservoir", "process", "storage", "line") or variable == "surplus":
            moving = columns[dim].values[
                moves[columns.values].reshape(len(columns), -1).any(axis=1)
            ]
            names += [f"the surplus at {name}" if dim == "node" else name for name in moving]
    if not names:
        return []
    return [
        f"{listed(dict.fromkeys(names), 20)} can earn without limit;"
        " give one of them a capacity or max_capacity, or check costs and prices"
    ]


def _rows(model: Model, names: Sequence[str]) -> np.ndarray:
    found = [model.labels.rows[name].values.ravel() for name in names if name in model.labels.rows]
    rows = np.concatenate([np.zeros(0, int), *found])
    return rows[rows >= 0]


def _family_slack(model: Model, family: Family) -> Slack:
    """Lets the family's limits give way, with each violation counted in its own usual unit."""
    chosen = _rows(model, family.limits)
    if not family.violation_unit or not chosen.size:
        return Slack(chosen)
    weight, dim = np.ones(model.problem.rows + 1), family.section.dim
    units = family.violation_unit(model.labels.case)
    for name in set(family.limits) & set(model.labels.rows):
        rows = model.labels.rows[name]
        unit = units.sel({dim: rows[dim]}) * model.labels.row_scales.get(name, 1)
        weight[rows.values] = (1 / unit).broadcast_like(rows).transpose(*rows.dims).values
    return Slack(chosen, weight[chosen])


def _operating_kinds(model: Model) -> Iterator[Slack]:
    if (balance := model.labels.rows.get("balance")) is not None:
        case = model.labels.case
        at_node = case.loads.node.rename(None) == case.nodes.node
        demand = xr.dot(at_node, case.loads.demand.clip(min=0), dim="load")
        most = demand.broadcast_like(balance).transpose(*balance.dims).values[balance.values >= 0]
        yield Slack(_rows(model, ["balance"]), most_short=most, most_over=0)
    yield Slack(_rows(model, list(_ASSET_RULES)[1:]))
    yield Slack(_rows(model, ["balance"]))
    if model.labels.case.processes.initial_online.any():
        yield Slack(_rows(model, list(_INITIAL_RULES)))


def _described(model: Model, x: np.ndarray, violation: np.ndarray) -> Iterator[str]:
    case = model.labels.case
    threshold = max(1e-7, 1e-9 * np.abs(violation).max())
    violation = np.append(np.where(np.abs(violation) > threshold, violation, 0), 0)
    solved = read_out(Reading(model.labels, x, None))
    for rule, rows in model.labels.rows.items():
        amounts = rows.copy(data=violation[rows.values]) / model.labels.row_scales.get(rule, 1)
        if not amounts.values.any():
            continue
        dim = next(str(each) for each in amounts.dims if each not in (*AXES, "mark"))
        for name in amounts[dim].values[
            amounts.any([each for each in amounts.dims if each != dim])
        ]:
            own = amounts.sel({dim: name}, drop=True)
            worst = own.isel(abs(own).argmax(...))
            yield _sentence(rule, str(name), own, worst, case, solved)


def _sentence(
    rule: str, name: str, amounts: xr.DataArray, worst: xr.DataArray, case: Case, solved: xr.Dataset
) -> str:
    at = {axis: worst[axis].item() for axis in AXES if axis in worst.coords}
    when = ", ".join(f"{axis} {label}" for axis, label in at.items() if case.time.sizes[axis] > 1)
    when = f" in {when}" if when else ""
    count, several = (
        int((amounts != 0).sum()),
        [f"{axis}s" for axis in at if amounts.sizes.get(axis, 1) > 1],
    )
    kind = "steps" if "step" in at else " and ".join(several)
    often = f", the worst of {count:,} {kind}" if count > 1 and "mark" not in amounts.dims else ""
    size = abs(float(worst))
    for family in FAMILIES:
        if rule in family.limits:
            return family.explain(Violation(rule, name, size, at, when + often, case, solved))
    if rule == "balance":
        return _imbalance(name, float(worst), f"{when}{often}", case, solved.sel(at))
    if rule in _INITIAL_RULES:
        return f"{name} {_INITIAL_RULES[rule]}{when}"
    by = "" if "pressure" in _ASSET_RULES.get(rule, "") else f", by {figure(size)}"
    return f"{name} {(_PLAN_RULES | _ASSET_RULES)[rule]}{by}{when}{often}"


def _imbalance(node: str, short: float, when: str, case: Case, step: xr.Dataset) -> str:
    loads = case.loads["load"].values[case.loads.node.values == node]
    amount = f"{figure(abs(short))} {case.settings.power_unit}"
    if short > 0 and loads.size:
        return (
            f"the {'loads' if loads.size > 1 else 'load'} {listed(loads)} cannot be served:"
            f" node {node} is {amount} short{when}"
        )
    flows = step.port_flow.values * (case.processes.port_node.values == node)
    culprits = listed(dict.fromkeys(case.processes.port_process.values[flows * short < -1e-12]))
    if short > 0:
        return f"node {node} is {amount} short{when}" + (culprits and f", for {culprits}")
    return (
        f"node {node} gets {amount} too much{when}"
        + (culprits and f", from {culprits}")
        + "; a surplus_cost on its carrier would let it be dumped"
    )
