"""Sorts all variables of a result into tables by their dimensions, and labels their rows."""

import json
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.views.export.sheets import Column, Sheet, small_sheet, tidy_sheets
from energyplan.views.methods import view_of
from energyplan.views.recoveries import steps_elapsed
from energyplan.views.result_facts import published_warnings

_FIRST = ("year", "scenario")
_LAST = ("period", "step", "calendar", "recovery", "moment")
_NAMES = {
    "year_asset": "plan",
    "year_storage": "plan_storage",
    "part": "costs",
    "year_part": "costs_of_plan",
    "year_scenario_part": "costs_of_operation",
    "year": "years",
    "year_scenario": "scenarios",
    "period": "periods",
    "round": "convergence",
    "component": "components",
    "customer": "customers",
    "bundle": "bundles",
    "customer_bundle": "bundles_taken",
    "item_period_step": "bundle_prices",
    "year_scenario_need_period_step": "customer_by_step",
    "year_scenario_recovery": "recoveries",
    "year_event": "events",
    "year_event_carrier": "event_losses",
}
_ENDINGS = {
    "step": "by_step",
    "period": "by_period",
    "calendar": "by_calendar",
    "recovery": "by_recovery",
    "moment": "by_recovery_step",
}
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


def sheets_of(result: xr.Dataset) -> list[Sheet]:
    case = Case.from_dataset(result)
    answers = [str(name) for name in result if not str(name).startswith("case_")]
    variables = {name: result[name] for name in answers} | dict(_further(result, case))
    tables: dict[tuple[str, ...], dict[Column, xr.DataArray]] = defaultdict(dict)
    for name, array in variables.items():
        unit = array.attrs.get("units", "")
        column = Column(name, "" if unit in ("1", "name") else unit, array.description)
        tables[_ordered(array)][column] = array
    sheets = [_summary(result, tables.pop(()))]
    if warnings := published_warnings(result):
        column = Column("warning", "", "Given when the case was solved.")
        sheets.append(small_sheet("warnings", [column], [[each] for each in warnings]))
    labelled = result.assign_coords(
        {k: v for a in variables.values() for k, v in a.indexes.items()}
    )
    for dims, arrays in tables.items():
        labels: dict[Column, xr.DataArray] = {}
        for dim in dims:
            labels |= label_columns(dim, labelled, case)
        sizes = {dim: labelled.sizes[dim] for dim in dims}
        sheets += tidy_sheets(_name(dims), sizes, labels | arrays)
    return sheets


def _ordered(array: xr.DataArray) -> tuple[str, ...]:
    dims = [str(dim) for dim in array.dims]
    between = [dim for dim in dims if dim not in _FIRST + _LAST]
    return tuple(dim for dim in (*_FIRST, *between, *_LAST) if dim in dims)


def _name(dims: tuple[str, ...]) -> str:
    whole = "_".join(dims)
    if whole in _NAMES or dims[:2] != _FIRST:
        return _NAMES.get(whole, whole)
    entries = [dim for dim in dims if dim not in _FIRST + _LAST]
    return "_".join([*entries, _ENDINGS.get(dims[-1], "by_year")])


def _summary(result: xr.Dataset, scalars: dict[Column, xr.DataArray]) -> Sheet:
    keys = ("name", "method", "status", "stopped_by", "decomposed", "plan_fixed", "price_plan")
    rows: list[list[object]] = [[key, result.attrs[key], ""] for key in keys]
    rows += [[column.name, array.item(), column.unit] for column, array in scalars.items()]
    rows += [["iterations", result.iterations, ""], ["seconds", result.seconds, "s"]]
    rows += [[f"{name}_version", each, ""] for name, each in json.loads(result.versions).items()]
    meanings = {"key": "An attribute or single number of the result.", "value": "", "unit": ""}
    return small_sheet("summary", [Column(key, "", text) for key, text in meanings.items()], rows)


def _further(result: xr.Dataset, case: Case) -> Iterator[tuple[str, xr.DataArray]]:
    """Yields what of the case is needed to weigh the rows, and totals that are tedious to make."""
    time, settings = case.time, case.settings

    def described(array: xr.DataArray, unit: str, meaning: str) -> xr.DataArray:
        return array.drop_attrs().assign_attrs(units=unit, description=meaning)

    def in_a_year(power: xr.DataArray, meaning: str) -> xr.DataArray:
        energy = (power.sum("step") * time.weight * time.step_hours).sum("period")
        return described(energy, settings.energy_unit, f"{meaning} in a year of the scenario.")

    odds = time.probability.expand_dims(year=result.year.values)
    demand = (case.loads.demand * result.get("demand_factor", 1)).broadcast_like(result.shed)
    inputs = {
        "step_hours": (time.step_hours, "h", "The length of a step."),
        "discount": (time.discount, "", "How often a one-off cost of the year counts."),
        "year_weight": (time.year_weight, "", "How often a yearly cost of the year counts."),
        "probability": (odds, "", "That of the scenario."),
        "weight": (time.weight, "per year", "How often the period comes."),
        "demand": (demand, settings.power_unit, "With the deviations of a worst case, if any."),
    }
    if case.pricing:
        inputs["count"] = (case.pricing.members, "", "How many members the group has.")
    for name, (array, unit, meaning) in inputs.items():
        yield name, described(array, unit, meaning)
    yield "output", in_a_year(result.activity, "Activity")
    yield "energy", in_a_year(result.port_flow, "Delivered to the node, or if negative taken,")
    for name, column in view_of(case).export_columns(result, case):
        yield name, described(*column)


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
