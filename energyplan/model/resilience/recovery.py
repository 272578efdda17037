"""Recovery from events: emergency dispatches that start from the normal schedule."""

from dataclasses import replace

import xarray as xr
from linopy import LinearExpression

from energyplan.case.formulas import hardened_factor
from energyplan.model.build import add_flows, add_system_rules
from energyplan.model.constraints.family import Parts
from energyplan.model.core.algebra import narrow, pick, subset, widen
from energyplan.model.core.builder import Builder
from energyplan.model.resilience.hits import Hits
from energyplan.model.resilience.islands import add_islands
from energyplan.model.resilience.moments import Moments
from energyplan.model.resilience.restoration import add_restoration_limits, shed_price

RECOVERY = "recovery"


def add_recoveries(normal: Builder, schedule: Parts, moments: Moments) -> None:
    loads = moments.case.loads
    priced = loads.assign(shed_cost=shed_price(moments) * moments.spread(moments.weight))
    builder = normal.in_emergency(replace(moments.case, loads=priced), RECOVERY)
    table = schedule.sizes.table
    sizes = replace(schedule.sizes, table=table.assign(flow_limit=table.recovery_flow_limit))
    builder.damage = hits = Hits(builder, sizes, moments, schedule.hardening)
    if schedule.storage:
        builder.restart = (
            moments.is_first,
            moments.spread(_levels_at_start(normal, schedule, moments)),
        )
    parts = Parts(sizes, schedule.energy, schedule.hardening)
    add_flows(builder, parts)
    if moments.table.island_carrier.item():
        add_islands(builder, parts, hits)
    add_system_rules(builder, parts)
    if parts.activity is not None and schedule.activity is not None:
        if moments.table.redispatch_down:
            builder.require(
                "redispatch", parts.activity - moments.scheduled(schedule.activity), "<="
            )
        _limit_to_units_online(builder, parts.activity, schedule, hits)
    if parts.shed is not None:
        add_restoration_limits(builder, parts.shed, moments)


def _levels_at_start(normal: Builder, schedule: Parts, moments: Moments) -> LinearExpression:
    """Returns the level that the normal schedule leaves, by storage and recovery."""
    assert schedule.storage
    table, storage = normal.case.storages, schedule.storage
    before = storage.previous
    if storage.mean_offset:
        before = before + widen(storage.mean_offset(), table.storage)
    at = {
        "period": xr.Variable("recovery", moments.period),
        "step": xr.Variable("recovery", moments.event.start.values),
    }
    data = before.data.drop_vars(["period", "step"]).isel(at)
    return LinearExpression(data.assign_coords(recovery=moments.recoveries), normal.model)


def _limit_to_units_online(
    builder: Builder, activity: LinearExpression, schedule: Parts, hits: Hits
) -> None:
    commitment, moments = schedule.commitment, hits.moments
    if commitment is None or commitment.table.fast_start.all():
        return
    slow = commitment.table.process[~commitment.table.fast_start.values]
    table = subset(builder.case.processes, builder.case.processes.process.isin(slow))
    names, own = table.process, narrow(activity, table, "process")
    running = moments.scheduled(narrow(commitment.online * commitment.size, table, "process"))
    running, effect = running * table.availability, pick(hits.effect, "asset", names)
    left = moments.spread(pick(hits.factor, "asset", names))
    attacked = (moments.spread(pick(hits.attacked, "asset", names)), True)
    # Hardened or not, one of the two rows is the limit; the other is then no tighter.
    builder.require("online", own - running * hardened_factor(left, effect), "<=")
    share = hits.needed_share(names, table.availability * effect * (1 - left))
    saved = pick(hits.protected, "asset", names) * share
    partly = (effect > 0) & (left < 1) & (left > 0)
    builder.require("online_unhardened", own - running * left - saved, "<=", partly)
    weakened = (effect > 0) & (effect < 1)
    builder.require("online_attacked", own - running * effect, "<=", weakened, attacked)
