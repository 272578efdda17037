"""Limits on how fast activity changes, with and without commitment."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.bounds.peak_flows import peak
from energyplan.model.constraints.capacity import Sizes
from energyplan.model.constraints.commitment import Commitment, in_steps, preceding
from energyplan.model.core.algebra import finite, narrow, subset, total
from energyplan.model.core.builder import Builder
from energyplan.model.core.deviations import available

_SIGNS = {"ramp_up": 1, "ramp_down": -1}


def add_ramps(
    builder: Builder, sizes: Sizes, activity: LinearExpression, commitment: Commitment | None
) -> None:
    processes = builder.case.processes
    for key, sign in _SIGNS.items():
        table = subset(processes, np.isfinite(processes[key]) & ~processes.committed)
        if table.sizes["process"]:
            own = narrow(activity, table, "process")
            allowed = sizes.of(table.process) * (table[key] * builder.step_hours)
            excess = (own - builder.before(own)) * sign - allowed
            builder.require(key, excess, "<=", builder.has_past & _binds(builder, table, key))
        if commitment:
            _add_unit_ramp(builder, activity, commitment, key)
    if commitment:
        _add_start_and_stop_ramps(builder, activity, commitment)


def _binds(builder: Builder, table: xr.Dataset, key: str) -> xr.DataArray:
    """A share of 1 or more is no limit, and one of 1e9 would only harm the solver."""
    return (table[key] * builder.step_hours < 1) | (peak(table.availability) > 1)


def _add_unit_ramp(
    builder: Builder, activity: LinearExpression, commitment: Commitment, key: str
) -> None:
    table = subset(commitment.table, commitment.table[key] < np.inf)
    if not table.sizes["process"]:
        return
    running, switched, leap = commitment.online, commitment.stops, table.stop_ramp
    if key == "ramp_up":
        running, switched, leap = commitment.online_before, commitment.starts, table.start_ramp
    own, running, switched = (
        narrow(each, table, "process") for each in (activity, running, switched)
    )
    size = narrow(commitment.size, table, "process")
    allowed = (running * (table[key] * builder.step_hours) + switched * leap.clip(max=1)) * size
    initial = table.initial_load * table.initial_online * size
    change = (own - preceding(builder, own, initial)) * _SIGNS[key]
    is_known = table.has_initial_load | (table.has_initial_online & (table.initial_online == 0))
    where = narrow(commitment.changes, table, "process") & (is_known | builder.has_past)
    builder.require(f"unit_{key}", change - allowed, "<=", where & _binds(builder, table, key))


def _add_start_and_stop_ramps(
    builder: Builder, activity: LinearExpression, commitment: Commitment
) -> None:
    """Holds the units that have just started, or are about to stop, to their lower limits."""
    table, step = commitment.table, builder.case.time.step
    has_start, has_stop = np.isfinite(table.start_ramp), np.isfinite(table.stop_ramp)
    if not (has_start | has_stop).any():
        return
    has_next = (step < step.size) | builder.wrap
    starting = commitment.starts, table.start_ramp
    stopping = commitment.stops.roll(step=-1) * has_next.astype(float), table.stop_ramp
    # A unit that must stay online for two steps cannot be in both groups.
    apart = has_start & has_stop & (in_steps(builder, table.min_up) > 1)
    for name, chosen, groups in (
        ("start_ramp", has_start, [starting]),
        ("stop_ramp", has_stop, [stopping]),
        ("start_stop_ramp", apart, [starting, stopping]),
    ):
        if not (some := subset(table, chosen)).sizes["process"]:
            continue
        held = total([units for units, _ in groups])
        limit = total([units * finite(share) for units, share in groups])
        free, limit = (
            narrow(each * commitment.size, some, "process")
            for each in (commitment.online - held, limit)
        )
        excess = narrow(activity, some, "process") - available(builder, name, some, free) - limit
        builder.require(name, excess, "<=", narrow(commitment.changes, some, "process").any("step"))
    too_high = table.initial_load > table.stop_ramp
    builder.require(
        "first_stop", commitment.stops, "<=", commitment.changes & too_high & (step == 1)
    )
