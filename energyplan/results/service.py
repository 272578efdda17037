"""How much of each load is critical, otherwise served and shed, and the indices R and R1."""

import xarray as xr

from energyplan.case.case import Case


def service(case: Case, solved: xr.Dataset) -> dict[str, xr.DataArray]:
    """For the normal dispatch and a robust emergency; nothing if no load has a priority."""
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
