"""Puts a result together: the solved arrays, the bounds, how it was run, and the case itself."""

import json
import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

import numpy as np
import xarray as xr

import energyplan
from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.results.layout import FORMAT_VERSION, described

_LIBRARIES = ("linopy", "highspy", "xarray", "numpy")


@dataclass(frozen=True)
class Run:
    status: str
    objective: float
    lower_bound: float
    seconds: float = 0.0
    risk_premium: float = 0.0
    decomposed: bool = False
    strategy: str = "one problem"  # or the phases that were chosen for a solve in rounds
    plan_fixed: bool = False
    # Whether prices let the plan respond ("free") or take it as it is ("fixed").
    price_plan: str = "free"
    stopped_by: str = ""  # "time_limit", "interrupt" or "stall", if the gap was not reached
    history: Sequence[tuple[float, float, float]] = ()  # seconds, lower bound, objective
    warnings: Sequence[str] = field(default_factory=tuple)


def assemble(case: Case, solved: xr.Dataset, run: Run) -> xr.Dataset:
    settings = case.settings
    expected = (solved.operating_cost * solved.get("scenario_weight", case.time.probability)).sum(
        "scenario"
    )
    total = (solved.plan_cost + expected).sum("year")
    total.loc["risk"] = run.risk_premium
    history = np.array(run.history, dtype=float).reshape(-1, 3)
    result = (
        solved.assign(service(case, solved))
        .assign(
            objective=run.objective,
            lower_bound=run.lower_bound,
            gap=(run.objective - run.lower_bound) / max(1.0, abs(run.objective)),
            total_cost=total,
            history_seconds=("round", history[:, 0]),
            history_lower_bound=("round", history[:, 1]),
            history_objective=("round", history[:, 2]),
        )
        .assign_coords(round=np.arange(1, len(history) + 1))
    )
    for name in [name for name in result if str(name).endswith("gas_flow_error")]:
        result[name] = result[name].max()
    units = {
        "power": settings.power_unit,
        "energy": settings.energy_unit,
        "currency": settings.currency,
    }
    for name, variable in result.data_vars.items():
        unit, meaning = described(str(name))
        variable.attrs = {"units": unit.format(**units), "description": meaning}
    stored = case.to_dataset()
    result = result.assign_coords(stored.coords).assign(stored.data_vars)
    versions = {name: version(name) for name in _LIBRARIES}
    solver = {
        key: getattr(settings, key)
        for key in ("gap", "time_limit", "decompose", "workers", "options")
    }
    return result.assign_attrs(
        energyplan_format=FORMAT_VERSION,
        name=settings.name,
        status=run.status,
        stopped_by=run.stopped_by,
        method=settings.method,
        decomposed=int(run.decomposed),
        strategy=run.strategy,
        iterations=max(1, len(history)),
        seconds=run.seconds,
        plan_fixed=int(run.plan_fixed),
        price_plan=run.price_plan,
        solver=json.dumps(solver),
        versions=json.dumps(
            {"energyplan": energyplan.__version__, "python": platform.python_version(), **versions}
        ),
        warnings=json.dumps([*case.warnings, *run.warnings, *about_small_total(run, settings.gap)]),
    )


def about_small_total(run: Run, gap: float) -> list[str]:
    """Warns of a tiny objective.

    Below a total of 1 the gap is absolute, so `optimal` may promise far less than it seems.
    """
    size, unproven = abs(run.objective), run.objective - run.lower_bound
    if run.status != "optimal" or not 0 < size < 1 or unproven <= gap * size + 1e-7:
        return []
    return [
        f"money is badly scaled: the total is only {run.objective:.3g}, and below 1 solver.gap is"
        f" absolute, so a plan up to {100 * unproven / size:.3g}% better may exist; count money in"
        " a smaller unit, or lower the gap"
    ]


def service(case: Case, solved: xr.Dataset) -> dict[str, xr.DataArray]:
    """Splits each load into critical, other served and shed energy, and finds R and R1.

    It does so for the normal dispatch and a robust emergency, unless no load has a priority.
    """
    loads, time = case.loads, case.time
    if not (loads.can_shed.any() or loads.critical.any()):
        return {}

    def yearly(power: xr.DataArray) -> xr.DataArray:
        energy = (power * (time.weight * time.step_hours)).sum(["period", "step"])
        return energy.transpose("load", "year", "scenario")

    def expected(energy: xr.DataArray) -> xr.DataArray:
        return (energy * solved.get("scenario_weight", time.probability)).sum(["load", "scenario"])

    demand = loads.demand.clip(min=0) * solved.get("demand_factor", xr.ones_like(solved.shed))
    demanded = yearly(demand)
    critical, total = demanded * loads.critical, expected(demanded)
    arrays: dict[str, xr.DataArray] = {}
    for prefix in ("", "emergency_") if "emergency_shed" in solved else ("",):
        shed = yearly(solved[f"{prefix}shed"])
        arrays |= {
            f"{prefix}served_critical": critical.copy(),
            f"{prefix}served_other": (demanded - critical - shed).clip(min=0),
            f"{prefix}unserved": shed,
            f"{prefix}index_r": 1 - (expected(shed) / total.where(total > 0)).fillna(0),
            f"{prefix}index_r1": (expected(critical) / total.where(total > 0)).fillna(0),
        }
    return arrays


def cautions(case: Case, solved: xr.Dataset) -> Iterator[str]:
    noise = 1e-6 * float(abs(solved.activity.values).max(initial=1e-3))

    def both(first: xr.DataArray, second: xr.DataArray, lossy: xr.DataArray) -> str:
        at_once = ((first > noise) & (second > noise)).any(first.dims[1:]) & lossy
        return listed(first[first.dims[0]].values[at_once.values])

    storages = case.storages
    lossy = storages.charge_efficiency * storages.discharge_efficiency < 1
    if names := both(solved.charge, solved.discharge, lossy):
        yield (
            f"{names}: charges and discharges at once, which burns energy in its losses;"
            " set exclusive: true, or give the carrier a surplus_cost"
        )
    if names := both(solved.flow_forward, solved.flow_backward, case.lines.loss > 0):
        yield (
            f"{names}: sends both ways at once, which burns energy in its losses;"
            " give the line a cost, or the carrier a surplus_cost"
        )
    if solved.price.isnull().all():
        yield "prices are missing, since the run was stopped before they were found"
