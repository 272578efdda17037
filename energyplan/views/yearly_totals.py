"""A result's operation summed over each year, or over each scenario."""

from dataclasses import replace

import xarray as xr

from energyplan.case.case import Case
from energyplan.case.methods import method_of


def shown_case(result: xr.Dataset) -> Case:
    """Returns the case as the views weigh it.

    A robust result counts each year's dearest scenario alone, with its deviations of demand.
    """
    case = Case.from_dataset(result)
    if not method_of(case).counts_dearest_scenario:
        return case
    return replace(
        case,
        time=case.time.assign(probability=result.scenario_weight),
        loads=case.loads.assign(demand=case.loads.demand * result.demand_factor),
    )


def yearly(rate: xr.DataArray, case: Case) -> xr.DataArray:
    """Returns the sum over each year, expected or in the worst case."""
    time = case.time
    hours = time.probability * time.weight * time.step_hours
    return (rate.sum("step") * hours).sum(["scenario", "period"])


def yearly_emissions(result: xr.Dataset, case: Case) -> xr.DataArray:
    return (result.emissions * case.time.probability).sum(["process", "scenario"])


def scenario_costs(result: xr.Dataset) -> xr.DataArray:
    """Returns the whole cost of the plan if each scenario comes."""
    return result.operating_cost.sum(["part", "year"]) + result.plan_cost.sum()


def yearly_totals(result: xr.Dataset) -> xr.Dataset:
    """Returns the totals of each year. In a robust result, they are those of the worst case."""
    case = shown_case(result)

    def in_a_year(power: xr.DataArray) -> xr.DataArray:
        return yearly(power, case).drop_attrs().assign_attrs(units=case.settings.energy_unit)

    emitted = yearly_emissions(result, case)
    totals = {
        "output": in_a_year(result.activity).assign_attrs(description="Activity in a year."),
        "shed": in_a_year(result.shed).assign_attrs(description="Energy not served in a year."),
        "emissions": emitted.drop_attrs().assign_attrs(result.emissions.attrs),
    }
    for name in ("mean_index", "bundle_revenue", "bill"):  # each of one method alone
        if name in result:
            totals[name] = result[name].broadcast_like(result.year).transpose(..., "year")
    return xr.Dataset(totals)
