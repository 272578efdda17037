"""What holds the share down: the limits that have a price in the optimisation of the share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.time.axes import AXES
from energyplan.model.core.algebra import pick, total_by_label
from energyplan.model.core.matrices import Model
from energyplan.model.families import FAMILIES, LIMITS
from energyplan.results.critical import Limit
from energyplan.solver.problem import Problem

Marks = Iterator[tuple[str, xr.DataArray]]  # a state, and where it holds by entry and time

_AT_CAPACITY = "at capacity"
_GAS = {
    "at a pressure limit": ("squared_pressure",),
    "carrying all it can": ("pipe_share", "pipe_drop", "pipe_each"),
}
# By state, the rules that bind and the variables that are at their upper bounds.
_RULES = {
    _AT_CAPACITY: (
        *("max_activity", "curtailment", "max_load", "max_online"),
        *("max_forward", "max_reverse", "max_backward"),
    ),
    "discharging at capacity": ("max_discharge", "only_discharge"),
    "charging at capacity": ("max_charge", "only_charge"),
    "full": ("max_level",),
    "at its lowest level": ("min_level",),
    "starting from its initial_level": ("initial_level", "year_start"),
    "at max_cycles": ("max_cycles",),
    "at its minimum output": ("min_output", "min_load"),
    "held by a minimum time": ("min_up", "min_down"),
    "at a ramp limit": (
        *("ramp_up", "ramp_down", "unit_ramp_up", "unit_ramp_down"),
        *("start_ramp", "stop_ramp", "start_stop_ramp", "first_stop"),
    ),
    "binding": LIMITS,
}
_UPPER = {
    _AT_CAPACITY: ("activity", "online", "forward", "backward", "circuit_each"),
    "discharging at capacity": ("discharge",),
    "charging at capacity": ("charge",),
    "full": ("level",),
    "as large as it may be": tuple(
        store + key for store in ("", "energy_") for key in ("capacity", "built", "whole_built")
    ),
    **_GAS,
}
_LOWER = {
    _AT_CAPACITY: ("forward", "circuit_each"),
    "at its lowest level": ("level",),
    **_GAS,
}
_KINDS = ("node", *(family.section.dim for family in FAMILIES))  # any other limit is of an asset
_NOISE = 1e-7  # of the largest dual


def bottleneck(
    model: Model, problem: Problem, x: np.ndarray, duals: np.ndarray, shed: np.ndarray
) -> list[Limit]:
    """Returns the limits that bind.

    `shed` are the columns whose loads could not be promised more.
    """
    case, labels = model.labels.case, model.labels
    noise = _NOISE * np.abs(duals).max()
    marked = labels.columns["shed"].isin(shed).astype(float)
    short = total_by_label(marked, case.loads.node, case.nodes.node) > 0
    marks = [
        ("short", short),
        *_unavailable(model, duals, noise),
        *_marked(labels.rows, _RULES, np.abs(duals) > noise),
        *_at_bounds(model, problem, x, duals, noise),
    ]
    merged: dict[tuple[str, str, str], xr.DataArray] = {}
    for state, where in marks:
        dim = str(where.dims[0])
        kind = dim if dim in _KINDS else "asset"
        where = where.any([each for each in where.dims[1:] if each not in AXES])
        for row in np.flatnonzero(where.values.reshape(len(where), -1).any(axis=1)):
            name = where[dim].values[row]
            key, own = (kind, str(name), state), where[row].drop_vars(dim)
            merged[key] = merged[key] | own if key in merged else own
    return [Limit(*key, _when(where)) for key, where in merged.items()]


def _marked(
    places: dict[str, xr.DataArray], states: dict[str, tuple[str, ...]], marked: np.ndarray
) -> Marks:
    marked = np.append(marked, False)
    for state, names in states.items():
        for placed in (places[name] for name in names if name in places):
            if (where := marked[placed.values]).any():
                first = next(dim for dim in placed.dims if dim not in AXES)
                yield state, placed.copy(data=where).transpose(first, ...)


def _at_bounds(
    model: Model, problem: Problem, x: np.ndarray, duals: np.ndarray, noise: float
) -> Marks:
    reduced, columns = problem.cost - problem.matrix.T @ duals, model.labels.columns
    yield from _marked(columns, _UPPER, (reduced < -noise) & np.isclose(x, problem.upper))
    at_floor = (reduced > noise) & np.isclose(x, problem.lower)
    if "forward" in columns:  # a floor of 0 is that of a line that is simply unused
        forward = columns["forward"].values[columns["forward"].values >= 0]
        at_floor[forward] &= problem.lower[forward] < 0
    yield from _marked(columns, _LOWER, at_floor)


def _unavailable(model: Model, duals: np.ndarray, noise: float) -> Marks:
    """Yields the assets that are unavailable.

    What cannot run in a step has no column there. It counts if its output is wanted then.
    """
    case, labels = model.labels.case, model.labels
    if "activity" not in labels.columns:
        return
    ports, balance = case.processes, labels.rows["balance"].transpose("node", ...)
    price = balance.copy(data=np.append(duals, 0)[balance.values])
    wanted = (pick(price, "node", ports.port_node) > noise) & (ports.port_sign > 0)
    wanted = total_by_label(wanted.astype(float), ports.port_process, ports.process) > 0
    yield "unavailable", (labels.columns["activity"] < 0) & wanted


def _when(where: xr.DataArray) -> list[dict[str, Any]]:
    axes = [axis for axis in AXES[:-1] if axis in where.dims]
    where = where.transpose(*axes, ...)
    spans = []
    for index in np.argwhere(where.any("step").values if "step" in where.dims else where.values):
        span = {axis: where[axis].values.tolist()[at] for axis, at in zip(axes, index, strict=True)}
        if "step" in where.dims:
            span["steps"] = where.step.values[where.values[tuple(index)]].tolist()
        spans.append(span)
    return spans
