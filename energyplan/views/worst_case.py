"""The worst period of a robust result: what fails and deviates, and how the system copes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from energyplan.case.case import Case

_DEVIATING = {"demand_factor": "load", "availability_factor": "process"}
_OUTPUTS = {"process": "activity", "storage": "discharge", "line": "flow"}


def worst_case_facts(result: xr.Dataset, case: Case) -> dict[str, Any]:
    """Describes the worst case.

    `case` is the `shown_case`. Energies are for one occurrence of the period.
    """
    where = _worst_period(result, case)
    own, step_hours = result.isel(where), float(case.time.step_hours)
    has_outages = bool(case.robust.fails.any())
    noise = 1e-6 * step_hours * max(float(abs(case.loads.demand.values).max(initial=0)), 1e-2)
    shed = (own.emergency_shed if has_outages else own.shed).sum("step").to_series() * step_hours
    outages = list(_outages(own, case)) if has_outages else []
    if outages:
        gravest = max(outages, key=lambda outage: _harm(outage, own, case))
        outages.sort(key=lambda outage: outage is not gravest)
    return {
        **{axis: own[axis].item() for axis in where},
        "outages": outages,
        "deviations": list(_deviations(own)),
        "shed": shed[shed > noise].sort_values(ascending=False).to_dict(),
        "carried_by": _carried_by(_during(outages[0], own, case), case, noise) if outages else {},
    }


def _worst_period(result: xr.Dataset, case: Case) -> dict[str, int]:
    """Returns the period with the dearest shedding.

    Among equals, it takes the most lost output, and then the most deviation.
    """
    loads, has_outages = case.loads, case.robust.fails.any()
    shed = result.emergency_shed if has_outages else result.shed
    measures = [shed * loads.shed_cost * case.time.weight, shed]
    if has_outages:
        for dim, used in _OUTPUTS.items():
            measures.append(abs(result[used]) * (result.units_out.sel(asset=result[dim]) > 0))
        measures.append(result.units_out)
    measures.append(abs(result.demand_factor - 1) * abs(loads.demand) * case.time.weight)
    measures.append(abs(result.availability_factor - 1))
    axes = ("year", "scenario", "period")
    keys = [each.sum(set(each.dims) - set(axes)).transpose(*axes).values for each in measures]
    counted = np.broadcast_to(result.scenario_weight.values[..., None], keys[0].shape)
    order = np.lexsort([np.round(key, 5).ravel() for key in reversed([counted, *keys])])
    return dict(zip(axes, map(int, np.unravel_index(order[-1], counted.shape)), strict=True))


def _outages(own: xr.Dataset, case: Case) -> Iterator[dict[str, Any]]:
    time, owners = case.time, own.component_asset.values
    for step, component in np.argwhere(own.outage_starts.values.T > 0.5).tolist():
        name = str(owners[component])
        steps = int(case.robust.outage_steps.sel(asset=name))
        if not time.wrap:
            steps = min(steps, time.sizes["step"] - step)
        size = float(case.assets.unit_size.sel(asset=name))
        capacity = size or float(own.capacity.sel(asset=name))
        yield {
            "asset": name,
            "unit": int((owners[: component + 1] == name).sum()) if size else None,
            "capacity": capacity if np.isfinite(capacity) else None,
            "step": step + 1,
            "hours": steps * float(time.step_hours),
        }


def _during(outage: dict[str, Any], own: xr.Dataset, case: Case) -> xr.Dataset:
    steps = np.arange(round(outage["hours"] / float(case.time.step_hours)))
    return own.isel(step=(outage["step"] - 1 + steps) % own.sizes["step"])


def _harm(outage: dict[str, Any], own: xr.Dataset, case: Case) -> tuple[float, float]:
    """Returns what is shed during an outage and the output lost, as an outage may be harmless."""
    during, name = _during(outage, own, case), outage["asset"]
    dim = next(dim for dim in _OUTPUTS if name in own[dim].values)
    lost = abs(during[_OUTPUTS[dim]].sel({dim: name})).clip(max=outage["capacity"] or np.inf)
    return round(float(during.emergency_shed.sum()), 5), float(lost.sum())


def _deviations(own: xr.Dataset) -> Iterator[dict[str, Any]]:
    for variable, dim in _DEVIATING.items():
        for name, factors in zip(own[dim].values, own[variable].values, strict=True):
            for factor in np.unique(factors[factors != 1])[::-1].tolist():
                steps = own.step.values[factors == factor].tolist()
                yield {"name": str(name), "factor": factor, "steps": steps}


def _carried_by(own: xr.Dataset, case: Case, noise: float) -> dict[str, dict[str, float]]:
    """Returns how much more energy than normally each asset delivers in these steps, by carrier."""
    out, ports = own.units_out > 0, case.processes
    outputs = ports.port_sign.values > 0
    vented = own.emergency_port_flow - own.emergency_vented
    stored = (own.emergency_discharge - own.emergency_charge).clip(min=0)
    changes = (
        (ports.port_process, ports.port_node, vented - own.port_flow, outputs),
        (own.storage, case.storages.node, stored - (own.discharge - own.charge).clip(min=0), ...),
        (own.line, case.lines.from_node, abs(own.emergency_flow) - abs(own.flow), ...),
    )
    hours, carriers = float(case.time.step_hours), case.nodes.carrier.to_series()
    table = pd.concat(
        pd.DataFrame(
            {
                "asset": assets.values[rows],
                "carrier": carriers[nodes.values[rows]].to_numpy(),
                "extra": (change * hours).sum("step").values[rows],
            }
        )
        for assets, nodes, change, rows in changes
        if assets.size
    )
    failed, is_line = (
        table.asset.isin(own.asset.values[out.any("step")]),
        table.asset.isin(own.line),
    )
    hit = set(table.carrier[failed])
    if hit - set(case.loads.carrier.values):  # a lost fuel shows in the carriers made from it
        hit |= set(case.loads.carrier.values)
    # Lines only pass on what others supply, so they are named where one of them has failed.
    told = table.carrier.isin(hit) & (
        ~is_line | table.carrier.isin(table.carrier[failed & is_line])
    )
    extra = table[told].groupby(["carrier", "asset"]).extra.sum().sort_values(ascending=False)
    carried: dict[str, dict[str, float]] = {}
    for (carrier, asset), energy in extra[extra > noise].to_dict().items():
        carried.setdefault(carrier, {})[asset] = energy
    return carried
