"""All that enters and leaves each carrier in each step, by group of assets."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import xarray as xr

from energyplan.views.report.subject import Subject, summed_by

Role = Literal[
    "output", "discharge", "fed in", "shed", "intake", "charge", "losses", "surplus", "demand"
]
SUPPLIES = ("output", "discharge", "fed in", "shed")


@dataclass(frozen=True)
class Flow:
    carrier: str
    role: Role
    group: str  # empty if it is no asset's
    power: xr.DataArray  # never negative; the supplies of a carrier sum to its other flows


def flows_of(subject: Subject, dispatch: str = "") -> list[Flow]:
    """Returns all flows of a dispatch.

    `dispatch` is the prefix of a further one: `emergency_` or `recovery_`.
    """
    carrier_of = subject.case.nodes.carrier.to_series().to_dict()
    group_of = subject.assets.group.to_dict()
    sums: dict[tuple[str, Role, str], xr.DataArray] = {}
    for role, power, nodes, assets in _terms(subject, dispatch):
        groups = [""] * nodes.size if assets is None else [group_of[x] for x in assets.values]
        keys = [(carrier_of[n], role, g) for n, g in zip(nodes.values, groups, strict=True)]
        for key, total in summed_by(power, keys).items():
            sums[key] = sums[key] + total if key in sums else total
    return [Flow(*key, power) for key, power in sums.items() if power.any()]


def _terms(
    subject: Subject, dispatch: str
) -> Iterator[tuple[Role, xr.DataArray, xr.DataArray, xr.DataArray | None]]:
    result, case = subject.result, subject.case
    ports, storages, loads = case.processes, case.storages, case.loads

    def own(name: str) -> xr.DataArray:
        return result[dispatch + name]

    def given(field: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
        if "moment" in like.dims:
            table = case.resilience
            periods = table.period_of.isel(recovery=table.recovery_of)
            field = field.sel(period=periods) if "period" in field.dims else field
            field = field.sel(step=table.step_of) if "step" in field.dims else field
            field = field.reset_coords(drop=True)
        return field.broadcast_like(like).transpose(*like.dims)

    delivered = own("port_flow") - own("vented") if dispatch else own("port_flow")
    yield "output", delivered.clip(min=0), ports.port_node, ports.port_process
    yield "intake", -delivered.clip(max=0), ports.port_node, ports.port_process
    if not dispatch and ports.sizes["draw"]:
        online = result.online.sel(process=ports.draw_process).drop_vars("process")
        yield "intake", online * ports.draw_coefficient, ports.draw_node, ports.draw_process
    yield "discharge", own("discharge"), storages.node, storages.storage
    yield "charge", own("charge"), storages.node, storages.storage
    sent = own("flow_forward") + own("flow_backward")
    yield "losses", sent * given(case.lines.loss, sent), case.lines.from_node, None
    yield "surplus", own("surplus"), result.node, None
    shed = own("shed")  # negative where a load that would feed in is cut off
    demand = given(loads.demand, shed)
    yield "shed", shed.clip(min=0), loads.node, None
    yield "fed in", shed.clip(max=0) - demand.clip(max=0), loads.node, None
    yield "demand", demand.clip(min=0), loads.node, None
    if case.pricing:
        yield "demand", result.sold, case.pricing.need_node, None
