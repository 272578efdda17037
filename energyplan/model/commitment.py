"""Clustered unit commitment: whole units online, starts and stops, and minimum times."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.algebra import narrow, pairs, pick, places_in_runs, subset, total_by
from energyplan.model.builder import Builder
from energyplan.model.capacity import Sizes
from energyplan.model.swings import available


@dataclass(frozen=True)
class Commitment:
    table: xr.Dataset  # the processes with commitment
    size: xr.DataArray
    online: LinearExpression
    starts: LinearExpression
    stops: LinearExpression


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

    up, down = (_in_steps(builder, table[key]) for key in ("min_up", "min_down"))
    # Starting one unit while stopping another only ever helps a ramp. Without ramps, the fewest
    # starts are best, and those are whole numbers by themselves.
    ramps = np.isfinite(table.ramp_up) | np.isfinite(table.ramp_down)
    matter = ramps | (up > 1) | (down > 1) | (table.start_cost > 0) | (table.stop_cost > 0)
    changes = exists & matter & builder.has_past
    most = np.round(keys.most / size)
    starts = builder.amount("starts", axes, ramps, most, changes)
    stops = builder.variable("stops", axes, 0, most, changes)
    builder.require("transition", online - builder.before(online) - starts + stops, "==", changes)
    if (where := changes & (ramps | (up > 1))).any():
        builder.require("min_up", _recent(builder, starts, up) - online, "<=", where)
    if (where := changes & (ramps | (down > 1))).any():
        offline = sizes.of(names) / size - online
        builder.require("min_down", _recent(builder, stops, down) - offline, "<=", where)

    builder.pay("commitment", table.start_cost * builder.occurrences, starts)
    builder.pay("commitment", table.stop_cost * builder.occurrences, stops)
    builder.pay("commitment", table.online_cost * builder.hours, online)
    if table.sizes["draw"]:
        drawn = pick(online, "process", table.draw_process) * -table.draw_coefficient
        builder.inject(drawn, table.draw_node)
    return Commitment(table, size, online, starts, stops)


def _in_steps(builder: Builder, hours: xr.DataArray) -> xr.DataArray:
    steps = xr.ufuncs.ceil(hours / builder.step_hours - 1e-9)
    return steps.clip(1, builder.case.time.sizes["step"]).astype(int)


def _recent(builder: Builder, events: LinearExpression, window: xr.DataArray) -> LinearExpression:
    """The sum over each process's last `window` steps, the present one included."""
    lengths, step = window.values, builder.case.time.step
    lags = places_in_runs(lengths)
    links = pairs("link", owner=np.repeat(window.process.values, lengths), lag=lags)
    position = step - 1 - links.lag
    data = pick(events, "process", links.owner).data.drop_vars(["step", "link"])
    at = {"link": xr.Variable("link", links.link.values), "step": (position % step.size).variable}
    lagged = LinearExpression(data.isel(at).assign_coords(position.coords), builder.model)
    if not builder.wrap:
        lagged = lagged * (position >= 0).astype(float)
    return total_by(lagged, links.owner, window.process)
