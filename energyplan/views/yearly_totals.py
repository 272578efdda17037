"""A result's operation in a few expected totals for each year."""

import xarray as xr

from energyplan.views.shown_case import shown_case


def yearly_totals(result: xr.Dataset) -> xr.Dataset:
    """In a robust result, those of the worst case."""
    case = shown_case(result)
    time, energy = case.time, {"units": case.settings.energy_unit}
    hours = time.probability * time.weight * time.step_hours

    def in_a_year(power: xr.DataArray) -> xr.DataArray:
        total = (power * hours).sum(["scenario", "period", "step"])
        return total.drop_attrs().assign_attrs(energy)

    emitted = (result.emissions * time.probability).sum(["process", "scenario"])
    totals = {
        "output": in_a_year(result.activity).assign_attrs(description="Activity in a year."),
        "shed": in_a_year(result.shed).assign_attrs(description="Energy not served in a year."),
        "emissions": emitted.drop_attrs().assign_attrs(result.emissions.attrs),
    }
    for name in ("mean_index", "bundle_revenue", "bill"):  # each of one method alone
        if name in result:
            totals[name] = result[name].broadcast_like(result.year).transpose(..., "year")
    return xr.Dataset(totals)
