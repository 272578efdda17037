"""The tables of storages and of their own energy capacities."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.columns import Columns
from energyplan.case.sections.asset_keys import Storage
from energyplan.case.sections.capacities import capacity_table, is_unlimited
from energyplan.case.sections.nodes import Nodes
from energyplan.case.validation import Document, Entry
from energyplan.case.values import Values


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
    """The rules that need the calendar and the range of each capacity."""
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
        for key, value in neutral.items():
            if entry.gives(key) and entry.get(key) != value:
                entry.refuse(key, "cannot apply to an unlimited energy capacity")
    if is_unlimited(entry) and spec.charge_ratio not in (0, 1):
        entry.refuse("charge_ratio", "cannot apply to an unlimited power; give capacity or invest")
    if spec.min_level > spec.max_level:
        entry.refuse("min_level", "is above max_level")
    if spec.initial_level is None:
        if spec.cycle == "none":
            entry.refuse("cycle", "needs initial_level")
    elif spec.cycle != "none" and not spec.min_level <= spec.initial_level <= spec.max_level:
        entry.refuse("initial_level", "must be between min_level and max_level, as it ends there")
