"""Clustered unit commitment: whole units online, starts and stops, and minimum times.

Units of one asset are counted, not told apart, as in Palmintier and Webster (2014), "Heterogeneous
unit clustering for efficient operational flexibility modeling". The minimum times are the turn-on
and turn-off inequalities of Rajan and Takriti (2005).
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import (
    narrow,
    pairs,
    pick,
    places_in_runs,
    subset,
    total,
    total_by,
)
from energyplan.model.core.builder import Builder
from energyplan.model.core.deviations import available

_LONGEST_LISTED = 48  # steps; a longer window is a running sum, which takes a variable more


@dataclass(frozen=True)
class Commitment:
    table: xr.Dataset  # the processes with commitment
    size: xr.DataArray
    online: LinearExpression
    online_before: LinearExpression
    starts: LinearExpression
    stops: LinearExpression
    changes: xr.DataArray  # the steps in which starts and stops are counted


def add_commitment(builder: Builder, sizes: Sizes, activity: LinearExpression) -> Commitment | None:
    table = subset(builder.case.processes, builder.case.processes.committed)
    if not table.sizes["process"]:
        return None
    names, keys = table.process, sizes.keys(table.process)
    axes, size, exists = [names, *builder.steps], keys.unit_size, keys.most > 0
    units = np.round(sizes.ceiling(names) / size)
    online = builder.variable("online", axes, 0, units, exists, integer=True)
    sizes.limit(builder, "max_online", online * size, names)
    own = narrow(activity, table, "process")
    builder.require(
        "max_load", own - available(builder, "running", table, online * size), "<=", exists
    )
    least = size * table.min_load
    builder.require("min_load", own - online * least, ">=", exists & (least > 0))

    up, down = (in_steps(builder, table[key]) for key in ("min_up", "min_down"))
    # Starting one unit while stopping another only ever helps a ramp. Without ramps, the fewest
    # starts are best, and those are whole numbers by themselves.
    ramps = np.isfinite(table.ramp_up) | np.isfinite(table.ramp_down)
    owes_up, owes_down = (_owing(builder, table, key) for key in ("min_up", "min_down"))
    holds_up, holds_down = (
        ramps | (window > 1) | owes.any("step")
        for window, owes in ((up, owes_up), (down, owes_down))
    )
    matter = holds_up | holds_down | (table.start_cost > 0) | (table.stop_cost > 0)
    matter = matter | np.isfinite(table.start_ramp) | np.isfinite(table.stop_ramp)
    changes = exists & matter & (table.has_initial_online | builder.has_past)
    most = np.round(keys.most / size)
    starts = builder.amount("starts", axes, ramps, most, changes)
    stops = builder.variable("stops", axes, 0, most, changes)
    before = preceding(builder, online, table.initial_online)
    builder.require("transition", online - before - starts + stops, "==", changes)
    if (where := changes & holds_up).any():
        started = _recent(builder, "started", starts, up, where)
        if owes_up.any():
            started = started + table.initial_online.where(owes_up, 0)
        builder.require("min_up", started - online, "<=", where)
    if (where := changes & holds_down).any():
        in_service = sizes.of(names) / size
        offline = in_service - online
        stopped = _recent(builder, "stopped", stops, down, where)
        if owes_down.any():
            stopped = stopped + (in_service - table.initial_online) * owes_down.astype(float)
        builder.require("min_down", stopped - offline, "<=", where)

    builder.pay("commitment", table.start_cost * builder.occurrences, starts)
    builder.pay("commitment", table.stop_cost * builder.occurrences, stops)
    builder.pay("commitment", table.online_cost * builder.hours, online)
    if table.sizes["draw"]:
        drawn = pick(online, "process", table.draw_process) * -table.draw_coefficient
        builder.inject(drawn, table.draw_node)
    return Commitment(table, size, online, before, starts, stops, changes)


def preceding(
    builder: Builder, amount: LinearExpression, initial: xr.DataArray
) -> LinearExpression:
    """Returns the value of the step before. Without wrap, that of the first step is `initial`."""
    if builder.wrap:
        return builder.before(amount)
    later = builder.has_past
    return builder.before(amount) * later.astype(float) + initial.where(~later, 0)


def _owing(builder: Builder, table: xr.Dataset, key: str) -> xr.DataArray:
    """Marks the steps for which a minimum time keeps the units in their initial state."""
    left = (table[key] - table.initial_hours) / builder.step_hours
    return left - 1e-9 > builder.case.time.step - 1


def in_steps(builder: Builder, hours: xr.DataArray) -> xr.DataArray:
    steps = xr.ufuncs.ceil(hours / builder.step_hours - 1e-9)
    return steps.clip(1, builder.case.time.sizes["step"]).astype(int)


def _recent(
    builder: Builder, name: str, events: LinearExpression, window: xr.DataArray, where: xr.DataArray
) -> LinearExpression:
    """Returns the sum over each process's last `window` steps, the present one included."""
    long = window > _LONGEST_LISTED
    sums = []
    if not long.all():
        lengths = window.where(~long, 0).values
        sums.append(_lagged(builder, events, window.process, lengths, places_in_runs(lengths)))
    if long.any():
        sums.append(_running_sum(builder, name, events, window, where & long))
    return total(sums)


def _running_sum(
    builder: Builder, name: str, events: LinearExpression, window: xr.DataArray, where: xr.DataArray
) -> LinearExpression:
    """Keeps a running sum, to which each step adds its events and drops those that leave it.

    The relaxation is as tight as with each window listed, but the terms grow with the steps alone.
    """
    names, step = window.process, builder.case.time.step
    recent = builder.variable(f"recently_{name}", [names, *builder.steps], where=where)
    leaving = _lagged(builder, events, names, np.ones(names.size, int), window.values)
    change = recent - preceding(builder, recent, xr.zeros_like(window)) - events + leaving
    builder.require(f"recently_{name}", change, "==", where & ((step > 1) | (not builder.wrap)))
    if builder.wrap:
        inside = (step == 1) | (step > step.size + 1 - window)
        first = (recent * (step == 1).astype(float) - events * inside.astype(float)).sum("step")
        builder.require(f"first_{name}", first, "==", where.any("step"))
    return recent


def _lagged(
    builder: Builder,
    events: LinearExpression,
    names: xr.DataArray,
    counts: np.ndarray,
    lags: np.ndarray,
) -> LinearExpression:
    """Sums each process's events at its own `counts` of these lags."""
    step = builder.case.time.step
    links = pairs("link", owner=np.repeat(names.values, counts), lag=lags)
    position = step - 1 - links.lag
    data = pick(events, "process", links.owner).data.drop_vars(["step", "link"])
    at = {"link": xr.Variable("link", links.link.values), "step": (position % step.size).variable}
    lagged = LinearExpression(data.isel(at).assign_coords(position.coords), builder.model)
    if not builder.wrap:
        lagged = lagged * (position >= 0).astype(float)
    return total_by(lagged, links.owner, names)
