"""Reserves: the headroom that a selection keeps in every step."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.sections.reserves import SECTION
from energyplan.model.constraints.family import Family, Parts, Penalty, Violation, figure
from energyplan.model.core.algebra import (
    anywhere,
    members,
    narrow,
    pick,
    subset,
    total,
    total_by,
    widen,
)
from energyplan.model.core.builder import Builder
from energyplan.model.core.deviations import available
from energyplan.model.core.reading import Arrays, Reading


def add_reserves(builder: Builder, parts: Parts) -> None:
    table = builder.case.families["reserves"]
    axes = [table.reserve, *builder.steps]
    shortfall = builder.variable("reserve_shortfall", axes, where=table.can_fall_short)
    builder.pay("reserve_shortfall", table.shortfall_cost * builder.hours, shortfall)
    offers = [shortfall]
    for direction in ("up", "down"):
        asked = table.assets & (table.direction == direction)
        for dim, headroom in _headrooms(builder, parts, asked.any("reserve"), direction):
            links = members(asked.sel(asset=headroom.indexes[dim].values))
            offers.append(total_by(pick(headroom, dim, links.member), links.owner, table.reserve))
    builder.require("reserve", total(offers) - table.requirement, ">=")


def read_reserves(reading: Reading) -> Arrays:
    names = reading.labels.case.families["reserves"].reserve
    return {
        "reserve_shortfall": reading.by_step("reserve_shortfall", names),
        "reserve_price": reading.hourly_price("reserve", 0, names),
    }


def explain_shortfall(broken: Violation) -> str:
    unit = broken.case.settings.power_unit
    return f"reserve {broken.name} falls {figure(broken.size)} {unit} short{broken.when}"


def _headrooms(
    builder: Builder, parts: Parts, asked: xr.DataArray, direction: str
) -> Iterator[tuple[str, LinearExpression]]:
    processes, storages = builder.case.processes, builder.case.storages
    wanted = pick(asked, "asset", processes.process)
    if (plain := wanted & ~processes.committed).any():
        yield "process", _of_processes(builder, parts, subset(processes, plain), direction)
    if (committed := wanted & processes.committed).any():
        yield "process", _of_units(builder, parts, subset(processes, committed), direction)
    if (storing := pick(asked, "asset", storages.storage)).any():
        yield "storage", _of_storages(builder, parts, subset(storages, storing), direction)


def _of_processes(
    builder: Builder, parts: Parts, table: xr.Dataset, direction: str
) -> LinearExpression:
    assert parts.activity is not None
    activity, capacity = narrow(parts.activity, table, "process"), parts.sizes.of(table.process)
    if direction == "down":
        return activity - capacity * table.min_output
    headroom = available(builder, "headroom", table, capacity) - activity
    endless = np.isinf(parts.sizes.keys(table.process).least) & (table.availability > 0)
    if endless.any():
        headroom = headroom + builder.variable(
            "endless_headroom", [table.process, *builder.steps], where=endless
        )
    return headroom


def _of_units(
    builder: Builder, parts: Parts, table: xr.Dataset, direction: str
) -> LinearExpression:
    assert parts.activity is not None and parts.commitment is not None
    activity = narrow(parts.activity, table, "process")
    running = narrow(parts.commitment.online * parts.commitment.size, table, "process")
    if direction == "up":
        return available(builder, "unit_headroom", table, running) - activity
    above_min_load = activity - running * table.min_load
    if not (two_floors := anywhere(table.min_output > 0)).any():
        return above_min_load
    some = subset(table, two_floors)
    room = builder.variable("footroom", [some.process, *builder.steps])
    builder.require("footroom_load", room - narrow(above_min_load, some, "process"), "<=")
    above_min_output = (
        narrow(activity, some, "process") - parts.sizes.of(some.process) * some.min_output
    )
    builder.require("footroom_output", room - above_min_output, "<=")
    return above_min_load * (~two_floors).astype(float) + widen(room, table.process)


def _of_storages(
    builder: Builder, parts: Parts, table: xr.Dataset, direction: str
) -> LinearExpression:
    """Returns the unused power that the level could keep up for a step in every occurrence."""
    assert parts.storage is not None and parts.energy is not None
    names, storage, hours = table.storage, parts.storage, builder.step_hours
    offer = builder.variable(f"storage_reserve_{direction}", [names, *builder.steps])
    power, energy = parts.sizes.of(names), parts.energy.of(names)
    limited_power = np.isfinite(parts.sizes.keys(names).least)
    if direction == "up":
        spare = power - narrow(storage.discharge, table, "storage")
        stock = narrow(storage.lowest, table, "storage") - energy * table.min_level
        needed, limited_stock = offer * (hours / table.discharge_efficiency), None
    else:
        spare = power * table.charge_ratio - narrow(storage.charge, table, "storage")
        stock = energy * table.max_level - narrow(storage.highest, table, "storage")
        needed = offer * (hours * table.charge_efficiency)
        limited_power = limited_power | (table.charge_ratio == 0)
        limited_stock = np.isfinite(parts.energy.keys(names).least)
    builder.require(f"reserve_power_{direction}", offer - spare, "<=", limited_power)
    builder.require(f"reserve_energy_{direction}", needed - stock, "<=", limited_stock)
    return offer


FAMILY = Family(
    SECTION,
    add_reserves,
    read_reserves,
    limits=("reserve",),
    explain=explain_shortfall,
    penalty=Penalty("shortfall_cost", "can_fall_short"),
)
