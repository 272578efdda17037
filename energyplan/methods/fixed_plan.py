"""Takes the investments of an earlier result for a case to be run with."""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed


def plan_for(case: Case, result: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The plan on the case's own assets, and warnings about it."""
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
