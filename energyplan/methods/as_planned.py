"""What a plan has in service, as a case that leaves nothing to decide."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.case.formulas import capacity_in_service
from energyplan.methods.fixed_plan import plan_for

_SLACK = 1e-6


def has_choices(case: Case) -> bool:
    """Hardening is no choice here: it does not change how often anything fails."""
    return any(
        ((table.least < table.most) | (table.least < table.min_capacity * (1 - _SLACK))).any()
        for table in (case.assets, case.energy)
    )


def as_planned(case: Case, result: xr.Dataset | None) -> tuple[Case, list[str]]:
    """Also gives warnings about the plan."""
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
