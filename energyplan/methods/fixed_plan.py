"""Applies the plan of an earlier result to a case, as fixed decisions or as fixed capacities."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.case.formulas import capacity_in_service

_SLACK = 1e-6


def plan_for(case: Case, result: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Returns the result's plan on the case's own assets, and warnings about it."""
    years, earlier = case.time.year.values.tolist(), Case.from_dataset(result)
    if result.year.values.tolist() != years:
        raise InputError(
            f"the plan is for the years {listed(result.year.values)}, not {listed(years)}"
        )
    if earlier.settings.power_unit != case.settings.power_unit:
        raise InputError(
            f"the plan is in {earlier.settings.power_unit}, not in {case.settings.power_unit}"
        )
    own_energy = (
        result[["energy_built", "energy_retired"]]
        .sel(storage=result.reservoir.values)
        .rename(storage="reservoir")
    )
    decisions = {
        "built": (result.built, case.assets.can_invest, "builds"),
        "retired": (result.retired, case.assets.can_retire, "retires"),
        "hardening": (result.hardening, case.assets.can_harden, "hardens"),
        "energy_built": (
            own_energy.energy_built,
            case.energy.can_invest,
            "builds energy capacity of",
        ),
        "energy_retired": (
            own_energy.energy_retired,
            case.energy.can_retire,
            "retires energy capacity of",
        ),
    }
    plan, errors, unknown = xr.Dataset(), [], []
    for key, (amounts, allowed, verb) in decisions.items():
        dim = allowed.dims[0]
        names = allowed[dim].values
        if not np.isfinite(amounts).all():
            errors.append(f"the plan's {key} holds values that are not finite")
        stray = np.setdiff1d(
            amounts[dim].values[(amounts > 1e-9).any("year")], names[allowed.values]
        )
        if stray.size:
            errors.append(f"the plan {verb} {listed(stray)}, which this case does not allow")
        unknown += [name for name in names[allowed.values] if name not in amounts.get_index(dim)]
        # Rounding noise is no build, and must not bring a project's cost with it.
        amounts = amounts.drop_attrs().where(abs(amounts) > 1e-9, 0)
        plan[key] = amounts.reindex({dim: names}, fill_value=0)
    if errors:
        raise InputError(*errors)
    warnings = [
        f"the plan does not know {listed(dict.fromkeys(unknown))}, so it leaves them as they are"
    ]
    return plan, warnings if unknown else []


def has_choices(case: Case) -> bool:
    """Tells whether a plan can build or retire.

    Hardening does not count, as it does not change how often anything fails.
    """
    return any(
        ((table.least < table.most) | (table.least < table.min_capacity * (1 - _SLACK))).any()
        for table in (case.assets, case.energy)
    )


def as_planned(case: Case, result: xr.Dataset | None) -> tuple[Case, list[str]]:
    """Returns a case with the plan's capacities and nothing to decide, and warnings about it."""
    if result is None:
        if has_choices(case):
            raise ValueError("a case that invests or retires needs a plan")
        assets, energy = (_fixed(each, each.least.values) for each in (case.assets, case.energy))
        return replace(case, assets=assets, energy=energy), []
    plan, warnings = plan_for(case, result)
    assets = _fixed(case.assets, _in_service(case.assets, plan.built, plan.retired))
    energy = _fixed(case.energy, _in_service(case.energy, plan.energy_built, plan.energy_retired))
    return replace(case, assets=assets, energy=energy), warnings


def _in_service(table: xr.Dataset, built: xr.DataArray, retired: xr.DataArray) -> np.ndarray:
    dim = table.existing.dims[0]
    capacity = capacity_in_service(table, built, retired).transpose(dim, "year").values
    size = table.unit_size.values[:, None]
    units = np.where(size > 0, capacity, 0) / np.where(size > 0, size, 1)
    faults = {
        "no whole number of this case's units": np.abs(units - units.round()) > 1e-3,
        "more than this case allows": capacity > table.most.values * (1 + _SLACK) + _SLACK,
    }
    errors = [
        f"what the plan has of {listed(table[dim].values[wrong.any(axis=1)])} is {fault}"
        for fault, wrong in faults.items()
        if wrong.any()
    ]
    if errors:
        raise InputError(*errors)
    return np.where(size > 0, units.round() * size, capacity)


def _fixed(table: xr.Dataset, capacity: np.ndarray) -> xr.Dataset:
    known = table.existing.copy(data=capacity)
    never, none = xr.zeros_like(table.can_invest), xr.zeros_like(known)
    fixed = table.assign(
        existing=known,
        least=known,
        most=known,
        min_capacity=none,
        max_capacity=none + np.inf,
        build_limit=none,
        can_invest=never,
        can_retire=never,
    )
    return fixed.assign(can_harden=never) if "can_harden" in table else fixed
