"""How much of the demand a recovery restores: zones, the index, and the limits on shedding."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.core.algebra import (
    members,
    narrow,
    pairs,
    pick,
    subset,
    total_by,
    total_by_label,
)
from energyplan.model.core.builder import Builder
from energyplan.model.resilience.moments import Moments

BUDGET = "index_allowance"


def by_recovery(values: xr.DataArray, moments: Moments) -> xr.DataArray:
    """Sums over each recovery's steps."""
    full = (values * xr.ones_like(moments.step)).transpose("step", ...)
    return total_by_label(full, moments.recovery_of, moments.recoveries)


def share_per_unit(groups: xr.DataArray, moments: Moments) -> xr.DataArray:
    """Returns the share of a group's demand that a unit shed in one step is, by recovery."""
    demand = xr.dot(groups, by_recovery(moments.case.loads.demand.clip(min=0), moments), dim="load")
    return (1 / demand.where(demand > 0)).fillna(0)


def shed_price(moments: Moments) -> xr.DataArray:
    """Returns the cost of a unit of energy shed, with what it adds to the costs of its zones."""
    table, case = moments.table, moments.case
    by_zone = share_per_unit(table.zone_loads, moments) * table.zone_cost / case.time.step_hours
    return case.loads.shed_cost + moments.spread(xr.dot(table.zone_loads, by_zone, dim="zone"))


def add_restoration_limits(builder: Builder, shed: LinearExpression, moments: Moments) -> None:
    table, loads = moments.table, builder.case.loads
    limited = np.isfinite(table.max_shed)
    if not (
        table.min_index.any()
        or table.target_index.any()
        or limited.any()
        or np.isfinite(table.max_imbalance)
    ):
        return
    summed = total_by(shed.isel(period=0, drop=True), moments.recovery_of, moments.recoveries)
    if limited.any():
        some = subset(loads, limited)
        most = narrow(table.max_shed, some, "load") / builder.step_hours
        builder.require("max_shed", narrow(summed, some, "load") - most, "<=")
    by_zone = share_per_unit(table.zone_loads, moments) * table.zone_weight
    lost = (summed * xr.dot(table.zone_loads, by_zone, dim="zone")).sum("load")
    builder.require("min_index", lost - (1 - table.min_index), "<=", table.min_index > 0)
    if table.target_index.any():
        _add_target(builder, lost, moments)
    if np.isfinite(table.max_imbalance):
        _add_imbalance(builder, summed, moments)


def _add_target(builder: Builder, lost: LinearExpression, moments: Moments) -> None:
    """Adds `target_index`.

    The plan allows each recovery a loss of index, so that no rule ties the scenarios.
    """
    target, probability = moments.table.target_index, builder.full_case.time.probability
    frequency = moments.frequency * ~moments.event.is_attack
    counted, chance = (target > 0) & (frequency > 0), probability.rename(scenario="outlook")
    axes = [*builder.years, chance.outlook, moments.recoveries]
    budget = builder.variable(BUDGET, axes, where=counted)
    mean = (budget * (chance * frequency / frequency.sum())).sum(["outlook", "recovery"])
    builder.require("target_index", mean - (1 - target), "<=", target > 0)
    own = pick(budget, "outlook", builder.case.time.scenario)
    builder.require("allowed_loss", lost - own, "<=", counted)


def _add_imbalance(builder: Builder, shed: LinearExpression, moments: Moments) -> None:
    loads = builder.case.loads
    zoned = (loads.zone != "").values | (loads.zone == "").values.all()
    zones, carriers = np.unique(np.stack([loads.zone[zoned], loads.carrier[zoned]]), axis=1)
    first, second = np.nonzero((zones[:, None] == zones) & (carriers[:, None] != carriers))
    if not first.size:
        return
    groups = pairs("group", zone=zones, carrier=carriers)
    inside = (groups.zone == loads.zone) & (groups.carrier == loads.carrier)
    per_unit, links = share_per_unit(inside, moments), members(inside)
    share = total_by(pick(shed, "load", links.member), links.owner, groups.group) * per_unit
    rivals = pairs("rivals", first=first, second=second)
    ends = (rivals["first"], rivals["second"])
    both = pick(per_unit > 0, "group", ends[0]) & pick(per_unit > 0, "group", ends[1])
    difference = pick(share, "group", ends[0]) - pick(share, "group", ends[1])
    builder.require("max_imbalance", difference - moments.table.max_imbalance, "<=", both)
