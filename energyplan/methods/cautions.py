"""Warnings about a solved plan: things that meet the rules but that a planner would not expect."""

from collections.abc import Iterator

import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import listed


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
