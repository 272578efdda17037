"""A result as the JSON object that `solve --json` and `show --json` print."""

import json
import math
import re
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.views.methods import view_of
from energyplan.views.terminal.families import priority_facts
from energyplan.views.terminal.service import service_facts
from energyplan.views.yearly_totals import shown_case, yearly, yearly_emissions

# A warning about input begins with its file, which has a suffix or is followed by a line.
_FOLDERS = re.compile(r"^(?:(?!: ).)*[/\\](?=[^/\\]*?(?:\.\w+(?:: |, column )|, line \d))")


def result_facts(result: xr.Dataset) -> dict[str, Any]:
    case = shown_case(result)
    time, settings = case.time, case.settings
    facts = {
        "status": result.status,
        "name": settings.name,
        "method": result.method,
        "decomposed": bool(result.decomposed),
        "iterations": int(result.iterations),
        "seconds": round(float(result.seconds), 3),
        **{key: finite_or_none(float(result[key])) for key in ("objective", "lower_bound", "gap")},
        "costs": result.total_cost.to_series().to_dict(),
        "units": {"power": settings.power_unit, "currency": settings.currency},
        "years": result.year.values.tolist(),
        **plan_facts(result, case),
        "shed": _by_year(yearly(result.shed, case)),
        "emissions": yearly_emissions(result, case).values.tolist(),
        "policies": {
            str(name): _policy(result.sel(policy=name), time) for name in result.policy.values
        },
        "plan_fixed": bool(result.plan_fixed),
        "stopped_by": result.stopped_by or None,
        "warnings": json.loads(result.warnings),
    }
    if "index_r" in result:
        facts["service"] = service_facts(result, case)
    if "gas_flow_error" in result:
        facts["gas_flow_error"] = float(result.gas_flow_error)
    if case.priority:
        facts["priority_prices"] = priority_facts(result, case)
    return facts | view_of(case).facts(result, case)


def plan_facts(result: xr.Dataset, case: Case) -> dict[str, Any]:
    return {
        "capacity": _by_year(result.capacity),
        "energy_capacity": _by_year(result.energy_capacity),
        "hardened": _by_year(
            (result.hardened > 0.5).astype(int).isel(asset=_listed_assets(result, case))
        ),
    }


def finite_or_none(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def _listed_assets(result: xr.Dataset, case: Case) -> np.ndarray:
    return np.isfinite(result.capacity.values).all(axis=1) | case.assets.can_harden.values


def _by_year(array: xr.DataArray) -> dict[str, list[float]]:
    rows = zip(array[array.dims[0]].values, array.values, strict=True)
    return {str(name): row.tolist() for name, row in rows if np.isfinite(row).all()}


def _policy(own: xr.Dataset, time: xr.Dataset) -> dict[str, list[float | None]]:
    def mean(array: xr.DataArray) -> xr.DataArray:
        return (array * time.probability).sum("scenario", skipna=False)

    by_year = {
        "value": mean(own.policy_value),
        "slack": own.policy_slack.min("scenario", skipna=False),
        "shadow_price": mean(own.policy_price),
    }
    return {
        key: [finite_or_none(each) for each in array.values.tolist()]
        for key, array in by_year.items()
    }


def published_warnings(result: xr.Dataset) -> list[str]:
    """Returns the warnings without their folders, which mean nothing on another machine."""
    return [_FOLDERS.sub("", warning) for warning in json.loads(result.warnings)]
