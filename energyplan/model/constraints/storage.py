"""Storages: the level equation, its limits, and how each period begins and ends."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.formulas import retention
from energyplan.model.constraints.capacity import Sizes
from energyplan.model.constraints.seasons import add_seasons
from energyplan.model.core.algebra import finite, narrow, scaled, subset, widen
from energyplan.model.core.builder import Builder


@dataclass(frozen=True)
class Storage:
    charge: LinearExpression
    discharge: LinearExpression
    # With `cycle: year`, the level in the period's emptiest and in its fullest occurrence.
    lowest: LinearExpression
    highest: LinearExpression
    previous: LinearExpression  # the lowest level, before each step
    mean_offset: Callable[[], LinearExpression] | None  # of the seasonal ones; see seasons.py


def energy_sizes(builder: Builder, power: Sizes, own: Sizes | None) -> Sizes:
    """Returns every storage's energy capacity, whether it follows from `hours` or is its own."""
    table = builder.case.storages
    names, keys = table.storage, power.keys(table.storage)
    capacity = power.of(names) * table.hours
    ranges = xr.Dataset({end: scaled(table.hours, keys[end]) for end in ("least", "most")})
    built = spend = capacity * 0
    if own is not None:
        capacity, built, spend = (
            base + widen(extra.rename(reservoir="storage"), names)
            for base, extra in ((capacity, own.capacity), (built, own.built), (spend, own.spend))
        )
        extra = own.table[["least", "most"]].rename(reservoir="storage")
        ranges = ranges + extra.reindex(storage=names, fill_value=0)
    return Sizes(ranges, "storage", capacity, built, spend)


def add_storages(builder: Builder, power: Sizes, energy: Sizes) -> Storage:
    table, hours = builder.case.storages, builder.step_hours
    names = table.storage
    axes, exists = [names, *builder.steps], power.keys(names).most > 0
    most_charge = power.ceiling(names, table.charge_ratio)
    charge = builder.variable("charge", axes, 0, most_charge, most_charge > 0)
    discharge = builder.variable("discharge", axes, 0, power.ceiling(names), exists)
    power.limit(builder, "max_charge", charge, names, table.charge_ratio)
    power.limit(builder, "max_discharge", discharge, names)
    gain = charge * table.charge_efficiency - discharge / table.discharge_efficiency
    if table.inflow.any():
        gain = (
            gain + table.inflow - builder.variable("spill", axes, 0, table.inflow, table.inflow > 0)
        )

    capacity, chosen = energy.of(names), energy.is_chosen(names)
    floor = scaled(table.min_level, energy.keys(names).least)
    level = builder.variable("level", axes, floor, energy.ceiling(names, table.max_level))
    if (where := chosen & (table.min_level > 0)).any():
        builder.require("min_level", level - capacity * table.min_level, ">=", where)
    # A period that cycles freely begins at its own last level; any other at a level of its own.
    has_start = (table.cycle != "period") | table.has_initial_level
    previous = builder.before(level)
    if builder.restart:
        begins, start = builder.restart
        previous = previous * (~begins).astype(float) + start * begins.astype(float)
    elif has_start.any():
        start = builder.variable("start_level", axes[:-1], where=has_start)
        begins = has_start & (builder.case.time.step == 1)
        previous = previous * (~begins).astype(float) + start * begins.astype(float)
        given = table.has_initial_level & (table.cycle != "year")
        builder.require("initial_level", start - capacity * table.initial_level, "==", given)
        end = level.isel(step=-1, drop=True)
        builder.require("cycle", end - start, "==", has_start & (table.cycle == "period"))
    keep = retention(table, hours)
    builder.require("storage_level", level - previous * keep - gain * hours, "==")

    highest, seasonal, mean_offset = level, table.cycle == "year", None
    if seasonal.any():
        some = subset(table, seasonal)
        parts = (narrow(each, some, "storage") for each in (start, end, capacity))
        spread, mean_offset = add_seasons(builder, some, *parts)
        highest = level + widen(spread, names)
    limited = chosen | (seasonal & np.isfinite(energy.keys(names).most))
    if limited.any():
        builder.require("max_level", highest - capacity * table.max_level, "<=", limited)

    if (counted := np.isfinite(table.max_cycles)).any():
        charged = charge.sum("step") * hours
        builder.require("max_cycles", charged - capacity * finite(table.max_cycles), "<=", counted)
    if table.exclusive.any():
        _add_exclusive(builder, subset(table, table.exclusive), power, energy, charge, discharge)
    builder.pay("operation", table.cost * builder.hours, discharge)
    builder.pay("operation", table.charge_cost * builder.hours, charge)
    builder.inject(discharge - charge, table.node)
    return Storage(charge, discharge, level, highest, previous, mean_offset)


def _add_exclusive(
    builder: Builder,
    table: xr.Dataset,
    power: Sizes,
    energy: Sizes,
    charge: LinearExpression,
    discharge: LinearExpression,
) -> None:
    """Forbids charging and discharging at once.

    Going only one way in a step, a storage cannot move more than it holds.
    """
    names = table.storage
    holds = energy.keys(names).most / builder.step_hours
    most_in = np.minimum(
        power.most_flow(names, table.charge_ratio), holds / table.charge_efficiency
    )
    most_out = np.minimum(
        power.most_flow(names), (holds + table.inflow) * table.discharge_efficiency
    )
    charging = builder.variable("charging", [names, *builder.steps], 0, 1, integer=True)
    builder.require("only_charge", narrow(charge, table, "storage") - charging * most_in, "<=")
    out = narrow(discharge, table, "storage")
    builder.require("only_discharge", out + charging * most_out - most_out, "<=")
