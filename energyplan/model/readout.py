"""Turns a solver's answer into the labelled arrays of a result."""

import numpy as np
import xarray as xr

from energyplan.case.formulas import capacity_in_service, retention, still_serving
from energyplan.case.time.axes import AXES
from energyplan.model.core.algebra import pick, scaled, subset
from energyplan.model.core.reading import Arrays, Reading, spread
from energyplan.model.families import FAMILIES
from energyplan.model.network.gas_flow import top_pressure
from energyplan.model.network.topology import Graph
from energyplan.results.layout import COST_PARTS


def read_out(reading: Reading) -> xr.Dataset:
    case = reading.labels.case
    arrays = _plan(reading) | _processes(reading) | _storages(reading) | _costs(reading)
    arrays |= _network(reading, arrays["capacity"])
    arrays |= {
        "shed": reading.by_step("shed", case.loads["load"]),
        "surplus": reading.by_step("surplus", case.nodes.node),
        "price": reading.hourly_price("balance", np.nan, case.nodes.node),
    }
    for family in FAMILIES:
        if case.families[family.section.name]:  # even with no entries, as results always have it
            arrays |= family.read_out(reading)
    # Adding 0.0 turns the solver's -0.0 into 0.0.
    return xr.Dataset({name: array.copy(data=array.values + 0.0) for name, array in arrays.items()})


def read_emergency(reading: Reading, capacity: xr.DataArray, untied: xr.DataArray) -> Arrays:
    """Reads a further dispatch.

    `untied` counts, by asset and step, the circuits that tie no angles or pressures.
    """
    case = reading.labels.case
    processes, ports = _processes(reading), case.processes.port
    arrays = {key: processes[key] for key in ("activity", "mode_activity", "port_flow")}
    arrays |= _storages(reading) | _network(reading, capacity, untied)
    arrays |= {
        "vented": reading.by_step("vented_0", ports) + reading.by_step("vented_1", ports),
        "shed": reading.by_step("shed", case.loads["load"]),
        "surplus": reading.by_step("surplus", case.nodes.node),
    }
    return {name: array.copy(data=array.values + 0.0) for name, array in arrays.items()}


def _sized(reading: Reading, table: xr.Dataset, dim: str, prefix: str) -> Arrays:
    step = table.unit_size.where(table.unit_size > 0, 1)
    built, retired = (
        reading.value(prefix + key, table[dim], table.year).clip(min=0) * step
        for key in ("built", "retired")
    )
    # A trace left by the solver's rounding is no project, and must not be charged as one.
    built = xr.where(built <= 1e-9, 0.0, built)
    return {
        "capacity": capacity_in_service(table, built, retired),
        "built": built,
        "retired": retired,
    }


def _plan(reading: Reading) -> Arrays:
    case = reading.labels.case
    assets, storages = case.assets, case.storages
    arrays = _sized(reading, assets, "asset", "")
    for key, own in _sized(reading, case.energy, "reservoir", "energy_").items():
        by_hours = scaled(storages.hours, pick(arrays[key], "asset", storages.storage))
        by_hours.values[storages.get_index("storage").get_indexer(own.reservoir.values)] = (
            own.values
        )
        arrays[f"energy_{key}"] = by_hours
    hardening = reading.value("hardening", assets.asset, assets.year)
    return arrays | {
        "hardening": hardening,
        "hardened": still_serving(hardening, assets.harden_lifetime),
    }


def _processes(reading: Reading) -> Arrays:
    time, table = reading.labels.case.time, reading.labels.case.processes
    activity = reading.by_step("activity", table.process)
    by_mode = reading.by_step("mode_activity", table.mode)
    by_mode = by_mode.where(
        table.mode != table.mode_process, pick(activity, "process", table.mode_process)
    )
    online = reading.by_step("online", table.process)
    exists = pick(reading.labels.case.assets.most > 0, "asset", table.process)
    first = (online - table.initial_online).where(table.has_initial_online & exists, 0)
    change = (online - online.roll(step=1)).where((time.step > 1) | time.wrap, first)
    ramps = np.isfinite(table.ramp_up) | np.isfinite(table.ramp_down)
    starts = reading.by_step("starts", table.process).where(ramps, change.clip(min=0))
    emitted = activity * table.emissions * (time.weight * time.step_hours)
    return {
        "activity": activity,
        "mode_activity": by_mode,
        "port_flow": pick(by_mode, "mode", table.port_mode)
        * (table.port_coefficient * table.port_sign),
        "online": online,
        "starts": starts,
        "stops": starts - change,
        "emissions": emitted.sum(["period", "step"]),
    }


def _storages(reading: Reading) -> Arrays:
    time, table = reading.labels.case.time, reading.labels.case.storages
    arrays = {
        key: reading.by_step(key, table.storage)
        for key in ("charge", "discharge", "spill", "level")
    }
    level, by_period = arrays["level"], (table.storage, *reading.steps[:3])
    own_start = (table.cycle != "period") | table.has_initial_level
    start = reading.value("start_level", *by_period).where(
        own_start, level.isel(step=-1, drop=True)
    )
    if not (seasonal := table.cycle == "year").any():
        return arrays | {"start_level": start}
    # The model holds each period's emptiest occurrence; the result, the mean of them all.
    keep = retention(table, float(time.step_hours))
    decay = (keep ** time.sizes["step"]).values[:, None, None]
    gain = level.values[..., -1] - start.values * decay[..., None]
    sequence = time.get_index("period").get_indexer(time.sequence.values)
    anchors = reading.labels.columns["anchor"].anchor
    now = reading.value("anchor", *by_period[:3], anchors).values[..., 0]
    calendar = np.empty((*now.shape, len(sequence)))
    for day, period in enumerate(sequence):
        calendar[..., day], now = now, now * decay + gain[..., period]
    occurrences = sequence[:, None] == np.arange(time.sizes["period"])
    lift = (start.copy(data=calendar @ (occurrences / occurrences.sum(axis=0))) - start) * seasonal
    by_day = xr.DataArray(
        calendar, {axis.dims[0]: axis for axis in by_period[:3]}, [*start.dims[:3], "calendar"]
    )
    return arrays | {
        "level": level + lift * keep**time.step,
        "start_level": start + lift,
        "calendar_level": by_day.where(seasonal),
    }


def _network(
    reading: Reading, capacity: xr.DataArray, untied: xr.DataArray | None = None
) -> Arrays:
    case = reading.labels.case
    lines, nodes = case.lines, case.nodes
    signed, backward = (reading.by_step(key, lines.line) for key in ("forward", "backward"))
    flow = signed - backward
    arrays = {
        "flow": flow,
        "flow_forward": signed.clip(min=0),
        "flow_backward": backward - signed.clip(max=0),
    }
    if not (lines.reactance.any() or lines.weymouth.any()):
        return arrays
    keys, size = pick(case.assets, "asset", lines.line), pick(capacity, "asset", lines.line)
    units = np.round(
        size.where(keys.unit_size > 0, 0) / keys.unit_size.where(keys.unit_size > 0, 1)
    )
    count = units.where(keys.unit_size > 0, keys.existing > 0) * ~lines.open
    if untied is not None:
        count = (count - pick(untied, "asset", lines.line)).clip(min=0)
    if lines.reactance.any():
        arrays["angle"] = _angles(reading, flow * lines.reactance / count.clip(min=1), count)
    if lines.weymouth.any():
        piped = subset(nodes, nodes.node.isin(reading.labels.columns["squared_pressure"].node))
        squared = reading.by_step("squared_pressure", nodes.node).where(nodes.node.isin(piped.node))
        arrays["pressure"] = pressure = squared.clip(min=0) ** 0.5 * top_pressure(piped)
        inlet, outlet = (
            pick(pressure, "node", end) ** 2 for end in (lines.from_node, lines.to_node)
        )
        drops = (inlet * boost - outlet for boost in (1, lines.compressor.clip(min=1) ** 2))
        low, high = (np.sign(drop) * np.sqrt(abs(drop)) * lines.weymouth * count for drop in drops)
        error = np.maximum(low - flow, flow - high).clip(min=0).where(lines.weymouth > 0, 0)
        reference = size.where(np.isfinite(size), abs(flow * (lines.weymouth > 0)).max())
        arrays["gas_flow_error"] = (error / reference.where(reference > 0, 1)).max(
            ["line", "year", "period", "step"]
        )
    return arrays


def _angles(reading: Reading, drop: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
    """Sums the angles along a tree of the lines in service, from 0 at one node of each island."""
    case = reading.labels.case
    graph, grid = Graph.of(case.nodes, case.lines), case.lines.reactance.values != 0
    angle = spread(reading.x, None, (case.nodes.node, *reading.steps), np.nan)
    on_grid = np.unique([graph.tails[grid], graph.heads[grid]])
    # One layout for each year, or with damage for each step.
    count, drop = (each.transpose("line", *AXES, missing_dims="ignore") for each in (count, drop))
    in_service = grid[:, None] & (count.values.reshape(len(grid), -1) > 0)
    packed = np.ascontiguousarray(np.packbits(in_service, axis=0).T)
    _, firsts, layout = np.unique(packed.view(f"V{packed.shape[1]}"), True, True)
    drops = drop.values.reshape(*in_service.shape, -1)
    angles = angle.values.reshape(len(angle), *drops.shape[1:])
    for number, live in enumerate(in_service[:, firsts].T):
        own = np.flatnonzero(layout.ravel() == number)
        some = drops[np.ix_(live, own)].reshape(live.sum(), len(own) * drops.shape[2])
        summed = graph.only(live).paths()[on_grid] @ some
        angles[np.ix_(on_grid, own)] = summed.reshape(len(on_grid), len(own), -1)
    return angle


def _costs(reading: Reading) -> Arrays:
    labels, time = reading.labels, reading.labels.case.time
    accounts = labels.ledger @ reading.x + labels.ledger_constants
    accounts = accounts.reshape(len(COST_PARTS), time.sizes["year"], -1)
    coords = {"part": list(COST_PARTS), "year": time.year, "scenario": time.scenario}
    return {
        "plan_cost": xr.DataArray(
            accounts[..., -1], {key: coords[key] for key in ("part", "year")}, ["part", "year"]
        ),
        "operating_cost": xr.DataArray(accounts[..., :-1], coords, list(coords)),
    }
