"""The columns that say which row is which, for each dimension of a result."""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.views.export.sheets import Column
from energyplan.views.recoveries import steps_elapsed

_MEANINGS = {
    "year": "The modelled year.",
    "step": "The step of the period, from 1.",
    "part": "The part of the cost.",
    "process": "A source, sink or converter.",
    "mode": "A mode of a converter, or a process that has none.",
    "port": "`boiler -> heat` is an output, and `boiler <- gas` an input.",
    "component": "What can fail alone.",
    "round": "The round of the search.",
}


def label_columns(dim: str, result: xr.Dataset, case: Case) -> dict[Column, xr.DataArray]:
    own = {} if dim in ("recovery", "moment", "calendar", "item", "need") else {dim: result[dim]}
    columns = {Column(key, "", _MEANINGS.get(key, "Its name.")): own[key] for key in own}
    for name, meaning, values in _descriptions(dim, result, case):
        columns[Column(name, "", meaning)] = xr.DataArray(np.asarray(values), dims=dim)
    return columns


def _descriptions(dim: str, result: xr.Dataset, case: Case) -> list[tuple[str, str, object]]:
    def at(nodes: xr.DataArray, name: str = "node") -> list[tuple[str, str, object]]:
        carriers = case.nodes.carrier.sel(node=nodes.values)
        return [(name, "Where it is.", nodes), ("carrier", "That of the node.", carriers)]

    events, offer = case.resilience, case.pricing
    match dim:
        case "asset" | "process":
            assets = case.assets.sel(asset=result[dim].values)
            return [
                ("section", "The section of the case that lists it.", assets.section),
                ("zone", "Its zone, if it has one.", assets.zone),
            ]
        case "node":
            return [("carrier", "That of the node.", case.nodes.carrier)]
        case "load":
            return at(case.loads.node)
        case "storage":
            return at(case.storages.node)
        case "line":
            start, carrier = at(case.lines.from_node, "from")
            return [start, ("to", "Where it leads.", case.lines.to_node), carrier]
        case "port":
            ports = case.processes
            return [("process", "Whose it is.", ports.port_process), *at(ports.port_node)]
        case "policy":
            measures = case.policies.measure.isel(side=0)
            return [("measure", "What it limits, which sets the unit.", measures)]
        case "calendar":
            return [
                ("calendar", "The place in the year, from 1.", np.arange(result.sizes[dim]) + 1),
                ("period", "The typical period that stands for it.", case.time.sequence),
            ]
        case "recovery":
            return [
                ("event", "The event, or the attack.", events.event_of),
                ("period", "The period in which it comes.", events.period_of),
            ]
        case "moment":
            owner = events.recovery_of.values
            return [
                ("event", "The event, or the attack.", events.event_of.values[owner]),
                ("period", "The period in which it comes.", events.period_of.values[owner]),
                ("event_step", "The step of the event, from 1.", steps_elapsed(case) + 1),
                ("step", _MEANINGS["step"], events.step_of),
            ]
        case "item":
            return [("bundle", "Its name.", offer.item_bundle), *at(offer.item_node)]
        case "need":
            return [("customer", "The group.", offer.need_customer), *at(offer.need_node)]
    return []
