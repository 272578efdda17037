"""The keys of storages, their table, and that of their own energy capacities."""

from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.entries import Columns, Document, Entry
from energyplan.case.field_types import (
    Amount,
    Efficiency,
    Flag,
    Loss,
    Name,
    Positive,
    Share,
    Value,
    key,
)
from energyplan.case.sections.assets import Asset
from energyplan.case.sections.capacities import Capacity, capacity_table, is_unlimited
from energyplan.case.sections.nodes import Nodes
from energyplan.case.values import Values


class Storage(Asset):
    """Stores energy at a node. Its capacity keys describe the power of discharge."""

    node: Name = key("Where it charges and discharges.", ...)
    hours: Positive | None = key("The energy capacity, in hours of discharge at full capacity.")
    energy: Capacity | None = key(
        "Sizes the energy capacity by keys of its own, instead of by `hours`."
    )
    charge_ratio: Amount = key("The most charging power, as a multiple of capacity.", 1)
    charge_efficiency: Efficiency = key("Share of the charge that is stored.", 1)
    discharge_efficiency: Efficiency = key(
        "The share of the energy taken out of the store that reaches the node.", 1
    )
    table_efficiency: Literal["round_trip", "each_way"] | None = key(
        "What the efficiency of its `technology` is: that of a `round_trip`, whose square root"
        " then holds each way, or that of `each_way`."
    )
    standing_loss: Loss = key("Share of the level lost per hour.", 0)
    inflow: Value = key(
        "Power that flows in by itself, as into a reservoir. Any of it may be spilled at no cost.",
        0,
    )
    min_level: Share = key("Least level after each step, as a share of energy capacity.", 0)
    max_level: Share = key("Most level after each step, as a share of energy capacity.", 1)
    cost: Value = key("The cost of one unit of energy discharged.", 0)
    charge_cost: Value = key("The cost of one unit of energy charged.", 0)
    max_cycles: Amount | None = key(
        "The most energy charged in one period, as a multiple of the energy capacity."
    )
    exclusive: Flag = key("Never charges and discharges in the same step.", False)
    cycle: Literal["period", "year", "none"] = key(
        "When the level must be back at its start: after each `period`, after the `year` of"
        " `time.sequence`, or never (`none`).",
        "period",
    )
    initial_level: Share | None = key(
        "The level at the start of each period, or of the year with `cycle: year`, as a share of"
        " energy capacity. `cycle: none` needs it."
    )


def energy_table(document: Document, values: Values) -> xr.Dataset:
    entries = [_energy_entry(each) for each in document.entries("storages") if each.spec.energy]
    return capacity_table(Columns("reservoir", entries, values))


def storage_table(document: Document, nodes: Nodes, values: Values) -> xr.Dataset:
    entries = document.entries("storages")
    for entry in entries:
        nodes.check(entry.spec.node, entry.place["node"])
        _check_keys(entry)
    columns = Columns("storage", entries, values)
    return columns.table(
        node=columns.text("node"),
        hours=columns.plain("hours"),
        charge_ratio=columns.plain("charge_ratio"),
        charge_efficiency=columns.plain("charge_efficiency"),
        discharge_efficiency=columns.plain("discharge_efficiency"),
        standing_loss=columns.plain("standing_loss"),
        inflow=columns.value("inflow", 0),
        min_level=columns.plain("min_level"),
        max_level=columns.plain("max_level"),
        cost=columns.value("cost"),
        charge_cost=columns.value("charge_cost"),
        max_cycles=columns.plain("max_cycles", np.inf),
        exclusive=columns.plain("exclusive", dtype=bool),
        cycle=columns.text("cycle"),
        has_initial_level=columns.has("initial_level"),
        initial_level=columns.plain("initial_level"),
    )


def check_storages(
    document: Document, has_calendar: bool, assets: xr.Dataset, energy: xr.Dataset
) -> None:
    """Checks the rules that need the calendar and the range of each capacity."""
    bounded = {
        str(name)
        for table, dim in ((assets, "asset"), (energy, "reservoir"))
        for name in table[dim].values[np.isfinite(table.most.values).all(axis=1)]
    }
    for entry in document.entries("storages"):
        if entry.spec.exclusive and entry.name not in bounded:
            entry.refuse("exclusive", "needs a bound on capacity: give max_capacity")
        if entry.spec.cycle == "year" and not has_calendar:
            entry.refuse(
                "cycle",
                "needs a calendar: the periods' weights must be whole numbers that sum to at most"
                f" {limits.CALENDAR_PERIODS:,}, and with time.cluster the data must hold a whole"
                " number of periods",
            )


def _energy_entry(entry: Entry[Storage]) -> Entry:
    return replace(entry, spec=entry.spec.energy, place=entry.place["energy"])  # type: ignore[arg-type]


def _check_keys(entry: Entry[Storage]) -> None:
    spec = entry.spec
    if spec.hours and spec.energy:
        entry.refuse("hours", "cannot be given together with energy")
    if not spec.hours and not spec.energy:
        entry.refuse("", "needs hours or energy, to say how much it holds")
    elif is_unlimited(_energy_entry(entry) if spec.energy else entry):
        neutral = {"min_level": 0, "max_level": 1, "initial_level": 0, "max_cycles": None}
        for field, value in neutral.items():
            if entry.gives(field) and entry.get(field) != value:
                entry.refuse(field, "cannot apply to an unlimited energy capacity")
    if is_unlimited(entry) and spec.charge_ratio not in (0, 1):
        entry.refuse("charge_ratio", "cannot apply to an unlimited power; give capacity or invest")
    if spec.min_level > spec.max_level:
        entry.refuse("min_level", "is above max_level")
    if spec.initial_level is None:
        if spec.cycle == "none":
            entry.refuse("cycle", "needs initial_level")
    elif spec.cycle != "none":
        if not spec.min_level <= spec.initial_level <= spec.max_level:
            message = "must be between min_level and max_level, as it ends there"
            entry.refuse("initial_level", message)
    elif spec.initial_level > 0 and (spec.invest or entry.get("energy.invest")):
        entry.place["initial_level"].warn(
            "with cycle: none, the storage gets this energy free in every period, so the plan may"
            " build it for that alone; give cycle: period, or initial_level: 0"
        )
