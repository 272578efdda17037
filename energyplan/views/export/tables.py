"""Sorts all variables of a result into tables, by the dimensions over which they run."""

import json
from collections import defaultdict
from collections.abc import Iterator

import xarray as xr

from energyplan.case.case import Case
from energyplan.views.export.labels import label_columns
from energyplan.views.export.sheets import Column, Sheet, small_sheet, tidy_sheets
from energyplan.views.methods import view_of
from energyplan.views.published_warnings import published_warnings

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
    """What of the case is needed to weigh the rows, and totals that are tedious to make."""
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
