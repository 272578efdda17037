"""The case of a result, as its totals count it."""

from dataclasses import replace

import xarray as xr

from energyplan.case.case import Case


def shown_case(result: xr.Dataset) -> Case:
    """A robust result counts each year's dearest scenario alone, with its deviations of demand."""
    case = Case.from_dataset(result)
    if case.settings.method != "robust":
        return case
    return replace(
        case,
        time=case.time.assign(probability=result.scenario_weight),
        loads=case.loads.assign(demand=case.loads.demand * result.demand_factor),
    )
